"""Where an upright object stands in the world."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crazysafe.arrays import Array


@dataclass(frozen=True)
class Pose:
    """p_world = Rz(yaw)·p_local + position, in metres and radians."""

    position: tuple[float, float, float] = (0.0, 0.0, 0.0)
    yaw: float = 0.0

    @cached_property
    def rotation(self) -> Array:
        """World from local, shape (3, 3)."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])

    def to_world(self, points_local: Array) -> Array:
        return points_local @ self.rotation.T + self.position

    def to_local(self, points_world: Array) -> Array:
        return (points_world - self.position) @ self.rotation
