"""A Matérn posterior's mean to a fraction of a millimetre, several times faster. No proof uses it.

With s = √3·|x − z|/l, the kernel's profile is φ = 1 − s²/2 + s³·g(s). The large weights cancel in
the first two terms, whose sum is one quadratic in x and is taken in double precision. The rest is
small and g is nearly a low polynomial, so single precision will do, and no exponential is needed.
"""

import numpy as np
from numba import njit

from crazysafe.arrays import Array
from crazysafe.gp import sums
from crazysafe.gp.posterior import Posterior

_DEGREE, _PROBES = 7, 64
_TOLERANCE = 2e-4  # the root mean square of its error, in μ's unit
_BEYOND, _LONGEST = 0.4, 4.0  # in s: how far past the centres it serves; and the span of g, at most


class RoughMean:
    """μ at points of shape (n, 3); exact wherever the short cut would be too far off."""

    def __init__(self, posterior: Posterior) -> None:
        self._gp = gp = posterior
        self._scale = np.sqrt(3) / np.array(gp.kernel.lengths)
        self._middle = np.median(gp.centres, axis=0)
        centres = self._scale * (gp.centres - self._middle)
        squared = (centres**2).sum(axis=1)
        # A few centres lie far out. They are summed exactly, so that g is needed over a short span.
        bulk = float(np.sqrt(np.quantile(squared, 0.98)))
        self._reach = bulk + _BEYOND
        inner = squared <= self._reach**2
        self._outer = *gp.kernel.basis(gp.centres[~inner]), gp.coefficients[~inner], 0.0
        centres, squared, span = centres[inner], squared[inner], 2 * self._reach
        self._is_usable = gp.kernel.name == "matern32" and span <= _LONGEST
        if not self._is_usable:
            return
        s = span * (1 - np.cos(np.linspace(0.1, np.pi, 60))) / 2
        rest = (1 + s) * np.exp(-s) - 1 + s**2 / 2
        series = np.polynomial.polynomial.polyfit(s, rest / s**3, _DEGREE)
        weights = gp.coefficients[inner]
        constant = gp.prior_mean + weights @ (1 - squared / 2)
        self._terms = (
            np.array([constant, *weights @ centres, -weights.sum() / 2]),
            np.array([*centres.T, weights], np.float32),
            series.astype(np.float32),
        )
        probes = gp.inputs[:: 1 + len(gp.inputs) // _PROBES].copy()
        self._is_usable = bool(np.mean((self(probes) - gp.mean(probes)) ** 2) <= _TOLERANCE**2)

    def __call__(self, points: Array) -> Array:
        if not self._is_usable:
            return self._gp.mean(points)
        mean = _near_values(*self._terms, self._scale * (points - self._middle), self._reach)
        if len(self._outer[3]):
            mean += sums.values(*self._outer, points)
        if (far := np.isnan(mean)).any():
            mean[far] = self._gp.mean(points[far])
        return mean


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
def _near_values(
    quadratic: Array, centres: np.ndarray, series: np.ndarray, points: Array, reach: float
) -> Array:
    """NaN beyond `reach`. The fourth row of `centres` holds the weights."""
    out = np.full(len(points), np.nan)
    cx, cy, cz, weights = centres[0], centres[1], centres[2], centres[3]
    a, b, c, d, e, f, g, h = series
    for i in range(len(points)):
        u, v, w = points[i, 0], points[i, 1], points[i, 2]
        squared = u * u + v * v + w * w
        if not squared <= reach * reach:
            continue
        x, y, z, total = np.float32(u), np.float32(v), np.float32(w), np.float32(0)
        for j in range(len(weights)):
            dx, dy, dz = x - cx[j], y - cy[j], z - cz[j]
            q = dx * dx + dy * dy + dz * dz
            s = np.sqrt(q)
            low, high = a + b * s + q * (c + d * s), e + f * s + q * (g + h * s)
            total += weights[j] * q * s * (low + q * q * high)
        linear = quadratic[1] * u + quadratic[2] * v + quadratic[3] * w
        out[i] = quadratic[0] + linear + quadratic[4] * squared + total
    return out
