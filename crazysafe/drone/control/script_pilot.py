"""The pilot that does what a script says: it may take off and land any number of times."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.airframe import THRUST_CAP
from crazysafe.drone.control.escape import Escape
from crazysafe.drone.control.follower import Follower
from crazysafe.drone.control.pilot import ON_FLOOR, Pilot
from crazysafe.drone.control.pursuit import Pursuit
from crazysafe.drone.control.thrust import FASTEST_TURN, HoverEstimator
from crazysafe.drone.demand import HOLD, OFF, Demand, Orders
from crazysafe.drone.vehicle import State
from crazysafe.safety.quadrotor.predictor import AHEAD_VELOCITY


@dataclass(frozen=True)
class Terms:
    """How a script's wishes are read. Heights are above the floor, m, and times in s."""

    hover_thrust: float
    """A first guess, as a fraction of full scale."""
    detour_speed: float
    """m/s, or 0 for no detours."""
    patience: float = math.inf
    """With no new command and no movement for so long, the script has hung."""
    served: bool = False
    """The program was started by hand, so that a request to land is its normal end."""
    take_off_above: float = 0.07
    land_below: float = 0.05
    """The heights asked for that mean either."""
    lowest: float = 0.14
    """The lowest flight. The floor's barrier, at the usual margin, is at 0.12."""
    low: float = 0.25
    """Below it a landing may begin, and stopping the motors is no fault."""
    touching: float = 0.1
    """Where the guard takes a descent to the floor over."""
    anticipation: float = 0.9
    """How far a plan is read ahead for those heights: spooling up takes most of it."""
    late: float = 0.5
    """The age at which the firmware gives a setpoint up."""
    grace: float = 0.3
    """For which the motors may be off in the air, as between setpoints and the planner."""
    spool_from: float = 0.7
    spool_rate: float = 0.7
    """Of the hover thrust, and of full scale in a second: a script does not wait for the drone."""


