"""Where a point cannot be flown to, in words that follow "it is". Quick enough for a drag."""

import math
from collections.abc import Sequence

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gui.editing.handles import Handle, Place, stops
from crazysafe.logs.stage import Prop, Stage
from crazysafe.runs.drone.world import World
from crazysafe.safety.barriers.interface import Barrier
from crazysafe.safety.obstacle import FASTEST
from crazysafe.safety.scene import Scene

_IN_OBSTACLE = "inside an obstacle, or too close to it"
_TOUCHING = 0.01  # m
_AXES = np.vstack([np.eye(3), -np.eye(3)])


def drone_faults(
    world: World, shadows: Sequence[Barrier], places: dict[Handle, Place]
) -> tuple[dict[Handle, str], Array]:
    """Those of the handles, and the points of trajectories that are not free, shape (n, 3)."""
    mission, fixed = world.mission, Scene(world.fixed_obstacles, world.mission.floor)
    points = {key: place for key, place in places.items() if key.kind == "point"}
    words = _of_points(world, fixed, shadows, np.array(list(points.values())))
    faults = {key: str(word) for key, word in zip(points, words, strict=True) if word}
    curves = [np.empty((0, 3))]
    for i, member in enumerate(world.members):
        if fault := _of_start(world, i, shadows):
            faults.setdefault(Handle("point", 0, i), fault)
        if member.trajectory:
            curve = member.waypoints
            curves.append(curve[_of_points(world, fixed, shadows, curve) != ""])
            if len(curves[-1]):
                faults.setdefault(Handle("point", 0, i), "on a trajectory that is blocked")
    for key, place in places.items():
        if key.kind == "station" and place[2] <= mission.floor:
            faults[key] = "under the floor"
        elif key.kind == "stop" and key.row:
            before, here = stops(mission.obstacles[key.owner])[key.row - 1 : key.row + 1]
            if math.dist(before[1:], here[1:]) > FASTEST * (here[0] - before[0]):
                faults[key] = f"too far to reach at {FASTEST:g} m/s"
    return faults, np.vstack(curves)


def arm_faults(stage: Stage) -> dict[Handle, str]:
    assert stage.arm
    goal, table = stage.arm.goal.position, stage.arm.table
    if table is not None and goal[2] < table:
        return {Handle("goal"): "under the table"}
    return {Handle("goal"): _IN_OBSTACLE} if any(_holds(p, goal) for p in stage.props) else {}


def _of_points(world: World, fixed: Scene, shadows: Sequence[Barrier], points: Array) -> Array:
    """An obstacle that moves may have gone by the time that the drone comes."""
    (low, high), radius = world.solids.limits, world.airframe.radius
    beyond = np.maximum(low - points, points - high).max(axis=1)
    found = {
        "under the floor": points[:, 2] < world.mission.floor,
        "outside the room": beyond > radius,
        _IN_OBSTACLE: fixed.without_floor().clearance(points) < 0,
        "too close to the floor": (points[:, 2] < low[2]) | (fixed.clearance(points) < 0),
        "too close to a wall or the ceiling": beyond > 0,
        "where the base stations cannot see it": _is_dark(shadows, points),
    }
    return np.select(list(found.values()), list(found), "")


def _of_start(world: World, drone: int, shadows: Sequence[Barrier]) -> str:
    """What `World.check_start` refuses besides."""
    member, solids = world.members[drone], world.solids
    start, pads = np.array([member.mission.start]), np.array([m.pad for m in world.members])
    if solids.room_left(start[0]) < 0.02:
        return "too close to the floor or a wall"
    if solids.clearance(start)[0] < 0:
        return _IN_OBSTACLE
    if solids.without_floor().clearance(member.pad[None])[0] < 0:
        return "above a spot where the drone cannot stand"
    if _is_dark(shadows, member.pad[None])[0]:
        return "above a spot that the base stations cannot see"
    least = world.separation.widened(2 * world.mission.margin)
    crowded = (least.ratio(np.delete(pads, drone, axis=0) - member.pad) < 1 - 1e-9).any()
    return "too close to another drone's start" if crowded else ""


def _is_dark(shadows: Sequence[Barrier], points: Array) -> Array:
    return np.min([np.ones(len(points)), *(each.value(points) for each in shadows)], axis=0) < 0


def _holds(prop: Prop, point: Array) -> bool:
    """Without a model, what is walled in on all six sides counts as inside."""
    local, shape = prop.pose.to_local(point[None]), prop.geometry
    if prop.model:
        return bool(prop.model.h(local)[0] < 0)
    steps = _AXES * float(np.linalg.norm(shape.extents))
    is_walled_in = not shape.is_cloud and shape.crosses(local.repeat(6, axis=0), steps).all()
    return bool(is_walled_in or shape.distance(local)[0] < _TOUCHING)
