"""A sparse posterior whose mean is pressed between bounds at some points.

With the posterior's weights as α + U·δ, where δ has unit covariance, the mean at a point changes
by bᵀδ. The δ that minimises |δ|² + Σ (excess over a bound)²/ε is that of observing the bound, with
noise ε, at just the points that would pass it. Those are found by Newton's method.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from crazysafe.arrays import Array
from crazysafe.gp.growing import GrowingFitc
from crazysafe.gp.posterior import Posterior

_MOST_STEPS = 12


class Bounded:
    """`posterior` is what `fitc` last solved. `give` is √ε, in the mean's unit."""

    def __init__(self, fitc: GrowingFitc, posterior: Posterior, give: float) -> None:
        self._fitc, self._posterior, self._give = fitc, posterior, give
        self._rows, self._excess = np.empty((0, len(posterior.centres))), np.empty(0)
        """For each bound: ±b, and how far the free mean is past it."""
        self._shift = np.zeros(len(posterior.centres))

    def pressed(self, points: Array, bounds: Array, signs: Array) -> Posterior:
        """With more bounds, ±μ ≤ ±bound: a sign of 1 is a ceiling, and −1 a floor."""
        self._rows = np.vstack([self._rows, signs[:, None] * self._fitc.sensitivities(points)])
        self._excess = np.append(self._excess, signs * (self._posterior.mean(points) - bounds))
        active = np.zeros(len(self._excess), dtype=bool)
        for _ in range(_MOST_STEPS):
            if np.array_equal(active, active := self._excess + self._rows @ self._shift > 0):
                break
            rows = self._rows[active]
            gram = rows @ rows.T + self._give**2 * np.eye(len(rows))
            self._shift = -linalg.cho_solve(linalg.cho_factor(gram), self._excess[active]) @ rows
        change = self._fitc.weights_for(self._shift)
        return replace(self._posterior, weights=self._posterior.weights + change)