class ScriptPilot(Pilot):
    """Made from a mission's pilot. `orders` is told the state, whether the drone is standing,
    and whether it is on a detour.
    """

    def __init__(
        self, like: Pilot, terms: Terms, orders: Callable[[State, bool, bool], Orders]
    ) -> None:
        super().__init__(like.guard, like._plan, like.airspace)
        self.phase = "standing"
        self.peers: Sequence[ScriptPilot] = [self]
        """All that the script commands. While it moves one of them, it has not hung."""
        self._terms, self._ask = terms, orders
        self._follower: Follower | None = None
        self._demand = self._last = OFF
        """This tick's, and the last one with the motors on."""
        self._orders, self._was_asked, self._spun = Orders(OFF), False, False
        self._hover_guess = terms.hover_thrust
        self._fault: str | None = None
        self._pose = np.zeros(4)
        self._off_for = self._sinking_for = self._idle_for = 0.0

    def land(self, reason: str) -> None:
        if not self._ends_quietly(reason):
            super().land(reason)

    def stop(self, reason: str) -> None:
        if not self._ends_quietly(reason):
            super().stop(reason)

    def _ends_quietly(self, reason: str) -> bool:
        """Once the script has landed and left, the drone may as well be switched off."""
        last = self._orders
        if self.phase == "standing" and self._follower and not (last.connected or last.crash):
            self.report(f"after the flight: {reason}")
            self._finish()
        return self.phase == "done" and self.goal_reached

    def ask_to_land(self, reason: str) -> None:
        if self._terms.served and self.phase == "standing":
            self._finish()
        elif self.phase != "done":
            super().land(reason)

    def _advance(self, state: State, origin: Array) -> None:
        super()._advance(state, origin)
        if self.phase == "done" and not self.aborted:
            self.phase, self._hover_guess = "standing", self.hover.hover_thrust

    def _direct(self, state: State, prediction: Array) -> None:
        following = self._follower if self._guide is self._follower else None
        orders = self._orders = self._ask(
            state, self.phase == "standing", bool(following and following.detouring)
        )
        for remark in orders.remarks:
            self.report(remark)
        if self.aborted or self.phase == "done":
            return
        late = not orders.demand.manoeuvre and orders.elapsed > self._terms.late
        self._demand = orders.demand
        if following:
            following.ground = None
        if orders.crash:
            self.land(orders.crash)
        elif self.phase in ("standing", "spool-up"):
            self._on_floor(orders, state, late)
        else:
            self._in_air(orders, state, late)
        if (
            orders.demand.turn == "rate"
            and abs(orders.demand.yaw) > FASTEST_TURN
            and not self._spun
        ):
            self._spun = True
            self.report(f"turns are slowed to {math.degrees(FASTEST_TURN):.0f}°/s")
        if self._follower:
            # A position outlives its packet. Anything else would fly on unwatched.
            demand = self._demand._replace(feed_forward=()) if late else self._demand
            holds = demand.is_off or (late and demand.plane != "position")
            self._follower.take(
                HOLD if holds else demand, orders.elapsed, prediction[AHEAD_VELOCITY], state.yaw
            )

    def _on_floor(self, orders: Orders, state: State, late: bool) -> None:
        demand = orders.demand
        if demand.height == "thrust":
            self._was_asked |= orders.overruled or demand.z > 1.1 * self._hover_guess
        else:
            self._was_asked |= not (demand.manoeuvre and demand.manoeuvre.lands)
        if orders.ended:
            self._finish()
        elif late or not self._wants_up(orders, 0.0):
            self.phase = "standing"
        elif self.phase == "standing" and orders.can_fly and self.fix.measured:
            terms = self._terms
            first = min(terms.spool_from * self._hover_guess, self._most_thrust)
            self.phase, self.hover = "spool-up", HoverEstimator(first, terms.spool_rate)
            self._origin, self._heading, self._spooled = state.position.copy(), state.yaw, 0.0
            self.guard.scene, self.touched_down = self.airspace.floorless, False

    def _in_air(self, orders: Orders, state: State, late: bool) -> None:
        terms, demand, height = self._terms, orders.demand, state.position[2] - self._plan.floor
        self._off_for = self._off_for + PERIOD if demand.is_off else 0.0
        idle = self._is_idle(orders, state)
        self._last = self._last if demand.is_off else demand
        self._command = self._last.name
        if self.phase == "take-off" and height > terms.lowest - 0.02:
            self.phase = "mission"

        if self.phase == "landing":
            if not (orders.ended or late) and height > terms.low and self._wants_up(orders, 0.95):
                self.phase, self._guide = "mission", self._rising_guide(state.position)
        elif orders.ended or self._off_for > terms.grace * (not self._means_to_land(height)):
            if not self._means_to_land(height):
                deed = "stopped the motors, or closed its link," if demand.is_off else "ended"
                fault = f"the script {deed} {height:.2f} m above the floor"
                self._fault = self._fault or fault
                self.report(f"landing: {fault}")
            self._begin_landing()
        elif orders.hang or idle:
            self.land(orders.hang or _idle_for(terms.patience))
        elif not late and self._wants_down(orders, state, height):
            self._begin_landing()

    def _finish(self) -> None:
        if self._follower is None and self._was_asked:
            lowest = self._plan.floor + self._terms.take_off_above
            self._fault = (
                "the drone never took off: it must be armed, and a command in force must "
                f"ask for enough thrust, or for a height above z = {lowest:g}"
            )
        elif self._follower is None:
            self.report("the drone never took off")
        self.phase, self.aborted, self.goal_reached = "done", self._fault, self._fault is None

    @property
    def _most_thrust(self) -> float:
        """A script that gives the thrust may well keep the drone on the floor."""
        return self._demand.z if self._demand.height == "thrust" else THRUST_CAP

    def _rising_guide(self, origin: Array) -> Follower:
        pursuit = Pursuit(
            self.airspace, self._terms.detour_speed, self.guard.tuning.look_ahead, self.report
        )
        limit = self.airspace.scene.limits[0, 2] + self.airspace.usual_margin + 0.02
        lowest = max(self._plan.floor + self._terms.lowest, limit)
        self._escape = Escape(self.airspace, self._plan.avoid_shadows, self.report)
        self._off_for = self._sinking_for = self._idle_for = 0.0
        self._follower = Follower(
            pursuit, origin, self._heading, lowest, lambda: self.hover.hover_thrust
        )
        return self._follower

    def _bound_for(self, demand: Demand, elapsed: float) -> float:
        """The height above the floor that a position is taking the drone to."""
        if demand.manoeuvre is None:
            return demand.z - self._plan.floor
        times = [math.inf] if demand.manoeuvre.lands else [0.0, self._terms.anticipation]
        return demand.manoeuvre.trajectory.at(np.add(times, elapsed))[:, 2].max() - self._plan.floor

    def _wants_up(self, orders: Orders, least_weights: float) -> bool:
        demand = orders.demand
        if demand.height == "thrust":
            return not demand.is_off and demand.z > least_weights * self.hover.hover_thrust
        if demand.height == "velocity":
            return demand.z > 0.01
        lands = demand.manoeuvre is not None and demand.manoeuvre.lands
        return not lands and self._bound_for(demand, orders.elapsed) > self._terms.take_off_above

    def _wants_down(self, orders: Orders, state: State, height: float) -> bool:
        """A descent is flown as the script has it, while it is over free floor and not yet low."""
        terms, demand = self._terms, orders.demand
        if demand.height != "position":
            low = height < max(terms.low - 0.05, self.guard.margin + 0.14)
            slowest = 0.95 * self.hover.hover_thrust if demand.height == "thrust" else -0.01
            sinking = low and demand.z < slowest and state.velocity[2] < 0.1
            self._sinking_for = self._sinking_for + PERIOD if sinking else 0.0
            return self._sinking_for > terms.grace
        lands = demand.manoeuvre is not None and demand.manoeuvre.lands
        to_floor = self._bound_for(demand, orders.elapsed) < terms.land_below
        if not (to_floor or lands):
            return False
        below = np.linspace(state.position, [*state.position[:2], self._plan.floor], 20)
        shut = self.airspace.floorless.clearance(below).min() < self.guard.margin / 2
        if shut or (lands and math.dist(demand.xy, state.position[:2]) > Pursuit.far):
            return True
        if to_floor and self._follower:
            self._follower.ground, self.guard.scene = self._plan.floor, self.airspace.floorless
        return to_floor and height < terms.touching

    def _means_to_land(self, height: float) -> bool:
        """Whether the script has, or believes that it has, brought the drone down."""
        last, floor = self._last, self._plan.floor
        believed = [height, self._follower.due[2] - floor if self._follower else height]
        believed += [last.z - floor] * (last.height == "position")
        return min(believed) < self._terms.low or bool(last.manoeuvre and last.manoeuvre.lands)

    def _is_idle(self, orders: Orders, state: State) -> bool:
        """Hover setpoints are no sign of life: MotionCommander repeats them from a thread."""
        demand, pose = orders.demand, np.append(state.position, state.yaw / 2)
        if manoeuvre := demand.manoeuvre:
            alive = orders.elapsed < manoeuvre.trajectory.duration + 0.1
        else:
            alive = demand.plane != "body velocity" or demand != self._last
        self._idle_for += PERIOD
        if alive or math.dist(pose, self._pose) > 0.15:
            self._pose, self._idle_for = pose, 0.0
        flying = (each for each in self.peers if each is self or each.phase not in ON_FLOOR)
        return min(each._idle_for for each in flying) > self._terms.patience


def _idle_for(seconds: float) -> str:
    return f"the script has asked for nothing new in {seconds:g} s; --patience allows more"
