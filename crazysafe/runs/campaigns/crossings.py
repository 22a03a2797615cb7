"""Random routes for several drones: swaps across the obstacles, and goals anywhere around them."""

import math

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.mission.schema import DroneEntry
from crazysafe.runs.campaigns.envelope import START_ROOM, are_free
from crazysafe.runs.drone.world import World

SPEEDS = (0.2, 1.0)
"""m/s"""

_DRAWS = 300
_AROUND = np.array([0.9, 0.9, 0.6])
"""m beyond the obstacles and the mission's starts, in which ends are drawn."""


def draw_crossing(world: World, rng: np.random.Generator) -> tuple[DroneEntry, ...]:
    """The mission's drones, with other routes. Half of the time they swap places in a ring."""
    count, box = len(world.members), _box(world)
    speeds = rng.uniform(*SPEEDS, count)
    ends = _swap(world, box, rng) if rng.random() < 0.5 else None
    if ends is None:
        ends = _scattered(world, box, rng), _scattered(world, box, rng)
    else:
        speeds[:] = speeds[0]  # so that all meet in the middle
    return tuple(
        DroneEntry(name=each.name, start=start, waypoints=(goal,), speed=speed, yaw_deg=yaw)
        for each, start, goal, speed, yaw in zip(
            world.members,
            ends[0].tolist(),
            ends[1].tolist(),
            speeds.tolist(),
            rng.uniform(-180, 180, count).tolist(),
            strict=True,
        )
    )


def _box(world: World) -> Array:
    """Around the obstacles, or the starts if there are none; the more drones, the larger."""
    corners = [each.pose.box_around(each.model.geometry.bounds) for each in world.obstacles]
    points = np.vstack(corners or [np.array(each.mission.start) for each in world.members])
    crowd = max(math.sqrt(len(world.members) / 8), 1.0)
    wider = crowd * max(world.separation.horizontal / 0.24, 1.0)
    around = _AROUND * [wider, wider, 1.0]
    return np.clip([points.min(axis=0) - around, points.max(axis=0) + around], *world.scene.limits)


def _swap(world: World, box: Array, rng: np.random.Generator) -> tuple[Array, Array] | None:
    """On one level or on several. None where no ring fits."""
    count, centre = len(world.members), box.mean(axis=0)
    for _ in range(_DRAWS):
        radius = rng.uniform(0.8, 1.2) * (box[1] - centre)[:2].min()
        angles = rng.uniform(0, math.tau) + np.arange(count) * math.tau / count
        heights = rng.uniform(
            box[0, 2], box[1, 2] - _AROUND[2] / 2, 1 if rng.random() < 0.7 else count
        )
        offsets = radius * np.column_stack((np.cos(angles), np.sin(angles)))
        starts, goals = (
            np.column_stack((centre[:2] + side * offsets, np.resize(heights, count)))
            for side in (1, -1)
        )
        if _fit(world, starts) and _fit(world, goals):
            return starts, goals
    return None


def _scattered(world: World, box: Array, rng: np.random.Generator) -> Array:
    points = np.empty((0, 3))
    for _ in range(_DRAWS * len(world.members)):
        more = np.vstack((points, rng.uniform(*box)))
        points = more if _fit(world, more, len(points)) else points
        if len(points) == len(world.members):
            return points
    raise InputError(
        "found no free places for all drones around the obstacles: is the room too small?"
    )


def _fit(world: World, points: Array, first_new: int = 0) -> bool:
    margin = world.mission.margin
    apart = world.separation.widened(2 * margin + START_ROOM / 2)
    ratios = apart.ratio(points[first_new:, None] - points)
    is_alone = (ratios < 1).sum() == len(ratios)
    return bool(is_alone and are_free(world.scene, points[first_new:], margin + START_ROOM).all())
