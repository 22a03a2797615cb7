"""What the public filters are told: their arguments, checked, and where the obstacles are."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import as_points, as_vector
from crazysafe.errors import InputError
from crazysafe.safety.barriers.hull import Motion
from crazysafe.safety.obstacle import FASTEST, Obstacle, as_obstacles
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.scene import Scene
from crazysafe.safety.status import Status
from crazysafe.surface.model import Model

_PATIENCE, _LONGEST_GROWTH = 0.5, 3.0  # s, for an obstacle that is lost


class Setting:
    """`SafetyFilter` describes the arguments, and `move`. Call `advance` once a tick."""

    def __init__(
        self,
        obstacles: Model | Obstacle | Sequence[Model | Obstacle],
        floor: float | None,
        room: ArrayLike | None,
        margin: float,
        delay: float,
        period: float,
        max_tilt_deg: float,
        max_thrust: float,
    ) -> None:
        require("margin", margin, 0.0, 1.0)
        require("delay", delay, 0.0, Tuning.max_delay)
        require("period", period, 0.001, 0.05)
        require("max_tilt_deg", max_tilt_deg, 5.0, 60.0)
        require("max_thrust", max_thrust, 1.05, 10.0)
        if floor is not None:
            require("floor", floor, -1e6, 1e6)
        corners = None if room is None else as_points(room, "room")
        if corners is not None and (len(corners) != 2 or not np.all(corners[0] < corners[1])):
            raise InputError(f"room must be its lowest and its highest corner, not {room!r}")

        placed = as_obstacles(obstacles)
        if any(each.model.audit.verdict == "failed" for each in placed):
            warnings.warn("a model failed its audit: h ≥ 0 does not mean clear", stacklevel=3)
        radius = self.radius = max((each.model.radius for each in placed), default=0.07)
        self.tuning = Tuning(
            period=period,
            delay=delay,
            margin=margin,
            max_tilt=math.radians(max_tilt_deg),
            max_thrust=max_thrust,
        )
        self.scene = Scene(placed, floor, corners, radius)
        self._obstacles = placed
        self._unseen_for: dict[int, float] = {}
        """For each mover that has been moved, since when its place is not known, s."""
        self._motions: dict[int, Motion] = {}

    def move(self, index: int, position: ArrayLike, velocity: ArrayLike) -> None:
        if not (isinstance(index, Integral) and 0 <= index < len(self._obstacles)):
            raise InputError(
                f"there is no obstacle {index!r}: the filter has {len(self._obstacles)}"
            )
        where, motion = (
            as_vector(position, "position"),
            Motion(as_vector(velocity, "velocity").copy()),
        )
        speed, scene = math.hypot(*motion.velocity), self.scene
        if not math.hypot(*where, speed) < 1e9:
            if self._obstacles[index].max_speed and index not in self._unseen_for:
                self._unseen_for[index], self._motions[index] = 0.0, Motion()
            return
        obstacle = self._obstacles[index] = replace(self._obstacles[index], position=tuple(where))
        if not obstacle.max_speed and speed > 0.1:
            obstacle = self._obstacles[index] = replace(
                obstacle, max_speed=min(max(speed, 1), FASTEST)
            )
            scene.put(index, obstacle)
        scene.move(index, obstacle.pose, motion)
        if obstacle.max_speed:
            self._unseen_for[index], self._motions[index] = 0.0, motion

    def advance(self) -> bool:
        """Grow the movers that were not seen, and return whether one has been lost for long."""
        for index, time in self._unseen_for.items():
            self._unseen_for[index] += self.tuning.period
            if time:
                lost = self._obstacles[index]
                motion = self._motions[index].unseen_for(time, lost.max_speed, _LONGEST_GROWTH)
                self.scene.move(index, lost.pose, motion)
        return max(self._unseen_for.values(), default=0.0) > _PATIENCE


def require(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} must be between {low:g} and {high:g}, not {value}")


def despite_loss(status: Status) -> Status:
    """A tick's status while a mover is lost."""
    return status if status in ("cornered", "outrun") else "stale"
