"""A guarded script's share of a cflib link: the `Tap` behind the stand-in."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from cflib.crazyflie.log import LogConfig, LogTocElement

from crazysafe.drone.crtp.tables import LOG_TYPES, Parameter
from crazysafe.drone.link.connection import Connection
from crazysafe.drone.link.telemetry import Telemetry
from crazysafe.drone.vehicle import Health, State

_IDS = range(16, 255)
"""Of blocks on the drone. cflib's own counter would come round to those of the flight."""


class Relay:
    def __init__(
        self, connection: Connection, telemetry: Telemetry, now: Callable[[], float], spare: float
    ) -> None:
        self._connection, self._telemetry, self._cf = connection, telemetry, connection.cf
        self._now, self.spare = now, spare
        self._configs: dict[int, LogConfig] = {}
        self._made = 0

    def now(self) -> float:
        return self._now()

    def health(self) -> Health:
        assert self._telemetry.health, "the link is not open"
        return self._telemetry.health

    def parameters(self) -> dict[str, Parameter]:
        return {
            name: Parameter(_format(each), self._connection.parameter(name) or 0, bool(each.access))
            for name, each in _elements(self._cf.param.toc).items()
        }

    def log_variables(self) -> dict[str, str]:
        return {name: _format(each) for name, each in _elements(self._cf.log.toc).items()}

    def write_parameter(self, name: str, value: float) -> None:
        self._connection.write_parameter(name, value)

    def request_arming(self, wanted: bool) -> None:
        self._connection.post(lambda: self._cf.supervisor.send_arming_request(wanted))

    def watch_state(self, take: Callable[[int, State], None]) -> None:
        self._telemetry.on_state = take

    def subscribe(
        self,
        key: int,
        variables: Sequence[tuple[str, str]],
        period_ms: int,
        take: Callable[[int, Mapping[str, float]], None],
    ) -> None:
        config = LogConfig(f"script {key}", min(period_ms, 2540))  # cflib takes no longer one
        for name, code in variables:
            config.add_variable(name, LogTocElement.types[LOG_TYPES[code]][0])
        config.data_received_cb.add_callback(lambda stamp, data, _: take(stamp, data))
        self._connection.post(partial(self._replace, key, config))

    def _replace(self, key: int, config: LogConfig) -> None:
        log = self._cf.log
        if old := self._configs.pop(key, None):
            old.delete()
            log.log_blocks = [each for each in log.log_blocks if each is not old]
        if config.variables and self._cf.link:
            log.add_config(config)
            taken = {each.id for each in self._configs.values()}
            while (number := _IDS[self._made % len(_IDS)]) in taken:
                self._made += 1
            config.id, self._configs[key], self._made = number, config, self._made + 1
            with suppress(AttributeError):  # cflib's word for too many; it must not end the link
                config.start()


def _elements(toc: Any) -> dict[str, Any]:
    listed = (each for group in toc.toc.values() for each in group.values())
    return {f"{each.group}.{each.name}": each for each in listed}


def _format(element: Any) -> str:
    return element.pytype[1].replace("L", "I")
