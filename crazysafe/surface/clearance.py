"""The true clearance of a round robot, with the pockets that it cannot enter counted as solid."""

import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry
from crazysafe.surface.grid import Grid, padded

BAND = 0.12
"""How far outside the boundary, in metres, h has to be a faithful distance."""
_SPACING = 0.02
_MOST_NODES = 1_000_000


class Clearance:
    """Distance to the geometry − radius where the robot can get to, and negative elsewhere.

    A flood fill from outside finds the pockets. It passes through every grid cell that may hold
    a free point, so a narrow way in is never mistaken for a wall.
    """

    def __init__(self, geometry: Geometry, radius: float) -> None:
        self.geometry, self.radius = geometry, radius
        box = padded(geometry.bounds, radius + BAND + 2 * _SPACING)
        self.grid = Grid.over(box, _SPACING, _MOST_NODES)
        self._nodes = self.grid.nodes()
        distance = geometry.distance(self._nodes)
        spacing = self.grid.spacing
        # Of two neighbours on either side of a wall, one is within half a spacing of it.
        passable = distance > max(radius - spacing * math.sqrt(3) / 2, 0.51 * spacing)
        labels, _ = ndimage.label(np.pad(passable.reshape(self.grid.shape), 1, constant_values=1))
        solid = (labels != labels[0, 0, 0])[1:-1, 1:-1, 1:-1]
        self._depth = ndimage.distance_transform_edt(solid, sampling=spacing)
        self._at_nodes = self._fill_pockets(distance - radius, self._depth.ravel())

    def __call__(self, points: Array) -> Array:
        depth = self.grid.interpolate(self._depth, points)
        return self._fill_pockets(self.geometry.distance(points) - self.radius, depth)

    def estimate(self, points: Array) -> Array:
        """A quick value from the grid, within one spacing of the truth near the boundary."""
        return self.grid.interpolate(self._at_nodes.reshape(self.grid.shape), points)

    def scatter(
        self, density: Callable[[Array], Array], most: int, rng: np.random.Generator
    ) -> Array:
        """Random points, `density(clearance)` of them per m³, thinned to about `most` if more."""
        expected = density(self._at_nodes) * self.grid.spacing**3
        expected *= min(1.0, most / max(expected.sum(), 1.0))
        counts = (expected + rng.random(len(expected))).astype(np.int64)
        nodes = np.repeat(self._nodes, counts, axis=0)
        return nodes + self.grid.spacing * rng.uniform(-0.5, 0.5, nodes.shape)

    def _fill_pockets(self, clearance: Array, depth: Array) -> Array:
        return np.where(depth > 1.5 * self.grid.spacing, np.minimum(clearance, -depth), clearance)
