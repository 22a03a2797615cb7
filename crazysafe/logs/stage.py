"""What stands in a mission of either kind, as far as a picture needs it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.airframe import AIRFRAMES, DEFAULT_AIRFRAME, Airframe
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.mission.files import is_arm_mission, load_mission
from crazysafe.mission.loaded import LoadedMission
from crazysafe.safety.barriers.drones import Separation
from crazysafe.safety.barriers.shadow import Shadow
from crazysafe.surface.model import Model

if TYPE_CHECKING:
    from crazysafe.mission.arm.loaded import LoadedArmMission

_FENCE_ROOM = np.array([[-0.75, -0.75, 0.0], [0.75, 0.75, 0.5]])  # m
_NO_ROUTE = np.empty((0, 3))


@dataclass(frozen=True)
class Prop:
    """An obstacle. It has no model where the robot has to sense it."""

    geometry: Geometry
    pose: Pose
    model: Model | None = None
    moves: bool = False
    """A log then says where it is, and `pose` is where a simulation begins."""

    @property
    def corners(self) -> Array:
        """Of its bounding box, in the world frame, shape (8, 3)."""
        return self.pose.to_world(np.array(list(product(*self.geometry.bounds.T))))


@dataclass(frozen=True)
class Stage:
    props: tuple[Prop, ...] = ()
    routes: dict[str, Array] = field(default_factory=lambda: {"": _NO_ROUTE})
    """Each robot's reference by its name, shape (n, 3)."""
    floor: float = 0.0
    room: Array | None = None
    drone: LoadedMission | None = None
    arm: "LoadedArmMission | None" = None

    @classmethod
    def of_drone(cls, drone: LoadedMission) -> "Stage":
        mission = drone.mission
        props = tuple(
            Prop(each.model.geometry, each.pose, each.model, index in drone.moving)
            for index, each in enumerate(drone.obstacles)
        )
        room = None if mission.room is None else np.array([mission.room.min, mission.room.max])
        routes = {m.name: np.vstack([m.mission.start, m.waypoints]) for m in drone.members}
        return cls(props, routes, mission.floor, room, drone)

    @classmethod
    def of_arm(cls, arm: "LoadedArmMission") -> "Stage":
        models = [None] * len(arm.meshes) if arm.cone else arm.models
        props = tuple(Prop(*mesh, model) for mesh, model in zip(arm.meshes, models, strict=True))
        route = np.array([arm.robot.skeleton(arm.start)[-1], arm.goal.position])
        return cls(props, {"": route}, arm.table or 0.0, arm=arm)

    def with_robots(self, names: Iterable[str]) -> "Stage":
        """With just these, in this order. One that the mission does not know has no route."""
        return replace(self, routes={name: self.routes.get(name, _NO_ROUTE) for name in names})

    def steered(self) -> "Stage":
        """For a flight by keyboard, in which the first drone follows no reference."""
        return replace(self, routes=self.routes | {self.names[0]: _NO_ROUTE})

    def scripted(self) -> "Stage":
        """For the flight of a script, which follows none of the mission's routes."""
        return replace(self, routes=dict.fromkeys(self.names, _NO_ROUTE))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.routes)

    @property
    def route_points(self) -> Array:
        """Of all the routes, shape (n, 3)."""
        return np.vstack(list(self.routes.values()))

    @property
    def separation(self) -> Separation:
        return self.drone.separation if self.drone else Separation()

    @property
    def airframe(self) -> Airframe:
        return self.drone.airframe if self.drone else AIRFRAMES[DEFAULT_AIRFRAME]

    @property
    def box(self) -> Array:
        """Around the obstacles and the routes, from the floor up, shape (2, 3)."""
        points = np.vstack([self.route_points, *(prop.corners for prop in self.props)])
        for path in self.drone.paths.values() if self.drone else ():
            points = np.vstack([points, path.points])
        if self.arm:
            points = np.vstack([points, self.arm.robot.skeleton(self.arm.start)])
        if not len(points):
            points = np.zeros((1, 3))
        box = np.array([points.min(axis=0), points.max(axis=0)])
        box[:, 2] = min(box[0, 2], self.floor), max(box[1, 2], self.floor)
        return box

    @property
    def fence(self) -> Array:
        """The box that a flight by keyboard stays in, lest it leave the base stations' view."""
        return self.box + _FENCE_ROOM

    @property
    def shadows(self) -> list[Geometry]:
        """Around where the obstacles leave too little light, if the stations are known."""
        barriers = self.drone.shadows if self.drone else ()
        return [each.outline(self.floor) for each in barriers if isinstance(each, Shadow)]

    @property
    def h_unit(self) -> str:
        """Only the distance recipe gives h in metres."""
        recipes = {prop.model.settings.recipe for prop in self.props if prop.model}
        return "m" if recipes <= {"distance"} and (self.drone or self.arm) else ""


def load_stage(mission: Path) -> Stage:
    if not is_arm_mission(mission):
        return Stage.of_drone(LoadedMission.load(load_mission(mission)))
    from crazysafe.mission.arm.loaded import LoadedArmMission
    from crazysafe.mission.arm.schema import load_arm_mission

    return Stage.of_arm(LoadedArmMission.load(load_arm_mission(mission)))
