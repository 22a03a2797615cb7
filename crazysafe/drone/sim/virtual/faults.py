"""What can be made to go wrong with the virtual drone, and when."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from crazysafe.drone.crtp.tables import pack
from crazysafe.drone.sim.virtual.tables import LOG_VARIABLES, PARAMETERS
from crazysafe.errors import InputError


def _between(low: float, high: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        if not low <= float(text) <= high:
            raise ValueError(f"it must be from {low:g} to {high:g}")
        return float(text)

    return read


def _offset(text: str) -> tuple[float, ...]:
    if text.count(",") != 2:
        raise ValueError("it must be X,Y,Z in metres")
    return tuple(map(_between(-100, 100), text.split(",")))


def _table_entry(text: str) -> str:
    if text not in LOG_VARIABLES and text not in PARAMETERS:
        raise ValueError("the virtual drone has no such log variable or parameter")
    return text


def _release(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(20\d\d)\.(\d\d?)(\.\d+)?", text)):
        raise ValueError("it must be a release such as 2025.02")
    return int(match[1]), int(match[2])


def _parameter_value(name: str) -> Callable[[str], float]:
    def read(text: str) -> float:
        pack(PARAMETERS[name].format, float(text))
        return float(text)

    return read


# Each kind, with the reader of its value if it takes one.
_FROM_POWER_ON: dict[str, Callable[[str], Any] | None] = {
    "hover": _between(10_000, 100_000),
    "latency": _between(0, 1),
    "missing": _table_entry,
    "protocol": _between(4, 12),
    "release": _release,
    "uptime": _between(0, 1e6),
    **{name: _parameter_value(name) for name in PARAMETERS},
}
_AT_ANY_TIME: dict[str, Callable[[str], Any] | None] = {
    "battery": _between(0, 5),
    "body-flipped": str,
    "body-frozen": str,
    "body-lost": str,
    "body-offset": _offset,
    "body-swapped": str,
    "body-turned": _between(-180, 180),
    "deaf": None,
    "millimetres": None,
    "stream-delay": _between(0, 1),
    "stream-rate": _between(0, 100),
    "y-up": None,
    "charging": None,
    "crashed": None,
    "frozen": None,
    "jump": _offset,
    "kalman-reset": None,
    "late": _between(0, 10),
    "locked": None,
    "loss": _between(0, 1),
    "nan": None,
    "no-geometry": None,
    "no-telemetry": None,
    "occlusion": None,
    "one-station": None,
    "reorder": None,
    "silence": None,
    "tumbled": None,
    "unplug": None,
}
_SECONDS = r"\d+\.?\d*|\.\d+"
_SYNTAX = re.compile(rf"([^=@]+)(?:=([^@]*))?(?:@({_SECONDS})(?:-({_SECONDS}))?)?")


@dataclass(frozen=True)
class Fault:
    kind: str
    value: Any = True
    start: float = -math.inf
    """Seconds after the first lift-off; −∞ is from power-on."""
    end: float = math.inf


def parse_fault(text: str) -> Fault:
    """Read `KIND[=VALUE][@START[-END]]`."""
    match = _SYNTAX.fullmatch(text)
    if not match:
        raise InputError(f"the fault {text!r} is not of the form KIND[=VALUE][@START[-END]]")
    kind, value, start, end = match.groups()
    readers = _FROM_POWER_ON | _AT_ANY_TIME
    if kind not in readers:
        kinds = ", ".join(sorted(set(readers) - set(PARAMETERS)))
        raise InputError(f"unknown fault {kind!r}: choose a parameter's name or one of {kinds}")
    if start and kind in _FROM_POWER_ON:
        raise InputError(f"the fault {kind} holds from power-on, and takes no time")
    if end and float(end) <= float(start):
        raise InputError(f"the fault {text!r} ends before it starts")
    read = readers[kind]
    if (read is None) != (value is None):
        raise InputError(f"the fault {kind} {'needs a' if read else 'takes no'} value")
    try:
        value = read(value) if read else True
    except ValueError as error:
        raise InputError(f"bad value in the fault {text!r}: {error}") from error
    return Fault(kind, value, float(start or -math.inf), float(end or math.inf))


def faults_of(names: Sequence[str], texts: Iterable[str]) -> list[list[Fault]]:
    """For each of the named drones. A fault that begins with `NAME:` is that drone's alone."""
    faults: list[list[Fault]] = [[] for _ in names]
    for text in texts:
        name, fault = "", text
        if ":" in text.partition("=")[0]:
            name, _, fault = text.partition(":")
            if not name or name not in names:
                listed = ", ".join(filter(None, names)) or "none"
                raise InputError(f"the fault {text!r} names no drone; the mission's are: {listed}")
        for own, each in zip(faults, names, strict=True):
            own += [parse_fault(fault)] * (name in ("", each))
    return faults


class Faults:
    """The faults of one run. `active` maps each kind that holds now to its value."""

    def __init__(self, faults: Iterable[Fault] = ()) -> None:
        self.schedule = list(faults)
        self.active: dict[str, Any] = {}
        self.update(-math.inf)

    @property
    def missing(self) -> set[str]:
        return {fault.value for fault in self.schedule if fault.kind == "missing"}

    def update(self, since_lift_off: float) -> None:
        self.active = {f.kind: f.value for f in self.schedule if f.start <= since_lift_off < f.end}
