"""The public safety filter for an arm, for use inside a caller's own control loop."""

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arm.model.guarded import Guarded
from crazysafe.arm.model.kinematics import along_line
from crazysafe.arm.model.robot import load_robot
from crazysafe.arm.proof import proved_for
from crazysafe.arrays import Array, as_floats
from crazysafe.constants import PERIOD
from crazysafe.errors import InputError
from crazysafe.files import SHIPPED_PREFIX, shipped_model
from crazysafe.progress import silent
from crazysafe.safety.barriers.plane import Plane
from crazysafe.safety.joints.filter import JointLimits, VelocityFilter
from crazysafe.safety.joints.predictor import Predictor
from crazysafe.safety.obstacle import Obstacle, as_obstacles
from crazysafe.safety.scene import Scene
from crazysafe.safety.setting import require
from crazysafe.safety.status import Status
from crazysafe.surface.model import Model
from crazysafe.text import naming

_GAIN, _GAIN_BY_DELAY = 4.0, 0.25  # 1/s, and its most times the delay
_THIN_MARGIN = 0.01  # m from the table and between links
_RESOLUTION = 0.025  # m that a sphere moves between two checks of the way to a stop


class ArmDecision(NamedTuple):
    """What `ArmFilter.filter` returns.

    Attributes:
        velocity: To apply now, for each joint; rad/s or m/s.
        status: `passed` if that is the nominal command.
    """

    velocity: Array
    status: Status


