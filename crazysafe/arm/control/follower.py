"""Joint velocities that follow a route, or hold the arm still while it plans one."""

import math
from collections.abc import Callable, Generator
from typing import TypeVar

import numpy as np

from crazysafe.arm.model.robot import Robot
from crazysafe.arrays import Array
from crazysafe.constants import PERIOD

_ACCELERATION = 4.0  # rad/s²
_PATIENCE = 1.0  # s without progress that make a stall
_PROGRESS = 0.05  # the least speed that counts, as a share of the intended one
_SEARCH_SHARE = 3  # pieces of planning in a step
_CORNER = 0.05  # rad from a corner of a route at which the arm turns for the next

Result = TypeVar("Result")


class Stall:
    """Watches a distance that should keep shrinking at about `rate`."""

    def __init__(self, rate: float) -> None:
        self._step, self._best, self._idle = _PROGRESS * rate * _PATIENCE, math.inf, 0.0

    def __call__(self, distance: float) -> bool:
        self._idle += PERIOD
        if distance < self._best - min(self._step, 0.1 * distance):
            self._best, self._idle = distance, 0.0
        return self._idle > _PATIENCE


class Follower:
    """Its generators yield a joint velocity for each step, and read `q` anew in each.

    On a route no sphere moves faster than `speed`, m/s.
    """

    def __init__(self, robot: Robot, start: Array, speed: float) -> None:
        self._robot, self._kinematics, self._speed = robot, robot.kinematics, speed
        self.q, self.velocity = start, np.zeros_like(start)
        self.reference = self._kinematics.link_pose(start)[:3, 3]
        """Where the tip should be now."""
        self.trail: list[Array] = []
        """The corners of the last route that the arm has passed."""

    def limit(self, wanted: Array) -> Array:
        """This step's command. It keeps its direction when the limits slow it down."""
        change = wanted / max(1.0, np.abs(wanted / self._kinematics.velocity).max()) - self.velocity
        largest = np.abs(change).max() / (_ACCELERATION * PERIOD)
        self.velocity = self.velocity + change / max(1.0, largest)
        return self.velocity

    def think(
        self, begin: Callable[[], Generator[None, None, Result]]
    ) -> Generator[Array, None, Result]:
        """Come to rest, and then give a share of each step to some planning."""
        while self.velocity.any():
            yield np.zeros_like(self.q)
        work = begin()
        try:
            while True:
                for _ in range(_SEARCH_SHARE):
                    next(work)
                yield np.zeros_like(self.q)
        except StopIteration as stop:
            return stop.value

    def follow(self, route: list[Array], tolerance: Array | float) -> Generator[Array, None, bool]:
        """Until each joint is within `tolerance` of its end. False on a stall."""
        self.trail = route[:1]
        for number, corner in enumerate(route[1:], 2):
            if not (yield from self._approach(corner, tolerance if number == len(route) else None)):
                return False
            self.trail.append(corner)
        return True

    def _approach(
        self, corner: Array, tolerance: Array | float | None
    ) -> Generator[Array, None, bool]:
        """Go straight to a posture. False on a stall."""
        self.reference, is_last = self._kinematics.link_pose(corner)[:3, 3], tolerance is not None
        length = math.dist(self.q, corner)
        rate = self._speed * length / max(self._robot.sweep(self.q, corner), 1e-6)
        rate = min(rate, float(self._kinematics.velocity.max()))
        stalled = Stall(min(rate, self._kinematics.velocity.min()))
        while (gap := math.dist(self.q, corner)) > _CORNER or (
            tolerance is not None and (np.abs(corner - self.q) > tolerance).any()
        ):
            if stalled(gap):
                return is_last and gap < _CORNER
            yield (corner - self.q) * min(rate / gap, 4.0 if is_last else 8.0)
        return True
