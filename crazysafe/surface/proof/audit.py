"""The audit: is h < 0 at every point within the radius of the geometry?"""

import math
from dataclasses import replace

import numpy as np

from crazysafe.arrays import Array
from crazysafe.parallel import in_chunks
from crazysafe.progress import Progress, silent
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Audit, Verdict
from crazysafe.surface.proof.ceiling import prove_ceiling
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.proof.distances import closest_on
from crazysafe.surface.proof.free_space import survey
from crazysafe.surface.search import Field, climb

_TOLERANCE = 0.001
"""Metres by which the offset exceeds what the samples need, so that the proof can finish."""
_MARGIN = 0.0001
"""Metres between the proved ceiling of h and zero."""


def enclose(
    barrier: GpBarrier, clearance: Clearance, progress: Progress = silent
) -> tuple[GpBarrier, Audit]:
    """Raise the barrier's offset until h < 0 within the radius, and audit the result."""
    h, highest = search_within(barrier.h, clearance)
    tolerance, margin = _TOLERANCE * barrier.slope, _MARGIN * barrier.slope
    goal = max(highest + tolerance, -margin)
    geometry, radius = clearance.geometry, clearance.radius
    ceiling = prove_ceiling(barrier, geometry, radius, goal, tolerance, progress)
    proved = math.isfinite(ceiling)
    step = (ceiling if proved else goal) + margin
    barrier = replace(barrier, offset=barrier.offset + step)
    return _report(barrier, clearance, h - step, "proved" if proved else "sampled", progress)


def audit(
    barrier: GpBarrier, clearance: Clearance, progress: Progress = silent
) -> tuple[GpBarrier, Audit]:
    """Audit a barrier with the offset that it has. It comes back with its `bounds` measured."""
    h, highest = search_within(barrier.h, clearance)
    verdict: Verdict = "failed"
    if highest < 0:
        margin = _MARGIN * barrier.slope / 2
        geometry, radius = clearance.geometry, clearance.radius
        ceiling = prove_ceiling(barrier, geometry, radius, -margin, margin, progress)
        verdict = "proved" if ceiling < 0 else "failed" if math.isfinite(ceiling) else "sampled"
    return _report(barrier, clearance, h, verdict, progress)


def _report(
    barrier: GpBarrier, clearance: Clearance, h: Array, verdict: Verdict, progress: Progress
) -> tuple[GpBarrier, Audit]:
    progress("Measuring", 0.0)
    exposed = float(np.mean(~(h < 0)))
    bounds, mean_loss, worst_loss = survey(barrier, clearance)
    progress("Measuring", 1.0)
    result = Audit("failed" if exposed else verdict, exposed, mean_loss, worst_loss)
    return replace(barrier, bounds=bounds), result


def _forbidden_points(clearance: Clearance) -> Array:
    """Points within the radius of the geometry, most of them at exactly that distance."""
    rng = np.random.default_rng(1)
    spacing = clearance.grid.spacing

    def density(level: Array) -> Array:
        return np.where(np.abs(level - spacing / 2) < spacing, 4e5, 2e4 * (level < 0))

    vertices = clearance.geometry.vertices
    scattered = clearance.scatter(density, min(200_000, clearance.most_nodes // 2), rng)
    return _pull_in(clearance, np.vstack([scattered, vertices[:: 1 + len(vertices) // 5000]]))


def _pull_in(clearance: Clearance, points: Array) -> Array:
    """Move each point straight toward the geometry until it is within the radius."""
    distance, nearest = closest_on(clearance.geometry, points)
    kept = np.minimum(clearance.radius / np.maximum(distance, 1e-100), 1.0)
    return nearest + kept[:, None] * (points - nearest)


def search_within(h: Field, clearance: Clearance) -> tuple[Array, float]:
    """h at random points within the radius, and the highest that a search from them finds there."""
    points, rng = _forbidden_points(clearance), np.random.default_rng(1)
    values = in_chunks(h, points)
    return values, climb(lambda p: h(_pull_in(clearance, p)), points, values, rng)
