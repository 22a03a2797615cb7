"""Stationary kernels, and weighted sums of them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gp import sums

KernelName = Literal["matern32", "se"]
Jet = tuple[float, Array, Array]
"""A value, its gradient (3,) and its Hessian (3, 3)."""


class Basis(NamedTuple):
    """A kernel and its centres, laid out as the first arguments of the loops in `sums`."""

    kind: int
    scales: Array
    centres: Array


@dataclass(frozen=True)
class Kernel:
    """k(x, z) = σf²·φ(ρ), with ρ = |(x − z)/l|.

    matern32: φ = (1 + √3·ρ)·exp(−√3·ρ).  se: φ = exp(−ρ²/2).
    """

    name: KernelName
    lengths: tuple[float, float, float]
    """l for each axis, in metres."""
    variance: float
    """σf²."""

    def basis(self, centres: Array) -> Basis:
        kind = sums.MATERN32 if self.name == "matern32" else sums.SE
        return Basis(kind, self._scales, np.array(centres.T, order="C"))

    def matrix(self, points: Array, centres: Array) -> Array:
        """k between every point and every centre, shape (n, M)."""
        return sums.matrix(*self.basis(centres), self.variance, points)

    def taylor_remainder(self, reach: float) -> float:
        """A bound on |f(x + δ) − f(x) − ∇f(x)·δ| for |δ| ≤ `reach` and f of unit RKHS norm.

        The remainder is the inner product of f with a function whose squared norm is
        σf²·(2 − 2φ + 2ρφ′ − φ″(0)·ρ²); docs/method.md bounds that expression.
        """
        rho = reach / min(self.lengths)
        squared = 4 / 3 * (math.sqrt(3) * rho) ** 3 if self.name == "matern32" else 3 / 4 * rho**4
        return math.sqrt(self.variance * squared)

    @cached_property
    def _scales(self) -> Array:
        return np.array(self.lengths, dtype=np.float64) ** -2
