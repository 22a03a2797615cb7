"""The `distance` recipe: a sparse GP fitted to the true clearance, so that h is in metres.

Pseudo-inputs are added in rounds, where the error is largest against what is allowed there.
"""

from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import Posterior
from crazysafe.progress import Progress
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.fit.greedy import Aim, GreedyFit, Samples, shortened
from crazysafe.surface.proof.clearance import BAND, Clearance
from crazysafe.surface.search import Field, around, climb, highest
from crazysafe.surface.settings import FitSettings

OVERSTATEMENT = 0.003
"""How far, in metres, h may exceed the true clearance in the band outside the boundary."""


class _Prior(NamedTuple):
    length: float
    variance: float
    far_levels: tuple[float, float, float]
    """The last three of `LEVELS`. The highest is the prior mean."""
    most_inducing: int
    """Where the fit stops unless it is given a number."""


# SE is too smooth to follow a distance unless it is short, and then it cannot reach far.
_PRIORS = {
    "matern32": _Prior(2.0, 0.25, (0.4, 1.0, 2.5), 3500),
    "se": _Prior(0.15, 0.01, (0.2, 0.25, 0.3), 1000),
}
# By clearance: samples per m³, their noise, and how far μ may be above and below. All in metres.
# Below is the looser limit: a smooth μ has to cut the ridges that lie midway between two parts.
LEVELS, _DENSITY, _NOISE, _ABOVE, _BELOW = np.array(
    [
        (-0.400, 1.0e4, 0.150, 0.250, 0.400),
        (-0.070, 4.0e4, 0.030, 0.042, 0.060),
        (-0.030, 1.0e5, 0.010, 0.014, 0.025),
        (-0.010, 4.0e5, 0.002, 0.007, 0.014),
        (0.000, 6.0e5, 0.002, 0.005, 0.011),
        (0.015, 5.0e5, 0.002, 0.008, 0.011),
        (0.040, 2.5e5, 0.002, 0.008, 0.020),
        (BAND, 1.2e5, 0.003, 0.008, 0.036),
        (0.160, 2.0e4, 0.008, 0.018, 0.050),
        (0.400, 2.0e4, 0.030, 0.050, 0.120),
        (1.000, 0.0, 0.080, 0.120, 0.300),
        (2.500, 0.0, 0.500, 1.000, 1.200),
    ]
).T
_SPARE_WITHIN, _MOST_SPARE = 0.4, 0.12  # metres
_REACH = 10.0  # metres out to which samples hold μ near its prior


class Effort(NamedTuple):
    """How hard a fit tries. The many parts of a scene get less than a single object."""

    ease: float = 1.0
    """The factor on the limits of the error."""
    most_samples: int = 500_000
    fewest_inducing: int = 450
    """This few cost so little that the fit goes on, for smoother faces."""
    hasty: bool = False
    """See `Aim`."""


_BEST = Effort()


def fit_distance(
    clearance: Clearance, settings: FitSettings, progress: Progress, effort: Effort = _BEST
) -> GpBarrier:
    """A barrier whose offset keeps h from overstating the clearance; the audit may raise it."""
    prior, rng = _PRIORS[settings.kernel], np.random.default_rng(0)
    levels = np.array([*LEVELS[:-3], *prior.far_levels])

    def sample_at(points: Array) -> Samples:
        truth = np.clip(clearance(points), levels[0], levels[-1])
        return samples_at(points, truth, levels, clearance.scene)

    # Before they are shuffled, neighbours follow each other, and their distances come faster.
    samples = sample_at(_draw_points(clearance, effort.most_samples, rng)).shuffled(rng)
    progress("Sampling", 1.0)
    most, fewest = settings.inducing or prior.most_inducing, effort.fewest_inducing
    aim = Aim(
        most, settings.inducing or fewest, effort.ease, hasty=effort.hasty, full=settings.full
    )
    kernel = Kernel(settings.kernel, (prior.length,) * 3, prior.variance)
    fit = GreedyFit(kernel, prior.far_levels[-1], samples, aim, rng, sample_at)
    far = (samples.truth >= 0.3) & (rng.random(len(samples.truth)) < 0.1)
    posterior = fit.run(samples.points[: min(100, most // 2)], far, progress)
    return modest_barrier(posterior, clearance, clearance.scene, fit.samples, fit.errors, rng)


def samples_at(points: Array, truth: Array, levels: Array, scene: Field | None) -> Samples:
    """With the noise and the limits that go with these clearances.

    Where another part of the `scene` is nearer, that one decides h, and this one may be rough:
    anywhere above the scene's clearance, and below zero within its own radius.
    """
    noise, above, below = (np.interp(truth, levels, each) for each in (_NOISE, _ABOVE, _BELOW))
    if scene:
        spare, near = np.zeros(len(truth)), truth < _SPARE_WITHIN
        spare[near] = np.clip(truth[near] - scene(points[near]), 0.0, _MOST_SPARE)
        above = above + spare / 8 + np.clip(truth, 0.0, spare) / 2
        truth, noise, below = truth - spare / 6, noise + spare / 8, below + spare / 2.5
    return Samples(points, truth, noise, above, below)


def _draw_points(clearance: Clearance, most: int, rng: np.random.Generator) -> Array:
    """Dense near the boundary, thinning out to where μ is the prior."""
    near = clearance.scatter(lambda level: np.interp(level, LEVELS, _DENSITY), most, rng)
    gaps = clearance.radius + np.geomspace(BAND, _REACH, 4000)
    return shortened(np.vstack([near, around(clearance.geometry.bounds, gaps, rng)]))


def modest_barrier(
    posterior: Posterior,
    clearance: Field,
    scene: Field | None,
    samples: Samples,
    errors: Array,
    rng: np.random.Generator,
) -> GpBarrier:
    """With an offset for the most by which a search finds μ above the clearance in the band.

    In a `scene`, that matters only where this part is the nearest.
    """

    def excess(truth: Array, errors: Array) -> Array:
        return np.where((truth >= 0) & (truth <= BAND), errors, -np.inf)

    def score(points: Array) -> Array:
        truth = clearance(points)
        scores = excess(truth, posterior.mean(points) - truth)
        if scene and (rows := np.flatnonzero(scores > OVERSTATEMENT)).size:
            scores[rows[truth[rows] > scene(points[rows]) + 0.001]] = -np.inf
        return scores

    points, scores = samples.points, excess(samples.truth, errors)
    if scene:
        points = points[highest(scores, 3000)]
        scores = score(points)
    most = max(0.0, climb(score, points, scores, rng))
    return GpBarrier(posterior, offset=most - OVERSTATEMENT)
