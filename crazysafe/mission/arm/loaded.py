"""An arm mission, with the robot and the obstacles that it names."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from crazysafe.arm.control.reference import Target
from crazysafe.arm.model.description import Origin
from crazysafe.arm.model.robot import Robot, load_robot
from crazysafe.arm.sensing.sensor import Cone
from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.bunny import load_bunny
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.mission.arm.schema import ArmMission
from crazysafe.progress import Progress, silent
from crazysafe.surface.model import Model
from crazysafe.surface.model_file import load_model


@dataclass(frozen=True)
class LoadedArmMission:
    mission: ArmMission
    robot: Robot
    meshes: tuple[tuple[Geometry, Pose], ...]
    """The true geometry of each obstacle."""
    models: tuple[Model | None, ...]
    """Of each obstacle. The bunny has none until a run fits it, and with a sensor none is used."""

    @classmethod
    def load(cls, mission: ArmMission, progress: Progress = silent) -> Self:
        """Enough to draw the mission or replay its log. Nothing is fitted."""
        arm, entries = mission.arm, mission.obstacles
        robot = load_robot(
            arm.urdf, arm.tip, arm.link_radius, progress, arm.srdf, len(mission.start)
        )
        _check_joints(robot, mission.start)
        paths = dict.fromkeys(entry.model for entry in entries)
        models = {path: load_model(path) if path else None for path in paths}
        shapes = {path: model.geometry if model else load_bunny() for path, model in models.items()}
        meshes = tuple((shapes[entry.model], entry.pose) for entry in entries)
        return cls(mission, robot, meshes, tuple(models[entry.model] for entry in entries))

    @property
    def start(self) -> Array:
        return np.array(self.mission.start)

    @property
    def goal(self) -> Target:
        position, rpy_deg = self.mission.goal.position, self.mission.goal.rpy_deg
        if rpy_deg is None:
            return Target(np.array(position), None)
        rotation = Origin(rpy=tuple(map(math.radians, rpy_deg))).matrix()[:3, :3]
        return Target(np.array(position), rotation)

    @property
    def table(self) -> float | None:
        return None if self.mission.table == "none" else self.mission.table

    @property
    def cone(self) -> Cone | None:
        sensor = self.mission.sensor
        return Cone(math.radians(sensor.fov_deg), sensor.range, sensor.noise) if sensor else None


def _check_joints(robot: Robot, start: tuple[float, ...]) -> None:
    kinematics = robot.kinematics
    names = [joint.name for joint in kinematics.joints]
    if len(start) != len(names):
        raise InputError(
            f"start has {len(start)} values, and {len(names)} joints move {kinematics.tip}: "
            f"{', '.join(names)}. Give a position for each, in that order, "
            "or name another `tip` under `arm`"
        )
    for name, value, low, high in zip(
        names, start, kinematics.lower, kinematics.upper, strict=True
    ):
        if not low <= value <= high:
            raise InputError(
                f"the start puts {name} at {value:g}, outside its limits of {low:g} to {high:g}; "
                "joint positions are in radians, or metres for a slide"
            )
