"""A log made ready to show: its tracks, its summary, and the world in which it was run."""

from dataclasses import dataclass
from operator import attrgetter, methodcaller
from pathlib import Path
from typing import Any

import numpy as np

from crazysafe.constants import PERIOD
from crazysafe.errors import InputError
from crazysafe.logs.format import folder_of
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.reader import Log, read_log
from crazysafe.logs.spacing import Spacing
from crazysafe.logs.stage import Stage, load_stage
from crazysafe.logs.summary import percentiles
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks
from crazysafe.text import excerpt

_TICKS_AT_ONCE = 200  # each has a row for every pair of drones


@dataclass(frozen=True)
class Replay:
    path: Path
    log: Log
    tracks: Tracks
    summary: dict[str, Any]
    stage: Stage
    """Empty if the log's folder is gone."""
    incidents: Incidents
    note: str = ""
    """Why the stage is empty, or does not fit the rows."""

    @property
    def track(self) -> Track:
        """Of the only robot, or the first."""
        return self.tracks.first


def load_replay(path: str | Path) -> Replay:
    """A bare CSV will do, and so will the log of a run that was killed."""
    path, log = Path(path), read_log(path)
    tracks, stage, note = Tracks(Track(log.columns), log.names).with_hindsight(), Stage(), ""
    if log.mission is None:
        note = f"there is no mission in {folder_of(path).name}, so no obstacle is drawn"
    else:
        try:
            stage = load_stage(log.mission)
        except InputError as error:
            note = f"no obstacle is drawn: {error}"
    if log.about.get("keyboard"):
        stage = stage.steered()
    if "script" in log.about:
        stage = stage.scripted()
    if note and tracks.are_several:
        note += "; separation is shown for the default ellipsoid"
    elif not note and stage.names != log.names:
        found, expected = _listed(log.names), _listed(stage.names)
        note = f"the log's rows are of {found}, but its mission has {expected}"
    summary = _summary(log, tracks, stage)
    if log.about.get("filtered") is False:
        summary["filtered"] = False
    stage = stage.with_robots(log.names)
    incidents = Incidents.of_log(log, tracks, stage, summary)
    return Replay(path, log, tracks, summary, stage, incidents, note)


def _listed(names: tuple[str, ...]) -> str:
    return excerpt(", ".join(names)) if any(names) else "one drone without a name"


def _summary(log: Log, tracks: Tracks, stage: Stage) -> dict[str, Any]:
    """The stored summary, or else as much of one as the rows give."""
    if isinstance(stored := log.about.get("summary"), dict):
        # Flown by hand, it had no goal, and a landing on request is its normal end.
        by_hand = ("goal_reached",) if log.about.get("keyboard") else ()
        summary = {key: value for key, value in stored.items() if key not in by_hand}
        # Before `unobserved_s`, a summary said "no contact" of what nobody had seen.
        return summary if "unobserved_s" in stored else _doubted(summary, tracks)
    times, compute = tracks.first.numbers("t"), tracks.compute_ms
    summary = {
        "duration_s": float(times[-1] - times[0]),
        "compute_ms": percentiles(compute[np.isfinite(compute)].tolist()),
    }
    for key, name in (("min_h", "h"), ("min_clearance_m", "clearance")):
        if np.isfinite(values := tracks.table(methodcaller("observed", name))).any():
            summary[key] = float(np.nanmin(values))
    if "min_clearance_m" in summary:
        summary["contact"] = summary["min_clearance_m"] <= 0
    spacing = _spacing(tracks, stage)
    if spacing.contact:
        summary["contact"] = True
    phases = tracks[-1:].rows.words("phase")
    flew_on = tracks.first.is_estimated and not np.isin(phases, ("", "done")).all()
    if summary.get("contact") is False and flew_on:
        summary["contact"] = None
    if stage.drone and np.isfinite(spacing.least):
        breach = None if spacing.breach is False and flew_on else spacing.breach
        summary |= {"min_separation": spacing.least, "breach": breach}
    return _doubted(summary, tracks)


def _spacing(tracks: Tracks, stage: Stage) -> Spacing:
    """The rows do not tell how far off a position was, so one that is not measured is anywhere."""
    spacing = Spacing(len(tracks.names), stage.separation, stage.airframe.radius)
    places = tracks.table(attrgetter("positions"))
    known = tracks.table(attrgetter("measured")) & np.isfinite(places).all(axis=-1)
    for start in range(0, len(tracks), _TICKS_AT_ONCE):
        ticks = slice(start, start + _TICKS_AT_ONCE)
        spacing.judge(places[ticks], known[ticks], np.where(known[ticks], 0.0, np.inf))
    return spacing


def _doubted(summary: dict[str, Any], tracks: Tracks) -> dict[str, Any]:
    """With no verdict of "no contact" if some of the flight was not measured."""
    unobserved = float(np.diff(tracks.first.numbers("t"), prepend=-PERIOD)[~tracks.measured].sum())
    link_died = "the link died" in str(summary.get("aborted"))
    if summary.get("contact") or not (unobserved or link_died):
        return summary
    return summary | {"contact": None, "unobserved_s": unobserved}
