"""What stands between a real link and the pilot: every fault ends in braking or landing."""

from crazysafe.arrays import Array
from crazysafe.drone.airframe import Airframe
from crazysafe.drone.pilot import Pilot
from crazysafe.drone.reckoning import Reckoner
from crazysafe.drone.trust import Doubt, Trust
from crazysafe.drone.vehicle import MOTORS_OFF, TICK, Health, Link, Setpoint, State
from crazysafe.safety.predictor import MAX_DELAY

_GIVE_UP, _GIVE_UP_ON_FLOOR = 1.0, 0.5  # s of doubt
_UNSAFE_FOR, _LOW_BATTERY_FOR = 2.0, 1.0  # s
_WIDEST_MARGIN = 0.2  # m
_MOST_SKIPPED = 100  # ticks; by then the firmware has stopped the motors
_ONBOARD_LEAD = 0.5  # s; the onboard controller flies at twice its position error
_SINK_TIME, _SINK_THRUST, _SINK_DEPTH = 1.2, 0.93, 0.15  # s, weights, m


class Failsafe:
    """The `Vehicle` that the loop flies over a link.

    It hands on the drone's estimate while that can be trusted, and dead reckoning while it cannot,
    and tells the pilot when to wait, land or stop. Call `finish` once the pilot is done.
    """

    def __init__(self, link: Link, pilot: Pilot, airframe: Airframe) -> None:
        self._link, self._pilot, self._airframe = link, pilot, airframe
        self._state = link.state()
        self._reckoner, self._trust = Reckoner(self._state), Trust()
        self._margin = pilot.guard.margin
        self._now: float | None = None
        self._unsafe_for = self._low_battery_for = 0.0
        self._reported: Doubt | None = None
        self._onboard = False
        self._must_sink = False

    def next_tick(self) -> float:
        link, pilot = self._link, self._pilot
        now = link.next_tick()
        pilot.guard.predictor.delay = min(link.latency, MAX_DELAY)
        missed = 0 if self._now is None else round((now - self._now) / TICK) - 1
        self._reckoner.skip(min(missed, _MOST_SKIPPED), pilot.guard.predictor.delay)
        self._now, health = now, link.health()
        for line in link.console():
            pilot.report(f"drone: {line}")
        if link.failure:
            pilot.stop(f"the link died: {link.failure}")
        elif health.grounding:
            pilot.stop("{}. {}".format(*health.grounding))
        self._choose_state(now, link.state(), health)
        self._watch_estimate()
        self._watch_battery(health)
        return now

    def state(self) -> State:
        return self._state

    def send(self, setpoint: Setpoint) -> None:
        pilot, reckoned = self._pilot, self._reckoner.state
        delay = pilot.guard.predictor.delay
        self._reckoner.record(pilot.decision.acceleration, setpoint.yaw_rate, delay)
        if pilot.phase == "done":
            self._must_sink = pilot.blind and pilot.touched_down
            if not self._must_sink:
                self._link.send(MOTORS_OFF)
        elif self._onboard:
            # The pilot lands the reckoned drone, through the filter, and the real one follows it.
            goal = reckoned.position + _ONBOARD_LEAD * reckoned.velocity
            self._link.send_position(goal, reckoned.yaw)
        else:
            self._link.send(setpoint)

    def true_position(self) -> Array | None:
        return self._link.true_position()

    def finish(self) -> None:
        """A blind landing may end above the floor, so sink a little longer."""
        if not self._must_sink:
            return
        reckoned = self._reckoner.state
        for _ in range(round(_SINK_TIME / TICK)):
            if self._onboard:
                self._link.send_position(reckoned.position - [0, 0, _SINK_DEPTH], reckoned.yaw)
            else:
                self._link.send(Setpoint(0, 0, 0, _SINK_THRUST * self._pilot.hover.hover_thrust))
            self._link.next_tick()
        self._link.send(MOTORS_OFF)

    def _choose_state(self, now: float, state: State, health: Health) -> None:
        pilot, trust = self._pilot, self._trust
        trust.assess(now, state, health, self._reckoner)
        self._reckoner.advance(now, None if trust.doubt else state)
        lasting = trust.doubted_for > _GIVE_UP
        # Briefly occluded, the estimate is still good, and flying on is the way out of the shadow.
        pilot.blind = bool(trust.doubt) and (lasting or trust.doubt != Doubt.OCCLUDED)
        pilot.holding = pilot.blind and pilot.phase != "landing"
        self._state = self._reckoner.state if pilot.blind else state
        wider = min(self._margin + trust.extra_margin, _WIDEST_MARGIN)
        pilot.guard.margin = max(self._margin, wider)

        # Without telemetry the drone still knows where it is, which is more than we do.
        onboard = lasting and trust.doubt == Doubt.STALE and pilot.phase == "landing"
        if onboard and not self._onboard:
            pilot.report("steering by the drone's own position controller")
            self._link.tell_hover_thrust(pilot.hover.hover_thrust)
        self._onboard = onboard

    def _watch_estimate(self) -> None:
        pilot, trust = self._pilot, self._trust
        if trust.doubt != self._reported:
            pilot.report(trust.doubt.value if trust.doubt else "the estimate is good again")
            self._reported = trust.doubt
        if trust.jump:
            pilot.report(f"the estimate jumped by {100 * trust.jump:.0f} cm")
        patience = _GIVE_UP_ON_FLOOR if pilot.phase == "spool-up" else _GIVE_UP
        if trust.doubt and (trust.doubt == Doubt.JUMPED or trust.doubted_for > patience):
            self._land(trust.doubt.value)
        unsafe = pilot.decision.status == "unsafe"
        self._unsafe_for = self._unsafe_for + TICK if unsafe else 0.0
        if self._unsafe_for > _UNSAFE_FOR:
            self._land("the estimate stays inside an obstacle's barrier or a wall")

    def _watch_battery(self, health: Health) -> None:
        low = not health.battery >= self._airframe.low_battery
        self._low_battery_for = self._low_battery_for + TICK if low else 0.0
        if health.battery_low or self._low_battery_for > _LOW_BATTERY_FOR:
            self._land(f"the battery is low, at {health.battery:.2f} V")

    def _land(self, reason: str) -> None:
        if self._pilot.aborted is None and self._pilot.phase != "done":
            self._pilot.land(reason)
