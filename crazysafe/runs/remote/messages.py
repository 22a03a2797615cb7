"""What a run and its watcher tell each other. The run also sends rows, events and sightings."""

from enum import Enum, auto
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from crazysafe.drone.checklist import Check
from crazysafe.geometry.shape import Geometry
from crazysafe.logs.format import Row

Vehicle = Literal["simulator", "virtual", "crazyflie"]
SEED = 0
"""Of a dry run from the window, and so of its forecast."""


class Launch(NamedTuple):
    """The first message to the run."""

    mission: BaseModel
    log: Path
    vehicle: Vehicle = "simulator"
    uri: str = ""
    """For a mission's `drones`: one for each, with spaces between; or none, for their own."""
    filtered: bool = True
    keyboard: bool = False


class Pulse(NamedTuple):
    """The watcher is alive, and its user pushes this way. Without pulses, the run lands."""

    direction: tuple[float, float, float] = (0.0, 0.0, 0.0)


class Order(Enum):
    GO = auto()
    LAND = auto()
    STOP = auto()


class Checked(NamedTuple):
    checks: list[Check]


class Standing(NamedTuple):
    """What the drones say of themselves before they are armed: a row for each."""

    rows: list[Row]


class Shaded(NamedTuple):
    """The shadows of the base stations that the drones really use."""

    shadows: list[Geometry]


class Ready(NamedTuple):
    """The run waits for `Order.GO`."""


class Finished(NamedTuple):
    summary: dict[str, Any]


class Failed(NamedTuple):
    message: str
