"""What the stand-in needs of the drone behind it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from crazysafe.drone.crtp.tables import Parameter
from crazysafe.drone.vehicle import Health, State


class Tap(Protocol):
    """No method waits. The callbacks may come on any thread, with the drone's stamp in ms."""

    spare: float
    """Packets a second that the radio has left for log blocks."""

    def now(self) -> float:
        """The time of the flight's ticks, s."""

    def health(self) -> Health: ...

    def parameters(self) -> Mapping[str, Parameter]:
        """With their present values for defaults."""

    def log_variables(self) -> Mapping[str, str]:
        """The `struct` format of each."""

    def write_parameter(self, name: str, value: float) -> None: ...

    def request_arming(self, wanted: bool) -> None: ...

    def watch_state(self, take: Callable[[int, State], None]) -> None:
        """Share the states that the flight receives anyway."""

    def subscribe(
        self,
        key: int,
        variables: Sequence[tuple[str, str]],
        period_ms: int,
        take: Callable[[int, Mapping[str, float]], None],
    ) -> None:
        """Log these names in these formats, in place of the last block under `key`; or nothing."""
