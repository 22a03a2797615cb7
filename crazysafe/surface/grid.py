"""Boxes, and regular grids in them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from crazysafe.arrays import Array


def padded(box: Array, margin: float) -> Array:
    """A box of shape (2, 3), grown by `margin` metres on every side."""
    return box + np.array([[-margin], [margin]])


@dataclass(frozen=True, eq=False)
class Grid:
    origin: Array
    spacing: float
    shape: tuple[int, ...]

    @classmethod
    def over(cls, box: Array, spacing: float, most_nodes: int) -> "Grid":
        """A grid that covers the box, coarser than `spacing` if that would take too many nodes."""
        extents = box[1] - box[0]
        while np.prod(np.ceil(extents / spacing) + 1) > most_nodes:
            spacing *= 1.05
        cells = np.ceil(extents / spacing)
        origin = box.mean(axis=0) - spacing * cells / 2
        return cls(origin, spacing, tuple(int(count) + 1 for count in cells))

    def nodes(self) -> Array:
        """Every node, shape (n, 3), in the order of an array of `shape`."""
        indices = np.ascontiguousarray(np.indices(self.shape).reshape(3, -1).T)
        return self.origin + self.spacing * indices

    def interpolate(self, values: Array, points: Array) -> Array:
        """Trilinear interpolation of an array of `shape`; beyond the grid, the nearest value."""
        coordinates = ((points - self.origin) / self.spacing).T
        return ndimage.map_coordinates(values, coordinates, order=1, mode="nearest")
