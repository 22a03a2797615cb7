"""The launch that runs again what a replay shows."""

import itertools
import re
from pathlib import Path

from crazysafe.errors import InputError
from crazysafe.logs.replay import Replay
from crazysafe.logs.writer import default_log
from crazysafe.runs.remote.messages import Launch, Vehicle

_STAMP = re.compile(r"-\d{8}-\d{6}(-\d+)?$")


def launch_of(replay: Replay) -> Launch:
    """From the log's own copy of its mission. Its `log` is still the old one."""
    about, loaded = replay.log.about, replay.stage.drone or replay.stage.arm
    if loaded is None:
        raise InputError("This log has no mission beside it that could be run")
    if "script" in about:
        raise InputError("A script flew this: run it again with `crazysafe guard`")
    uri, vehicle = str(about.get("uri") or ""), _vehicle(replay)
    filtered = replay.incidents.filtered or vehicle != "simulator"
    by_hand = bool(about.get("keyboard"))
    return Launch(
        loaded.mission, replay.path, vehicle, uri * (vehicle == "crazyflie"), filtered, by_hand
    )


def name_of(log: Path) -> str:
    """That of its mission, if the log was named after it."""
    return _STAMP.sub("", log.stem) or log.stem


def next_log(name: str, before: Path) -> Path:
    """A name that no log has: in ./logs as any other, or else beside the one `before`."""
    try:
        first = default_log(Path(f"{name}.yaml")).absolute()
    except InputError:
        first = before.with_stem(name_of(before))
    more = (first.with_stem(f"{first.stem}-{n}") for n in itertools.count(2))
    return next(path for path in itertools.chain([first], more) if not path.exists())


def offer(launch: Launch, was_filtered: bool) -> tuple[str, str]:
    """The words on the button, and its tip."""
    if not launch.filtered:
        return "Run again, filter off", "A dry run with the safety filter OFF, as this one was"
    how = {
        "simulator": "A dry run, after its checklist",
        "virtual": "With a new virtual drone, after the preflight checklist",
        "crazyflie": f"Connects to {launch.uri or 'the drones'}, checks, and asks before arming",
    }[launch.vehicle]
    if not was_filtered:
        return "Run again, filter on", f"{how}.\nThe filter was OFF in this flight, and will be on"
    return "Run again", how


def _vehicle(replay: Replay) -> Vehicle:
    if replay.stage.arm or not replay.log.about.get("uri"):
        return "simulator"
    return "virtual" if replay.log.about.get("vehicle") == "virtual" else "crazyflie"
