"""Boxes, regular grids in them, and points around them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from crazysafe.arrays import Array


def padded(box: Array, margin: float) -> Array:
    """A box of shape (2, 3), grown by `margin` metres on every side."""
    return box + np.array([[-margin], [margin]])


def around(box: Array, gaps: Array, rng: np.random.Generator) -> Array:
    """A random point outside the box for each of `gaps`, at that distance from it."""
    half = (box[1] - box[0]) / 2
    directions = rng.normal(size=(len(gaps), 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    outside = directions * (1.001 * np.linalg.norm(half) + gaps[:, None])
    nearest = np.clip(outside, -half, half)
    away = outside - nearest
    away /= np.linalg.norm(away, axis=1, keepdims=True)
    return box.mean(axis=0) + nearest + gaps[:, None] * away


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
