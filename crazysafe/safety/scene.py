"""Everything to keep away from: posed obstacles, the floor and the walls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Protocol

import numpy as np
from numba import njit

from crazysafe.arrays import Array, Indices, as_vector
from crazysafe.errors import InputError
from crazysafe.geometry.pose import Pose
from crazysafe.surface.barrier import Barrier
from crazysafe.surface.model import Model

_FAR = 0.3
"""Further than this from its box, the distance to the box stands in for a barrier, m."""


@dataclass(frozen=True)
class Obstacle:
    """A model turned by `yaw_deg` about its z axis, then moved to `position` (m)."""

    model: Model
    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    yaw_deg: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise InputError(f"an obstacle needs a model from load_model, not {self.model!r}")
        if not np.isfinite([*as_vector(self.position, "position"), self.yaw_deg]).all():
            raise InputError(f"an obstacle's pose must be finite: {self.position}, {self.yaw_deg}")

    @cached_property
    def pose(self) -> Pose:
        x, y, z = map(float, self.position)
        return Pose((x, y, z), math.radians(self.yaw_deg))


class Boundary(Protocol):
    """One barrier in the world frame, scaled to metres. The robot's centre keeps it positive."""

    box: Array
    """The corners of a box around the forbidden side, shape (2, 3)."""
    cost: float
    """The work of one `clearance` point, in kernel evaluations."""

    def clearance(self, points: Array) -> Array: ...

    def jet(self, point: Array) -> tuple[float, Array, Array]:
        """The clearance with its gradient and Hessian."""


class Wall:
    """The plane where coordinate `axis` equals `at`; `side` is +1 if free space lies above it."""

    cost = 1.0

    def __init__(self, axis: int, at: float, side: int) -> None:
        self._axis, self._at, self._side = axis, at, side
        self._normal = side * np.eye(3)[axis]
        self._flat = np.zeros((3, 3))
        self.box = np.array([[-np.inf] * 3, [np.inf] * 3])
        self.box[int(side > 0), axis] = at

    def clearance(self, points: Array) -> Array:
        return self._side * (points[:, self._axis] - self._at)

    def jet(self, point: Array) -> tuple[float, Array, Array]:
        return self._side * (point[self._axis] - self._at), self._normal, self._flat


class PlacedBarrier:
    """One part of an obstacle's model, at the obstacle's pose."""

    def __init__(self, barrier: Barrier, pose: Pose) -> None:
        self._barrier = barrier
        self._rotation = pose.rotation
        self._position = np.array(pose.position)
        self._scale = 1.0 / barrier.slope
        bounds = np.clip(barrier.bounds, -1e6, 1e6)
        corners = pose.to_world(np.array(list(product(*bounds.T))))
        self.box = np.array([corners.min(axis=0), corners.max(axis=0)])
        size = len(barrier.posterior.centres)
        # The variance takes size² multiplications, each far cheaper than a kernel evaluation.
        self.cost = size * (1 + size / 30) if barrier.variance_weight else float(size)

    def h(self, points: Array) -> Array:
        """In the model's own units."""
        local = np.empty((len(points), 3))
        _to_local(points, self._rotation, self._position, local)
        return self._barrier.h(local)

    def clearance(self, points: Array) -> Array:
        h = self.h(points)
        return h if self._scale == 1.0 else h * self._scale

    def jet(self, point: Array) -> tuple[float, Array, Array]:
        local = np.empty((1, 3))
        _to_local(point[None], self._rotation, self._position, local)
        h, gradient, hessian = self._barrier.jet(local[0])
        _to_world(gradient, hessian, self._rotation, self._scale)
        return h * self._scale, gradient, hessian


