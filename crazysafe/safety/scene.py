"""Everything that a robot keeps away from, and the one place where far things are left out."""

import copy
import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from crazysafe.arrays import Array, as_vector
from crazysafe.compiled import IN_PLACE
from crazysafe.errors import InputError
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.safety.barriers.hull import Hull, Motion
from crazysafe.safety.barriers.interface import Barrier, Mover, Neighbours
from crazysafe.safety.barriers.plane import Plane
from crazysafe.safety.barriers.surface import Surface
from crazysafe.safety.barriers.variance import surface_of
from crazysafe.safety.obstacle import Obstacle as Obstacle  # programs import it from here too
from crazysafe.safety.obstacle import placed
from crazysafe.surface.floor import FLOOR_TOLERANCE

Corner = tuple[float, float, float]
_FAR = 0.3
"""Further than this from its bounds, the distance to them stands in for a barrier, m."""


class _Entry(NamedTuple):
    barriers: Sequence[Barrier]
    floors: Sequence[Barrier] = ()
    obstacle: Obstacle | None = None
    solid: tuple[Geometry, Pose] | None = None
    """The true geometry behind `barriers`."""
    mover: Mover | None = None


class _Index(NamedTuple):
    barriers: list[Barrier]
    bounds: Array
    speeds: Array

    @classmethod
    def of(cls, barriers: list[Barrier]) -> "_Index":
        bounds = np.array([each.bounds for each in barriers]).reshape(-1, 2, 3)
        return cls(barriers, bounds, np.array([each.speed for each in barriers], dtype=float))

    def least_gap(self, points: Array) -> float:
        return _gaps(self.bounds, self.speeds, points, 0.0, np.empty(len(self.barriers)))

    def near(self, points: Array, reach: float, within: float = 0.0) -> list[Barrier]:
        barriers, bounds, speeds = self
        gaps = np.empty(len(barriers))
        if _gaps(bounds, speeds, points, within, gaps) >= reach:
            return []
        return [barriers[i] for i, gap in enumerate(gaps.tolist()) if not gap >= reach]


