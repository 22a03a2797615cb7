"""A flight from the floor to the floor: one setpoint for each state, always through the guard."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.airframe import THRUST_CAP
from crazysafe.drone.landing import Landing
from crazysafe.drone.navigator import Course, Guide, Navigator
from crazysafe.drone.route import Reference
from crazysafe.drone.thrust import HoverEstimator, to_setpoint
from crazysafe.drone.vehicle import MOTORS_OFF, Setpoint, State
from crazysafe.safety.guard import Decision, Guard
from crazysafe.safety.limits import MAX_THRUST
from crazysafe.safety.predictor import AHEAD, AHEAD_VELOCITY, DISTURBANCE, GAIN

Phase = Literal["spool-up", "take-off", "mission", "landing", "done"]

_KP, _KD = 6.0, 4.5
"""The tracking gains, in 1/s² and 1/s."""
_MAX_PULL = 0.5
"""A reference further off than this pulls no harder, m."""
_TAKE_OFF_SPEED = 0.4
_SPOOL_TIME = 3.0
"""s. The thrust ramp tops out within two."""
_LEAST_THRUST = 1.05
"""The guard counts on at least this much thrust, in weights."""


@dataclass(frozen=True)
class Plan:
    start: Array
    """The hover point after take-off."""
    guide: Callable[[Array, Callable[[str], None]], Guide]
    """Makes the mission's guide from where it begins, and a function to tell events to."""
    heading: float = 0.0
    """rad"""
    floor: float = 0.0


class Step(NamedTuple):
    """What the pilot did in one tick."""

    phase: Phase
    reference: Array
    nominal: Array
    decision: Decision
    setpoint: Setpoint


class Pilot:
    """Takes off, follows the plan's guide, and lands; `land` cuts that short."""

    def __init__(self, guard: Guard, plan: Plan) -> None:
        self.guard, self._plan = guard, plan
        self.hover = HoverEstimator()
        self.phase: Phase = "spool-up"
        self.goal_reached = False
        self.aborted: str | None = None
        """The first reason for which the flight was cut short."""
        self.events: list[tuple[float, str]] = []
        self._scene, self._floorless = guard.scene, guard.scene.without_floor()
        self._guide: Guide | None = None
        self._origin: Array | None = None
        self._now = self._began = 0.0
        self._blocked = False
        guard.scene = self._floorless

    def begin_in_hover(self, hover_thrust: float) -> None:
        """Skip the take-off: the drone is at the start already. `hover_thrust` is a first guess."""
        self.hover = HoverEstimator(hover_thrust)
        self._origin = np.array([*self._plan.start[:2], self._plan.floor])
        self._begin_mission()

    def report(self, message: str) -> None:
        self.events.append((self._now, message))

    def land(self, reason: str) -> None:
        """Abort, and come down on the nearest free spot."""
        if self.phase != "done":
            self.aborted = self.aborted or reason
            self.report(f"landing: {reason}")
            self._begin_landing()

    def step(self, now: float, state: State) -> Step:
        self._now = now
        if self._origin is None:
            self._origin, self._began = state.position.copy(), now
        prediction = self.guard.observe(state.position, state.velocity, max(now - state.time, 0.0))
        if self.phase == "spool-up":
            self._spool(state, self._origin)
        elif self.phase != "done":
            self._advance(state, self._origin)

        phase = self.phase
        if phase in ("spool-up", "done") or self._guide is None:
            reference, nominal = Reference.at_rest(state.position), np.zeros(3)
        else:
            reference = self._guide.reference(prediction[AHEAD], self._blocked)
            nominal = _track(reference, prediction)
        decision = self.guard.decide(nominal)
        self._blocked = decision.status not in ("passed", "limited")
        setpoint = self._setpoint(decision, state)
        self.hover.record(setpoint.thrust)
        return Step(phase, reference.position, nominal, decision, setpoint)

    def think(self) -> None:
        """Use the idle part of the tick."""
        if self._guide is not None:
            self._guide.think()

    def _setpoint(self, decision: Decision, state: State) -> Setpoint:
        if self.phase == "done":
            return MOTORS_OFF
        heading = state.yaw if self.phase == "spool-up" else self._plan.heading
        return to_setpoint(decision.acceleration, state.yaw, heading, self.hover.hover_thrust)

    def _spool(self, state: State, origin: Array) -> None:
        if self.hover.spool(state, state.position[2] - origin[2]):
            start = self._plan.start
            course = Course(np.array([[*origin[:2], start[2]], start]), _TAKE_OFF_SPEED, 0.1)
            self.phase = "take-off"
            self._guide = Navigator(self._scene, self.guard.margin, origin, course, self.report)
        elif self._now - self._began > _SPOOL_TIME:
            self.land("the drone does not lift at full thrust: lighten it or charge its battery")

    def _advance(self, state: State, origin: Array) -> None:
        """Learn the thrust, and move on to the next phase when this one's guide has finished."""
        guide = self._guide
        if isinstance(guide, Landing) and guide.descending:
            self.guard.scene = self._floorless
        elif state.position[2] > self._scene.limits[0, 2] + self.guard.margin:
            self.guard.scene = self._scene
        if self.phase != "landing" or state.position[2] > origin[2] + 0.15:
            self.hover.update(state)
        headroom = min(max(THRUST_CAP / self.hover.hover_thrust, _LEAST_THRUST), MAX_THRUST)
        if abs(headroom - self.guard.max_thrust) > 0.02:
            self.guard.limit_thrust(headroom)

        if guide is None or not (guide.arrived or guide.failure):
            return
        if self.phase == "landing":
            self.phase, self.aborted = "done", self.aborted or guide.failure
        elif guide.failure:
            self.land(("take-off failed: " if self.phase == "take-off" else "") + guide.failure)
        elif self.phase == "take-off":
            self._begin_mission()
        else:
            self.goal_reached = True
            self._begin_landing()

    def _begin_mission(self) -> None:
        self.phase, self.guard.scene = "mission", self._scene
        self._guide = self._plan.guide(self._plan.start, self.report)

    def _begin_landing(self) -> None:
        if self.phase == "spool-up" or self._origin is None:
            self.phase = "done"
        elif self.phase != "landing":
            # A drone at rest reads a little above the floor; one that started on a table, a lot.
            floor, rest = self._plan.floor, float(self._origin[2])
            ground = rest if abs(rest - floor) < 0.08 else floor
            self.phase = "landing"
            self._guide = Landing(self._scene, self.guard.margin, ground, self.report)


def _track(reference: Reference, prediction: Array) -> Array:
    """The nominal command: a PD law on the look-ahead state, less the estimated disturbance."""
    error = reference.position - prediction[AHEAD]
    error *= _MAX_PULL / max(math.hypot(*error.tolist()), _MAX_PULL)
    wanted = _KP * error + _KD * (reference.velocity - prediction[AHEAD_VELOCITY])
    return (wanted + reference.acceleration - prediction[DISTURBANCE]) / GAIN
