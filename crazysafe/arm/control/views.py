"""What the sensor would see from a posture, and how to turn it toward a point."""

import math

import numpy as np

from crazysafe.arm.model.guarded import Guarded
from crazysafe.arm.sensing.sensor import Sensor
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array

_NEAR = 0.55  # m, or that share of a shorter range, from which a look is worth its full value
_FRINGE = 0.015  # m around a link that the rays are too far apart to clear
_AIMED = 0.45  # of the cone's half angle


class Views:
    """Space that was never seen is taken to hide nothing."""

    def __init__(self, guarded: Guarded, sensor: Sensor, space: Space) -> None:
        self._guarded, self._sensor, self._space = guarded, sensor, space
        self._kinematics, self._half = guarded.robot.kinematics, sensor.cone.angle / 2
        self._near = _NEAR * min(sensor.cone.range / 0.8, 1.0)
        tip = self._kinematics.tip
        self._axis = self._kinematics.points([tip, tip], np.array([[0.0, 0, 0], [0, 0, 1]]))

    def worth(self, postures: Array, points: Array) -> Array:
        """For each posture and point: 0 if it is out of sight, and up to 1 if it is near."""
        placed = self._kinematics.place(postures, self._guarded.robot.points)
        poses = self._kinematics.tip_poses(placed)
        origins, axes = poses[:, :3, 3], poses[:, :3, 2]
        along = axes @ points.T - (axes * origins).sum(axis=1, keepdims=True)
        squared = (origins**2).sum(axis=1, keepdims=True) - 2 * origins @ points.T
        ranges = np.sqrt(np.maximum(squared + (points**2).sum(axis=1), 1e-9))
        in_cone = along > math.cos(0.97 * self._half) * ranges
        which, seen = np.nonzero(in_cone & (ranges < 0.95 * self._sensor.cone.range))
        ranges, ends = ranges[which, seen], points[seen]
        rays = (ends - origins[which]) / ranges[:, None]
        clear = self._sensor.to_own_links(placed.points, origins, which, rays, _FRINGE) > ranges
        clear &= ~self._space.hit.hides(origins[which], ends)
        worth = np.zeros(along.shape)
        worth[which, seen] = clear * np.minimum(self._near / ranges, 1.0) ** 2
        return worth

    def turns(self, postures: Array, points: Array) -> Array:
        """For each posture, a change that brings its own point nearer to the middle of the view."""
        kinematics, levers = self._kinematics, self._guarded.robot.levers
        placed, count = kinematics.place(postures, self._axis), len(postures)
        origins = placed.points[:, 0]
        axes, ways = placed.points[:, 1] - origins, points - origins
        ranges = np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1e-6)
        ways /= ranges
        cosines = (axes * ways).sum(axis=1, keepdims=True)
        sines = np.maximum(np.sqrt(np.abs(1 - cosines**2)), 1e-6)
        off = np.maximum(np.arctan2(sines, cosines) - _AIMED * self._half, 0.0)
        # The slope of the angle, by the far end of the axis and by the sensor's own position.
        swing = np.minimum(off, 0.5) / sines * (ways - cosines * axes)
        shift = -swing - np.minimum(off, 0.5) / sines * (axes - cosines * ways) / np.maximum(
            ranges, 0.1
        )
        shift += 10 * np.clip(ranges - self._near, 0.0, 0.15) * ways
        which, pulls = np.repeat(np.arange(count), 2), np.stack((shift, swing), 1).reshape(-1, 3)
        slopes = kinematics.slopes(placed, self._axis, which, np.tile([0, 1], count), pulls)
        return 0.1 * slopes.reshape(count, 2, -1).sum(axis=1) / levers**2
