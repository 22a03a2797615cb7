"""A flight from the floor to the floor: one setpoint for each state, always through the guard."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal, NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.airframe import THRUST_CAP
from crazysafe.drone.control.airspace import Airspace
from crazysafe.drone.control.escape import Escape
from crazysafe.drone.control.landing import Landing
from crazysafe.drone.control.navigator import Course, Guide, Hover, Navigator
from crazysafe.drone.control.route import Reference
from crazysafe.drone.control.thrust import FASTEST_TURN, HoverEstimator, to_setpoint
from crazysafe.drone.control.tracking import nominal_command
from crazysafe.drone.positioning.traffic import Traffic
from crazysafe.drone.positioning.trail import Sighting
from crazysafe.drone.vehicle import MOTORS_OFF, Fix, Setpoint, State
from crazysafe.safety.barriers.interface import Neighbours
from crazysafe.safety.guard import Decision, Guard
from crazysafe.safety.quadrotor.predictor import AHEAD, AHEAD_VELOCITY, POSITION
from crazysafe.safety.status import LEFT_ALONE

Phase = Literal["standing", "spool-up", "take-off", "mission", "landing", "done"]
ON_FLOOR: tuple[Phase, ...] = ("standing", "spool-up", "done")

_TAKE_OFF_SPEED = 0.4
_SPOOL_TIME = 3.0
"""s. The thrust ramp tops out within two."""
_LEAST_THRUST = 1.05
"""The guard counts on at least this much thrust, in weights."""
_LEAST_HEADROOM, _OVERLOADED_FOR = 1.10, 0.6
"""A drone with less thrust than this, in weights, for this long, in s, cannot brake a descent."""
_BLIND_ROOM = 0.15
"""How much further aside a blind landing goes, m."""
_LOW = 0.25
"""Below this height, a landing no longer makes room for other drones, m."""
_OVERRUN = 1.5 * PERIOD
"""A tick that comes later than this after the last has overrun."""


@dataclass(frozen=True)
class Plan:
    start: Array
    """The hover point after take-off."""
    guide: Callable[[Array, Callable[[str], None]], Guide]
    """Makes the mission's guide from where it begins, and a function to tell events to."""
    heading: float = 0.0
    """rad"""
    floor: float = 0.0
    avoid_shadows: bool = True
    traffic: Traffic | None = None
    gives_way: bool = True
    """To other drones, if there are any."""


class Step(NamedTuple):
    """What the pilot did in one tick."""

    phase: Phase
    reference: Array
    nominal: Array
    decision: Decision
    setpoint: Setpoint
    margin: float
    blind: bool
    fix: Fix
    deviation: float = 0.0
    """How far the drone is from where it was asked to be, m."""
    diverted: bool = False
    command: str = ""
    """What a script was asking for."""
    sightings: Mapping[int, Sighting] = MappingProxyType({})
    """Of the obstacles that move or are tracked, by their index."""


