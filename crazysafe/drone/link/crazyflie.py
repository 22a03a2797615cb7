"""A Crazyflie at the far end of cflib, as a `Vehicle`."""

import math
import statistics
import threading
from collections.abc import Callable
from typing import Self

from cflib.crazyflie.log import LogConfig

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.airframe import THRUST_CAP
from crazysafe.drone.link.connection import PATIENCE, Connection, Job, clock, wait_until
from crazysafe.drone.link.diagnosis import tether
from crazysafe.drone.link.external import ExternalPoses
from crazysafe.drone.link.geometry import read_stations
from crazysafe.drone.link.onboard import Onboard
from crazysafe.drone.link.relay import Relay
from crazysafe.drone.link.telemetry import (
    HEALTH,
    HEALTH_WITHOUT_DECK,
    STATE,
    STATIONS,
    Block,
    Share,
    Stations,
    Telemetry,
)
from crazysafe.drone.metronome import Metronome
from crazysafe.drone.positioning.sight import Station
from crazysafe.drone.vehicle import MOTORS_OFF, Aiding, Health, Setpoint, State
from crazysafe.errors import LinkError
from crazysafe.geometry.pose import Pose

_FULL_SCALE = 65535
_LEAST_THRUST = 7500  # a motor that is asked for less than 7000 stops
_RESUBSCRIBE_AFTER = 1.0  # s; the firmware deletes its log blocks after so long without radio
_FRESH = 0.06  # s; a state that is older has waited in a queue
_FLYING_CLEARS_WITHIN = 2.8  # s; nominally 2


def to_cflib(setpoint: Setpoint) -> tuple[float, float, float, int]:
    """The arguments of `send_setpoint`: degrees, a clockwise yaw rate, and thrust counts."""
    if not all(map(math.isfinite, setpoint)):
        raise ValueError(f"refusing to send {setpoint}")
    roll, pitch, yaw_rate = map(math.degrees, setpoint[:3])
    counts = round(min(setpoint.thrust, THRUST_CAP) * _FULL_SCALE)
    return roll, pitch, -yaw_rate, max(counts, _LEAST_THRUST) if counts > 0 else 0


