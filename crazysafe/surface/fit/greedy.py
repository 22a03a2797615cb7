"""A sparse GP whose pseudo-inputs are added in rounds, where its error is largest."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from crazysafe.arrays import Array, Indices
from crazysafe.gp.growing import GrowingFitc
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import Posterior, exact, fitc
from crazysafe.parallel import in_chunks
from crazysafe.progress import Progress
from crazysafe.surface.search import highest

# Without haste and with it: the samples that judge the fit until it is nearly good enough for them;
# the pseudo-inputs added in a round, as a share of those there are; and `GrowingFitc`'s `large`.
_FIRST_JUDGES, _GROWTH, _LARGE = (100_000, 15_000), (0.3, 0.42), (600, 200)
_MOST_KEPT = 3500  # pseudo-inputs; with more, what `GrowingFitc` keeps would pass half a gigabyte
_SEPARATION = 0.07  # metres
_TRAINING_PER_CENTRE, _SUSPECTS = 6, 500
_LITTLE, _NEARLY = 0.05, 1.25  # a share of the pseudo-inputs, and a factor on the limits
_EASE_FROM = 1200  # past this many, the limits widen as √M, because the cost grows as M³


class Samples(NamedTuple):
    """All is in metres. A fit needs them in random order."""

    points: Array
    truth: Array
    noise: Array
    """Its standard deviation."""
    above: Array
    below: Array
    """How far μ may be above and below the truth; either may be infinite."""

    @classmethod
    def joined(cls, *sets: Sequence[Array]) -> "Samples":
        return cls(*map(np.concatenate, zip(*sets, strict=True)))

    def shuffled(self, rng: np.random.Generator) -> "Samples":
        order = rng.permutation(len(self.truth))
        return Samples(*(each[order] for each in self))


class Aim(NamedTuple):
    """When the rounds end."""

    most: int
    """Pseudo-inputs."""
    fewest: int = 0
    ease: float = 1.0
    """The factor on the limits of the error."""
    separation: float = _SEPARATION
    """Metres between the pseudo-inputs of the first round. It falls to `_SEPARATION`."""
    hasty: bool = False
    """For one of many parts: larger rounds, cheaper algebra, and an end `_NEARLY` at the limits
    once a round finds little to add."""
    full: bool = False
    """Whether the pseudo-inputs are the whole training set of an exact GP."""


class GreedyFit:
    """Every sample judges the fit; a growing share of them trains it.

    With `sample_at`, few samples will do: more are drawn around the worst in the last rounds.
    """

    def __init__(
        self,
        kernel: Kernel,
        prior_mean: float,
        samples: Samples,
        aim: Aim,
        rng: np.random.Generator,
        sample_at: Callable[[Array], Samples] | None = None,
    ) -> None:
        self._kernel, self._prior_mean, self._aim, self._rng = kernel, prior_mean, aim, rng
        self.samples, self._sample_at, self._separation = samples, sample_at, aim.separation
        self._judges = min(_FIRST_JUDGES[aim.hasty], len(samples.truth))
        self.errors = np.zeros(len(samples.truth))
        """μ − truth at each sample."""
        self._training = np.zeros(len(samples.truth), dtype=bool)
        self._trained = np.empty(0, dtype=np.int64)
        self._fitc, self._centres = (
            GrowingFitc(kernel, prior_mean, _LARGE[aim.hasty]),
            np.empty((0, 3)),
        )

    def run(self, centres: Array, training: np.ndarray, progress: Progress) -> Posterior:
        """From these first pseudo-inputs, and a mask of samples that must be trained on."""
        aim, done = self._aim, 0.0
        rows, training = np.arange(len(centres)), training.copy()
        while True:
            progress("Fitting", done)
            count = len(self._centres) + len(centres)
            training[: 1500 + _TRAINING_PER_CENTRE * count] = True
            posterior = self._solve(centres, rows if aim.full else np.flatnonzero(training))
            scores = self._judge(posterior)
            training = np.pad(training, (0, len(scores) - len(training)))
            quality = 0.0 if count < aim.fewest else 1 / max(scores.max(), 1e-9)
            done = max(done, (count / aim.most) ** 2, quality**2)
            if done >= 1:
                break
            rows, worst = self._peaks(
                scores, min(math.ceil(_GROWTH[aim.hasty] * count), aim.most - count)
            )
            is_stalled = (
                aim.hasty
                and self._judges == len(scores)
                and len(rows) < _LITTLE * count
                and scores.max() < _NEARLY
            )
            if is_stalled or not len(rows):
                break
            centres, training[rows], training[worst] = self.samples.points[rows], True, True
        progress("Fitting", 1.0)
        return posterior

    def _solve(self, centres: Array, training: Indices) -> Posterior:
        new = training[~self._training[training]]
        self._training[new] = True
        rows = self._trained = np.append(self._trained, new)
        self._centres = np.vstack([self._centres, centres])
        # Reaching for a ridge makes μ overshoot beside it, so the targets there give way.
        yielded = np.clip(-self.errors[rows] - 0.002, 0.0, self.samples.below[rows])
        yielded[np.isinf(self.samples.below[rows])] = 0.0
        targets = self.samples.truth[rows] - 0.7 * yielded
        if self._aim.full:
            return exact(
                self._kernel, self._prior_mean, self._centres, targets, self._variances(rows)
            )
        if len(self._centres) > _MOST_KEPT:
            self._fitc = GrowingFitc(self._kernel, self._prior_mean, 0)  # frees the old one
            data = self.samples.points[rows], targets, self._variances(rows)
            return fitc(self._kernel, self._prior_mean, self._centres, *data)
        self._fitc.add(centres, self.samples.points[new], self._variances(new))
        return self._fitc.solve(targets)

    def _judge(self, posterior: Posterior) -> Array:
        """Each sample's error as a multiple of what is allowed there."""
        scores = self._measure(posterior, slice(self._judges))
        is_late = 2 * len(self._centres) > self._aim.most
        if self._judges < len(scores) and (
            scores.max() < (2 if self._sample_at else 1.5) or is_late
        ):
            scores, self._judges = self._measure(posterior, slice(self._judges, None)), len(scores)
        if self._sample_at and self._judges == len(scores):
            points = self.samples.points[highest(scores, _SUSPECTS)].repeat(3, axis=0)
            more = self._sample_at(shortened(points + self._rng.normal(0.0, 0.015, points.shape)))
            self.samples = Samples.joined(self.samples, more)
            self.errors, self._training = (
                np.pad(each, (0, len(more.truth))) for each in (self.errors, self._training)
            )
            scores = self._measure(posterior, slice(self._judges, None))
            self._judges = len(scores)
        return scores

    def _variances(self, rows: Indices) -> Array:
        """Short mantissas keep the model file small."""
        return self.samples.noise[rows].astype(np.float16).astype(np.float64) ** 2

    def _measure(self, posterior: Posterior, rows: slice) -> Array:
        self.errors[rows] = (
            in_chunks(posterior.mean, self.samples.points[rows]) - self.samples.truth[rows]
        )
        scores = np.maximum(self.errors / self.samples.above, -self.errors / self.samples.below)
        return scores / max(self._aim.ease, math.sqrt(len(self._centres) / _EASE_FROM))

    def _peaks(self, scores: Array, count: int) -> tuple[Indices, Indices]:
        """Up to `count` samples to become pseudo-inputs, and bad ones to train on as well."""
        is_fixed = self._aim.fewest >= self._aim.most
        worst = highest(scores, min(60 * count + 20_000, self._judges))
        rows = worst if is_fixed else worst[scores[worst] > 0.7]
        # Pseudo-inputs that nearly coincide add large weights and little else.
        near = KDTree(self._centres).query(self.samples.points[rows], distance_upper_bound=0.007)[0]
        rows, separation = rows[near > 0.006], self._separation
        self._separation = max(0.75 * separation, _SEPARATION)
        peaks = _spaced(self.samples.points[rows], separation, count)
        while is_fixed and len(peaks) < count and separation > 0.01:
            separation *= 0.7
            peaks = _spaced(self.samples.points[rows], separation, count)
        drawn = self._rng.choice(worst[: 10 * count], 2 * count)
        return rows[peaks], np.concatenate([worst[:count], drawn])


def shortened(points: Array) -> Array:
    """On a grid of 0.12 mm. Short mantissas keep the model file small."""
    return np.round(points * 2**13) / 2**13


def _spaced(points: Array, separation: float, count: int) -> Indices:
    """The first `count` rows that lie no nearer than `separation` to a row taken earlier."""
    tree = KDTree(points, leafsize=64, balanced_tree=False, compact_nodes=False)
    free = np.ones(len(points), dtype=bool)
    taken: list[int] = []
    while len(taken) < count and free.any():
        taken.append(int(free.argmax()))
        free[tree.query_ball_point(points[taken[-1]], separation, return_sorted=False)] = False
    return np.array(taken, dtype=np.int64)
