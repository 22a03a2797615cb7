"""Proving a stored model again, so that its verdict need not be taken on its word."""

import math

import numpy as np

from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Verdict
from crazysafe.surface.grid import padded
from crazysafe.surface.model import Model
from crazysafe.surface.proof.ceiling import BATCH, MAX_CUBES, Cubes, Search
from crazysafe.surface.proof.distances import distance_to

_FINEST = 3e-5  # m, half of a cube's side; a fit keeps h below zero by 0.1 mm
_FINEST_SAMPLED = 0.01  # m, where nothing can be proved


def recheck(model: Model) -> Verdict:
    """Whether h < 0 at every point within the model's radius of its geometry.

    This is the fit's branch and bound, with two differences. A cube is settled by any one part,
    since h is the least of them. And a part counts only within its stored bounds, since a scene
    leaves it out beyond them. `failed` means that a point with h ≥ 0 was found, and `sampled` that
    there is neither such a point nor a proof.
    """
    geometry, radius = model.geometry, model.radius
    searches = [
        (part, Search(part, geometry, radius, -1e-12))
        for part in model.parts
        if part.variance_weight <= 0
    ]
    finest = _FINEST if searches else _FINEST_SAMPLED
    box = padded(geometry.bounds, radius + 1e-3)
    middle = box.mean(axis=0)[None]
    stack = [Cubes(float(np.max(box[1] - box[0])) / 2, middle, middle, np.zeros(1))]
    verdict: Verdict = "proved"
    count = 0
    while stack and count < MAX_CUBES:
        cubes = stack.pop().split()
        count += len(cubes.centres)
        for part, search in searches:
            cubes = _left_open(cubes, part, search)
        if not len(cubes.centres):
            continue
        distances = distance_to(geometry, cubes.centres)
        if _is_exposed(model, cubes.centres[distances <= radius]):
            return "failed"
        cubes = cubes.select(distances <= radius + math.sqrt(3) * cubes.half + 1e-6)
        if cubes.half >= finest:
            starts = range(0, len(cubes.centres), BATCH)
            stack += [cubes.select(slice(start, start + BATCH)) for start in starts]
        elif len(cubes.centres):
            verdict = "sampled"
    return "sampled" if stack else verdict


def _left_open(cubes: Cubes, part: GpBarrier, search: Search) -> Cubes:
    """The cubes that this part does not settle."""
    inside = _within(padded(part.bounds, -cubes.half), cubes.centres)
    if not inside.any():
        return cubes
    undecided, outside = search.undecided(cubes.select(inside), 0.0), cubes.select(~inside)
    if search.ceiling >= 0:  # it gave up on these cubes, and would let all further ones pass
        search.ceiling = -1e-12
        return cubes
    return Cubes(cubes.half, *map(np.concatenate, zip(undecided[1:], outside[1:], strict=True)))


def _is_exposed(model: Model, points: np.ndarray) -> bool:
    for part in model.parts:
        covered = _within(part.bounds, points)
        covered[covered] = part.h_below(points[covered], 0.0) < 0
        points = points[~covered]
    return len(points) > 0


def _within(box: np.ndarray, points: np.ndarray) -> np.ndarray:
    return ((points >= box[0]) & (points <= box[1])).all(axis=1)
