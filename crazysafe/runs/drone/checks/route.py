"""Can the route be flown: from its start, by its waypoints, to a landing, on one battery?"""

import math

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.checklist import WAIVER, Check, Status, judge, shown
from crazysafe.drone.failsafe.margin import Margin
from crazysafe.drone.link.rest import Rest
from crazysafe.errors import InputError
from crazysafe.runs.drone.checks.models import floor_setting
from crazysafe.runs.drone.world import World

_OFF_FLOOR, _OFF_PAD = 0.08, 0.5  # m
_IN_SHADOW = "Move it into the light, add a base station, or set `shadows: allow` in `positioning`."
_TIGHT = "has only one base station in view, so the margin will grow, and a shadow is close by"


def _floor_remedy(world: World) -> str | None:
    """A model's floor above the mission's is in the way of every take-off and landing on it."""
    above = [height for height in world.floor_mismatches().values() if height > world.mission.floor]
    return f"Set {floor_setting(min(above))}." if above else None


def check_start(world: World) -> Check:
    try:
        world.check_start()
    except InputError as error:
        remedy = _floor_remedy(world) or "Move `start` into the open."
        remedy = _IN_SHADOW if "shadow" in str(error) else remedy
        return Check("Start", "failed", str(error), remedy)
    if _is_tight(world, np.array(world.mission.start)):
        return Check("Start", "warning", f"the start {_TIGHT}", _IN_SHADOW)
    return Check("Start", "ok", "free, and so is the floor below it")


def check_waypoints(world: World, unsafe: Status) -> list[Check]:
    """Those before the goal. One may lie in an obstacle on purpose, but not outside the room."""
    mission, points = world.mission, world.waypoints[:-1]
    if not len(points):
        return []
    low, high = world.solids.limits + np.array([[-1], [1]]) * world.airframe.radius
    name, passed_by = "Trajectory" if world.trajectory else "Waypoints", "and will be passed by"
    for wrong, status, fault, remedy in [
        (points[:, 2] < mission.floor, unsafe, "is under the floor", f"Correct it. {WAIVER}"),
        (
            ((points < low) | (points > high)).any(axis=1),
            unsafe,
            "is outside the room",
            f"Correct it, or `room`. {WAIVER}",
        ),
        (
            world.solids.clearance(points) < 0,
            "warning",
            f"is in or at an obstacle, the floor or a wall, {passed_by}",
            "Move it into the open.",
        ),
        (world.scene.clearance(points) < 0, "warning", f"is in shadow, {passed_by}", _IN_SHADOW),
    ]:
        if len(found := np.flatnonzero(wrong)):
            more = f" So it is with {len(found) - 1} more." if len(found) > 1 else ""
            finding = f"waypoint {found[0] + 1} {shown(points[found[0]])} {fault}"
            if world.trajectory:
                time = (found[0] + 1) / (len(points) + 1) * world.trajectory.duration
                finding, more = f"its point at {time:.1f} s {shown(points[found[0]])} {fault}", ""
            return [Check(name, status, finding, remedy + more)]
    return [Check(name, "ok", "free" if world.trajectory else "all are free")]


def check_landing_spot(world: World) -> Check:
    mission, name = world.mission, "Landing spot"
    goal = world.waypoints[-1]
    remedy = _floor_remedy(world) or "Move the last waypoint over free floor."
    if world.solids.clearance(goal[None])[0] < 0:
        finding = f"the goal {goal.round(3).tolist()} is in an obstacle, or outside the room"
        return Check(name, "failed", finding, remedy)
    if world.scene.clearance(goal[None])[0] < 0:
        finding = f"the goal {goal.round(3).tolist()} is in the base stations' shadow"
        return Check(name, "failed", finding, _IN_SHADOW)
    drop = np.linspace(goal, [*goal[:2], mission.floor], 100)
    for scene, lack in ((world.solids, "not free"), (world.scene, "in shadow")):
        if scene.without_floor().clearance(drop).min() < min(mission.margin, 0.25) / 2:
            finding = f"{lack} below the goal; the drone will move aside to land"
            return Check(name, "warning", finding, remedy)
    if _is_tight(world, goal):
        return Check(name, "warning", f"the goal {_TIGHT}", _IN_SHADOW)
    return Check(name, "ok", "free")


def _is_tight(world: World, point: Array) -> bool:
    """Whether the margin that one station calls for may not fit, between `point` and the floor."""
    if not (world.sight and world.avoids_shadows):
        return False
    column = np.linspace(point, [*point[:2], world.mission.floor], 20)
    alone = (world.sight.sees(column, math.radians(world.mission.yaw_deg)).sum(axis=1) < 2).any()
    return bool(alone and world.airspace().light(column).min() < Margin.widest + 0.05)


def check_stand(world: World, rest: Rest) -> Check:
    """Where the drone is, against where the mission has it."""
    name, position, floor = "Position", rest.position, world.mission.floor
    where = shown(position)
    remedy = "Stand the drone on the floor at ({:.2f}, {:.2f}).".format(*world.pad)
    if abs(position[2] - floor) > max(_OFF_FLOOR, min(3.5 * rest.uncertainty, 2 * _OFF_FLOOR)):
        finding = f"{where} is not on the mission's floor, z = {floor:g}"
        return Check(name, "failed", finding, f"{remedy} If it is there, correct `floor`.")
    if world.solids.without_floor().clearance(position[None])[0] < 0:
        return Check(name, "failed", f"{where} is at an obstacle, or outside the room", remedy)
    if world.scene.without_floor().clearance(position[None])[0] < 0:
        return Check(name, "failed", f"{where} is in the base stations' shadow", remedy)
    away = math.dist(position[:2], world.pad[:2])
    finding = f"{where}, {away:.2f} m from below the start"
    return judge(name, away <= _OFF_PAD, finding, remedy, otherwise="warning")


def route_of(world: World) -> Array:
    """From the floor to the floor, shape (n, 3)."""
    mission = world.mission
    landing = [*world.waypoints[-1, :2], mission.floor]
    return np.array([world.pad, mission.start, *world.waypoints, landing])


def least_duration(world: World) -> float:
    """Of the route alone, s. It takes no dry run to know."""
    if world.mission.drones:
        return max(map(least_duration, world.members))
    if world.trajectory:
        return world.trajectory.duration
    legs = np.diff(route_of(world)[1:-1], axis=0)
    return float(np.linalg.norm(legs, axis=1).sum()) / world.mission.speed + world.hover_time


def check_endurance(world: World, duration: float, voltage: float = math.inf) -> Check:
    """`duration` is the flight's, in s, and `voltage` the battery's at rest, if that is known."""
    available, full = world.airframe.flight_time(voltage), world.airframe.flight_time()
    battery = f"this battery, at {voltage:.2f} V," if voltage < math.inf else "a full battery"
    finding = f"the flight takes {duration:.0f} s, and {battery} is good for {available:.0f} s"
    remedy = "Charge the battery." if duration <= full else "Shorten the route, or raise `speed`."
    return judge("Endurance", duration <= available, finding, remedy)
