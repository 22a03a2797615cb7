"""The true clearance of a round robot, with the pockets that it cannot enter counted as solid."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry
from crazysafe.surface.grid import Grid, padded
from crazysafe.surface.proof.distances import distance_to
from crazysafe.surface.search import Field

BAND = 0.12
"""How far outside the boundary, in metres, h has to be a faithful distance."""
_SPACING = 0.02
_ROOM_WIDTH, _ROOM_VOLUME = 1.6, 9.0
"""A pocket is a room if the robot's centre has a ball this wide, m, and this much space, m³."""


class Clearance:
    """Distance to the geometry − radius where the robot can get to, and negative elsewhere.

    A flood fill from outside finds the pockets. It passes through every grid cell that may hold
    a free point, so a narrow way in is never mistaken for a wall. A pocket as large as a room is
    where the robot flies, and stays free.
    """

    def __init__(
        self,
        geometry: Geometry,
        radius: float,
        most_nodes: int = 1_000_000,
        scene: Field | None = None,
    ) -> None:
        self.scene = scene
        """For a part of a scan, the clearance from all of it."""
        self.geometry, self.radius, self.most_nodes = geometry, radius, most_nodes
        box = padded(geometry.bounds, radius + BAND + 2 * _SPACING)
        self.grid = Grid.over(box, _SPACING, most_nodes)
        spacing = self.grid.spacing
        distance = self.grid.sample_distance(partial(distance_to, geometry), radius + spacing)
        # Of two neighbours on either side of a wall, one is within half a spacing of it.
        passable = distance > max(radius - spacing * math.sqrt(3) / 2, 0.51 * spacing)
        outside, rooms = _reachable(passable, distance - radius, spacing)
        solid = ~(outside | rooms)
        self.has_room = bool(rooms.any())
        """Whether a sealed space stays free."""
        self._pockets = solid & passable
        self.pocket_volume = float(self._pockets.sum()) * spacing**3
        """In m³."""
        self._depth = ndimage.distance_transform_edt(solid, sampling=spacing)
        self._at_nodes = self._fill_pockets(distance - radius, self._depth).ravel()

    def __call__(self, points: Array) -> Array:
        depth = self.grid.interpolate(self._depth, points)
        return self._fill_pockets(distance_to(self.geometry, points) - self.radius, depth)

    def free_space(self, points: Array) -> Array:
        """The clearance, or the scene's where that is less."""
        return np.minimum(self(points), self.scene(points)) if self.scene else self(points)

    def estimate(self, points: Array) -> Array:
        """A quick value from the grid, within one spacing of the truth near the boundary."""
        return self.grid.interpolate(self._at_nodes.reshape(self.grid.shape), points)

    def in_pocket(self, points: Array) -> np.ndarray:
        """Whether each point is certainly in a pocket: no geometry parts it from a node in one."""
        indices = self.grid.nearest(points)
        inside = self._pockets[tuple(indices.T)]
        steps = np.linalg.norm(points - self.grid.points(indices), axis=1)
        inside[inside] = steps[inside] < distance_to(self.geometry, points[inside])
        return inside

    def scatter(
        self, density: Callable[[Array], np.ndarray], most: int, rng: np.random.Generator
    ) -> Array:
        """Random points, `density(clearance)` of them per m³, thinned to about `most` if more."""
        expected = density(self._at_nodes) * self.grid.spacing**3
        expected *= min(1.0, most / max(expected.sum(), 1.0))
        counts = (expected + rng.random(len(expected))).astype(np.int64)
        nodes = np.repeat(self.grid.nodes(), counts, axis=0)
        return nodes + self.grid.spacing * rng.uniform(-0.5, 0.5, nodes.shape)

    def _fill_pockets(self, clearance: Array, depth: Array) -> Array:
        return np.where(depth > 1.5 * self.grid.spacing, np.minimum(clearance, -depth), clearance)


def _reachable(passable: np.ndarray, clearance: Array, spacing: float) -> tuple[np.ndarray, ...]:
    """The nodes that are joined to the outside, and those of the sealed rooms."""
    labels, _ = ndimage.label(np.pad(passable, 1, constant_values=1))
    outside, labels = labels[0, 0, 0], labels[1:-1, 1:-1, 1:-1]
    wide = np.unique(labels[passable & (clearance > _ROOM_WIDTH / 2)])
    volumes = np.bincount(labels.ravel())[wide] * spacing**3
    return labels == outside, np.isin(labels, wide[(volumes > _ROOM_VOLUME) & (wide != outside)])
