"""Where the drone may fly just now: what the filter enforces, for the guides to plan with."""

from collections.abc import Sequence

import numpy as np

from crazysafe.arrays import Array
from crazysafe.safety.barriers.interface import Barrier, Neighbours
from crazysafe.safety.scene import Scene

TAKEN = "is too close to another drone"
_AT_OBSTACLE = "is inside an obstacle, or too close to it for the drone"
_ALONG = np.linspace(0.0, 1.0, 16)[:, None]
_BESIDE, _NEAR_MOVER = 0.2, 1.2  # m
_STIRRING = 0.15  # m/s


class Airspace:
    """A scene of solids, to which `shadows` are added while they are kept out of.

    With shadows, `scene` changes in flight, and so must be this flight's own.
    """

    def __init__(self, scene: Scene, margin: float, shadows: Sequence[Barrier] = ()) -> None:
        self.scene, self.floorless = scene, scene.without_floor()
        self.usual_margin = margin
        """The mission's, m."""
        self.margin = margin
        """The filter's at this tick, which grows when the estimate is poor, m."""
        self.is_crowded = False
        """Whether another drone is in the way at this tick."""
        self.has_traffic = False
        """Whether other drones are still under way, so that what they shut may open again."""
        self._shadows = {("shadow", index): each for index, each in enumerate(shadows)}
        self._shade, self._kept_out = Scene(), False
        for key, barrier in self._shadows.items():
            self._shade.put(key, barrier)

    def share_with(self, neighbours: Neighbours) -> None:
        self.scene, self.floorless = self.scene.among(neighbours), self.floorless.among(neighbours)

    @property
    def has_shadows(self) -> bool:
        return bool(self._shadows)

    def light(self, points: Array) -> Array:
        """The distance from each point to the nearest shadow, up to 0.3 m; negative in one."""
        return self._shade.clearance(points)

    def is_shut_by_shadow(self, start: Array, end: Array) -> bool:
        """Whether a short line enters a shadow that is kept out of, or an obstacle beside one."""
        line = start + _ALONG * (end - start)
        beside = self._kept_out and self.light(line).min() < _BESIDE
        return bool(beside and self.scene.clearance(line).min() < 0)

    def is_stirred(self, *points: Array) -> bool:
        """Whether something is on the move near the points, so that a plan would not last."""
        return any(
            mover.speed > _STIRRING and mover.value(np.array(points)).min() < _NEAR_MOVER
            for mover in self.scene.movers
        )

    def keep_out_of_shadows(self, wanted: bool) -> None:
        if wanted != self._kept_out:
            self._kept_out = wanted
            for key, barrier in self._shadows.items():
                if wanted:
                    self.scene.put(key, barrier)
                else:
                    self.scene.remove(key)

    def obstruction(self, point: Array, tolerance: float) -> str | None:
        """Why the drone cannot come within `tolerance` metres of a point, if it cannot."""
        needed = max(self.margin - tolerance, 0.0)
        clearance = self.scene.clearance(point[None])[0]
        if clearance >= needed:
            return None
        if self.scene.room_left(point) < needed:
            reason = "is beyond, or too close to, the floor or a wall"
        elif self.scene.among(None).clearance(point[None])[0] >= needed:
            return TAKEN
        elif self._kept_out and self.light(point[None])[0] < needed:
            hidden = self.scene.distance(point[None])[0] > 0.1  # further than any propeller tip
            reason = "is in the base stations' shadow" if hidden else _AT_OBSTACLE
        else:
            reason = _AT_OBSTACLE
        return reason + self.grown * bool(clearance >= max(self.usual_margin - tolerance, 0.0))

    @property
    def grown(self) -> str:
        """A clause for a message, if the margin is more than the mission's."""
        if self.margin < self.usual_margin + 0.005:
            return ""
        return f", now that a poor estimate calls for a margin of {100 * self.margin:.0f} cm"
