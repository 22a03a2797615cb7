"""What the tiles say of one robot. A value that is old is grey, and has its age."""

import math
from typing import NamedTuple

import numpy as np

from crazysafe.drone.airframe import Airframe
from crazysafe.logs.format import obstacle_columns
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import STALE, Track


class Reading(NamedTuple):
    text: str
    tone: str = ""
    note: str = ""
    """The small line under it."""

    def aged(self, seconds: float) -> "Reading":
        return self if self == UNKNOWN else Reading(self.text, "stale", f"{span(seconds)} ago")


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
_SLOW = 0.06  # s
_BATTERY_RESERVE = 0.2  # V


def waiting_readings(phase: str, filtered: bool) -> Readings:
    return {"Phase": Reading(phase), "Filter": Reading("on") if filtered else _OFF}


def readings_of(
    name: str, track: Track, stage: Stage, incidents: Incidents, silence: float
) -> Readings:
    """At the track's last row, which came `silence` seconds ago if that is too long."""
    now = track[-1:]
    phase, status, time = now.words("phase")[0], now.words("status")[0], now.last("t")
    is_measured, age = bool(now.measured[0]), now.last("age")
    readings = waiting_readings(phase, incidents.filtered)
    if phase != "preflight":
        readings |= {"Time": Reading(f"{time:.1f} s"), "Clearance": _clearance(now, stage)}
        if incidents.filtered:
            readings["Filter"] = _FILTER.get(
                status, Reading(status, "failed") if status else UNKNOWN
            )
    readings |= _arm(track) if now.is_arm else _health(now, stage.airframe)
    readings |= _motion(track)
    ages = dict.fromkeys(("Battery", "Lighthouse", "Tracking"), age) if age > STALE else {}
    if not is_measured:
        seen = track.as_last_measured()
        readings |= _motion(seen) if seen else dict.fromkeys(("Position", "Speed"), UNKNOWN)
        unseen_for = time - seen.last("t") + np.nan_to_num(seen.last("age")) if seen else 0.0
        ages |= dict.fromkeys(("Position", "Speed"), unseen_for)
    if age > STALE and now.is_estimated:
        readings["Link"] = Reading("silent", "failed", f"for {span(age + silence)}")
    for kind in readings.keys() & (readings if silence else ages):
        if readings[kind] != _OFF and not (kind == "Link" and age > STALE):
            readings[kind] = readings[kind].aged(ages.get(kind, 0.0) + silence)
    if not phase:
        readings["Phase"] = UNKNOWN
    elif now.is_estimated and phase != "preflight" and (age > STALE or now.last("blind") == 1):
        readings["Phase"] = Reading(f"{phase}?", "stale", "not confirmed")
    if stop := incidents.stop(name, time):
        unheard = stop.kind == "motors off" and now.is_estimated and (age > STALE or silence)
        readings["Phase"] = Reading("STOP SENT", "failed", "not confirmed")
        if not unheard:
            readings["Phase"] = _STOPS[stop.kind]
        if phase != "done":  # the rows end before it took effect
            for kind in ("Position", "Speed", "Clearance", "Filter"):
                if readings[kind].tone not in ("stale", "failed", "muted"):
                    readings[kind] = Reading(readings[kind].text, "stale", "at the end")
    return readings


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
    position, of = track[-1:].positions[0], " of the tip" * track.is_arm
    digits = 2 if np.abs(position).max() < 10 else 1
    text = "  ".join(f"{round(each, digits) + 0.0:.{digits}f}" for each in position)
    return {
        "Position": Reading(text, "", f"x, y, z{of}, m") if "n" not in text else UNKNOWN,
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
