"""The ways in which a run ends without a landing."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from crazysafe.logs.format import Event
from crazysafe.logs.track import Track

Kind = Literal["motors off", "link lost", "handed over", "log ends", "halted", "landing"]

UNCONFIRMED = "the drone has not confirmed that its motors are off"
"""The event that follows a stop which may not have arrived."""

_AT_ONCE = 0.05  # s
_BEGINNINGS: dict[str, Kind] = {
    "stopped: the link died": "link lost",
    "the link was lost before the landing was seen": "link lost",
    "stopped: the loop keeps failing": "handed over",
    "stopped: the drone finishes its landing": "handed over",
    "stopped: ": "motors off",
    "Halted: ": "halted",
    "landing: ": "landing",
}
"""Of the events that tell of one. The first that fits holds."""


class Stop(NamedTuple):
    name: str
    time: float
    kind: Kind
    """`landing` is no stop yet, but the flight has been cut short."""
    reason: str
    is_unconfirmed: bool = False

    def is_only_sent(self, now: Track) -> bool:
        """Whether the motors were told to stop, and may not have."""
        return self.kind == "motors off" and (self.is_unconfirmed or now.silence > 0)

    def outdates(self, now: Track) -> bool:
        """Whether that row is from before it took effect, so that it tells nothing of the end."""
        return now.last("t") - self.time < _AT_ONCE and self.kind != "halted"


def stop_in(event: Event, names: Sequence[str]) -> Stop | None:
    name, message = whose(event, names)
    for beginning, kind in _BEGINNINGS.items():
        if message.startswith(beginning):
            return Stop(name, event.t, kind, message.partition(": ")[2])
    return None


def whose(event: Event, names: Sequence[str]) -> tuple[str, str]:
    """The robot that it tells of, and the rest of its message. Both are empty if there is none."""
    for name in names:
        if event.message.startswith(prefix := f"{name}: " if name else ""):
            return name, event.message.removeprefix(prefix)
    return "", ""
