"""Each edit as a function from one mission to the next. What it does not name stays as it is."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.gui.editing.handles import (
    AnyMission,
    Handle,
    Place,
    fliers,
    listed_stations,
    places,
    route,
    stops,
)
from crazysafe.mission.schema import MAX_STATIONS, Mission, ObstacleEntry

_REACH = 100.0  # m, as far as a mission's coordinates go
_BESIDE = 0.8  # m
_CORNERS = (-1, 1), (1, -1), (1, 1), (-1, -1)
_STATION_AWAY, _STATION_HEIGHT = 1.5, 2.0  # m


def changed(section: Any, **keys: Any) -> Any:
    return section.model_copy(update=keys)


def drone_changed(mission: Any, drone: int, **keys: Any) -> Mission:
    if not mission.drones:
        return Mission.model_copy(mission, update=keys)
    drones = _with(mission.drones, drone, changed(mission.drones[drone], **keys))
    # `start` follows the first drone's, but must not count as given, or it would be saved.
    values = dict(mission) | {"start": drones[0].start, "drones": drones}
    return Mission.model_construct(mission.model_fields_set, **values)


def moved(mission: Any, handle: Handle, to: ArrayLike) -> Any:
    """An obstacle takes its path along."""
    (kind, row, owner), place = handle, _place(to)
    if kind == "point":
        return _rerouted(mission, owner, _with(route(mission, owner), row, place))
    if kind == "station":
        return _with_stations(mission, _with(mission.positioning.stations, row, place))
    if kind == "goal":
        return changed(mission, goal=changed(mission.goal, position=place))
    if kind == "stop":
        path = stops(mission.obstacles[owner])
        return _obstacle_changed(mission, owner, path=_with(path, row, (path[row][0], *place)))
    if path := stops(mission.obstacles[row]):
        shift = np.subtract(place, path[0][1:])
        shifted = tuple((each[0], *_place((each[1:] + shift).round(9))) for each in path)
        return _obstacle_changed(mission, row, path=shifted)
    return _obstacle_changed(mission, row, position=place)


def turned(mission: AnyMission, handle: Handle, yaw_deg: float) -> Any:
    return _obstacle_changed(mission, handle.row, yaw_deg=yaw_deg)


def can_insert(mission: AnyMission, drone: int) -> bool:
    return any(each.trajectory is None for each in fliers(mission)[drone : drone + 1])


def inserted(mission: AnyMission, handle: Handle, at: ArrayLike) -> Mission:
    """With a new point, which `handle` then names."""
    points = route(mission, handle.owner)
    points.insert(handle.row, _place(at))
    return _rerouted(mission, handle.owner, points)


def following(mission: AnyMission, handle: Handle) -> Place:
    """A place for a point after this one: halfway to the next, or beside the goal."""
    pair = np.array(route(mission, handle.owner)[handle.row : handle.row + 2])
    return _place((pair.mean(axis=0) if len(pair) == 2 else pair[0] - [0, _BESIDE / 2, 0]).round(3))


def can_remove(mission: AnyMission, handle: Handle) -> bool:
    """A route keeps a start and a goal, and a path one stop."""
    if handle.kind == "point":
        return len(route(mission, handle.owner)) > 2
    if handle.kind == "stop":
        return len(stops(mission.obstacles[handle.owner])) > 1
    return handle.kind != "goal"


def removed(mission: Any, handle: Handle) -> Any:
    kind, row, owner = handle
    if kind == "point":
        return _rerouted(mission, owner, _with(route(mission, owner), row))
    if kind == "station":
        return _with_stations(mission, _with(mission.positioning.stations, row))
    if kind == "stop":
        return _obstacle_changed(mission, owner, path=_with(mission.obstacles[owner].path, row))
    return changed(mission, obstacles=_with(mission.obstacles, row))


def with_obstacle(mission: Mission, model: Path) -> Any:
    """Beside the last, where it can be seen."""
    last = Handle("obstacle", len(mission.obstacles) - 1)
    x, y, _ = places(mission).get(last, (0.0, _BESIDE, 0.0))
    position = _place((x, round(y - _BESIDE, 3), mission.floor))
    entry = ObstacleEntry(model=model.resolve(), position=position)
    return changed(mission, obstacles=(*mission.obstacles, entry))


def can_add_station(mission: AnyMission) -> bool:
    stations = listed_stations(mission)
    return stations is not None and len(stations) < MAX_STATIONS


def with_station(mission: Mission) -> Any:
    """High up, at the first corner around the routes that has none."""
    stations = listed_stations(mission) or ()
    points = np.array([place for key, place in places(mission).items() if key.kind == "point"])
    middle, away = (points.min(axis=0) + points.max(axis=0))[:2] / 2, np.ptp(points, axis=0) / 2
    height = max(mission.floor + _STATION_HEIGHT, points[:, 2].max() + 1)
    spots = (
        np.round([*middle + (max(*away[:2], _STATION_AWAY) + ring / 2) * np.array(side), height], 1)
        for ring in range(MAX_STATIONS)
        for side in _CORNERS
    )
    free = (s for s in spots if all(np.linalg.norm(s - each) > 0.5 for each in stations))
    return _with_stations(mission, (*stations, _place(next(free))))


def _place(point: ArrayLike) -> Place:
    x, y, z = (np.clip(np.asarray(point, dtype=float), -_REACH, _REACH) + 0.0).tolist()
    return x, y, z


def _with(items: Sequence[Any], index: int, *instead: Any) -> tuple[Any, ...]:
    return (*items[:index], *instead, *items[index + 1 :])


def _rerouted(mission: AnyMission, drone: int, points: Sequence[Place]) -> Mission:
    waypoints = {"waypoints": tuple(points[1:])} if points[1:] else {}
    return drone_changed(mission, drone, start=points[0], **waypoints)


def _obstacle_changed(mission: Any, index: int, **keys: Any) -> Any:
    entries = mission.obstacles
    return changed(mission, obstacles=_with(entries, index, changed(entries[index], **keys)))


def _with_stations(mission: Mission, stations: tuple[Place, ...]) -> Any:
    return changed(mission, positioning=changed(mission.positioning, stations=stations))
