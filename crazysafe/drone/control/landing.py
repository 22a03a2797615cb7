"""Coming down: stop, move to a spot with nothing below it, and descend."""

import math
from collections.abc import Callable

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.control.airspace import Airspace
from crazysafe.drone.control.navigator import Course, Navigator
from crazysafe.drone.control.route import Reference
from crazysafe.safety.planning.detour import Job, Steps, find_landing_spot
from crazysafe.safety.scene import Scene

_TRANSIT_SPEED, _DESCENT_SPEED, _TOUCHDOWN_SPEED = 0.4, 0.5, 0.25
"""m/s"""
_STOPPED = 0.3
"""m/s"""
_NEAR_GROUND = 0.15
"""A descent that stops below this height has met the floor, m."""
_BLIND_CUT = 0.07
"""m"""
_ATTEMPTS, _ATTEMPTS_AMONG_DRONES = 3, 8
_SIDESTEPS = [np.zeros(3)] + [
    length * np.array([math.cos(angle), math.sin(angle), 0.0])
    for length in (0.1, 0.2)
    for angle in np.arange(8) * math.tau / 8
]
"""From a free spot to a roomier one; too short to pass through a barrier, m."""
_COLUMN = 30


class Landing:
    """The `Guide` to the floor, where the drone's centre reads `ground`.

    It has `arrived` when the motors should stop, and fails only when, after several tries, the
    drone cannot get lower.
    """

    def __init__(self, airspace: Airspace, ground: float, report: Callable[[str], None]) -> None:
        self.room = airspace.margin
        """The clearance to look for if the drone has to move aside; may grow at any time."""
        self.blind = False
        """It then ends early: on the floor sooner than reckoned, the drone would lift again."""
        self._airspace, self._ground, self._report = airspace, ground, report
        self.arrived = False
        self.failure: str | None = None
        self.descending = False
        """The floor is no obstacle from now on."""
        self.spot: Array | None = None
        """From where it descends, once that is chosen."""
        self._attempts = 0
        self._most_attempts = _ATTEMPTS_AMONG_DRONES if airspace.scene.neighbours else _ATTEMPTS
        self._previous: Array | None = None
        self._stopping = 0.0
        self._search: Job[Array] | None = None
        self._transit: Navigator | None = None
        self._point = self._position = self._asked = np.zeros(3)
        self._lowest, self._still = math.inf, 0.0

    def reference(self, position: Array, blocked: bool) -> Reference:
        self._position = position
        if self.descending:
            return self._descend(position)
        if self._transit is not None:
            reference = self._transit.reference(position, blocked)
            if self._transit.arrived or self._transit.failure:
                self._begin_descent(reference.position)
            return reference._replace(due=self._asked, diverted=True)
        if self._search is None:
            self._stop(position)
        return Reference.at_rest(self._point)

    def think(self) -> None:
        if self._transit is not None:
            self._transit.think()
        elif self._search is not None:
            self._search.work()
            if (spot := self._search.result) is not None:
                self._search = None
                if not self._was_just_taken(spot):  # or else the next tick searches again
                    self._head_for(spot)

    def _stop(self, position: Array) -> None:
        """Let the reference ride along until the drone is slow, then look for a spot."""
        moved = math.inf if self._previous is None else math.dist(position, self._previous)
        self._previous = self._point = position.copy()
        self._stopping += PERIOD
        if moved < _STOPPED * PERIOD or self._stopping > 1.5:
            scene, margin = self._airspace.floorless, self._airspace.usual_margin
            # Each new attempt asks for more room, and so leaves the spot that failed.
            # If another drone has landed in the way, any spot will do.
            is_taken = scene.neighbours and scene.neighbours.value(position[None])[0] < 2 * margin
            more = 0.0 if is_taken else 0.05 * min(self._attempts, _ATTEMPTS - 1)
            self._search = Job(scene, self._find_spot(scene, margin + more))
            self._attempts += 1

    def _find_spot(self, scene: Scene, margin: float) -> Steps[Array]:
        """Straight down is quickest, which counts for more than room when the estimate is poor."""
        spot = yield from find_landing_spot(scene, self._point, self._ground, margin)
        if self.room <= margin or np.array_equal(spot, self._point):
            return spot
        best, most = spot, -math.inf
        for step in _SIDESTEPS:
            column = np.linspace(spot + step, [*(spot + step)[:2], self._ground], _COLUMN)
            room = min(float(scene.clearance(column).min()), self.room)
            yield _COLUMN
            if room > most + 0.01:
                best, most = spot + step, room
        return best

    def _was_just_taken(self, spot: Array) -> bool:
        """By another drone, during the search."""
        others, column = (
            self._airspace.scene.neighbours,
            np.linspace(spot, [*spot[:2], self._ground], _COLUMN),
        )
        is_new = not np.array_equal(spot, self._point)  # or else the search has found nothing
        may_retry = is_new and self._attempts < self._most_attempts
        return bool(others and may_retry and others.value(column).min() < -0.03)

    def hurry(self) -> None:
        """Give up on a free spot, and descend from here."""
        self._attempts, self._search = self._most_attempts, None
        if not self.descending and self._previous is not None:
            self._begin_descent(self._position)

    def _head_for(self, spot: Array) -> None:
        if math.dist(spot, self._point) < 1e-9:
            self._begin_descent(spot)
            return
        self._report("the floor below is not free; landing at ({:.2f}, {:.2f})".format(*spot))
        self._asked, self.spot = self._point, spot
        course = Course(spot[None], _TRANSIT_SPEED, tolerance=0.08)
        self._transit = Navigator(self._airspace, self._point, course, self._report)

    def _begin_descent(self, point: Array) -> None:
        self._point, self._transit, self.descending = point.copy(), None, True
        self.spot, self._lowest, self._still = self._point, math.inf, 0.0

    def _descend(self, position: Array) -> Reference:
        height = position[2] - self._ground
        speed = _DESCENT_SPEED if height > 2 * _NEAR_GROUND else _TOUCHDOWN_SPEED
        self._point = self._point.copy()
        self._point[2] = max(self._point[2] - speed * PERIOD, position[2] - 0.1)
        self._still += PERIOD
        if height < self._lowest - 0.02:
            self._lowest, self._still = height, 0.0

        # `position` looks ahead, by 4.5 cm at this speed, so the drone is now about to touch.
        touching = height < -0.032 + _BLIND_CUT * self.blind
        if touching or (height < _NEAR_GROUND and self._still > 0.5):
            self.arrived = True
        elif self._still > 2.0 and self._attempts < self._most_attempts:
            self.descending, self._stopping, self.spot = False, 0.0, None
        elif self._still > 5.0:
            self.failure = f"found no way down; the motors stopped {height:.2f} m above the floor"
        return Reference(self._point, np.array([0.0, 0.0, -speed]), np.zeros(3))
