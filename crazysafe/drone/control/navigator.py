"""Leading the drone through its waypoints, and round whatever stalls it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.checklist import shown
from crazysafe.drone.control.airspace import TAKEN, Airspace
from crazysafe.drone.control.route import Reference, Route
from crazysafe.safety.planning.detour import GRIDS, Job, find_detour

_LEASH = 0.35
"""m"""
_STALL_TIME = 0.8
"""Without progress for this long while the filter acts, the drone is stalled, s."""
_PATIENCE = 4.0
"""The same where the filter does not act, or no detour may follow, s."""
_PROGRESS = 0.04
"""m"""
_MAX_DETOURS = 6
"""For each waypoint."""
_GIVING_WAY, _MAX_WAITS = 1.6, 30
"""The stall time while another drone is in the way, s; and how often that may happen besides."""
_LOOK_AHEAD, _BERTH = 0.7, 0.1
"""How far ahead a shadow calls for a detour, and the room beyond the margin that it is given, m.
Left to the filter, the drone would slide along the shadow into the corner at the obstacle."""


class Guide(Protocol):
    """The source of the reference between take-off and landing."""

    arrived: bool
    failure: str | None
    """Why it gave up, once it has."""

    def reference(self, position: Array, blocked: bool) -> Reference:
        """Called once a tick; `blocked` says whether the filter changed the last command."""

    def think(self) -> None:
        """Do a tick's share of slow work. Called after the setpoint has gone out."""


class Hover:
    """The `Guide` of a drone that has arrived, and waits there."""

    def __init__(self, point: Array) -> None:
        self._reference = Reference.at_rest(point)
        self.arrived = True
        self.failure: str | None = None

    def reference(self, position: Array, blocked: bool) -> Reference:
        return self._reference

    def think(self) -> None:
        """There is no slow work."""


@dataclass(frozen=True)
class Course:
    waypoints: Array
    """Shape (n, 3), m; the last is the goal."""
    speed: float
    tolerance: float = 0.05
    """How close to the goal counts as there, m."""
    detours: bool = True


