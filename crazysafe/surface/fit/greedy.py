"""A sparse GP whose pseudo-inputs are added in rounds, where its error is largest."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array, Indices
from crazysafe.geometry.points.spread import spaced
from crazysafe.geometry.points.voxels import cells
from crazysafe.gp.bounded import Bounded
from crazysafe.gp.growing import GrowingFitc
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import Posterior, exact, fitc
from crazysafe.gp.rough import RoughMean
from crazysafe.parallel import in_chunks
from crazysafe.progress import Progress
from crazysafe.surface.search import highest

# Without haste and with it: the samples that judge the fit until it is nearly good enough for them;
# the pseudo-inputs added in a round, as a share of those there are; and how many make a fit large.
_FIRST_JUDGES, _GROWTH, _LARGE = (100_000, 15_000), (0.3, 0.42), (600, 200)
_MOST_KEPT = 3500  # pseudo-inputs; with more, what `GrowingFitc` keeps would pass half a gigabyte
_SEPARATION = 0.07  # metres
_LEAST_GAP = 0.006  # metres; pseudo-inputs that nearly coincide add large weights and little else
_TRAINING_PER_CENTRE, _SUSPECTS = (6, 4), 500  # the first without short cuts, and with them
_LITTLE, _NEARLY = 0.05, 1.25  # a share of the pseudo-inputs, and a factor on the limits
_EASE_FROM = 1200  # past this many, the limits widen as √M, because the cost grows as M³

# For pressing. How many times its limits the error may be before it is tried, by pseudo-inputs: a
# small fit is cheap to finish by rounds. Then, by clearance, the share of each limit to aim for:
# least at the boundary, where an overshoot raises the offset and an undershoot loses free space.
_RIPE, _RIPE_IN_HASTE = ((550, 800), (1.0, 1.3)), 1.45
_CEILING = (-0.01, 0.0, 0.015, 0.12, 0.16), (0.85, 0.6, 0.8, 0.8, 0.9)
_FLOOR = (-0.01, 0.0, 0.02, 0.03), (0.85, 0.7, 0.7, 0.85)
_PASSES, _HELD, _HELD_APART, _GIVE = 3, 500, 0.02, 3e-4  # samples a pass; the last two in metres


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
    """For one of many parts: larger rounds, short cuts from the start, and an end `_NEARLY` at
    the limits once a round finds little to add."""
    full: bool = False
    """Whether the pseudo-inputs are the whole training set of an exact GP."""


class GreedyFit:
    """Every sample judges the fit; a growing share of them trains it.

    With `sample_at`, few samples will do: where it takes short cuts, more are drawn around the
    worst in the last rounds.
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
            training[: 1500 + _TRAINING_PER_CENTRE[self._takes_short_cuts(count)] * count] = True
            posterior = self._solve(centres, rows if aim.full else np.flatnonzero(training))
            scores = self._judge(posterior)
            if self._is_ripe(scores):
                if pressed := self._press(posterior, scores):
                    posterior = pressed
                    break
                scores = self._measure(posterior, slice(None))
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

    def _takes_short_cuts(self, count: int) -> bool:
        """A small, single fit keeps to double precision, so that it is alike on any processor."""
        return self._aim.hasty or count > _LARGE[0]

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
            scores.max() < (2 if self._aim.hasty else 1.5) or is_late
        ):
            scores, self._judges = self._measure(posterior, slice(self._judges, None)), len(scores)
        is_refined = self._judges == len(scores) and self._takes_short_cuts(len(self._centres))
        if self._sample_at and is_refined:
            points = self.samples.points[highest(scores, _SUSPECTS)].repeat(3, axis=0)
            more = self._sample_at(shortened(points + self._rng.normal(0.0, 0.015, points.shape)))
            self.samples = Samples.joined(self.samples, more)
            self.errors, self._training = (
                np.pad(each, (0, len(more.truth))) for each in (self.errors, self._training)
            )
            scores = self._measure(posterior, slice(self._judges, None))
            self._judges = len(scores)
        return scores

    def _is_ripe(self, scores: Array) -> bool:
        aim, count = self._aim, len(self._centres)
        if aim.full or not aim.fewest <= count <= _MOST_KEPT or self._judges < len(scores):
            return False
        most = _RIPE_IN_HASTE if aim.hasty else np.interp(count, *_RIPE)
        return self._takes_short_cuts(count) and bool(0 < scores.max() <= most)

    def _press(self, posterior: Posterior, scores: Array) -> Posterior | None:
        """Hold μ well within its limits at the worst samples; None if it breaks them elsewhere.

        A few overshoots set the offset everywhere, and this costs far less than more rounds do.
        """
        bounded, tightness = Bounded(self._fitc, posterior, _GIVE), min(scores.max(), 1.0)
        held = np.empty(0, dtype=np.int64)
        for _ in range(_PASSES):
            points, truth, errors = self.samples.points, self.samples.truth, self.errors
            aims = np.interp(truth, *_CEILING), np.interp(truth / self._ease(), *_FLOOR)
            excess = scores / (tightness * np.where(errors > 0, *aims))
            excess[held] = 0.0
            if held.size and excess.max() < 1.15:
                break
            rows = highest(excess, 8 * _HELD)
            rows = rows[np.sort(cells(points[rows], _HELD_APART)[0])[:_HELD]]
            rows = rows[excess[rows] > 0.8]
            bounds = truth[rows] + errors[rows] / excess[rows]
            posterior = bounded.pressed(points[rows], bounds, np.sign(errors[rows]))
            scores, held = self._judge(posterior), np.append(held, rows)
        return posterior if scores.max() <= 1 else None

    def _ease(self) -> float:
        return max(self._aim.ease, math.sqrt(len(self._centres) / _EASE_FROM))

    def _variances(self, rows: Indices) -> Array:
        """Short mantissas keep the model file small."""
        return self.samples.noise[rows].astype(np.float16).astype(np.float64) ** 2

    def _measure(self, posterior: Posterior, rows: slice) -> Array:
        is_rough = self._takes_short_cuts(len(self._centres))
        mean = in_chunks(
            RoughMean(posterior) if is_rough else posterior.mean, self.samples.points[rows], 4096
        )
        self.errors[rows] = mean - self.samples.truth[rows]
        scores = np.maximum(self.errors / self.samples.above, -self.errors / self.samples.below)
        return scores / self._ease()

    def _peaks(self, scores: Array, count: int) -> tuple[Indices, Indices]:
        """Up to `count` samples to become pseudo-inputs, and bad ones to train on as well."""
        is_fixed = self._aim.fewest >= self._aim.most
        worst = highest(scores, min(60 * count + 20_000, self._judges))
        rows = worst if is_fixed else worst[scores[worst] > 0.7]
        points, separation = self.samples.points[rows], self._separation
        self._separation = max(0.75 * separation, _SEPARATION)
        peaks = spaced(points, separation, count, self._centres, _LEAST_GAP)
        while is_fixed and len(peaks) < count and separation > 0.01:
            separation *= 0.7
            peaks = spaced(points, separation, count, self._centres, _LEAST_GAP)
        drawn = self._rng.choice(worst[: 10 * count], 2 * count)
        return rows[peaks], np.concatenate([worst[:count], drawn])


def shortened(points: Array) -> Array:
    """On a grid of 0.12 mm. Short mantissas keep the model file small."""
    return np.round(points * 2**13) / 2**13
