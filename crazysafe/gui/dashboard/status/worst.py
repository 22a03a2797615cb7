"""The readings of several drones as one: the worst of each kind, and whose that is."""

import math
from collections.abc import Mapping

import numpy as np

from crazysafe.gui.dashboard.status.readings import Reading, Readings, measured
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks
from crazysafe.safety.barriers.drones import Separation

_GRAVEST_FIRST = "failed", "stale", "warning", "muted", "ok", ""
_PHASES = {"spool-up": 1, "take-off": 2, "mission": 3, "landing": 4, "standing": 5, "done": 6}


def worst_readings(now: Tracks, readings: Mapping[str, Readings]) -> Readings:
    """From the readings of all the drones, or of the one that is picked, by name."""
    worst = {}
    for kind in next(iter(readings.values())):
        ranked = [
            (_GRAVEST_FIRST.index(own[kind].tone), _comfort(kind, now.each[name]), own[kind])
            for name, own in readings.items()
        ]
        text, tone, note = min(ranked)[2]
        whose = _whose(
            [name for name, own in readings.items() if own[kind][:2] == (text, tone)], now
        )
        if tone == "stale" and (kind == "Time" or whose == "all"):
            whose = note
        elif tone == "stale" and note.endswith(" ago"):
            whose = f"{whose}: {note.removesuffix(' ago')}"
        elif kind == "Time":
            whose = ""
        worst[kind] = Reading(text, tone, whose)
    if len(readings) > 1:
        worst["Position"] = Reading("–", "muted", "pick a drone below")
    return worst


def separation_reading(now: Tracks, ellipsoid: Separation, name: str, overdue: float) -> Reading:
    """From that drone to its nearest, or with no name the least of all."""
    nearest = dict(zip(now.names, now.separations(ellipsoid)[0].tolist(), strict=True))
    least = nearest[name] if name else np.fmin.reduce(list(nearest.values()))
    if math.isnan(least) and not now.measured[0]:
        unseen = [other for other, track in now.each.items() if not track.measured[0]]
        return Reading("unknown", "failed", _whose(unseen, now))
    closest = [name] if name else [other for other in nearest if nearest[other] == least]
    reading = measured("{:.2f} ×", least, "failed" if least < 1 else "", _whose(closest, now))
    return reading.aged(overdue) if overdue else reading


def _comfort(kind: str, now: Track) -> float:
    """Among readings of one tone, the least is the worst. Of phases, that is the earliest."""
    match kind:
        case "Phase":
            value = float(_PHASES.get(now.words("phase")[0], 0))
        case "Clearance":
            value = now.observed("clearance")[0]
        case "Speed":
            value = -now.speed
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
