"""From the drone's log blocks to states on our own clock."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from cflib.utils.encoding import decompress_quaternion

from crazysafe.drone.vehicle import Health, State


class Block(NamedTuple):
    period_ms: int
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()


# One packet holds 26 bytes. Position comes as floats, where a NaN shows; as integers it would be 0.
_POSITION = ("stateEstimate.x", "stateEstimate.y", "stateEstimate.z")
_VELOCITY = ("stateEstimateZ.vx", "stateEstimateZ.vy", "stateEstimateZ.vz")
_VARIANCE = ("kalman.varX", "kalman.varY", "kalman.varZ")
_STATIONS = tuple(f"lighthouse.bs{mask}" for mask in ("Receive", "GeoVal", "CalVal"))
STATE = Block(10, (*_POSITION, *_VELOCITY, "stateEstimateZ.quat"))
HEALTH = Block(100, ("pm.vbat", "supervisor.info", "lighthouse.status", *_VARIANCE), ("pm.state",))
HEALTH_WITHOUT_DECK = HEALTH._replace(needed=("pm.vbat", "supervisor.info", *_VARIANCE))
STATIONS = Block(250, (), _STATIONS)

_WRAP = 2**24  # ms
_CLOCK_DRIFT = 5e-4  # the most that the drone's clock may lose on ours, s/s
_FROZEN_AFTER = 0.2  # s
_ON_CHARGER, _LOW_POWER = (1, 2), 3  # values of pm.state


class Share(NamedTuple):
    """What a drone may ask of its radio. The default is for one that has it to itself."""

    state_period_ms: int = STATE.period_ms
    spare: float = 100.0
    """Packets a second that are left for a script's log blocks."""


class Stations(NamedTuple):
    """Sets of Lighthouse channels."""

    seen: set[int]
    with_geometry: set[int]
    calibrated: set[int]

    @property
    def usable(self) -> set[int]:
        return self.seen & self.with_geometry & self.calibrated


class DroneClock:
    """Turns the drone's 24-bit millisecond stamps into our time.

    The quickest packet sets the offset between the clocks, so a late one keeps its true age.
    """

    def __init__(self) -> None:
        self._newest: int | None = None  # ms, not wrapped
        self._offset = math.inf

    def our_time(self, stamp: int, arrival: float) -> float | None:
        """When a packet was stamped, or None if it is no newer than one before it."""
        if self._newest is None:
            self._newest, ahead = stamp, 0
        elif not 0 < (ahead := (stamp - self._newest) % _WRAP) < _WRAP // 2:
            return None
        self._newest += ahead
        drone_time = self._newest / 1000
        self._offset = min(self._offset + _CLOCK_DRIFT * ahead / 1000, arrival - drone_time)
        return drone_time + self._offset


class Telemetry:
    """The newest of each kind of report. cflib's thread writes, and any other may read."""

    def __init__(self) -> None:
        self.state: State | None = None
        """It holds NaN when the drone's estimate does, or has frozen."""
        self.health: Health | None = None
        self.stations: Stations | None = None
        self.console: deque[str] = deque(maxlen=1000)
        """Whole lines that nobody has taken yet."""
        self.on_state: Callable[[int, State], None] = lambda stamp, state: None
        """Is given each new one; assign to it."""
        self._state_clock, self._health_clock = DroneClock(), DroneClock()
        self._position, self._moved_at = np.full(3, math.nan), 0.0
        self._unfinished_line = ""

    def take_state(self, stamp: int, values: Mapping[str, float], arrival: float) -> None:
        time = self._state_clock.our_time(stamp, arrival)
        if time is None:
            return
        position = np.array([values[name] for name in _POSITION])
        velocity = np.array([values[name] for name in _VELOCITY]) / 1000
        if not velocity.any() or (position != self._position).any():
            self._position, self._moved_at = position, time
        elif time - self._moved_at < _FROZEN_AFTER:
            return  # moving, yet in the very same place: an old estimate under a new stamp
        else:
            position = np.full(3, math.nan)
        self.state = State(time, position, velocity, *_angles(int(values["stateEstimateZ.quat"])))
        self.on_state(stamp, self.state)

    def take_health(self, stamp: int, values: Mapping[str, float], arrival: float) -> None:
        if self._health_clock.our_time(stamp, arrival) is None:
            return
        variances = [values[name] for name in _VARIANCE]
        plausible = all(variance >= 0 for variance in variances)  # NaN is not
        info = int(values["supervisor.info"])
        self.health = Health(
            battery=values["pm.vbat"],
            battery_low=values.get("pm.state") == _LOW_POWER,
            lighthouse=int(values.get("lighthouse.status", 0)),
            uncertainty=math.sqrt(max(variances)) if plausible else math.inf,
            arms_itself=bool(info & 1 << 2),
            can_fly=bool(info & 1 << 3),
            flying=bool(info & 1 << 4),
            tumbled=bool(info & 1 << 5),
            locked=bool(info & 1 << 6),
            crashed=bool(info & 1 << 7),
            charging=values.get("pm.state") in _ON_CHARGER,
            info=info,
        )

    def take_stations(self, stamp: int, values: Mapping[str, float], arrival: float) -> None:
        if len(values) == len(_STATIONS):
            masks = (int(values[name]) for name in _STATIONS)
            self.stations = Stations(*({n + 1 for n in range(16) if m >> n & 1} for m in masks))

    def take_console(self, text: str) -> None:
        *lines, rest = (self._unfinished_line + text).split("\n")
        self._unfinished_line = rest[-1000:]
        self.console.extend("".join(filter(str.isprintable, line)) for line in lines if line)


def _angles(compressed: int) -> tuple[float, float, float]:
    """Roll, pitch and yaw. Unlike the firmware's Euler angles, its quaternion flips no sign."""
    with np.errstate(invalid="ignore"):
        x, y, z, w = decompress_quaternion(compressed).tolist()
    sin_pitch = 2 * (w * y - z * x)
    return (
        math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
        math.asin(min(max(sin_pitch, -1.0), 1.0)),
        math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
    )
