"""The base stations of a mission: listed in it, or in the system file that cfclient saves."""

import math
from itertools import combinations
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from crazysafe.drone.positioning.sight import Station
from crazysafe.errors import InputError
from crazysafe.mission.files import read_tree, validate
from crazysafe.mission.schema import MAX_STATIONS, Mission, Point

_LEAST_APART = 0.3  # m
_TYPE = "lighthouse_system_configuration"
_WHAT = "a Lighthouse system file, as cfclient saves it"


class _Geometry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    origin: Point


class _SystemFile(BaseModel):
    """The stations' rotations and calibrations are not needed, and not read."""

    geos: dict[Annotated[int, Field(ge=0, lt=MAX_STATIONS)], _Geometry]


def load_stations(mission: Mission) -> tuple[Station, ...]:
    """Listed stations have the channels 1, 2 and so on."""
    given = mission.positioning.stations
    if isinstance(given, Path):
        stations = read_system_file(given)
    else:
        stations = tuple(Station(*each) for each in enumerate(given, 1))
    for channel, position in stations:
        if position[2] <= mission.floor:
            raise InputError(
                f"base station {channel} is at z = {position[2]:g}, "
                f"and must be above the floor, z = {mission.floor:g}. "
                "Correct `stations` or `floor`: heights are in metres, with z up"
            )
    for first, second in combinations(stations, 2):
        if math.dist(first.position, second.position) < _LEAST_APART:
            raise InputError(
                f"base stations {first.channel} and {second.channel} are under {_LEAST_APART} m "
                "apart, and so fix a position no better than one. "
                "Check their positions in `stations`, or mount them further apart"
            )
    return stations


def read_system_file(path: Path) -> tuple[Station, ...]:
    tree = read_tree(path, _WHAT)
    if tree.data.get("type") != _TYPE:
        raise InputError(
            f"{path}: it is not {_WHAT}: it lacks the line `type: {_TYPE}`. "
            "Save one from cfclient's Lighthouse tab, or list the positions in `stations`"
        )
    if not tree.data.get("geos"):
        raise InputError(
            f"{path}: it has no base station under `geos`; estimate the geometry in "
            "cfclient's Lighthouse tab, and save the file again"
        )
    geos = validate(tree, _SystemFile, path).geos
    if len(geos) < len(tree.data["geos"]):
        raise InputError(
            f"{path}: a base station's number is given twice under `geos`; "
            "remove one, or save the file again from cfclient"
        )
    return tuple(Station(index + 1, geos[index].origin) for index in sorted(geos))
