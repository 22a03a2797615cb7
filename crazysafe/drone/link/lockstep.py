"""A link to a virtual drone in this process, with no socket and no thread."""

import struct
import time
from collections.abc import Callable, Mapping, Sequence
from itertools import count

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.crtp import packets
from crazysafe.drone.crtp.tables import LOG_TYPES, Parameter, pack
from crazysafe.drone.link.crazyflie import to_cflib
from crazysafe.drone.link.telemetry import HEALTH, STATE, Share, Telemetry
from crazysafe.drone.sim.virtual.firmware import Firmware, Truth
from crazysafe.drone.sim.virtual.radio import Radio
from crazysafe.drone.sim.virtual.tables import LOG_VARIABLES, PARAMETERS
from crazysafe.drone.vehicle import MOTORS_OFF, Health, Setpoint, State

_DELETE, _START, _CREATE, _APPEND = 2, 3, 6, 7
_CATCH_UP = 0.4  # s; a longer stall of the machine is left out of the drone's time

Take = Callable[[int, Mapping[str, float]], None]


class LockstepLink:
    """A `Reporting` drone and a `Tap`. It is armed, and its time passes only in `next_tick`.

    So a busy machine delays it, and never makes its telemetry late. With `real_time`, ticks wait
    for the clock, and catch up with it.
    """

    failure: str | None = None
    spare = Share().spare

    def __init__(
        self,
        firmware: Firmware,
        real_time: bool = False,
        record: Callable[[Truth], None] = lambda row: None,
    ) -> None:
        self.firmware, self.latency = firmware, firmware.body.plant.delay
        self._radio, self._telemetry = Radio(firmware, self._take, record), Telemetry()
        self._now, self._real_time = 0.0, False
        self._epoch: float | None = None
        self._numbers: dict[int, int] = {}
        self._blocks: dict[int, tuple[Sequence[tuple[str, str]], Take]] = {}
        self._counter = count()
        telemetry = self._telemetry
        for key, block, take in (
            (-1, STATE, telemetry.take_state),
            (-2, HEALTH, telemetry.take_health),
        ):
            variables = [(name, LOG_VARIABLES[name]) for name in block.needed]
            self.subscribe(key, variables, block.period_ms, self._stamped(take))
        self.request_arming(True)
        self.idle(0.5)
        self._real_time = real_time

    def idle(self, seconds: float) -> None:
        for _ in range(round(seconds / PERIOD)):
            self.send(MOTORS_OFF)
            self.next_tick()

    def now(self) -> float:
        return self._now

    def next_tick(self) -> float:
        tick = self._now + PERIOD
        if self._real_time:
            latest = time.monotonic() - tick
            self._epoch = max(latest if self._epoch is None else self._epoch, latest - _CATCH_UP)
            time.sleep(max(self._epoch - latest, 0.0))
        self._radio.run_until(tick)
        self._now = tick
        return tick

    def state(self) -> State:
        assert self._telemetry.state
        return self._telemetry.state

    def health(self) -> Health:
        assert self._telemetry.health
        return self._telemetry.health

    def console(self) -> list[str]:
        return []

    def true_position(self) -> Array | None:
        return self.firmware.body.position

    def send(self, setpoint: Setpoint) -> None:
        roll, pitch, yaw_rate, thrust = to_cflib(setpoint)
        self._send(packets.ATTITUDE, struct.pack("<fffH", roll, -pitch, yaw_rate, thrust))

    def parameters(self) -> dict[str, Parameter]:
        values = self.firmware.parameters.values
        return {name: each._replace(default=values[name]) for name, each in PARAMETERS.items()}

    def log_variables(self) -> dict[str, str]:
        return LOG_VARIABLES

    def write_parameter(self, name: str, value: float) -> None:
        index = self.firmware.parameters.contents.names.index(name)
        self._send((2, 2), struct.pack("<H", index) + pack(PARAMETERS[name].format, value))

    def request_arming(self, wanted: bool) -> None:
        self._send((13, 0), bytes([1, wanted]))

    def watch_state(self, take: Callable[[int, State], None]) -> None:
        self._telemetry.on_state = take

    def subscribe(
        self, key: int, variables: Sequence[tuple[str, str]], period_ms: int, take: Take
    ) -> None:
        if key in self._numbers:
            del self._blocks[self._numbers[key]]
            self._send(packets.LOG_CONTROL, bytes([_DELETE, self._numbers.pop(key)]))
        if not variables:
            return
        number = next(n % 255 for n in self._counter if n % 255 not in self._blocks)
        self._numbers[key], self._blocks[number] = number, (variables, take)
        index = self.firmware.log.contents.names.index
        self._send(packets.LOG_CONTROL, bytes([_CREATE, number]))
        for name, code in variables:
            entry = struct.pack("<BBBH", _APPEND, number, LOG_TYPES[code], index(name))
            self._send(packets.LOG_CONTROL, entry)
        self._send(packets.LOG_CONTROL, bytes([_START, number, period_ms // 10]))

    def _stamped(self, take: Callable[[int, Mapping[str, float], float], None]) -> Take:
        return lambda stamp, values: take(stamp, values, self.firmware.time)

    def _send(self, address: packets.Address, data: bytes) -> None:
        self._radio.receive(packets.make_packet(address, data), "ground", self._now)

    def _take(self, packet: bytes, peer: object) -> None:
        if packets.address_of(packet) == packets.LOG_DATA and packet[1] in self._blocks:
            variables, take = self._blocks[packet[1]]
            values = struct.unpack("<" + "".join(code for _, code in variables), packet[5:])
            names = (name for name, _ in variables)
            take(int.from_bytes(packet[2:5], "little"), dict(zip(names, values, strict=True)))
