"""What is wrong at a moment of a run, and what to do about it."""

from collections.abc import Iterator
from typing import NamedTuple

from crazysafe.gui.dashboard.status.readings import lost_obstacles, span
from crazysafe.gui.wording import for_window, sentence
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.incidents.stops import Stop
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks
from crazysafe.runs.remote.watcher import ASKED_TO_LAND


class Alert(NamedTuple):
    title: str
    text: str
    tone: str = "failed"


FILTER_OFF = Alert("SAFETY FILTER OFF", "", "warning")

_GRAVEST_FIRST = (
    *("STOP SENT", "LINK LOST", "ON ITS OWN", "MOTORS OFF", "NO TELEMETRY", "THE LOG ENDS"),
    *("NO POSITION", "CONTACT", "OBSTACLE LOST", "LANDING EARLY", "HALTED"),
)
_LOOK = "Look at the drone itself."
_SIMULATED = "It was only simulated: run it again."
_RESTART = (
    "A stopped drone is locked: check its propellers, stand it level, and switch it off and on."
)
_CONTACT_SHOWS_FOR = 1.5  # s
_MOST_NAMED = 3


def alert_at(tracks: Tracks, stage: Stage, incidents: Incidents, overdue: float) -> Alert | None:
    """The gravest at the last tick, which came `overdue` seconds ago if that is too long."""
    now = tracks[-1:]
    if overdue:
        return _overdue(now.first, overdue)
    found = [
        (alert, name)
        for name, last in now.each.items()
        for alert in _alerts_of(name, last, stage, incidents)
    ]
    if not found:
        return None
    gravest, own = min(found, key=lambda each: _GRAVEST_FIRST.index(each[0].title))
    names = [name for alert, name in found if alert.title == gravest.title]
    names = [own] if gravest.title == "CONTACT" else names  # its text is of that one alone
    if len(names) == len(now.names):
        return gravest
    whose = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} drones"
    return gravest._replace(text=f"{whose}: {gravest.text}")


def _said(reason: str) -> str:
    return reason and f"{sentence(for_window(reason)).removesuffix('.')}."


def _overdue(now: Track, overdue: float) -> Alert:
    text = f"The run has sent nothing for {span(overdue)}, so all that is shown is that old."
    if now.is_estimated and now.words("phase")[0] != "preflight":
        text += f" {_LOOK} Land and the emergency stop may not reach it."
    return Alert("NO DATA", text)


def _alerts_of(name: str, now: Track, stage: Stage, incidents: Incidents) -> Iterator[Alert]:
    time, phase = now.last("t"), now.words("phase")[0]
    if stop := incidents.stop(name, time):
        yield _stopped(stop, now, stage)
        return
    reckoned = "The grey drone is only reckoned" + (", and so is its landing" * (phase == "done"))
    if now.silence:
        text = f"The drone has not been heard for {span(now.silence)}. "
        text += (
            "Check that it is on and in range." if phase == "preflight" else f"{reckoned}. {_LOOK}"
        )
        yield Alert("NO TELEMETRY", text)
    elif not now.measured[0] or now.last("measured") == 0:
        text = "The drone's position is not measured. "
        if now.last("lighthouse") < 2:
            text = "The drone has no base station that it can use. "
        elif now.last("tracking") == 0:
            text = "The drone's positioning does not track it. "
        text += (
            "It flies on a guess; its true path is shown." if now.measured[0] else f"{reckoned}."
        )
        yield Alert("NO POSITION", text)
    touches = incidents.contacts.of(name, time + 0.005)
    if touches and time - (last := touches[-1]).ended < _CONTACT_SHOWS_FOR:
        other = last.other if name == last.names[0] else f"drone {last.names[0]}"
        basis = ", by the estimate" * last.is_estimated
        yield Alert("CONTACT", f"With {other}, at {last.began:.1f} s{basis}.")
    if lost := lost_obstacles(now, stage):
        text = f"Not seen for {span(max(lost.values()))}. It is drawn where it was last seen."
        yield Alert("OBSTACLE LOST", text)
    landing = incidents.landing(name, time) if phase == "landing" else None
    if landing and landing.reason != ASKED_TO_LAND:
        yield Alert("LANDING EARLY", _said(landing.reason), "warning")


def _stopped(stop: Stop, now: Track, stage: Stage) -> Alert:
    reason = _said(stop.reason)
    match stop.kind:
        case "halted":
            return Alert("HALTED", f"{reason} Run again starts it afresh.", "warning")
        case "log ends":
            return Alert("THE LOG ENDS", "It breaks off here, and what followed is not known.")
        case "handed over":
            text = f"No landing was seen. {_LOOK}" if now.is_estimated else _SIMULATED
            return Alert("ON ITS OWN", f"{reason} {text}")
        case "link lost":
            cause = _said(stop.reason.partition(": ")[2])
            text = "No landing was seen. Without setpoints, a drone stops its motors after 2 s."
            return Alert("LINK LOST", f"{text} Find it, check it and restart it. {cause}")
    if stop.is_only_sent(now):
        text = "The drone has not confirmed it, so its motors may have run on for 2 s."
        return Alert("STOP SENT", f"{reason} {text} {_RESTART}")
    if now.is_aloft(stage.floor) and stop.outdates(now):
        height = f" from {now.positions[0, 2] - stage.floor:.2f} m" * (len(stage.names) == 1)
        reason += f" The fall{height} is not shown."
    if not now.is_estimated:
        return Alert("MOTORS OFF", f"{reason} {_SIMULATED}")
    has_remedy = ". " in stop.reason
    return Alert("MOTORS OFF", reason if has_remedy else f"{reason} {_RESTART}")