class ArmFilter:
    """Changes a joint velocity command as little as it takes to keep every link clear.

    Links are kept off the obstacles, the table and each other, and joints within their limits. The
    filter remembers the commands that it returned, so make it with the arm at rest, call it once
    every `period`, and apply what it returns.

    Args:
        urdf: A path, or "shipped:gen3.urdf". Its root link is the world frame.
        obstacles: A model at the origin, an `Obstacle`, or a sequence of either. They stand still.
        tip: The link at the end of the joints that are commanded. Others, as of fingers, count as
            held at 0.
        table: The z of a plane that no link may pass, m; or None.
        margin: The clearance to keep from h = 0, m.
        delay: The most from a measurement until the arm follows the command that answers it, s.
            Include the time constant of the velocity controller.
        period: The time between calls, s.
        max_acceleration: One value, or one for each joint; rad/s² or m/s². Commands never change
            faster, and the arm must be able to brake that hard.
        link_radius: Cover tubes of this radius between the joints, for a URDF without meshes, m.
        srdf: A MoveIt SRDF, whose `disable_collisions` name links that need not be kept apart.

    Attributes:
        joints: The names of the joints, in the order of `q`.

    Raises:
        InputError: If a file cannot be read, an argument is out of its range, or a model is not
            proved for spheres as large as the arm's.
    """

    def __init__(
        self,
        urdf: str | os.PathLike[str],
        obstacles: Model | Obstacle | Sequence[Model | Obstacle],
        *,
        tip: str | None = None,
        table: float | None = 0.0,
        margin: float = 0.02,
        delay: float = 0.05,
        period: float = PERIOD,
        max_acceleration: ArrayLike = 4.0,
        link_radius: float | None = None,
        srdf: str | os.PathLike[str] | None = None,
    ) -> None:
        require("margin", margin, 0.005, 0.5)
        require("delay", delay, 0.0, 0.5)
        require("period", period, 0.001, 0.05)
        if link_radius is not None:
            require("link_radius", link_radius, 0.01, 0.5)
        placed = as_obstacles(obstacles)
        robot = load_robot(
            _path(urdf), tip, link_radius, srdf=None if srdf is None else _path(srdf)
        )
        kinematics, guarded, notes = robot.kinematics, Guarded(robot, True), robot.notes()
        self.joints = tuple(joint.name for joint in kinematics.joints)
        accelerations = as_floats(max_acceleration, "max_acceleration")
        if accelerations.size != 1:
            accelerations = self._for_each_joint(accelerations, "max_acceleration")
        for each in accelerations.flat:
            require("max_acceleration", each, 0.1, 1000.0)
        scene = _scene(guarded, placed, table, notes)
        for note in notes:
            warnings.warn(note, stacklevel=2)

        self._robot = robot
        self._surroundings = Surroundings(guarded, margin, scene, thin_margin=_THIN_MARGIN)
        limits = JointLimits(
            kinematics.lower, kinematics.upper, kinematics.velocity, accelerations.flatten()
        )
        gain, conditions = (
            min(_GAIN, _GAIN_BY_DELAY / max(delay, 1e-9)),
            self._surroundings.conditions,
        )
        self._guard = VelocityFilter(conditions, limits, period, gain, self._room_along)
        self._predictor = Predictor(len(self.joints), delay, period)
        rehearsal = VelocityFilter(conditions, limits, period, gain, self._room_along)
        rehearsal.filter(
            kinematics.sample(2), kinematics.velocity
        )  # so that no tick has to compile

    def filter(self, q: ArrayLike, nominal_velocity: ArrayLike) -> ArmDecision:
        """Take one tick's measurement and nominal command, and decide what to apply.

        A value that is not finite leads to braking, with the status `invalid`. So does a `q` that
        stays exactly the same while the arm should be moving, with `stale`, until it changes.

        Args:
            q: The measured position of each of the `joints`; rad or m.
            nominal_velocity: What the controller asks of each; rad/s or m/s.

        Returns:
            The `velocity` to apply now, and its `status`.

        Raises:
            InputError: If a vector does not have one value for each joint.
        """
        measured = self._for_each_joint(q, "q")
        nominal = self._for_each_joint(nominal_velocity, "nominal_velocity")
        ahead = self._predictor.predict(measured)
        if not (np.abs(measured).max() < 1e6 and np.isfinite(nominal).all()):
            velocity, status = self._guard.brake("invalid")
        elif self._predictor.is_stale:
            velocity, status = self._guard.brake("stale")
        else:
            # The direction of a huge command is kept, and the solver is spared its size.
            velocity, status = self._guard.filter(
                ahead, nominal / max(1.0, np.abs(nominal).max() / 1e3)
            )
        self._predictor.remember(velocity)
        return ArmDecision(velocity.copy(), status)

    def _for_each_joint(self, value: ArrayLike, name: str) -> Array:
        array = as_floats(value, name)
        if array.shape != (len(self.joints),):
            raise InputError(
                f"{name} must have shape ({len(self.joints)},), not {array.shape}: "
                f"one value for each of {', '.join(self.joints)}"
            )
        return array

    def _room_along(self, starts: Array, ends: Array) -> float:
        count = max(math.ceil(self._robot.sweep(starts[0], ends[0]) / _RESOLUTION), 1)
        lines = along_line(starts, ends, count).reshape(-1, len(self.joints))
        return float(self._surroundings.room(lines).min())


def _path(written: str | os.PathLike[str]) -> Path:
    if not isinstance(written, str | os.PathLike):
        raise InputError(f"a URDF or SRDF is given by its path, not by {written!r}")
    name = os.fspath(written)
    if name.startswith(SHIPPED_PREFIX):
        return shipped_model(name.removeprefix(SHIPPED_PREFIX))
    return Path(name).expanduser()


def _scene(
    guarded: Guarded, placed: list[Obstacle], table: float | None, notes: list[str]
) -> Scene:
    scene = Scene()
    if table is not None:
        require("table", table, -1e6, 1e6)
        scene.put("table", Plane(2, table, 1), is_floor=True)
    proved: dict[int, Model] = {}
    for index, obstacle in enumerate(placed):
        with naming(f"obstacle {index}"):
            if obstacle.max_speed:
                raise InputError("it has a max_speed, and an arm's obstacles must stand still")
            if (key := id(obstacle.model)) not in proved:
                proved[key] = proved_for(guarded, obstacle.model, silent, notes.append)
        scene.put(index, replace(obstacle, model=proved[key]))
    return scene
