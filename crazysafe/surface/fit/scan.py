"""From a scan's points to points that stand for the whole surface, with a margin for the rest.

Neighbours are joined, so that gaps close. The margin is found by cross-validation: it is what
points that were left out would have needed.
"""

from dataclasses import replace

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.clip import subset
from crazysafe.geometry.points.neighbours import Neighbours
from crazysafe.geometry.points.voxels import cells, means
from crazysafe.geometry.shape import Geometry
from crazysafe.surface.findings import Coverage
from crazysafe.surface.fit.unseen import unseen_space

_FINEST, _MOST_POINTS = 0.004, 250_000
_FEWEST_POINTS, _PASSES = 20, 4
_OVERSHOOT = 0.25  # a bridge runs on by this share of its length, for the edges and tips
_LONGEST_BRIDGE, _MOST_MARGIN = 0.6, 0.15  # metres
_WIDE_MARGIN = 0.05
_MOST_BRIDGE_POINTS = 2_000_000
_FOLDS, _TRIALS = 5, 2500
_SAFETY = 1.25


def complete_scan(
    cloud: Geometry, radius: float, limits: Array | None = None
) -> tuple[Geometry, Coverage]:
    """A cloud that comes within `margin_m` of every given point, and closes what they leave open.

    Unseen space is filled only inside the box `limits`.
    """
    thinned, moved = _thinned(cloud)
    step = max(radius / 3.5, _FINEST)
    kept = np.ones(len(thinned.vertices), dtype=bool)
    # Stray points stay obstacles, but say nothing about the surface. Some hide behind others.
    for passes_left in reversed(range(_PASSES)):
        if kept.sum() < _FEWEST_POINTS:
            return thinned, Coverage(moved)
        near = Neighbours(thinned.vertices[kept])
        if not passes_left or not (strays := near.strays()).any():
            break
        kept[kept] = ~strays
    margin = min(_SAFETY * _held_out_margin(near, radius, step), _MOST_MARGIN)
    surface = _bridged(near, step)
    if margin > max(_WIDE_MARGIN, 2 * moved):  # under it, far fewer points say the same
        surface = surface[cells(surface, margin / 5)[0]]
    filling, coverage = unseen_space(subset(thinned, kept), surface, step, limits)
    points = np.vstack([surface, thinned.vertices[~kept], filling])
    return Geometry(points), replace(coverage, margin_m=max(moved, margin))


def _thinned(cloud: Geometry) -> tuple[Geometry, float]:
    """One point for each small cell, and the farthest that this moves any point."""
    size = _FINEST
    first, groups = cells(cloud.vertices, size)
    while len(first) > _MOST_POINTS:
        size *= max(1.2, (len(first) / _MOST_POINTS) ** 0.5)
        first, groups = cells(cloud.vertices, size)
    points = means(cloud.vertices, groups)
    moved = float(np.linalg.norm(cloud.vertices - points[groups], axis=1).max())
    return Geometry(points, normals=subset(cloud, first).normals), moved


def _bridged(near: Neighbours, step: float) -> Array:
    """The points, and more at most about `step` apart along the lines between neighbours."""
    points, lengths, rows = near.points, near.lengths, near.rows
    i, k = np.nonzero((lengths > step / 2) & (lengths <= _LONGEST_BRIDGE))
    if not len(i):
        return points
    spans = (1 + _OVERSHOOT) * lengths[i, k]
    counts = np.ceil(spans / max(step, spans.sum() / _MOST_BRIDGE_POINTS)).astype(np.int64)
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    along = (1 + _OVERSHOOT) * place / np.repeat(counts, counts) - _OVERSHOOT
    start, end = points[np.repeat(i, counts)], points[np.repeat(rows[i, k], counts)]
    joined = np.vstack([points, start + along[:, None] * (end - start)])
    first = cells(joined, step / 3)[0]
    return np.vstack([points, joined[first[first >= len(points)]]])


def _held_out_margin(near: Neighbours, radius: float, step: float) -> float:
    """How far the ball around a point sticks out of those of a cloud made without it, at most."""
    points, rng = near.points, np.random.default_rng(0)
    # Each point is drawn by the area that it stands for, so that sparse regions have their say.
    order = np.argsort(rng.exponential(size=len(points)) / near.spacing**2)
    folds = rng.permutation(len(points)) % _FOLDS
    used = min(_FOLDS, 1 + _FOLDS * _TRIALS // len(points))
    worst = 0.0
    for fold in range(used):
        rows = order[folds[order] == fold][: _TRIALS // used]
        trials = points[rows[near.on_surface(rows)]]
        others = Geometry(_bridged(Neighbours(points[folds != fold]), step))
        balls = (trials[:, None] + radius * _directions(40)).reshape(-1, 3)
        worst = max(worst, float(others.distance(balls).max(initial=0.0)) - radius)
    return worst


def _directions(count: int) -> Array:
    """Unit vectors, evenly spread on a Fibonacci spiral."""
    z = (2 * np.arange(count) + 1) / count - 1
    angles, ring = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(angles), ring * np.sin(angles), z])
