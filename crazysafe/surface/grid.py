"""Boxes, and regular grids in them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from crazysafe.arrays import Array, Indices
from crazysafe.progress import Progress, silent
from crazysafe.surface.search import Field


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
        return self.points(np.indices(self.shape).reshape(3, -1).T)

    def points(self, indices: Indices) -> Array:
        """Where the nodes with these indices, shape (n, 3), lie."""
        return self.origin + self.spacing * np.ascontiguousarray(indices)

    def interpolate(self, values: Array, points: Array) -> Array:
        """Trilinear interpolation of an array of `shape`; beyond the grid, the nearest value."""
        coordinates = ((points - self.origin) / self.spacing).T
        return ndimage.map_coordinates(values, coordinates, order=1, mode="nearest")

    def nearest(self, points: Array) -> Indices:
        """The index of the node nearest to each point, shape (n, 3)."""
        indices = np.rint((points - self.origin) / self.spacing).astype(np.int64)
        return np.clip(indices, 0, np.array(self.shape) - 1)

    def sample_distance(self, distance: Field, level: float) -> Array:
        """A distance on the grid: exact wherever it is below `level`, interpolated elsewhere."""
        values = self._sample_coarsely(distance, 3)
        # A 1-Lipschitz function is off by at most half a coarse cell's diagonal.
        near = values < level + 3 * self.spacing * np.sqrt(3) / 2
        values[near] = distance(self.points(np.argwhere(near)))
        return values

    def trace(self, h: Field, seeds: Array, progress: Progress = silent) -> Array:
        """h on the grid: exact on both sides of every change of sign, and interpolated elsewhere.

        It starts from a coarse grid and from the nodes nearest to `seeds`, and follows the surface.
        """
        values = self._sample_coarsely(h, 4)
        exact, wanted = np.zeros(self.shape, dtype=bool), np.zeros(self.shape, dtype=bool)
        wanted[tuple(self.nearest(seeds).T)] = True
        left = 1.0
        while wanted.any():
            values[wanted] = h(self.points(np.argwhere(wanted)))
            exact |= wanted
            wanted = _beside_a_crossing(values < 0) & ~exact
            progress("Meshing", 1 - (left := 0.8 * left))
        return values

    def _sample_coarsely(self, function: Field, stride: int) -> Array:
        shape = tuple((count - 2) // stride + 2 for count in self.shape)
        values = function(Grid(self.origin, stride * self.spacing, shape).nodes()).reshape(shape)
        return ndimage.affine_transform(
            values, [1 / stride] * 3, 0.0, self.shape, order=1, mode="nearest"
        )


def _beside_a_crossing(inside: np.ndarray) -> np.ndarray:
    beside = np.zeros_like(inside)
    for axis in range(3):
        signs, marks = np.moveaxis(inside, axis, 0), np.moveaxis(beside, axis, 0)
        crossing = signs[1:] != signs[:-1]
        marks[1:] |= crossing
        marks[:-1] |= crossing
    return beside
