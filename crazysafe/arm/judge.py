"""The truth: exact distances from the arm's spheres to the obstacles' own geometry."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from crazysafe.arm.model.robot import Robot
from crazysafe.arrays import Array
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry

_GRAIN, _CLOSE = 0.002, 0.01  # m


class Gap(NamedTuple):
    clearance: float
    """Metres; zero or less is contact."""
    link: str
    other: str
    """What that link is nearest to."""


NO_GAP = Gap(math.inf, "", "")


class Judge:
    """The spheres cover the links, so a link's own clearance is at least what this finds.

    A mission with tubes did not ask for the spheres that were added to them, and may start with one
    of those in an obstacle. So close to an obstacle, the link's own surface stands in for them.
    """

    def __init__(
        self, robot: Robot, meshes: Sequence[tuple[Geometry, Pose]], table: float | None
    ) -> None:
        self._robot, self._meshes, self._table = robot, meshes, table
        self._measured_at = np.full((len(robot.radii), 3), 1e9)
        self._clearances, self._surface_in = np.zeros(len(robot.radii)), cache(robot.surface_in)

    def to_obstacles(self, q: Array) -> Gap:
        """Only the spheres that may have become the nearest are measured again."""
        if not self._meshes:
            return NO_GAP
        centres = self._robot.centres(q)
        moved = np.linalg.norm(centres - self._measured_at, axis=1)
        rows = np.flatnonzero(
            self._clearances - moved <= max((self._clearances + moved).min(), _CLOSE)
        )
        gaps = self._clearances[rows] = self.distances(centres[rows]) - self._robot.radii[rows]
        self._measured_at[rows] = centres[rows]
        for index in np.flatnonzero(gaps < _CLOSE):
            if surface := self._surface_in(rows[index], _GRAIN):
                own = self.distances(self._robot.kinematics.positions(q, surface)).min() - _GRAIN
                gaps[index] = np.clip(own, gaps[index], _CLOSE)
        return Gap(float(gaps.min()), self._robot.links[rows[gaps.argmin()]], "an obstacle")

    def distances(self, points: Array) -> Array:
        """From each point to the nearest obstacle, m."""
        each = [mesh.distance(pose.to_local(points)) for mesh, pose in self._meshes]
        return np.min([np.full(len(points), math.inf), *each], axis=0)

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
            low = np.maximum(box[0] + _GRAIN, around[0] - _GRAIN)
            high = np.minimum(box[1] - _GRAIN, around[1] + _GRAIN)
            centres, half = ((low + high) / 2)[None], (high - low) / 2
            while len(centres) and half.min() > 0:
                distances = mesh.distance(pose.to_local(centres))
                if distances.min() < half.min() + _GRAIN / 2:
                    return False
                centres, step = centres[distances < np.linalg.norm(half)], np.zeros(3)
                step[half.argmax()] = half.max() / 2
                centres, half = np.vstack((centres - step, centres + step)), half - step
        return True
