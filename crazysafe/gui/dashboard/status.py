"""The row of readings: phase, filter, clearance, separation, battery, link and Lighthouse."""

import math
from collections.abc import Mapping

import numpy as np
from PyQt5.QtWidgets import QWidget

from crazysafe.drone.airframe import Airframe
from crazysafe.gui.widgets import Name, column, heading, holder, row
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks
from crazysafe.safety.barriers.drones import Separation

Reading = tuple[str, str]
"""The text and its tone."""

_WIDTHS = {"Phase": 96, "Time": 72, "Filter": 96, "Clearance": 84}
_OF_DRONE = {"Battery": 84, "Link": 84, "Lighthouse": 90}
_OF_ARM = {"Local models": 104, "Training": 90}
_FILTER = {
    "passed": ("idle", "ok"),
    "limited": ("limiting", "ok"),
    "corrected": ("steering", "warning"),
    "braking": ("braking", "warning"),
}
_LIGHTHOUSE = {0: ("not seen", "failed"), 1: ("unusable", "failed"), 2: ("tracking", "ok")}
_STALE, _SLOW = 0.15, 0.06  # s
_BATTERY_RESERVE = 0.2  # V
_UNKNOWN = "no data", "muted"
_GRAVEST_FIRST = "failed", "warning", "muted", "ok", ""
_PHASES = {"spool-up": 1, "take-off": 2, "mission": 3, "landing": 4, "standing": 5, "done": 6}


class StatusBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values, self.owners, self._tiles = {}, {}, {}
        widths = _WIDTHS | {"Separation": 84} | _OF_DRONE | {"Position": 90} | _OF_ARM
        for name, width in widths.items():
            self.values[name], self.owners[name] = Name(style="value"), Name(style="small")
            for each in (self.values[name], self.owners[name]):
                each.setFixedWidth(width)
            layout = column(heading(name), self.values[name], self.owners[name], spacing=1)
            layout.setContentsMargins(10, 6, 6, 6)
            self._tiles[name] = holder(layout, "card")
        self.setLayout(row(*self._tiles.values(), spacing=6))
        self.show_readings({})  # all of them at once would widen the window

    def show_readings(
        self, readings: dict[str, Reading], owners: Mapping[str, str] | None = None
    ) -> None:
        """Those that are not given are hidden. `owners` says of which drones each one holds."""
        for name, tile in self._tiles.items():
            tile.setVisible(name in readings)
            if name in readings:
                self.values[name].say(*readings[name])
                self.owners[name].say((owners or {}).get(name, ""), "muted")
                self.owners[name].setVisible(bool(owners))


def waiting_readings(phase: str) -> dict[str, Reading]:
    return dict.fromkeys(_WIDTHS, ("waiting", "muted")) | {"Phase": (phase, "")}


def common_readings(now: Track, filtered: bool, is_measured: bool) -> dict[str, Reading]:
    """`now` is a single row."""
    phase, status, clearance = now.words("phase")[0], now.words("status")[0], now.last("clearance")
    state = _FILTER.get(status, (status, "failed")) if status else _UNKNOWN
    near = ("CONTACT", "failed") if clearance <= 0 else measured("{:.1f} cm", 100 * clearance)
    return {
        "Phase": (phase, "") if phase else _UNKNOWN,
        "Time": (f"{now.last('t'):.1f} s", ""),
        "Filter": state if filtered else ("OFF", "failed"),
        "Clearance": near if is_measured else ("unknown", "failed"),
    }


def drone_readings(now: Track, airframe: Airframe) -> dict[str, Reading]:
    if "battery" not in now.columns:
        return dict.fromkeys(_OF_DRONE, ("simulated", "muted") if now.has("true_x") else _UNKNOWN)
    volts, latency = now.last("battery"), now.last("latency")
    reserve = volts - airframe.low_battery
    charge = "ok" if reserve > _BATTERY_RESERVE else "warning" if reserve > 0 else "failed"
    link = measured("{:.0f} ms", 1000 * latency, "ok" if latency < _SLOW else "warning")
    name, fix = "Lighthouse", _LIGHTHOUSE.get(now.last("lighthouse"), _UNKNOWN)  # type: ignore[call-overload]
    if "tracking" in now.columns:
        name, fix = "Position", ("tracking", "ok") if now.last("tracking") else ("lost", "failed")
    stale = now.last("age") > _STALE
    return {
        "Battery": measured("{:.2f} V", volts, charge),
        "Link": ("silent", "failed") if stale else link,
        name: _UNKNOWN if stale else fix,
    }


def arm_readings(track: Track) -> dict[str, Reading]:
    times = track.numbers("train_ms")
    times = times[np.isfinite(times)]
    if not track.has("sensed"):
        return {}
    latest = measured("{:.1f} ms", times[-1]) if len(times) else ("not yet", "muted")
    return {"Local models": (str(len(times)), ""), "Training": latest}


def worst_readings(
    now: Tracks, readings: Mapping[str, dict[str, Reading]]
) -> tuple[dict[str, Reading], dict[str, str]]:
    """From the readings of some drones by name: the worst of each kind, and whose that is."""
    worst, owners = {}, {}
    for kind in next(iter(readings.values())):
        ranked = [
            (_GRAVEST_FIRST.index(own[kind][1]), _comfort(kind, now.each[name]), own[kind])
            for name, own in readings.items()
        ]
        worst[kind] = min(ranked)[2]
        alike = [name for name, own in readings.items() if own[kind] == worst[kind]]
        owners[kind] = _whose(alike, now)
    return worst, owners


def separation_reading(now: Tracks, ellipsoid: Separation, name: str) -> tuple[Reading, str]:
    """From that drone to its nearest, or with no name the least of all; and whose that is."""
    nearest = dict(zip(now.names, now.separations(ellipsoid)[0].tolist(), strict=True))
    least = nearest[name] if name else np.fmin.reduce(list(nearest.values()))
    if math.isnan(least) and not now.measured[0]:
        unseen = [other for other, track in now.each.items() if not track.measured[0]]
        return ("unknown", "failed"), _whose(unseen, now)
    closest = [name] if name else [other for other in nearest if nearest[other] == least]
    return measured("{:.2f} ×", least, "failed" if least < 1 else ""), _whose(closest, now)


def _comfort(kind: str, now: Track) -> float:
    """Among readings of one tone, the least is the worst. Of phases, that is the earliest."""
    match kind:
        case "Phase":
            value = float(_PHASES.get(now.words("phase")[0], 0))
        case "Clearance":
            value = now.observed("clearance")[0]
        case "Battery":
            value = now.last("battery")
        case "Link":
            value = -now.last("latency")
        case _:
            value = 0.0
    return value if math.isfinite(value) else math.inf


def _whose(names: list[str], now: Tracks) -> str:
    if len(names) == len(now.names):
        return "all"
    return ", ".join(names) if len(names) <= 2 else f"{len(names)} of {len(now.names)}"


def measured(pattern: str, value: float, tone: str = "") -> Reading:
    return (pattern.format(value), tone) if math.isfinite(value) else _UNKNOWN
