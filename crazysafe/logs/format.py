"""A log is plain CSV with a row for each tick, and a folder beside it; see docs/logs.md."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

FORMAT = 1
ABOUT, EVENTS, MISSION = "about.json", "events.csv", "mission.yaml"
"""The files in a log's folder, besides the models."""
DRONE = "drone"
"""The column that says whose row it is, if the mission lists `drones`."""

Row = Mapping[str, float | str]


class Event(NamedTuple):
    t: float
    message: str


def folder_of(log: Path) -> Path:
    """The folder beside a log, which holds what was flown and what happened."""
    return log.with_name(f"{log.stem}_files")


def obstacle_columns(index: int) -> list[str]:
    """Of an obstacle that moves or is tracked: its pose, and for how long it has been lost."""
    return [f"obstacle{index}_{name}" for name in ("x", "y", "z", "yaw", "pitch", "roll", "lost")]
