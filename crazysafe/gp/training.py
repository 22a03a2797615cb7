"""Training by L-BFGS on the log marginal likelihood, with a prior mean of zero."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from crazysafe.arrays import Array
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.likelihood import JITTER, Likelihood, fitc_likelihood, full_likelihood
from crazysafe.gp.posterior import Posterior
from crazysafe.progress import Progress, silent

_CENTRE_STEP = 0.5
_RATIO_STEP = 3.0
_TOLERANCE = 1e-6


class Hyperparameters(NamedTuple):
    kernel: Kernel
    noise: float
    """σy²."""


@dataclass(frozen=True)
class Ranges:
    """The lowest and the highest value that training may choose."""

    length: tuple[float, float] = (1e-4, 100.0)
    """Metres."""
    variance: tuple[float, float] = (1e-6, 1e6)
    """σf²."""
    noise_ratio: tuple[float, float] = (1e-7, 100.0)
    """σy²/σf². Its floor keeps the kernel matrix positive definite when points repeat."""


class Trained(NamedTuple):
    posterior: Posterior
    hyperparameters: Hyperparameters
    log_likelihood: float
    evaluations: int
    """How often the likelihood and its gradient were computed."""


def train(
    start: Hyperparameters,
    inputs: Array,
    targets: Array,
    centres: Array | None,
    iterations: int,
    ranges: Ranges | None = None,
    progress: Progress = silent,
    tries: int = 20,
) -> Trained:
    """Train a full GP, or with `centres` a FITC one whose pseudo-inputs start there and move.

    SE learns a length scale for each axis, and Matérn one for all. The result is the best point
    visited; with no iterations that is `start`, with σf² and σy² scaled together to fit. Each
    line search `tries` at most so many steps.
    """
    objective = _Objective(start, inputs, targets, centres, ranges or Ranges())
    done = iter(range(1, iterations + 1))
    progress("Training", 0.0)
    if iterations:
        optimize.minimize(
            objective,
            objective.start,
            jac=True,
            method="L-BFGS-B",
            bounds=objective.bounds,
            callback=lambda _: progress("Training", next(done) / iterations),
            options={
                "maxiter": iterations,
                "maxfun": 2 * iterations,
                "maxls": tries,
                "ftol": _TOLERANCE,
            },
        )
    else:
        objective(objective.start)
    progress("Training", 1.0)
    return objective.best()


class _Objective:
    """Minus the likelihood per sample, over log l, the log noise ratio and the pseudo-inputs.

    Each is measured in a step that gives it about unit curvature, which L-BFGS starts from.
    """

    def __init__(
        self,
        start: Hyperparameters,
        inputs: Array,
        targets: Array,
        centres: Array | None,
        ranges: Ranges,
    ) -> None:
        kernel = start.kernel
        self._name, self._inputs, self._targets = kernel.name, inputs, targets
        self._variances, self._sparse = ranges.variance, centres is not None
        self._axes = axes = 3 if kernel.name == "se" else 1
        places = np.empty(0) if centres is None else centres.ravel()
        centre_step = _CENTRE_STEP * min(kernel.lengths) * math.sqrt(len(places) / 3)
        self._steps = np.repeat([1.0, _RATIO_STEP, centre_step], [axes, 1, len(places)])
        limits = np.vstack([np.log([ranges.length, ranges.noise_ratio]), [-np.inf, np.inf]])
        low, high = np.repeat(limits, [axes, 1, len(places)], axis=0).T
        logs = np.log([*kernel.lengths[:axes], start.noise / kernel.variance])
        self.start = np.clip(np.concatenate([logs, places]), low, high) / self._steps
        self.bounds = optimize.Bounds(low / self._steps, high / self._steps)
        self._visited: list[tuple[Likelihood, Kernel, float, Array]] = []

    def __call__(self, scaled: Array) -> tuple[float, Array]:
        values, axes = scaled * self._steps, self._axes
        x, y, z = np.resize(np.exp(values[:axes]), 3).tolist()
        unit, ratio = Kernel(self._name, (x, y, z), 1.0), math.exp(values[axes])
        arguments = unit, ratio, self._inputs, self._targets, self._variances
        centres = values[axes + 1 :].reshape(-1, 3) if self._sparse else self._inputs
        found = (
            fitc_likelihood(*arguments, centres) if self._sparse else full_likelihood(*arguments)
        )
        self._visited.append((found, unit, ratio, centres))
        by_lengths = found.by_lengths.reshape(axes, -1).sum(axis=1)
        gradient = np.concatenate([by_lengths, [found.by_ratio], found.by_centres.ravel()])
        return -found.value / len(self._targets), -gradient * self._steps / len(self._targets)

    def best(self) -> Trained:
        found, unit, ratio, centres = max(self._visited, key=lambda visit: visit[0].value)
        kernel, noise = replace(unit, variance=found.variance), ratio * found.variance
        noises, jitter = np.full(len(self._inputs), noise), JITTER
        posterior = Posterior(kernel, 0.0, centres, found.weights, self._inputs, noises, jitter)
        return Trained(posterior, Hyperparameters(kernel, noise), found.value, len(self._visited))
