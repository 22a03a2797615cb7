"""Gaussian splats as a cloud: those that can be seen, each as large as it looks."""

from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.polygons import is_position
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud

_FAINT, _SEEN_TOGETHER = 0.1, 0.3  # opacities: of one splat, and of faint ones that overlap
_SIGMAS = 2.0
_STEPS, _MOST_ADDED = 80, 1_500_000  # points along the longest side; and on all ellipsoids


class Splats(NamedTuple):
    centres: Array
    sigmas: Array
    """Along each splat's own axes, shape (n, 3)."""
    quaternions: Array
    """w, x, y and z, of any length."""
    opacities: Array
    """From 0 to 1."""


def splat_cloud(splats: Splats) -> Geometry:
    """The centres of the visible splats, and points on the 2σ ellipsoid of each that is wide."""
    splats = Splats(*(each[is_position(splats.centres)] for each in splats))
    visible = _visible(splats)
    centres, sigmas, quaternions, _ = (each[visible] for each in splats)
    if len(centres) < 3:
        raise InputError(f"only {len(centres)} of its {len(visible):,} splats can be seen")
    if not (is_position(sigmas).all() and is_position(quaternions).all()):
        raise InputError("it is damaged: the size or the rotation of a splat is not a number")
    radii = _SIGMAS * np.abs(sigmas)
    step = max(float(np.ptp(np.quantile(centres, [0.01, 0.99], axis=0), axis=0).max()), 1e-9)
    step /= _STEPS
    while _point_count(counts := _ring_counts(radii, step)) > _MOST_ADDED:
        step *= 1.3
    wide = counts[:, 0] > 0
    skins = _ellipsoids(centres[wide], radii[wide], quaternions[wide], counts[wide])
    return tidy_cloud(np.vstack([centres, *skins])).noting(
        f"of its {len(visible):,} Gaussian splats, {len(visible) - len(centres):,} transparent "
        f"ones are dropped, and {wide.sum():,} wide ones count out to {_SIGMAS:g}σ"
    )


def _visible(splats: Splats) -> np.ndarray:
    """Training can build a solid surface from many faint splats, so their opacities add up."""
    from scipy.spatial import KDTree

    visible = np.asarray(~(splats.opacities < _FAINT))
    faint = np.flatnonzero(~visible)
    centres, opacities = splats.centres[faint], np.append(splats.opacities[faint], 0.0)
    reach = np.append(_SIGMAS * np.median(splats.sigmas[faint], axis=1), 0.0)
    tree = KDTree(centres, balanced_tree=False)
    for start in range(0, len(faint), 100_000):
        rows = slice(start, min(start + 100_000, len(faint)))
        lengths, others = tree.query(centres[rows], 16)
        overlap = lengths <= reach[others]
        visible[faint[rows]] = (opacities[others] * overlap).sum(axis=1) >= _SEEN_TOGETHER
    return visible


def _ring_counts(radii: Array, step: float) -> Array:
    """The steps out along each splat's axes, the longest first, rounded up to few values."""
    steps = -np.sort(-radii, axis=1) / step
    rounded = np.ceil(1.5 ** np.ceil(np.log(np.maximum(steps, 1.0)) / np.log(1.5)))
    counts = np.where(steps > 0.25, rounded, 0.0)
    counts[:, 2] = counts[:, 2] > 0
    return counts


def _point_count(counts: Array) -> float:
    counts = counts[counts[:, 0] > 0]
    return float(((2 * counts[:, :2] + 1).prod(axis=1) * (1 + counts[:, 2])).sum())


def _ellipsoids(centres: Array, radii: Array, quaternions: Array, counts: Array) -> list[Array]:
    from scipy.spatial.transform import Rotation

    if not len(centres):
        return []
    quaternions = np.where(quaternions.any(axis=1, keepdims=True), quaternions, (1.0, 0, 0, 0))
    axes = Rotation.from_quat(quaternions, scalar_first=True).as_matrix() * radii[:, None]
    axes = np.take_along_axis(axes, np.argsort(-radii, axis=1)[:, None], axis=2)
    kinds, groups = np.unique(counts.astype(np.int64), axis=0, return_inverse=True)
    return [
        (centres[rows, None] + _unit_sphere(*kind) @ axes[rows].transpose(0, 2, 1)).reshape(-1, 3)
        for index, kind in enumerate(kinds)
        for rows in [groups.ravel() == index]
    ]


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
