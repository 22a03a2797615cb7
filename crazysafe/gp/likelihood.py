"""The log marginal likelihood −½·(N·log 2π + log|K| + yᵀK⁻¹y), with its analytic gradient.

K = σf²·C, where C holds a kernel of unit variance and the noise as a ratio to σf². The best σf²
is then yᵀC⁻¹y/N, so it needs no search. docs/method.md derives the gradients.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from crazysafe.arrays import Array
from crazysafe.gp import sums
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.triangular import factor, inverse_factor

JITTER = 1e-6
"""What is added to the diagonal of K_M, as a fraction of σf²: pseudo-inputs may coincide."""


class Likelihood(NamedTuple):
    value: float
    variance: float
    """The σf² at which `value` is highest, within the range given."""
    weights: Array
    """α, for which μ(x) = k(x)ᵀα."""
    by_lengths: Array
    """The gradient in log l, shape (3,)."""
    by_ratio: float
    """The derivative in the log of the noise ratio."""
    by_centres: Array
    """The gradient in the pseudo-inputs, shape (M, 3); empty for a full GP."""


def full_likelihood(
    unit: Kernel, ratio: float, inputs: Array, targets: Array, variances: tuple[float, float]
) -> Likelihood:
    """For C = Φ + ratio·I. Its derivative in C is ½·(a·aᵀ/σf² − C⁻¹), where a = C⁻¹y."""
    # Upper and column-major, which the compiled loop reads as lower and row-major.
    upper = factor(unit.matrix(inputs, inputs).T, ratio, lower=False)
    log_determinant = 2 * np.log(upper.diagonal()).sum()
    a = lapack.dpotrs(upper, targets)[0]
    value, variance = _profile(targets, a, log_determinant, variances)
    inverse = lapack.dpotri(upper, overwrite_c=True)[0]
    descent = blas.dsyr(-1 / variance, a, a=inverse, overwrite_a=True)
    by_lengths = -sums.pullback(*unit.basis(inputs), descent.T, inputs, True)[0]
    by_ratio = -ratio * descent.trace() / 2
    return Likelihood(value, variance, a / variance, by_lengths, by_ratio, np.empty((0, 3)))


def fitc_likelihood(
    unit: Kernel,
    ratio: float,
    inputs: Array,
    targets: Array,
    variances: tuple[float, float],
    centres: Array,
) -> Likelihood:
    """For C = VᵀV + D, where Φ_M = L·Lᵀ, V = L⁻¹·Φ_MN and D = diag(1 − VᵀV) + ratio.

    Matrices of M × N are held transposed (u is Vᵀ·D^(−½)), and overwritten once used.
    """
    whiten = inverse_factor(unit.matrix(centres, centres).T, JITTER, lower=True)
    u = _times(unit.matrix(centres, inputs).T, whiten, transposed=True)
    scale = (np.maximum(1 - np.einsum("nm,nm->n", u, u), 0.0) + ratio) ** -0.5
    u *= scale[:, None]
    gram = blas.dsyrk(1.0, u, trans=True, lower=True)
    root = factor(gram.copy(order="F"), 1.0, lower=True)  # of B = I + uᵀu
    log_determinant = 2 * (np.log(root.diagonal()).sum() - np.log(scale).sum())
    beta = lapack.dpotrs(root, (scale * targets) @ u, lower=True)[0]
    residual = scale * targets - u @ beta
    value, variance = _profile(targets, scale * residual, log_determinant, variances)

    inverse = lapack.dpotri(root, lower=True, overwrite_c=True)[0]
    solved = blas.dsymm(1.0, inverse, u, side=1, lower=True)
    # The derivative in Dᵢ is (surpriseᵢ − 1)/2Dᵢ.
    surprise = residual**2 / variance + np.maximum(np.einsum("nm,nm->n", u, solved), 0.0)
    by_ratio = ratio * float((surprise - 1) @ scale**2) / 2

    # Minus the derivative in Φ_NM, and then twice the derivative in Φ_M, before whitening.
    solved += u * (surprise - 1)[:, None]
    solved = blas.dger(-1 / variance, residual, beta, a=solved, overwrite_a=True)
    solved *= scale[:, None]
    u *= np.sqrt(surprise)[:, None]
    inner = blas.dsyrk(1.0, u, beta=-1.0, c=gram + inverse, trans=True, lower=True)
    inner = inner + np.tril(inner, -1).T + np.eye(len(beta)) - np.outer(beta, beta / variance)
    inner = _times(_times(inner.T, whiten).T, whiten)

    across = sums.pullback(*unit.basis(inputs), _times(solved, whiten).T, centres, False)
    among = sums.pullback(*unit.basis(centres), inner.T, centres, False)
    by_lengths, by_centres = among[0] / 2 - across[0], among[1] - across[1]
    return Likelihood(value, variance, beta @ whiten / variance, by_lengths, by_ratio, by_centres)


def _profile(
    targets: Array, solved: Array, log_determinant: float, variances: tuple[float, float]
) -> tuple[float, float]:
    """The likelihood at the best σf² within `variances`, and that σf²."""
    count, misfit = len(targets), float(targets @ solved)
    variance = min(max(misfit / count, variances[0]), variances[1])
    total = count * math.log(2 * math.pi * variance) + log_determinant + misfit / variance
    return float(-total / 2), variance


def _times(matrix: Array, lower: Array, transposed: bool = False) -> Array:
    """matrix·lower, or matrix·lowerᵀ; in place if `matrix` is column-major."""
    return blas.dtrmm(1.0, lower, matrix, side=1, lower=True, trans_a=transposed, overwrite_b=True)
