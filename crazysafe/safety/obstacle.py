"""A model, placed in the world."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from crazysafe.arrays import as_number, as_vector
from crazysafe.errors import InputError
from crazysafe.geometry.pose import Pose
from crazysafe.surface.model import Model

FASTEST = 5.0
"""m/s"""


@dataclass(frozen=True)
class Obstacle:
    """A model, turned about its own z axis and then moved.

    Args:
        model: From `fit` or `load_model`.
        position: Where the model's origin stands in the world, shape (3,), m. It is copied.
        yaw_deg: The turn, anticlockwise seen from above, in degrees.
        max_speed: For one that moves, the most that any point of it does, up to 5 m/s. The drone
            then keeps outside its convex hull, far enough to get out of its way.

    Raises:
        InputError: If `model` is not a model, the pose is not finite, or the speed out of range.
    """

    model: Model
    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    yaw_deg: float = 0.0
    max_speed: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise InputError(
                f"an obstacle needs a model from fit or load_model, not {self.model!r}"
            )
        position = tuple(as_vector(self.position, "position").tolist())
        yaw_deg = as_number(self.yaw_deg, "yaw_deg")
        if not all(map(math.isfinite, (*position, yaw_deg))):
            raise InputError(f"an obstacle's pose must be finite: {position}, {yaw_deg}")
        max_speed = as_number(self.max_speed, "max_speed")
        if not 0 <= max_speed <= FASTEST:
            raise InputError(f"max_speed must be between 0 and {FASTEST:g}, not {max_speed}")
        object.__setattr__(self, "max_speed", max_speed)
        object.__setattr__(self, "position", position)
        object.__setattr__(self, "yaw_deg", yaw_deg)

    @cached_property
    def pose(self) -> Pose:
        """The same position and turn, with the turn in radians."""
        return Pose(self.position, math.radians(self.yaw_deg))

    @property
    def floor_height(self) -> float | None:
        """The world z of the model's own floor, m; None if it has none."""
        return self.position[2] + self.model.floor.height if self.model.floor else None


def as_obstacles(given: Model | Obstacle | Sequence[Model | Obstacle]) -> list[Obstacle]:
    """From a public filter's argument. A bare model stands at the origin."""
    many = isinstance(given, Sequence) and not isinstance(given, str)
    listed = cast("Sequence[Model | Obstacle]", given if many else [given])
    return [each if isinstance(each, Obstacle) else Obstacle(each) for each in listed]


@dataclass(frozen=True)
class _Tilted(Obstacle):
    pitch: float = 0.0
    roll: float = 0.0

    @cached_property
    def pose(self) -> Pose:
        return Pose(self.position, math.radians(self.yaw_deg), self.pitch, self.roll)


def placed(obstacle: Obstacle, pose: Pose) -> Obstacle:
    """The same obstacle at another pose, which may be tilted."""
    yaw_deg, speed = math.degrees(pose.yaw), obstacle.max_speed
    return _Tilted(obstacle.model, pose.position, yaw_deg, speed, pose.pitch, pose.roll)
