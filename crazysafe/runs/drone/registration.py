"""Finding an obstacle's pose in the room's frame, from known points that the drone visits."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.link.crazyflie import CrazyflieLink
from crazysafe.drone.link.readiness import check_estimate
from crazysafe.drone.link.rest import watch
from crazysafe.errors import CrazysafeError, InputError, LinkError
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.runs.drone.checks.mocap import check_stream
from crazysafe.runs.drone.hookup import Hookup
from crazysafe.runs.drone.world import World

MOST_RESIDUAL = 0.03
"""m. Beyond it, a point was mistaken or the model is not the size of the object."""

_LEAST_SPREAD = 0.10  # m; closer points leave the yaw to chance
_NEAR_OBJECT = 0.5  # m
_FRESH = 0.2  # s
_TRIES = 3
_CORNERS = {"+x +y": (1, 1), "+x −y": (1, -1), "−x −y": (-1, -1), "−x +y": (-1, 1)}


class Registration(NamedTuple):
    pose: Pose
    residuals: Array
    """From each known point, placed by the pose, to where the drone was, m."""

    @property
    def residual(self) -> float:
        return float(self.residuals.max())


def landmarks(geometry: Geometry) -> dict[str, Array]:
    """The object's upper corners, by name: points that are easy to find and to hold a drone on."""
    found: dict[str, Array] = {}
    for name, (x, y) in _CORNERS.items():
        corner = geometry.vertices[np.argmax(geometry.vertices @ [x, y, 0.5])]
        if all(math.dist(corner, other) > _LEAST_SPREAD / 2 for other in found.values()):
            found[f"the upper corner toward {name}"] = corner
    if _is_thin(geometry):
        (x, y, _), (low, high) = geometry.bounds.mean(axis=0), geometry.bounds[:, 2]
        return {"its foot": np.array([x, y, low]), "its top": np.array([x, y, high])}
    return found


def _is_thin(geometry: Geometry) -> bool:
    """As a pole is, whose yaw neither can be found nor matters."""
    return math.hypot(*geometry.extents[:2]) < _LEAST_SPREAD / 2


def check_points(known: Array, geometry: Geometry) -> None:
    if len(known) < 2:
        raise InputError("registration needs two or more points: give each as --point X,Y,Z")
    for point, distance in zip(known, geometry.distance(known), strict=True):
        if distance > _NEAR_OBJECT:
            raise InputError(
                f"the point {point.tolist()} is {distance:.2f} m from the object; "
                "points are in metres, in the model's own frame"
            )
    spread = max(math.dist(a[:2], b[:2]) for a, b in itertools.combinations(known, 2))
    if spread < _LEAST_SPREAD and not _is_thin(geometry):
        raise InputError(
            f"the points must be at least {_LEAST_SPREAD} m apart seen from above, to fix the yaw"
        )


def measure_points(
    world: World, uri: str, index: int, ask: Callable[[str], None], requests: Iterable[str]
) -> tuple[Array, Pose | None]:
    """Where the drone is held on each request, and the pose of that obstacle's body, if any."""
    hookup, body = Hookup(world.members[0], [uri]), world.mission.obstacles[index].body
    if body and not hookup.tracker:
        raise InputError(
            f"{world.name_of(index)} has a `body`, and the mission no motion capture to track it; "
            "set `positioning.system`, or remove `body`"
        )
    measured, poses = [], []
    with hookup.opened() as (link,):
        for check in check_stream(hookup.tracker) if hookup.tracker else ():
            if check.status == "failed":
                raise LinkError(f"{check.finding}. {check.remedy}")
        hookup.feed()
        for request in requests:
            measured.append(measure_point(link, ask, request))
            if hookup.tracker and body:
                poses += [pose for pose in hookup.tracker.poses_of(body, _FRESH) if pose][-1:]
    if body and not poses:
        raise CrazysafeError(f"the body {body!r} was hidden at every point; keep it in view")
    geometry = world.obstacles[index].model.geometry
    if any(displacement(geometry, pose, poses[0]) > MOST_RESIDUAL / 2 for pose in poses):
        raise CrazysafeError(f"the body {body!r} moved between the points; keep it still")
    return np.array(measured), poses[0] if poses else None


def measure_point(link: CrazyflieLink, ask: Callable[[str], None], request: str) -> Array:
    """`ask` shows a request, and returns once the user has carried it out."""
    for _ in range(_TRIES):
        ask(request)
        rest = watch(link)
        check = check_estimate(rest)
        if rest.tracking and check.status == "ok":
            return rest.position
        lack = aiding.lack if (aiding := link.health().aiding) else "no base station is in view"
        trouble = f"estimate {check.finding}" if rest.tracking else lack or "it was lost"
        request = f"Not measured: {trouble}. Hold it still, with its deck or markers uncovered"
    raise LinkError(f"no steady position in {_TRIES} tries: {trouble}")


def fit_pose(known: Array, measured: Array) -> Registration:
    """The upright pose that takes `known` (model frame) nearest to `measured` (world frame).

    With both sets centred, least squares gives yaw = atan2(Σ k × m, Σ k · m) in the plane.
    """
    (kx, ky, _), (mx, my, _) = (known - known.mean(axis=0)).T, (measured - measured.mean(axis=0)).T
    yaw = math.atan2(kx @ my - ky @ mx, kx @ mx + ky @ my)
    x, y, z = (measured - Pose(yaw=yaw).to_world(known)).mean(axis=0).tolist()
    pose = Pose((x, y, z), yaw)
    return Registration(pose, np.linalg.norm(pose.to_world(known) - measured, axis=1))


def displacement(geometry: Geometry, one: Pose, other: Pose) -> float:
    """The farthest that any part of the object moves between two poses, m."""
    moves = one.to_world(geometry.vertices) - other.to_world(geometry.vertices)
    return float(np.linalg.norm(moves, axis=1).max())
