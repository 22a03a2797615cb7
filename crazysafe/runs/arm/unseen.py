"""What an arm has not yet seen, coarse and small enough to send to a window and keep for a run."""

import zlib
from dataclasses import dataclass, field, replace

import numpy as np

from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array
from crazysafe.surface.grid import Grid

_SPACING, _MOST_NODES = 0.04, 250_000  # m
_LEVELS = 15


@dataclass(frozen=True)
class Unseen:
    """Two of one run are equal if nothing was seen between them."""

    grid: Grid = field(compare=False)
    packed: bytes

    @property
    def distances(self) -> Array:
        """From each node to unseen space, in cells of the grid and at most 1."""
        levels = np.frombuffer(zlib.decompress(self.packed), np.uint8)
        return levels.reshape(self.grid.shape) / _LEVELS


def unseen_space(space: Space | None, table: float | None) -> Unseen | None:
    """Above the table, as the filter has it now; None if the filter takes it to be free.

    It only reads, so a run goes the same way whether or not it is watched.
    """
    if space is None:
        return None
    solid = space.unseen
    box = solid.origin + solid.cell * np.array([(0, 0, 0), solid.shape])
    if table is not None:
        box[0, 2] = np.clip(table + solid.cell, box[0, 2], box[1, 2] - _SPACING)
    grid = replace(Grid.over(box, _SPACING, _MOST_NODES), origin=box[0])
    distances = np.clip(solid.value(grid.nodes()) / grid.spacing, 0, 1)
    return Unseen(grid, zlib.compress((_LEVELS * distances).astype(np.uint8).tobytes(), 1))
