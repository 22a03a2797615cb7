"""The things of a mission that have a place, and can be picked."""

from typing import Any, Literal, NamedTuple

from crazysafe.mission.arm.schema import ArmMission
from crazysafe.mission.schema import DroneEntry, Mission

AnyMission = Mission | ArmMission
Place = tuple[float, float, float]


class Handle(NamedTuple):
    kind: Literal["point", "obstacle", "stop", "station", "goal"]
    """A point is a drone's, a stop is on an obstacle's path, and the goal is an arm's."""
    row: int = 0
    """Among its kind. A route's first point is its start."""
    owner: int = 0
    """The index of a point's drone, or of a stop's obstacle."""


def fliers(mission: AnyMission) -> tuple[DroneEntry | Mission, ...]:
    """Whatever has a start and a route."""
    return (mission.drones or (mission,)) if isinstance(mission, Mission) else ()


def route(mission: AnyMission, drone: int) -> list[Place]:
    flier = fliers(mission)[drone]
    return [flier.start, *flier.waypoints]


def stops(entry: Any) -> tuple[tuple[float, ...], ...]:
    """The rows of an obstacle's path."""
    return tuple(getattr(entry, "path", ()))


def listed_stations(mission: AnyMission) -> tuple[Place, ...] | None:
    """None where they cannot be edited: they are in cfclient's file, or there is no Lighthouse."""
    if not isinstance(mission, Mission) or mission.positioning.system != "lighthouse":
        return None
    stations = mission.positioning.stations
    return stations if isinstance(stations, tuple) else None


def places(mission: AnyMission) -> dict[Handle, Place]:
    """Where everything is. An obstacle with a path is where that begins."""
    found: dict[Handle, Any] = {}
    for i, entry in enumerate(mission.obstacles):
        path = stops(entry)
        found[Handle("obstacle", i)] = path[0][1:] if path else entry.position
        found |= {Handle("stop", row, i): each[1:] for row, each in enumerate(path)}
    found |= {Handle("station", i): each for i, each in enumerate(listed_stations(mission) or ())}
    for drone in range(len(fliers(mission))):
        found |= {Handle("point", i, drone): each for i, each in enumerate(route(mission, drone))}
    if isinstance(mission, ArmMission):
        found[Handle("goal")] = mission.goal.position
    return found


def name_of(mission: AnyMission, handle: Handle) -> str:
    """As it reads within a sentence."""
    kind, row, owner = handle
    if kind == "obstacle":
        entry: Any = mission.obstacles[row]
        return str(entry.model.stem if entry.model else entry.example)
    if kind == "stop":
        time = stops(mission.obstacles[owner])[row][0]
        return f"{name_of(mission, Handle('obstacle', owner))} at {time:g} s"
    if kind != "point":
        return "the goal" if kind == "goal" else f"base station {row + 1}"
    flier = fliers(mission)[owner]
    name = {len(flier.waypoints): "the goal", 0: "the start"}.get(row, f"waypoint {row}")
    return f"{name} of {flier.name}" if isinstance(flier, DroneEntry) else name
