"""Proved upper bounds on a posterior mean over cubes. docs/method.md derives them."""

import math

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gp import sums
from crazysafe.gp.posterior import Posterior

EPSILON = float(np.finfo(np.float64).eps)


class Envelope:
    """μ(x + δ) ≤ μ(x) + ∇μ(x)·δ + excess, for every δ in a cube, with rounding included."""

    def __init__(self, posterior: Posterior) -> None:
        self._gp = gp = posterior
        # A sum of M terms, each within 100 ε of its coefficient, added up in any order.
        error = (len(gp.weights) + 100) * EPSILON
        size = float(np.abs(gp.coefficients).sum())
        self.rounding = error * (size + abs(gp.prior_mean))
        """The most by which a computed μ is wrong."""
        squared = gp.weights @ sums.values(*gp.basis, gp.coefficients, 0.0, gp.centres)
        self.norm = math.sqrt(abs(squared) + 2 * error * size * size / gp.kernel.variance)
        """At least the RKHS norm of μ − m, which is √(αᵀKα)."""

    def over_cubes(self, centres: Array, half: float) -> tuple[Array, Array, Array]:
        """μ, ∇μ and the excess for cubes with half a side of `half` metres."""
        gp, reach = self._gp, math.sqrt(3) * half
        mean, gradients = sums.tangents(*gp.basis, gp.coefficients, gp.prior_mean, centres)
        excess = np.full(len(centres), self.norm * gp.kernel.taylor_remainder(reach))
        if gp.kernel.name == "matern32":
            # The norm grows with the whole object; this bound depends mostly on what is near.
            local = sums.matern32_bends(*gp.basis[1:], gp.coefficients, centres, half)
            excess = np.minimum(excess, local)
        # Rounding counts in every Taylor term, and again when μ is evaluated in flight.
        rounding = 4 * self.rounding * (1 + 2 * reach / min(gp.kernel.lengths)) ** 4
        return mean, gradients, excess + rounding
