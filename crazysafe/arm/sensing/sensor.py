"""A simulated range sensor that looks along the z axis of the tip."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import igl
import numpy as np
from numba import njit

from crazysafe.arm.model.robot import Robot
from crazysafe.arrays import Array, Indices, unit_rows
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry

RAYS = 1200
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_NORMAL_BASE = 0.03  # m; a normal errs as if estimated from points this far apart
_TREES: WeakKeyDictionary[Geometry, igl.AABB] = WeakKeyDictionary()


class View(NamedTuple):
    """How far each ray got, whether or not it returned a point."""

    pose: Array
    """World from sensor, shape (4, 4)."""
    rays: Array
    """Unit vectors in the sensor's frame, shape (`RAYS`, 3)."""
    depths: Array
    """As measured, m."""


class Scan(NamedTuple):
    points: Array
    """In the world frame, shape (n, 3)."""
    normals: Array
    """Unit vectors, on the side of the surface that faces the sensor."""
    view: View | None = None


@dataclass(frozen=True)
class Cone:
    angle: float
    """The full opening, rad."""
    range: float
    noise: float = 0.0
    """The standard deviation of each range, m."""


class Sensor:
    """Each ray returns the first thing that it meets, unless that is the arm itself.

    The pattern of rays shifts from scan to scan. The table returns nothing: it is known.
    """

    def __init__(
        self, cone: Cone, robot: Robot, meshes: Sequence[tuple[Geometry, Pose]], seed: int = 0
    ) -> None:
        self.cone, self._robot, self._meshes = cone, robot, meshes
        self._rng = np.random.default_rng(seed)
        self._others = robot.points.bodies != robot.kinematics.tip_point.bodies[0]

    def scan(self, q: Array) -> Scan:
        tip = self._robot.kinematics.link_pose(q)
        origin, rays = tip[:3, 3], (pattern := self._pattern()) @ tip[:3, :3].T
        ranges, normals = np.full(RAYS, self.cone.range), np.zeros((RAYS, 3))
        for geometry, pose in self._meshes:
            found, faces = _cast(geometry, pose.to_local(origin), rays @ pose.rotation, ranges)
            nearer = (faces >= 0) & (found < ranges)
            a, b, c = geometry.vertices[geometry.faces[faces[nearer]]].transpose(1, 0, 2)
            ranges[nearer], normals[nearer] = (
                found[nearer],
                np.cross(b - a, c - a) @ pose.rotation.T,
            )
        own = self.to_own_links(
            self._robot.centres(q)[None], origin[None], np.zeros(RAYS, int), rays
        )
        hits, depths = (
            np.flatnonzero(normals.any(axis=1) & (ranges <= own)),
            np.minimum(ranges, own),
        )
        depths[hits], normals = self._measure(rays[hits], ranges[hits], unit_rows(normals[hits]))
        return Scan(origin + depths[hits, None] * rays[hits], normals, View(tip, pattern, depths))

    def to_own_links(
        self, centres: Array, origins: Array, postures: Indices, rays: Array, wider: float = 0.0
    ) -> Array:
        """How far each ray gets before it meets a link other than the one that carries the sensor.

        `centres` (P, n, 3) and `origins` (P, 3) are for the postures that `postures` counts.
        The links are taken to be `wider` by so many metres.
        """
        offsets = np.ascontiguousarray(centres[:, self._others] - origins[:, None])
        beyond = (
            np.einsum("psi,psi->ps", offsets, offsets)
            - (self._robot.radii[self._others] + wider) ** 2
        )
        return _to_spheres(offsets, beyond, postures, rays)

    def _pattern(self) -> Array:
        """A Fibonacci spiral, even over the cone's cap."""
        steps = np.arange(RAYS) + self._rng.random()
        z = 1 - steps / RAYS * (1 - math.cos(self.cone.angle / 2))
        turn, across = _GOLDEN_ANGLE * steps + self._rng.uniform(0, math.tau), np.sqrt(1 - z * z)
        return np.column_stack((across * np.cos(turn), across * np.sin(turn), z))

    def _measure(self, rays: Array, ranges: Array, normals: Array) -> tuple[Array, Array]:
        normals[np.einsum("ni,ni->n", normals, rays) > 0] *= -1
        if noise := self.cone.noise:
            ranges = ranges + self._rng.normal(0, noise, len(ranges))
            normals = unit_rows(normals + self._rng.normal(0, noise / _NORMAL_BASE, normals.shape))
        return ranges, normals


@njit(cache=True)
def _to_spheres(offsets: Array, beyond: Array, postures: Indices, rays: Array) -> Array:
    """`beyond` is the squared length of a tangent. A sphere around the origin hides nothing."""
    ranges = np.full(len(rays), np.inf)
    for n, p in enumerate(postures):
        for s in range(offsets.shape[1]):
            along = offsets[p, s, 0] * rays[n, 0] + offsets[p, s, 1] * rays[n, 1]
            along += offsets[p, s, 2] * rays[n, 2]
            if along > 0 and along * along > beyond[p, s] > 0:
                ranges[n] = min(ranges[n], along - math.sqrt(along * along - beyond[p, s]))
    return ranges


def _cast(geometry: Geometry, origin: Array, rays: Array, ranges: Array) -> tuple[Array, Indices]:
    """The range and the face of each ray's first hit; the face is −1 for a miss."""
    origins = np.tile(origin, (len(rays), 1))
    faces, found, _ = _tree(geometry).intersect_ray_first(
        geometry.vertices, geometry.faces, origins, rays, ranges.max()
    )
    return found, faces


def _tree(geometry: Geometry) -> igl.AABB:
    if geometry not in _TREES:
        _TREES[geometry] = igl.AABB()
        _TREES[geometry].init(geometry.vertices, geometry.faces)
    return _TREES[geometry]