class Navigator:
    """The `Guide` that flies a course from `start`. It tells `report` of detours and skips."""

    def __init__(
        self, airspace: Airspace, start: Array, course: Course, report: Callable[[str], None]
    ) -> None:
        self._airspace, self._course, self._report = airspace, course, report
        self._planned_margin = airspace.margin
        self.arrived = False
        self.failure: str | None = None
        self._target = self._detours = self._waits = 0
        self._gave_way = False
        """Since the last progress."""
        self._search: Job[Array | None] | None = None
        self._hold, self._cause = Reference.at_rest(start), ""
        self._least_left, self._idle, self._blocked = math.inf, 0.0, False
        self._follow(start[None])
        if (inside := np.flatnonzero(airspace.scene.clearance(course.waypoints[:-1]) < 0)).size:
            more = f" and {len(inside) - 1} more" if len(inside) > 1 else ""
            report(
                f"waypoint {inside[0] + 1}{more} cannot be visited safely, and will be passed by"
            )

    def reference(self, position: Array, blocked: bool) -> Reference:
        if self._search is not None or self.failure:
            return self._hold
        reference = self._route.advance(position, PERIOD)
        left = self._route.remaining + math.dist(self._route.lead, position)
        self._idle += PERIOD
        self._blocked |= blocked
        self._gave_way |= self._airspace.is_crowded
        if left < self._least_left - min(_PROGRESS, 0.3 * self._course.speed * _STALL_TIME):
            self._least_left, self._idle, self._blocked, self._gave_way = left, 0.0, False, False
        elif self._airspace.is_stirred(position, self._course.waypoints[self._target]):
            self._least_left, self._idle = left, min(self._idle, _STALL_TIME / 2)

        stall_time = _GIVING_WAY if self._gave_way else _STALL_TIME
        stalled = self._idle > (stall_time if self._blocked and self._course.detours else _PATIENCE)
        # Aim well inside the tolerance, and settle for all of it only when that fails.
        if left <= self._course.tolerance * (1.0 if self._idle > _STALL_TIME else 0.4):
            self.arrived = True
        elif stalled:
            self.go_round(position, f"stalled at {shown(position)}")
        elif self._airspace.has_shadows and self._is_shadow_ahead():
            self.go_round(position, f"a shadow lies ahead of {shown(position)}")
        return reference

    def think(self) -> None:
        if self._search is None:
            return
        self._search.work()
        if self._search.done:
            detour, self._search = self._search.result, None
            ends = self._hold.position, self._course.waypoints[self._target]
            if detour is None and (self._airspace.is_stirred(*ends) or self._waits_for_traffic()):
                self._follow(self._hold.position[None])  # it may be open again soon
            elif detour is None:
                self._give_up(
                    "is sealed off: no route to it keeps the margin" + self._airspace.grown
                )
            else:
                self._report(f"{self._cause}; taking a detour")
                self._follow(detour[:-1])

    def _follow(self, lead_in: Array) -> None:
        """Fly along `lead_in`, then through the waypoints from the current target on."""
        course = self._course
        points = np.vstack((lead_in, course.waypoints[self._target :]))
        self._route = Route(points, course.speed, _LEASH if course.detours else math.inf)
        self._first_waypoint = len(lead_in) - self._target
        """Where waypoint 0 would stand among the route's points."""
        self._least_left, self._idle, self._blocked = math.inf, 0.0, False

    def _is_shadow_ahead(self) -> bool:
        """On the leg that the drone itself is on, unless a detour has been tried already."""
        route, corner = self._route, self._route.next_corner()
        tried = self._detours and corner - self._first_waypoint <= self._target
        if tried or not self._course.detours or corner != route.next_corner(_LEASH):
            return False
        ahead = route.points[corner] - route.lead
        share = _LOOK_AHEAD / max(math.hypot(*ahead), _LOOK_AHEAD)
        return self._airspace.is_shut_by_shadow(route.lead, route.lead + share * ahead)

    def go_round(self, position: Array, cause: str) -> None:
        """Wait at `position`, and look for a detour."""
        self._hold, self._cause = Reference.at_rest(position.copy()), cause
        ahead = self._route.next_corner(_LEASH) - self._first_waypoint
        if ahead > self._target:
            self._target, self._detours, self._waits = ahead, 0, 0
        self._plan()

    def _plan(self) -> None:
        """Start the search for a detour to the target, or past it if it cannot be reached."""
        course, position = self._course, self._hold.position
        scene, margin, last = self._airspace.scene, self._airspace.margin, len(course.waypoints) - 1
        if margin > self._planned_margin + _PROGRESS / 2:  # the earlier detours were not at fault
            self._planned_margin, self._detours = margin, 0
        obstruction = self._obstruction()
        is_held = obstruction == TAKEN or (self._gave_way and not course.detours)
        if is_held and self._waits_for_traffic():
            return self._follow(position[None])
        while obstruction and self._target < last:
            self._skip(obstruction)
            obstruction = self._obstruction()
        if obstruction:
            self._give_up(obstruction)
        elif not course.detours:
            self.failure = f"stalled at {shown(position)}, and this mission allows no detours"
        elif self._detours == _MAX_DETOURS:
            self._give_up(f"was not reached in {_MAX_DETOURS} detours")
        else:
            target = course.waypoints[self._target]
            grid = min(self._detours // 2, len(GRIDS) - 1)
            berth = _BERTH if self._airspace.has_shadows and not self._detours else 0.0
            steps = find_detour(scene, position, target, margin, grid, berth)
            self._search = Job(scene, steps)
            self._detours += not (self._gave_way and self._waits_for_traffic())
        return None

    def _waits_for_traffic(self) -> bool:
        """Use up one wait, if that may help."""
        cost = 1 if self._course.detours else math.ceil(_PATIENCE / _GIVING_WAY)
        self._waits += cost * self._airspace.has_traffic
        return self._airspace.has_traffic and self._waits <= _MAX_WAITS

    def _obstruction(self) -> str | None:
        course = self._course
        return self._airspace.obstruction(course.waypoints[self._target], course.tolerance)

    def _give_up(self, reason: str) -> None:
        if self._target == len(self._course.waypoints) - 1:
            self.failure = f"the goal {shown(self._course.waypoints[-1])} {reason}"
        else:
            self._skip(reason)
            self._plan()

    def _skip(self, reason: str) -> None:
        waypoint = shown(self._course.waypoints[self._target])
        self._report(f"skipping waypoint {self._target + 1} {waypoint}, which {reason}")
        self._target, self._detours, self._waits = self._target + 1, 0, 0
