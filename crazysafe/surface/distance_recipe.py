"""The `distance` recipe: a sparse GP fitted to the true clearance, so that h is in metres.

Pseudo-inputs are added in rounds, where the error is largest against what is allowed there.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from crazysafe.arrays import Array, Indices
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import Posterior, fitc
from crazysafe.progress import Progress
from crazysafe.surface.barrier import Barrier
from crazysafe.surface.clearance import BAND, Clearance
from crazysafe.surface.grid import around
from crazysafe.surface.settings import FitSettings

OVERSTATEMENT = 0.003
"""How far, in metres, h may exceed the true clearance at a sample in the band."""
MOST_INDUCING = 3500

_LENGTH, _VARIANCE, _PRIOR_MEAN = 2.0, 0.25, 2.5
# By clearance, in metres: samples per m³, their noise, and how far μ may be above and below.
_LEVELS, _DENSITY, _NOISE, _ABOVE, _BELOW = np.array(
    [
        (-0.300, 1e4, 0.100, 0.150, 0.300),
        (-0.070, 5e4, 0.020, 0.030, 0.050),
        (-0.030, 2e5, 0.006, 0.011, 0.020),
        (-0.010, 1e6, 0.002, 0.005, 0.012),
        (0.000, 1e6, 0.002, 0.004, 0.010),
        (0.015, 1e6, 0.002, 0.006, 0.010),
        (0.040, 2e5, 0.003, 0.007, 0.020),
        (BAND, 1.5e5, 0.004, 0.007, 0.035),
        (0.160, 2e4, 0.012, 0.015, 0.045),
        (0.400, 2e4, 0.030, 0.040, 0.100),
        (1.000, 0, 0.080, 0.100, 0.250),
        (2.000, 0, 0.400, 0.600, 1.000),
        (20.00, 0, 2.000, 2.000, 1.500),
    ]
).T
_MOST_SAMPLES = 800_000
_TRAINING_SHARE = 0.06
_GROWTH = 0.3
_SEPARATION = 0.05
_RELAX = 0.7


@dataclass(frozen=True)
class _Samples:
    points: Array
    clearance: Array

    def column(self, values: Array) -> Array:
        return np.interp(self.clearance, _LEVELS, values)


def fit_distance(clearance: Clearance, settings: FitSettings, progress: Progress) -> Barrier:
    """A barrier with the least offset that the samples call for; the audit may raise it."""
    rng = np.random.default_rng(0)
    samples = _draw_samples(clearance, rng)
    progress("Sampling", 1.0)
    kernel = Kernel(settings.kernel, (_LENGTH,) * 3, _VARIANCE)
    above, below = samples.column(_ABOVE), samples.column(_BELOW)
    noise = samples.column(_NOISE).astype(np.float16).astype(np.float64) ** 2
    most = settings.inducing or MOST_INDUCING
    training = rng.random(len(noise)) < _TRAINING_SHARE
    training |= (samples.clearance > 0.3) & (rng.random(len(noise)) < 0.2)
    chosen = _spread(samples.points, np.flatnonzero(training), min(150, most // 2))
    targets = samples.clearance
    while True:
        gp = fitc(
            kernel,
            _PRIOR_MEAN,
            samples.points[chosen],
            samples.points[training],
            targets[training],
            noise[training],
        )
        errors = gp.mean(samples.points) - samples.clearance
        scores = np.maximum(errors / above, -errors / below)
        targets = samples.clearance - np.clip(-errors - 0.002, 0, _RELAX * below) * _RELAX
        if DEBUG:
            print(
                len(chosen),
                training.sum(),
                scores.max().round(2),
                (scores > 1).sum(),
                samples.clearance[scores.argmax()].round(3),
                errors[scores.argmax()].round(4),
            )
        if len(chosen) >= most or (settings.inducing is None and scores.max() <= 1):
            break
        progress("Fitting", min(1.0, 1 / scores.max()))
        count = min(math.ceil(_GROWTH * len(chosen)), most - len(chosen))
        peaks = _peaks(samples.points, scores, chosen, count, 0.0 if settings.inducing else 0.8)
        if not len(peaks):
            break
        chosen = np.concatenate([chosen, peaks])
        training[peaks] = True
        worst = np.argsort(-scores)[: 10 * count]
        training[rng.choice(worst, 2 * count)] = True
    progress("Fitting", 1.0)
    band = (samples.clearance >= 0) & (samples.clearance <= BAND)
    return Barrier(gp, offset=float(errors[band].max()) - OVERSTATEMENT)


DEBUG = False


def _draw_samples(clearance: Clearance, rng: np.random.Generator) -> _Samples:
    near = clearance.scatter(lambda level: np.interp(level, _LEVELS, _DENSITY), _MOST_SAMPLES, rng)
    gaps = clearance.radius + np.geomspace(BAND, 5 * _LENGTH, 4000)
    points = np.vstack([near, around(clearance.geometry.bounds, gaps, rng)])
    points = np.round(points * 2**13) / 2**13  # short mantissas keep the model file small
    return _Samples(points, np.minimum(clearance(points), _PRIOR_MEAN))


def _spread(points, rows, count):
    rng = np.random.default_rng(0)
    return rng.choice(rows, count, replace=False)


def _peaks(points: Array, scores: Array, taken: Indices, count: int, least: float) -> Indices:
    rows = np.flatnonzero(scores > least)
    rows = rows[np.argsort(-scores[rows])][:60_000]
    rows = rows[KDTree(points[taken]).query(points[rows])[0] > 0.006]
    tree, free, peaks = KDTree(points[rows]), np.ones(len(rows), dtype=bool), []
    for index in range(len(rows)):
        if free[index]:
            peaks.append(rows[index])
            if len(peaks) == count:
                break
            free[tree.query_ball_point(points[rows[index]], _SEPARATION)] = False
    return np.array(peaks, dtype=np.int64)
