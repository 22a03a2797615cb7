"""Which of an arm's spheres touch something."""

import numpy as np

from crazysafe.arm.judge import Judge
from crazysafe.arrays import Array, Indices
from crazysafe.mission.arm.loaded import LoadedArmMission


class Contacts:
    """A run is judged by the spheres, which can touch where a link's own shape does not."""

    def __init__(self, world: LoadedArmMission) -> None:
        self._world, self._judge = world, Judge(world.robot, world.meshes, world.table)

    def at(self, q: Array) -> Indices:
        """Those that reach an obstacle, the table or another link."""
        world, robot = self._world, self._world.robot
        centres, touching = robot.centres(q), np.zeros(len(robot.radii), dtype=bool)
        if self._judge.to_obstacles(q).clearance <= 0:
            touching |= self._judge.distances(centres) <= robot.radii
        if world.table is not None:
            touching |= robot.lifts & (centres[:, 2] - robot.radii <= world.table)
        own = robot.own_links.near(centres[None], 0.0)
        touching[own.first] = touching[own.second] = True
        return np.flatnonzero(touching)
