"""Ellipsoids, such as Gaussian splats, and points on their skins."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry

_STEPS, _MOST_ADDED = 80, 1_500_000  # points along the longest side; and on all ellipsoids
_LEAST_RADIUS = 0.25  # in steps: a smaller ellipsoid counts as its centre
_EVERYWHERE = np.array([[-np.inf] * 3, [np.inf] * 3])


class Ellipsoids(NamedTuple):
    centres: Array
    radii: Array
    """Along each one's own axes, shape (n, 3)."""
    quaternions: Array
    """w, x, y and z, of any length but 0."""

    def moved(self, scale: float, rotation: Array) -> "Ellipsoids":
        """Scaled and turned about the origin."""
        from scipy.spatial.transform import Rotation

        w, x, y, z = Rotation.from_matrix(rotation).as_quat(scalar_first=True)
        product = np.array([[w, x, y, z], [-x, w, z, -y], [-y, -z, w, x], [-z, y, -x, w]])
        return Ellipsoids(
            self.centres @ (scale * rotation.T), scale * self.radii, self.quaternions @ product
        )

    def points(self, box: Array | None = None, widest_step: float = np.inf) -> tuple[Array, float]:
        """The centres and skins of those that reach into a box, and the step between the points.

        What lies outside the box has no say in the step. It exceeds `widest_step` only where
        there would be too many points.
        """
        box = _EVERYWHERE if box is None else box
        inside = self.centres[((self.centres >= box[0]) & (self.centres <= box[1])).all(axis=1)]
        core = np.quantile(inside if len(inside) > 2 else self.centres, [0.01, 0.99], axis=0)
        length = max(float(np.ptp(core, axis=0).max()), 1e-9)
        near, step = self._reaching(box), min(length / _STEPS, widest_step)
        is_vast = near.radii.max(axis=1) > length  # these would use up the points of the others
        (skins, usual), (vast, _) = (near._only(rows)._skins(step) for rows in (~is_vast, is_vast))
        return np.vstack([near.centres, *skins, *vast]), usual

    def _only(self, rows: np.ndarray) -> "Ellipsoids":
        return Ellipsoids(*(each[rows] for each in self))

    def _directions(self) -> Array:
        """Each one's axes as columns, shape (n, 3, 3)."""
        from scipy.spatial.transform import Rotation

        if not len(self.centres):
            return np.empty((0, 3, 3))
        return Rotation.from_quat(self.quaternions, scalar_first=True).as_matrix()

    def _reaching(self, box: Array) -> "Ellipsoids":
        """Without those that a plane across one of their own axes parts from the box."""
        gaps = np.linalg.norm(self.centres - np.clip(self.centres, *box), axis=1)
        reaches = gaps <= self.radii.max(axis=1)
        outer = self._only(rows := np.flatnonzero(reaches & (gaps > 0)))
        reach = outer.radii.max(axis=1, keepdims=True)
        low, high = (np.clip(corner - outer.centres, -reach, reach)[:, None] for corner in box)
        axes = outer._directions()
        apart = np.abs((low + high) @ axes) - (high - low) @ np.abs(axes)
        reaches[rows] = (apart[:, 0] / 2 <= outer.radii).all(axis=1)
        return self._only(reaches)

    def _skins(self, step: float) -> tuple[list[Array], float]:
        while _point_count(counts := _ring_counts(self.radii, step)) > _MOST_ADDED:
            step *= 1.3
        wide = self._only(counts[:, 0] > 0)
        axes = wide._directions() * wide.radii[:, None]
        axes = np.take_along_axis(axes, np.argsort(-wide.radii, axis=1)[:, None], axis=2)
        counts = counts[counts[:, 0] > 0].astype(np.int64)
        kinds, groups = np.unique(counts, axis=0, return_inverse=True)
        skins = [
            (wide.centres[rows, None] + _unit_sphere(*kind) @ axes[rows].swapaxes(1, 2)).reshape(
                -1, 3
            )
            for index, kind in enumerate(kinds)
            for rows in [groups.ravel() == index]
        ]
        return skins, step


@dataclass(frozen=True, eq=False)
class SplatCloud(Geometry):
    """Points on `splats`, which are kept so that they can be sampled again once placed."""

    splats: Ellipsoids | None = None


def _ring_counts(radii: Array, step: float) -> Array:
    """The steps out along each splat's axes, the longest first, rounded up to few values."""
    steps = -np.sort(-radii, axis=1) / step
    rounded = np.ceil(1.5 ** np.ceil(np.log(np.maximum(steps, 1.0)) / np.log(1.5)))
    counts = np.where(steps > _LEAST_RADIUS, rounded, 0.0)
    counts[:, 2] = counts[:, 2] > 0
    return counts


def _point_count(counts: Array) -> float:
    counts = counts[counts[:, 0] > 0]
    return float(((2 * counts[:, :2] + 1).prod(axis=1) * (1 + counts[:, 2])).sum())


def _unit_sphere(first: int, second: int, is_thick: int) -> Array:
    """A grid bent onto both halves of the unit sphere, or only onto the disc between them."""
    u, v = np.meshgrid(*(np.arange(-n, n + 1) / max(n, 1) for n in (first, second)))
    grid = np.column_stack([u.ravel(), v.ravel()])
    out = np.abs(grid).max(axis=1, keepdims=True)
    directions = grid / np.maximum(np.linalg.norm(grid, axis=1, keepdims=True), 1e-100)
    if not is_thick:
        return np.hstack([out * directions, 0 * out])
    half = np.hstack([np.sin(out * np.pi / 2) * directions, np.cos(out * np.pi / 2)])
    return np.vstack([half, half[out.ravel() < 1] * (1, 1, -1)])
