"""What the tiles say of one robot. A value that is old is grey, and has its age."""

import math
from typing import NamedTuple

import numpy as np

from crazysafe.drone.airframe import Airframe
from crazysafe.logs.format import obstacle_columns
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track


class Reading(NamedTuple):
    text: str
    tone: str = ""
    note: str = ""
    """The small line under it."""

    def aged(self, seconds: float) -> "Reading":
        is_timeless = self in (UNKNOWN, _OFF)
        return self if is_timeless else Reading(self.text, "stale", f"{span(seconds)} ago")

    def as_last(self) -> "Reading":
        is_current = self.tone in ("", "ok", "warning")
        return Reading(self.text, "stale", "last known") if is_current else self


Readings = dict[str, Reading]

UNKNOWN = Reading("no data", "muted")

_FILTER = {
    "passed": Reading("idle", "ok"),
    "limited": Reading("limiting", "ok"),
    "corrected": Reading("steering", "warning"),
    "braking": Reading("braking", "warning"),
}
_LIGHTHOUSE = {
    0.0: Reading("not seen", "failed"),
    1.0: Reading("unusable", "failed"),
    2.0: Reading("tracking", "ok"),
}
_STOPS = {
    "motors off": Reading("MOTORS OFF", "failed"),
    "link lost": Reading("LINK LOST", "failed"),
    "handed over": Reading("on its own", "failed"),
    "log ends": Reading("unknown", "failed", "the log ends"),
    "halted": Reading("halted", "warning"),
}
_OFF = Reading("OFF", "failed")
_STOP_SENT = Reading("STOP SENT", "failed", "not confirmed")
_BY_LINK = "Battery", "Link", "Lighthouse", "Tracking"
_SLOW = 0.06  # s
_BATTERY_RESERVE = 0.2  # V


def waiting_readings(phase: str, filtered: bool) -> Readings:
    return {"Phase": Reading(phase), "Filter": Reading("on") if filtered else _OFF}


def readings_of(
    name: str, track: Track, stage: Stage, incidents: Incidents, overdue: float
) -> Readings:
    """At the track's last row, which came `overdue` seconds ago if that is too long."""
    now = track[-1:]
    phase, status, time = now.words("phase")[0], now.words("status")[0], now.last("t")
    readings = waiting_readings(phase, incidents.filtered) | _motion(track)
    if phase != "preflight":
        readings |= {"Time": Reading(f"{time:.1f} s"), "Clearance": _clearance(now, stage)}
        if incidents.filtered:
            unusual = Reading(status, "failed") if status else UNKNOWN
            readings["Filter"] = _FILTER.get(status, unusual)
    readings |= _arm(track) if now.is_arm else _health(now, stage.airframe)
    readings = _aged(readings, track, overdue)
    if now.silence:
        readings["Link"] = Reading("silent", "failed", f"for {span(now.silence + overdue)}")
    if not phase:
        readings["Phase"] = UNKNOWN
    elif now.is_estimated and phase != "preflight" and (now.silence or now.last("blind") == 1):
        readings["Phase"] = Reading(f"{phase}?", "stale", "not confirmed")
    if stop := incidents.stop(name, time):
        readings["Phase"] = _STOP_SENT if stop.is_only_sent(now) else _STOPS[stop.kind]
        if stop.kind == "link lost":
            readings["Link"] = Reading("lost", "failed")
        if stop.outdates(now):
            readings |= {k: each.as_last() for k, each in readings.items() if k != "Time"}
    return readings


def _aged(readings: Readings, track: Track, overdue: float) -> Readings:
    now, ages = track[-1:], dict[str, float]()
    if now.silence:
        ages |= dict.fromkeys(_BY_LINK, now.silence)
    if not now.measured[0]:
        then, age = track.as_last_measured() or (None, 0.0)
        readings |= _motion(then) if then else dict.fromkeys(("Position", "Speed"), UNKNOWN)
        ages |= dict.fromkeys(("Position", "Speed"), age)
        if "silence" not in now.columns and now.last("blind") == 1:  # it may have been silent
            ages |= dict.fromkeys(_BY_LINK, age)
    return {
        kind: each.aged(ages.get(kind, 0.0) + overdue) if overdue or kind in ages else each
        for kind, each in readings.items()
    }


def measured(pattern: str, value: float, tone: str = "", note: str = "") -> Reading:
    return Reading(pattern.format(value), tone, note) if math.isfinite(value) else UNKNOWN


def span(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


def lost_obstacles(now: Track, stage: Stage) -> dict[int, float]:
    """For how long each has been lost, by its index, s."""
    moving = (index for index, prop in enumerate(stage.props) if prop.moves)
    return {i: lost for i in moving if (lost := now.last(obstacle_columns(i)[-1])) > 0}


def _clearance(now: Track, stage: Stage) -> Reading:
    if not now.measured[0]:
        return Reading("unknown", "failed")
    clearance, basis = now.last("clearance"), "estimated" * now.is_estimated
    if clearance <= 0:
        return Reading("CONTACT", "failed", basis)
    if stage.drone and not stage.props:
        return Reading("–", "muted", "no obstacle")
    reading = measured("{:.1f} cm" if clearance < 1 else "{:.0f} cm", 100 * clearance, "", basis)
    lost = now.is_estimated and lost_obstacles(now, stage)
    return reading.aged(max(lost.values())) if lost else reading


def _motion(track: Track) -> Readings:
    position = track[-1:].positions[0]
    digits = 2 if np.abs(position).max() < 10 else 1
    text = ", ".join(f"{each:z.{digits}f}" for each in position)
    note = "x, y, z" + " of the tip" * track.is_arm + " in m"
    return {
        "Position": Reading(text, "", note) if np.isfinite(position).all() else UNKNOWN,
        "Speed": measured("{:.2f} m/s", track.speed),
    }


def _health(now: Track, airframe: Airframe) -> Readings:
    if "battery" not in now.columns:
        return {} if now.has("true_x") else dict.fromkeys(("Battery", "Link"), UNKNOWN)
    volts, latency = now.last("battery"), now.last("latency")
    reserve, note = volts - airframe.low_battery, "simulated" * (not now.is_estimated)
    charge = "ok" if reserve > _BATTERY_RESERVE else "warning" if reserve > 0 else "failed"
    name, fix = "Lighthouse", _LIGHTHOUSE.get(now.last("lighthouse"), UNKNOWN)
    if "tracking" in now.columns:
        name, fix = (
            "Tracking",
            _LIGHTHOUSE[2] if now.last("tracking") else Reading("lost", "failed"),
        )
    return {
        "Battery": measured("{:.2f} V", volts, charge, note),
        "Link": measured("{:.0f} ms", 1000 * latency, "ok" if latency < _SLOW else "warning", note),
        name: fix._replace(note=note),
    }


def _arm(track: Track) -> Readings:
    times = track.numbers("train_ms")
    times = times[np.isfinite(times)]
    if not track.has("sensed"):
        return {}
    latest = measured("{:.1f} ms", times[-1]) if len(times) else Reading("not yet", "muted")
    return {"Local models": Reading(str(len(times))), "Training": latest}
