"""Gaussian splats as a cloud: those that can be seen, each as large as it looks."""

from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.points.ellipsoids import Ellipsoids, SplatCloud
from crazysafe.geometry.polygons import is_position
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud

_FAINT, _SEEN_TOGETHER = 0.1, 0.3  # opacities: of one splat, and of faint ones that overlap
_SIGMAS = 2.0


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
    quaternions = np.where(quaternions.any(axis=1, keepdims=True), quaternions, (1.0, 0, 0, 0))
    skins = Ellipsoids(centres, _SIGMAS * np.abs(sigmas), quaternions)
    return SplatCloud(tidy_cloud(skins.points()[0]).vertices, splats=skins).noting(
        f"of its {len(visible):,} Gaussian splats, {len(visible) - len(centres):,} transparent "
        f"ones are dropped, and the others count out to {_SIGMAS:g}σ"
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
