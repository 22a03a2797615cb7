"""The truth: exact distances from the arm's spheres to the obstacles' own geometry."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crazysafe.arm.model.robot import Robot
from crazysafe.arrays import Array
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry

_GRAIN = 0.003  # m


class Gap(NamedTuple):
    clearance: float
    """Metres; zero or less is contact."""
    link: str
    other: str
    """What that link is nearest to."""


NO_GAP = Gap(math.inf, "", "")


class Judge:
    """The spheres cover the links, so a link's own clearance is at least what this finds."""

    def __init__(
        self, robot: Robot, meshes: Sequence[tuple[Geometry, Pose]], table: float | None
    ) -> None:
        self._robot, self._meshes, self._table = robot, meshes, table
        self._measured_at = np.full((len(robot.radii), 3), 1e9)
        self._clearances = np.zeros(len(robot.radii))

    def to_obstacles(self, q: Array) -> Gap:
        """Only the spheres that may have become the nearest are measured again."""
        if not self._meshes:
            return NO_GAP
        centres = self._robot.centres(q)
        moved = np.linalg.norm(centres - self._measured_at, axis=1)
        rows = np.flatnonzero(self._clearances - moved <= (self._clearances + moved).min())
        distances = [mesh.distance(pose.to_local(centres[rows])) for mesh, pose in self._meshes]
        self._clearances[rows] = np.min(distances, axis=0) - self._robot.radii[rows]
        self._measured_at[rows] = centres[rows]
        nearest = rows[self._clearances[rows].argmin()]
        return Gap(float(self._clearances[nearest]), self._robot.links[nearest], "an obstacle")

    def to_table(self, q: Array) -> Gap:
        robot = self._robot
        if self._table is None:
            return NO_GAP
        heights = np.where(robot.lifts, robot.centres(q)[:, 2] - robot.radii - self._table, np.inf)
        return Gap(float(heights.min()), robot.links[heights.argmin()], "the table")

    def to_itself(self, q: Array) -> Gap:
        """Among the links that `OwnLinks` watches."""
        links, near = (
            self._robot.links,
            self._robot.own_links.near(self._robot.centres(q)[None], math.inf),
        )
        if not len(near.gaps):
            return NO_GAP
        row = near.gaps.argmin()
        return Gap(float(near.gaps[row]), links[near.second[row]], links[near.first[row]])

    def is_clear(self, box: Array) -> bool:
        """Whether no obstacle reaches more than a few millimetres into a box, shape (2, 3)."""
        for mesh, pose in self._meshes:
            around = pose.box_around(mesh.bounds)
            low, high = (
                np.maximum(box[0], around[0] - _GRAIN),
                np.minimum(box[1], around[1] + _GRAIN),
            )
            centres, half = ((low + high) / 2)[None], (high - low) / 2 - _GRAIN
            while len(centres) and half.min() > 0:
                distances = mesh.distance(pose.to_local(centres))
                if distances.min() < half.min() + _GRAIN:
                    return False
                centres, step = centres[distances < np.linalg.norm(half)], np.zeros(3)
                step[half.argmax()] = half.max() / 2
                centres, half = np.vstack((centres - step, centres + step)), half - step
        return True