class CrazyflieLink:
    """Entering connects and starts the telemetry. Leaving lands the drone if need be.

    No method can hang, and a dead link shows in `failure`, not as an exception.
    `aiding` tells how the positioning is doing, unless that is Lighthouse. Drones that fly together
    have one `metronome`, and each its `share` of a radio.
    """

    def __init__(
        self,
        uri: str,
        aiding: Callable[[], Aiding] | None = None,
        metronome: Metronome | None = None,
        share: Share | None = None,
    ) -> None:
        self.uri, self._aiding, self._share = uri, aiding, share or Share()
        self._metronome, self._beat = metronome or Metronome(), 0
        self._connection = Connection(uri)
        self._cf = self._connection.cf
        self._telemetry = Telemetry()
        self._blocks: list[LogConfig] = []
        self._epoch = clock()
        self._subscribed_at = 0.0
        self._floor = 0.0
        self.tap = Relay(self._connection, self._telemetry, self.now, self._share.spare)
        self.estimator = ExternalPoses(self._connection)
        self._onboard = Onboard(self._connection)
        self._streaming = threading.RLock()  # a signal handler may stop the motors in a send
        self._armed = self._powered = self._handed_over = self._is_stopped = False
        self._landed_at = -math.inf

    def __enter__(self) -> Self:
        try:
            self._cf.console.receivedChar.add_callback(self._telemetry.take_console)
            self._connection.open()
            self._start_telemetry()
        except BaseException:
            self._connection.close()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self.shut_down()
        finally:
            self._connection.close()

    @property
    def failure(self) -> str | None:
        """Why the link is dead, once cflib has noticed. Silence shows only in the state's age."""
        return self._connection.failure

    @property
    def round_trips(self) -> list[float]:
        """Of the last five seconds' pings, s."""
        return list(self._connection.round_trips.copy())

    @property
    def latency(self) -> float:
        """The median round trip, s: the delay that `State.time` leaves out."""
        return statistics.median(self.round_trips or [math.inf])

    def now(self) -> float:
        return clock() - self._epoch

    def next_tick(self) -> float:
        self._beat = self._metronome.wait(self._beat)
        now = self.now()
        if now - max(self.state().time, self._subscribed_at) > _RESUBSCRIBE_AFTER:
            self._subscribe()
        return now

    def state(self) -> State:
        assert self._telemetry.state, "the link is not open"
        return self._telemetry.state

    def health(self) -> Health:
        assert self._telemetry.health, "the link is not open"
        return self._telemetry.health._replace(aiding=self._aiding and self._aiding())

    def stations(self) -> Stations | None:
        """None if the firmware does not tell."""
        return self._telemetry.stations

    def geometry(self) -> tuple[Station, ...]:
        """The base stations in the drone's memory; none if it does not tell."""
        return read_stations(self._connection)

    def parameter(self, name: str) -> float | None:
        """Its value as read on connecting, or None if the firmware has no such parameter."""
        return self._connection.parameter(name)

    def console(self) -> list[str]:
        """The lines that the drone has printed since the last call."""
        lines = self._telemetry.console
        return [lines.popleft() for _ in range(len(lines))]

    def true_position(self) -> Array | None:
        return None

    def arm(self) -> None:
        """Lift the thrust lock and arm. A Brushless starts to idle."""
        if cable := tether(self.uri, self.health().charging):
            raise LinkError("cannot arm: {}. {}".format(*cable))
        self._armed, self._floor = True, float(self.state().position[2])
        began = self.now()
        for tick in range(round(PATIENCE / PERIOD)):
            if grounding := self.health().grounding:
                raise LinkError("cannot arm: {}. {}".format(*grounding))
            if self.failure:
                raise LinkError(f"cannot arm: {self.failure}")
            if tick % 10 == 0 and not self.health().can_fly:
                self.tap.request_arming(True)
            self.send(MOTORS_OFF)  # several, since one may be lost
            caught_up = self.now() - self.state().time < _FRESH or tick * PERIOD > PATIENCE / 2
            if self.health().can_fly and self.state().time > began + 0.2 and caught_up:
                return
            self.next_tick()
        raise LinkError("the drone did not arm. Stand it level, and restart it")

    def send(self, setpoint: Setpoint) -> None:
        arguments = to_cflib(setpoint)
        self._stream(lambda: self._cf.commander.send_setpoint(*arguments), setpoint.thrust > 0)

    @property
    def can_steer(self) -> bool:
        return self._onboard.is_tunable

    def tell_hover_thrust(self, thrust: float) -> None:
        self._onboard.hover_thrust = thrust

    def send_position(self, position: Array, yaw: float) -> None:
        """Have the drone steer by its own estimate. Like `send`, it must be repeated."""
        goal = (*position.tolist(), math.degrees(yaw))
        if not all(map(math.isfinite, goal)):
            raise ValueError(f"refusing to send the position {goal}")
        self._onboard.prepare()
        self._stream(lambda: self._cf.commander.send_position_setpoint(*goal), True)

    def send_pose(self, pose: Pose, whole: bool) -> None:
        self.estimator.send(pose, whole)

    def hand_over(self) -> None:
        """The last resort: if the motors run, have the drone land straight down by itself.

        Any thread may call it. It returns at once, and the landing needs nothing more from this
        process. Setpoints would abort it, so they are dropped until it is over.
        """
        with self._streaming:
            if self._powered:
                height = float(self.state().position[2]) - self._floor
                self._landed_at = self.now() + self._onboard.land(self._floor, height)
                self._powered, self._handed_over = False, True

    def land_onboard(self) -> None:
        """`hand_over`, and wait until the drone is down."""
        self.hand_over()
        while not self.failure and self.now() < self._landed_at:
            self.next_tick()

    def emergency_stop(self) -> None:
        """Stop the motors at once. The drone falls, and stays locked until it is restarted."""
        self._landed_at, self._is_stopped = -math.inf, True
        self.send(MOTORS_OFF)
        for _ in range(3):  # it is never acknowledged
            self._connection.post(self._cf.supervisor.send_emergency_stop)

    def _stream(self, job: Job, powered: bool) -> None:
        with self._streaming:
            if powered and self._is_stopped:  # from a tick that was under way
                return
            if not (self._handed_over and (powered or self.now() < self._landed_at)):
                self._powered = powered
                self._connection.post_latest("setpoint", job)
            if powered and self._is_stopped:  # a signal handler has stopped the motors meanwhile
                self.send(MOTORS_OFF)

    def _start_telemetry(self) -> None:
        telemetry, listed = self._telemetry, self._cf.log.toc.get_element_by_complete_name
        health = HEALTH_WITHOUT_DECK if self._aiding else HEALTH
        if missing := [name for name in STATE.needed + health.needed if not listed(name)]:
            raise LinkError(
                f"the drone's firmware lacks the log variable {', '.join(missing)}. "
                "Flash a current release with cfclient"
            )
        self._add_block(STATE._replace(period_ms=self._share.state_period_ms), telemetry.take_state)
        self._add_block(health, telemetry.take_health)
        if not self._aiding:
            self._add_block(STATIONS, telemetry.take_stations)
        self._subscribe()
        wait_until(lambda: self.failure or (telemetry.state and telemetry.health), PATIENCE)
        if not (telemetry.state and telemetry.health):
            cause = self.failure or "Close any other program that is connected, and restart it"
            raise LinkError(f"{self.uri} sends no telemetry. {cause}")

    def _add_block(self, block: Block, take: Callable[[int, dict, float], None]) -> None:
        config = LogConfig(take.__name__, block.period_ms)
        for name in block.needed + block.optional:
            if self._cf.log.toc.get_element_by_complete_name(name):
                config.add_variable(name)
        if config.default_fetch_as:
            config.data_received_cb.add_callback(
                lambda stamp, data, _: take(stamp, data, self.now())
            )
            self._cf.log.add_config(config)
            self._blocks.append(config)

    def _subscribe(self) -> None:
        self._subscribed_at = self.now()
        for config in self._blocks:
            config.added = False  # so that cflib creates it again; one that exists is no error
            if config.cf:
                self._connection.post(config.start)

    def shut_down(self) -> None:
        """Leave a drone that was armed on the floor, and not locked.

        It counts as flying for 2 s after its motors stop, and locks if setpoints end before that.
        """
        if not self._armed:
            return
        self.land_onboard()
        began = self.now()
        while not self.failure and self.next_tick() < began + _FLYING_CLEARS_WITHIN:
            self.send(MOTORS_OFF)
            health = self.health()
            if self.state().time > began + 0.2 and (health.locked or not health.flying):
                break
        self._onboard.restore()
        if not self.health().arms_itself:
            self.tap.request_arming(False)
        self._armed = False
