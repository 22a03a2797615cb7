"""Where h < 0 reaches, and how much free space that takes. Found by sampling, not proved."""

from functools import partial
from typing import NamedTuple

import numpy as np
from skimage import measure

from crazysafe.arrays import Array
from crazysafe.gp.rough import RoughMean
from crazysafe.parallel import in_chunks
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.grid import Grid, padded
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.search import Field, around, climb

_SPACING = 0.0125


class Survey(NamedTuple):
    bounds: Array
    """A box that holds all of {h < 0}, shape (2, 3)."""
    mean_loss: float | None
    """The true clearance in metres, averaged by area over the reachable part of h = 0."""
    worst_loss: float | None
    """The largest true clearance at a reachable point with h ≤ 0."""


def survey(barrier: GpBarrier, clearance: Clearance) -> Survey:
    """Measure the barrier on a grid of its own, which shares no point with the fit."""
    rng = np.random.default_rng(2)
    inflated = padded(clearance.geometry.bounds, clearance.radius)
    grid = Grid.over(
        search_box(barrier, inflated, min(60_000, clearance.most_nodes // 4), rng),
        _SPACING,
        clearance.most_nodes * 3 // 2,
    )
    level = 3 * grid.spacing * barrier.slope
    h = grid.trace(_quickly(barrier, level), barrier.posterior.inputs)
    if not h.min() < 0 < h.max():
        return Survey(barrier.bounds, None, None)
    blocked = grid.points(np.argwhere(h < 0))
    corners = np.vstack([blocked, inflated])
    bounds = padded(np.array([corners.min(axis=0), corners.max(axis=0)]), 1.5 * grid.spacing)

    points, areas = _surface_patches(grid, h)
    losses = clearance.free_space(points)
    outer = losses > -grid.spacing  # not the walls of a pocket
    if not outer.any():
        return Survey(bounds, None, None)
    mean = float(np.average(np.maximum(losses[outer], 0.0), weights=areas[outer]))

    def is_blocked(points: Array) -> np.ndarray:
        return _h_below(barrier, level, points) <= 0

    def loss(points: Array) -> Array:
        values, rows = np.full(len(points), -np.inf), is_blocked(points)
        values[rows] = clearance.free_space(points[rows]) if rows.any() else 0.0
        return values

    # A passage that h closes altogether has its worst point inside, not on, the surface.
    blocked = blocked[clearance.estimate(blocked) > mean - grid.spacing / 2]
    blocked = blocked[is_blocked(blocked)]
    starts = np.vstack([points, blocked]), np.concatenate([losses, clearance.free_space(blocked)])
    worst = climb(loss, *starts, rng)
    return Survey(bounds, mean, max(worst, mean))


def _h_below(barrier: GpBarrier, level: float, points: Array) -> Array:
    return in_chunks(lambda chunk: barrier.h_below(chunk, level), points)


def _quickly(barrier: GpBarrier, level: float) -> Field:
    """`_h_below`, to a fraction of a millimetre."""
    if barrier.variance_weight:
        return partial(_h_below, barrier, level)
    mean = RoughMean(barrier.posterior)
    return lambda points: in_chunks(mean, points) - barrier.offset


def search_box(barrier: GpBarrier, box: Array, count: int, rng: np.random.Generator) -> Array:
    """Grow the box past every negative h, looking out to where the kernel has died away."""
    farthest = 30 * max(barrier.posterior.kernel.lengths)
    gaps = np.geomspace(0.02, max(farthest, 1.0), count)
    negative = gaps[_quickly(barrier, 0.0)(around(box, gaps, rng)) < 0]
    return padded(box, 0.04 + 1.5 * negative.max(initial=0.0))


def _surface_patches(grid: Grid, h: Array) -> tuple[Array, Array]:
    """Points on h = 0, and the area that each stands for."""
    vertices, faces, _, _ = measure.marching_cubes(h, 0.0)
    a, b, c = vertices[faces].transpose(1, 0, 2)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    shares = np.bincount(faces.ravel(), areas.repeat(3), len(vertices)).astype(np.float64)
    return grid.origin + grid.spacing * vertices.astype(np.float64), shares + 1e-12
