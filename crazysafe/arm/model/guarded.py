"""The points of an arm that the barriers apply to."""

import numpy as np

from crazysafe.arm.model.kinematics import Points
from crazysafe.arm.model.robot import Robot
from crazysafe.arrays import Array


class Guarded:
    """The points that keep h ≥ 0: the centres of the spheres that move, or the tip alone."""

    def __init__(self, robot: Robot, whole_arm: bool) -> None:
        self.robot, self.whole_arm, kinematics = robot, whole_arm, robot.kinematics
        moving = np.flatnonzero(robot.points.bodies)
        self.radius = float(robot.radii[moving].max())
        """The radius for which h must hold: that of the largest sphere that moves."""
        spheres, tip = robot.points, kinematics.tip_point
        bodies, local = np.append(spheres.bodies, tip.bodies), np.vstack((spheres.local, tip.local))
        self.every_point = Points(bodies, local)
        """All the spheres' centres, and then the tip."""
        self.rows = moving if whole_arm else np.array([len(robot.radii)])
        """The guarded ones among them."""
        self.points = Points(bodies[self.rows], local[self.rows])
        self.radii = np.append(robot.radii, self.radius)[self.rows]
        self.links = [[*robot.links, kinematics.tip][row] for row in self.rows]

    def positions(self, q: Array) -> Array:
        return self.robot.kinematics.positions(q, self.points)