class Scene:
    """Obstacles with an optional floor (a height) and room (two corners), for a robot of `radius`.

    The models already include their own radius; `radius` sets back the floor and the walls.
    """

    def __init__(
        self,
        obstacles: Sequence[Obstacle] = (),
        floor: float | None = None,
        room: Array | None = None,
        radius: float = 0.0,
    ) -> None:
        self.obstacles = tuple(obstacles)
        self.floor, self.room, self.radius = floor, room, radius
        self.barriers = [
            PlacedBarrier(part, obstacle.pose)
            for obstacle in self.obstacles
            for part in obstacle.model.parts
        ]
        self.limits = np.array([[-np.inf] * 3, [np.inf] * 3]) if room is None else room.copy()
        """The box that the floor and the walls leave for the robot's centre."""
        if floor is not None:
            self.limits[0, 2] = max(self.limits[0, 2], floor)
        self.limits += [[radius], [-radius]]
        self.walls = [
            Wall(axis, at, side)
            for side, corner in zip((1, -1), self.limits.tolist(), strict=True)
            for axis, at in enumerate(corner)
            if math.isfinite(at)
        ]
        self.boundaries: list[Boundary] = [*self.barriers, *self.walls]
        self._boxes = np.array([each.box for each in self.boundaries]).reshape(-1, 2, 3)

    def without_floor(self) -> "Scene":
        """The scene for take-off and landing."""
        room = None if self.room is None else self.room.copy()
        if room is not None:
            room[0, 2] = -np.inf
        return Scene(self.obstacles, None, room, self.radius)

    def near(self, point: Array, reach: float) -> list[Boundary]:
        """The boundaries that may lie within `reach` of `point`."""
        return [self.boundaries[i] for i in _within(self._boxes, point, reach).tolist()]

    def clearance(self, points: Array) -> Array:
        """The least clearance at each point, capped at 0.3 m so that far barriers cost nothing."""
        least = np.full(len(points), _FAR)
        if len(points):
            low, high = points.min(axis=0), points.max(axis=0)
            for boundary in self.near((low + high) / 2, math.dist(low, high) / 2 + _FAR):
                close = _box_distances(boundary.box, points) < _FAR
                if close.any():
                    least[close] = np.minimum(least[close], boundary.clearance(points[close]))
        return least

    def h(self, point: Array) -> float:
        """The least h of the obstacles around `point`; infinite if the scene has none."""
        if not self.barriers or not np.isfinite(point).all():
            return math.nan if self.barriers else math.inf
        distances = _distances_to_boxes(self._boxes[: len(self.barriers)], point)
        around = np.flatnonzero(distances <= distances.min() + 1.0)
        return min(float(self.barriers[i].h(point[None])[0]) for i in around)

    def distance(self, points: Array) -> Array:
        """The exact distance from each point to the obstacles' true geometry."""
        least = np.full(len(points), np.inf)
        for obstacle in self.obstacles:
            geometry, local = obstacle.model.geometry, obstacle.pose.to_local(points)
            closer = _box_distances(geometry.bounds, local) < least
            if closer.any():
                least[closer] = np.minimum(least[closer], geometry.distance(local[closer]))
        return least


@njit(cache=True)
def _box_distance(box: Array, point: Array) -> float:
    squared = 0.0
    for axis in range(3):
        squared += max(box[0, axis] - point[axis], point[axis] - box[1, axis], 0.0) ** 2
    return math.sqrt(squared)


@njit("f8[::1](f8[:, :], f8[:, :])", cache=True)
def _box_distances(box: Array, points: Array) -> Array:
    return np.array([_box_distance(box, point) for point in points])


@njit("f8[::1](f8[:, :, ::1], f8[::1])", cache=True)
def _distances_to_boxes(boxes: Array, point: Array) -> Array:
    return np.array([_box_distance(box, point) for box in boxes])


@njit("i8[::1](f8[:, :, ::1], f8[::1], f8)", cache=True)
def _within(boxes: Array, point: Array, reach: float) -> Indices:
    return np.flatnonzero(_distances_to_boxes(boxes, point) < reach)


# These two work in place: NumPy's overhead, or numba's for a new array, would outweigh the GP.


@njit("void(f8[:, :], f8[:, ::1], f8[::1], f8[:, ::1])", cache=True)
def _to_local(points: Array, rotation: Array, position: Array, local: Array) -> None:
    for n in range(len(points)):
        for j in range(3):
            local[n, j] = 0.0
            for i in range(3):
                local[n, j] += (points[n, i] - position[i]) * rotation[i, j]


@njit("void(f8[::1], f8[:, ::1], f8[:, ::1], f8)", cache=True)
def _to_world(gradient: Array, hessian: Array, turn: Array, scale: float) -> None:
    first, second = gradient.copy(), hessian.copy()
    gradient[:], hessian[:] = 0.0, 0.0
    for i in range(3):
        for j in range(3):
            gradient[i] += scale * turn[i, j] * first[j]
            for k in range(3):
                for m in range(3):
                    hessian[i, m] += scale * turn[i, j] * second[j, k] * turn[m, k]
