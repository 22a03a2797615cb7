"""What stands still in a mission of either kind, as far as a picture needs it."""

from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.mission.files import load_mission
from crazysafe.mission.world import World
from crazysafe.surface.model import Model

_FENCE_ROOM = np.array([[-0.75, -0.75, 0.0], [0.75, 0.75, 0.5]])  # m


@dataclass(frozen=True)
class Prop:
    """An obstacle. It has no model where the robot has to sense it."""

    geometry: Geometry
    pose: Pose
    model: Model | None = None

    @property
    def corners(self) -> Array:
        """Of its bounding box, in the world frame, shape (8, 3)."""
        return self.pose.to_world(np.array(list(product(*self.geometry.bounds.T))))


@dataclass(frozen=True)
class Stage:
    props: tuple[Prop, ...] = ()
    route: Array = field(default_factory=lambda: np.empty((0, 3)))
    """The reference, shape (n, 3)."""
    floor: float = 0.0
    room: Array | None = None
    world: World | None = None

    @classmethod
    def of_drone(cls, world: World) -> "Stage":
        mission = world.mission
        props = tuple(Prop(each.model.geometry, each.pose, each.model) for each in world.obstacles)
        room = None if mission.room is None else np.array([mission.room.min, mission.room.max])
        return cls(props, np.array([mission.start, *mission.waypoints]), mission.floor, room, world)

    @property
    def box(self) -> Array:
        """Around the obstacles and the route, from the floor up, shape (2, 3)."""
        points = np.vstack([self.route, *(prop.corners for prop in self.props)])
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
    def h_unit(self) -> str:
        """Only the distance recipe gives h in metres."""
        models = [prop.model for prop in self.props]
        in_metres = models and all(m and m.settings.recipe == "distance" for m in models)
        return "m" if in_metres else ""


def load_stage(mission: Path) -> Stage:
    return Stage.of_drone(World.load(load_mission(mission)))