class Pilot:
    """Takes off, follows the plan's guide, and lands; `land` cuts that short."""

    def __init__(self, guard: Guard, plan: Plan, airspace: Airspace) -> None:
        self.guard, self._plan, self.airspace = guard, plan, airspace
        self.hover = HoverEstimator()
        self.phase: Phase = "spool-up"
        self.goal_reached = False
        self.aborted: str | None = None
        """The first reason for which the flight was cut short."""
        self.events: list[tuple[float, str]] = []
        self.time = 0.0
        """Since the first tick, s."""
        self.time_standing = 0.0
        """The part of that spent waiting with the motors off, s."""
        self.overruns = 0
        self.decision = Decision(np.zeros(3), "passed")
        """The last tick's."""
        self.touched_down = False
        self.holding = False
        """While set, the drone brakes and the flight waits."""
        self.blind = False
        """While set, the states are our own dead reckoning."""
        self.in_the_dark = False
        """While set, the drone has lost its base stations, and makes for open space."""
        self.fix = Fix()
        """What is known of the states. Only measured ones teach anything about the thrust."""
        self.waits_in: set[Phase] = set()
        """At the end of these phases the drone hovers, for as long as they are in here."""
        self.gave_up = False
        """Whether it was `aborted` only because its goal cannot be reached."""
        self._escape = Escape(airspace, plan.avoid_shadows, self.report)
        self._guide: Guide | None = None
        self._origin: Array | None = None
        self._began: float | None = None
        self._heading, self._command = plan.heading, ""
        self._spooled = self._overloaded = 0.0
        self._led_to = plan.start
        guard.scene = airspace.floorless

    def begin_in_hover(self, hover_thrust: float) -> None:
        """Skip the take-off: the drone is at the start already. `hover_thrust` is a first guess."""
        self.hover = HoverEstimator(hover_thrust)
        self._origin = np.array([*self._plan.start[:2], self._plan.floor])
        self._begin_mission()

    def meet(self, neighbours: Neighbours) -> None:
        """Before the first step, for one of several drones."""
        if self._plan.gives_way:
            self.guard.meet(neighbours)
            self.airspace.share_with(neighbours)

    @property
    def is_waiting(self) -> bool:
        return isinstance(self._guide, Hover)

    @property
    def landing_spot(self) -> Array | None:
        """The point from which it will descend, once that is chosen."""
        return self._guide.spot if isinstance(self._guide, Landing) else None

    def report(self, message: str) -> None:
        self.events.append((self.time, message))

    def land(self, reason: str) -> None:
        """Abort, and come down on the nearest free spot."""
        self.aborted = self.aborted or reason
        self.report(reason if self.phase in ("standing", "done") else f"landing: {reason}")
        if self.phase != "done":
            self._begin_landing()

    def ask_to_land(self, reason: str) -> None:
        """As `land`, at a person's wish."""
        self.land(reason)

    def hurry(self) -> None:
        """If landing, give up on a free spot and descend from here."""
        if isinstance(self._guide, Landing):
            self._escape.avoiding = False
            self._guide.hurry()

    def seek_light(self) -> None:
        """Keep out of the shadows from now on, even if the plan allows them."""
        self._escape.avoiding = True

    def stop(self, reason: str) -> None:
        """Abort where the drone is: it is beyond control, or its motors must stop."""
        if self.phase != "done":
            self.phase, self.aborted = "done", self.aborted or reason
            self.report(f"stopped: {reason}")

    def step(self, now: float, state: State) -> Step:
        waiting = self._overran(now) or self.holding
        if self._origin is None:
            self._origin = state.position.copy()
        traffic = self._plan.traffic
        if traffic and (reason := traffic.update(self.time, self.blind)) and not self.aborted:
            self.land(reason)
        prediction = self.guard.observe(state.position, state.velocity, max(now - state.time, 0.0))
        self.airspace.margin, self.airspace.is_crowded = self.guard.margin, self.guard.gave_way
        if self.phase == "spool-up" and not self.holding:
            self._spool(state, self._origin)
        elif self.phase not in ON_FLOOR:
            self._advance(state, self._origin)
        self._direct(state, prediction)
        if self.phase not in ON_FLOOR:
            self._watch_shadows(prediction)

        phase, guide = self.phase, self._leader
        if waiting or phase in ON_FLOOR or guide is None:
            reference, nominal = Reference.at_rest(state.position), np.zeros(3)
        else:
            blocked = self.decision.status not in LEFT_ALONE
            reference = guide.reference(prediction[AHEAD], blocked)
            nominal = nominal_command(self.guard.tuning, reference, prediction)
            self._led_to = reference.position
        brakes = waiting and phase not in ("standing", "spool-up")
        self.guard.dodges = phase not in ON_FLOOR
        is_low = phase == "landing" and state.position[2] < self._plan.floor + _LOW
        self.guard.makes_room = not (self.blind or is_low)
        decision = self.decision = self.guard.decide(None if brakes else nominal)
        setpoint = self._setpoint(decision, state, reference.heading)
        self.hover.record(setpoint.thrust)
        due, here = reference.due, state.position
        if due is None:
            due, here = reference.position, prediction[AHEAD]
        quality = self.guard.margin, self.blind, self.fix
        asked = math.dist(due, here), reference.diverted, self._command
        sightings = traffic.sightings if traffic else {}
        return Step(phase, due, nominal, decision, setpoint, *quality, *asked, sightings)

    def think(self) -> None:
        """Use the idle part of the tick."""
        if self._leader is not None:
            self._leader.think()

    @property
    def _leader(self) -> Guide | None:
        return self._guide if self._escape.arrived else self._escape

    def _direct(self, state: State, prediction: Array) -> None:
        """For a pilot that takes orders in flight. This one has its plan."""

    def _watch_shadows(self, prediction: Array) -> None:
        escape = self._escape
        if isinstance(self._guide, Landing) and self._guide.descending:
            escape.avoiding = False  # the floor is nearer than the light
        escape.watch(prediction[POSITION], prediction[AHEAD_VELOCITY], self.in_the_dark)
        if escape.failure and self.phase != "landing":
            self.land(escape.failure)

    def _overran(self, now: float) -> bool:
        """Move the clock on, and return whether this tick calls for braking because it is late."""
        if self._began is None:
            self._began = now
        passed, standing = now - self._began - self.time, self.phase == "standing"
        self.time = now - self._began
        self.time_standing += passed * standing
        late = passed > _OVERRUN and not standing
        self.overruns += late
        return late

    def _setpoint(self, decision: Decision, state: State, wanted: float | None) -> Setpoint:
        if self.phase in ("standing", "done"):
            return MOTORS_OFF
        turn = 0.0 if wanted is None else math.remainder(wanted - self._heading, math.tau)
        turning = min(max(turn / PERIOD, -FASTEST_TURN), FASTEST_TURN)
        self._heading += turning * PERIOD
        heading = state.yaw if self.phase == "spool-up" else self._heading
        hover = self.hover.hover_thrust
        return to_setpoint(decision.acceleration, state.yaw, heading, hover, turning)

    def _spool(self, state: State, origin: Array) -> None:
        most = self._most_thrust
        self._spooled += PERIOD * (most >= THRUST_CAP)
        if self.hover.spool(state, state.position[2] - origin[2], most):
            self.phase, self._guide = "take-off", self._rising_guide(origin)
        elif self._spooled > _SPOOL_TIME:
            self.land("the drone does not lift at full thrust: lighten it or charge its battery")

    @property
    def _most_thrust(self) -> float:
        """On the floor."""
        return THRUST_CAP

    def _rising_guide(self, origin: Array) -> Guide:
        start = self._plan.start
        course = Course(np.array([[*origin[:2], start[2]], start]), _TAKE_OFF_SPEED, 0.1)
        return Navigator(self.airspace, origin, course, self.report)

    def _advance(self, state: State, origin: Array) -> None:
        """Learn the thrust, and move on to the next phase when this one's guide has finished."""
        guide, airspace = self._guide, self.airspace
        if isinstance(guide, Landing):
            guide.room, guide.blind = self.guard.margin + _BLIND_ROOM * self.blind, self.blind
        if isinstance(guide, Landing) and guide.descending:
            self.guard.scene = airspace.floorless
        elif state.position[2] > airspace.scene.limits[0, 2] + self.guard.margin:
            self.guard.scene = airspace.scene
        if self.fix.measured and (self.phase != "landing" or state.position[2] > origin[2] + 0.15):
            self.hover.update(state, state.position[2] - origin[2])
        self._follow_headroom()

        guide = self._guide
        if guide is None or not (guide.arrived or guide.failure):
            return
        if self.phase == "landing":
            self.phase, self.aborted = "done", self.aborted or guide.failure
            self.touched_down = guide.failure is None
            if guide.failure:
                self.report(guide.failure)
        elif guide.failure:
            self.gave_up = self.phase == "mission" and not self.aborted
            rising = "take-off failed: " + guide.failure.replace("the goal", "the start", 1)
            self.land(rising if self.phase == "take-off" else guide.failure)
        elif self.phase == "take-off" or self.fix.measured:  # one that coasts may not have arrived
            self.goal_reached = self.phase == "mission"
            if self.phase in self.waits_in:
                self._guide = guide if self.is_waiting else Hover(self._led_to)
            elif self.phase == "take-off":
                self._begin_mission()
            else:
                self._begin_landing()

    def _follow_headroom(self) -> None:
        headroom = THRUST_CAP / self.hover.hover_thrust
        limit = min(max(headroom, _LEAST_THRUST), self.guard.tuning.max_thrust)
        if abs(limit - self.guard.max_thrust) > 0.02:
            self.guard.limit_thrust(limit)
        self._overloaded = self._overloaded + PERIOD if headroom < _LEAST_HEADROOM else 0.0
        if self._overloaded > _OVERLOADED_FOR and self.phase != "landing":
            self.land(
                f"too little thrust headroom: hovering takes {1 / headroom:.0%} of what the motors "
                "give; lighten the drone or charge its battery"
            )

    def _begin_mission(self) -> None:
        self.phase, self.guard.scene = "mission", self.airspace.scene
        self._guide = self._plan.guide(self._plan.start, self.report)

    def _begin_landing(self) -> None:
        if self.phase in ON_FLOOR or self._origin is None:
            self.phase = "done"
        elif self.phase != "landing":
            # A drone at rest reads a little above the floor; one that started on a table, a lot.
            floor, rest = self._plan.floor, float(self._origin[2])
            ground = rest if abs(rest - floor) < 0.08 else floor
            self.phase = "landing"
            self._guide = Landing(self.airspace, ground, self.report)