class Scene:
    """Entries, each an obstacle or a bare barrier under a key. They may change between ticks.

    `obstacles` get the keys 0, 1, 2 and so on. `floor` (a height) and `room` (two corners) become
    planes, set back by the robot's `radius`; a model includes a radius already. A model's own
    floor counts as floor unless it lies above `floor`. Nothing else in a model ever does.

    An obstacle with a `max_speed` is also one of the `movers`. In `clearance`, and so for planners,
    a mover is wider by its `berth`, in metres.
    """

    def __init__(
        self,
        obstacles: Sequence[Obstacle] = (),
        floor: float | None = None,
        room: Array | None = None,
        radius: float = 0.0,
        berth: Callable[[Mover], float] | None = None,
    ) -> None:
        self.floor, self._berth = floor, berth
        self.movers: list[Mover] = []
        self.neighbours: Neighbours | None = None
        self._limits = np.array([[-np.inf] * 3, [np.inf] * 3]) if room is None else room.copy()
        self._limits[0, 2] = max(self._limits[0, 2], -np.inf if floor is None else floor)
        self._limits += [[radius], [-radius]]
        self._entries: dict[Hashable, _Entry] = {}
        self._indices: dict[str, _Index] = {}
        self._has_floor = True
        for key, obstacle in enumerate(obstacles):
            self.put(key, obstacle)
        for side, corner in zip((1, -1), self._limits.tolist(), strict=True):
            for axis, at in enumerate(corner):
                if math.isfinite(at):
                    self.put(("plane", axis, side), Plane(axis, at, side), (axis, side) == (2, 1))

    def put(self, key: Hashable, thing: Obstacle | Barrier, is_floor: bool = False) -> None:
        """Add an entry, or replace the one under `key`. `is_floor` tags a bare barrier."""
        if isinstance(thing, Obstacle):
            entry = self._placed(thing, Motion())
        else:
            entry = _Entry((), [thing]) if is_floor else _Entry([thing])
        for barrier in (*entry.barriers, *entry.floors):  # so that no tick has to compile or load
            barrier.jet(np.zeros(3))
            barrier.value(np.zeros((2, 3)))
            barrier.tangents(np.zeros((2, 3)))
        self._entries[key] = entry
        self._changed()

    def move(self, key: Hashable, pose: Pose, motion: Motion | None = None) -> None:
        """Say where an obstacle is now, and how it moves. A bare barrier is `put` anew."""
        obstacle, motion = self._entries[key].obstacle, motion or Motion()
        if obstacle is None:
            raise KeyError(f"the entry {key!r} is no obstacle")
        if not np.isfinite(as_vector(motion.velocity, "velocity")).all():
            raise InputError(f"an obstacle's velocity must be finite, not {motion.velocity!r}")
        self._entries[key] = self._placed(placed(obstacle, pose), motion)
        self._changed()

    def remove(self, key: Hashable) -> None:
        del self._entries[key]
        self._changed()

    def without_floor(self) -> "Scene":
        """The scene for take-off and landing. It shares its entries with this one."""
        view = copy.copy(self)
        view._has_floor = False
        return view

    def among(self, neighbours: Neighbours | None) -> "Scene":
        """The scene of one robot of several, or of one alone. It shares this one's entries."""
        view = copy.copy(self)
        view.neighbours = neighbours
        return view

    @property
    def obstacles(self) -> tuple[Obstacle, ...]:
        return tuple(entry.obstacle for entry in self._entries.values() if entry.obstacle)

    @property
    def barriers(self) -> list[Barrier]:
        return self._index.barriers

    @property
    def floors(self) -> list[Barrier]:
        """The barriers that `without_floor` leaves out."""
        return [each for entry in self._entries.values() for each in entry.floors]

    @property
    def limits(self) -> Array:
        """The box that the floor and the walls leave for the robot's centre, shape (2, 3)."""
        limits = self._limits.copy()
        if not self._has_floor:
            limits[0, 2] = -np.inf
        return limits

    def room_left(self, points: Array) -> float:
        """From the nearest of `points` to a side of `limits`, m; negative beyond it."""
        low, high = self.limits
        return float(min((points - low).min(), (high - points).min()))

    def near(self, points: Array, reach: float, within: float = 0.0) -> list[Barrier]:
        """The barriers that may come within `reach` (m) of the points' box in `within` seconds."""
        return self._index.near(points, reach, within)

    def clearance(self, points: Array, cap: float = _FAR) -> Array:
        """The least barrier at each point, m, up to `cap` so that far barriers cost nothing."""
        least = np.full(len(points), cap)
        for barrier in self.near(points, cap):
            np.minimum(least, value_within(barrier, points, cap), out=least)
        for mover in self.movers:
            berth = self._berth(mover) if self._berth else 0.0
            if (close := _box_distances(mover.bounds, points) < cap + berth).any():
                least[close] = np.minimum(least[close], mover.value(points[close]) - berth)
        return np.minimum(least, self.neighbours.value(points)) if self.neighbours else least

    def h(self, points: Array) -> float:
        """The least h of the fitted surfaces, in their own units and without any floor.

        It is infinite if the scene has no such surface, and NaN at points that are not finite.
        """
        if "surfaces" not in self._indices:
            barriers = self.without_floor().barriers
            self._indices["surfaces"] = _Index.of([b for b in barriers if isinstance(b, Surface)])
        index = self._indices["surfaces"]
        if not index.barriers or not np.isfinite(points).all():
            return math.nan if index.barriers else math.inf
        around = index.near(points, index.least_gap(points) + 1.0)
        values = (each.h(points).min() for each in around if isinstance(each, Surface))
        return float(min(values, default=math.inf))

    def distance(self, points: Array) -> Array:
        """The exact distance from each point to the obstacles' true geometry, without any floor."""
        least = np.full(len(points), np.inf)
        for geometry, pose in (entry.solid for entry in self._entries.values() if entry.solid):
            local = pose.to_local(points)
            closer = _box_distances(geometry.bounds, local) < least
            if closer.any():
                least[closer] = np.minimum(least[closer], geometry.distance(local[closer]))
        return least

    @property
    def _index(self) -> _Index:
        name = "all" if self._has_floor else "floorless"
        if name not in self._indices:
            barriers = [each for entry in self._entries.values() for each in entry.barriers]
            self._indices[name] = _Index.of(barriers + self.floors * self._has_floor)
        return self._indices[name]

    def _changed(self) -> None:
        """The views without the floor share these."""
        self._indices.clear()
        self.movers[:] = [entry.mover for entry in self._entries.values() if entry.mover]

    def _placed(self, obstacle: Obstacle, motion: Motion) -> _Entry:
        """A mover's hull answers for its motion, and its surface for a robot inside that hull."""
        model, pose, height = obstacle.model, obstacle.pose, obstacle.floor_height
        hull = Hull(model, pose, obstacle.max_speed, motion) if obstacle.max_speed else None
        parts = [surface_of(part, pose, motion.velocity * (not hull)) for part in model.parts]
        geometry, count = model.geometry, 0
        highest = -math.inf if self.floor is None else self.floor + FLOOR_TOLERANCE
        if model.floor and height is not None and height <= highest:
            geometry, count = model.above_floor, model.floor.parts
        solid = (geometry, pose) if len(geometry.vertices) else None
        return _Entry(parts[count:], parts[:count], obstacle, solid, hull)


def value_within(barrier: Barrier, points: Array, cap: float) -> Array:
    """h at the points that are within `cap` of the barrier's bounds, and `cap` at the others."""
    h, close = np.full(len(points), cap), _box_distances(barrier.bounds, points) < cap
    if close.any():
        h[close] = barrier.value(points[close])
    return h


@njit(cache=True)
def _gap(box: Array, low: Array | Corner, high: Array | Corner) -> float:
    squared = 0.0
    for axis in range(3):
        squared += max(box[0, axis] - high[axis], low[axis] - box[1, axis], 0.0) ** 2
    return math.sqrt(squared)


@njit("f8[::1](f8[:, :], f8[:, :])", cache=True)
def _box_distances(box: Array, points: Array) -> Array:
    return np.array([_gap(box, point, point) for point in points])


@njit("f8(f8[:, :, ::1], f8[::1], f8[:, :], f8, f8[::1])", **IN_PLACE)
def _gaps(boxes: Array, speeds: Array, points: Array, within: float, gaps: Array) -> float:
    """From each box to the box around the points, less the way that it makes in `within`.

    Returns the least of them, or NaN if there is one.
    """
    low, high = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        low = min(low[0], x), min(low[1], y), min(low[2], z)
        high = max(high[0], x), max(high[1], y), max(high[2], z)
    least = math.inf
    for i in range(len(boxes)):
        gaps[i] = _gap(boxes[i], low, high) - speeds[i] * within
        least = np.minimum(least, gaps[i])
    return least
