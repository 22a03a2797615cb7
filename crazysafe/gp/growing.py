"""FITC for pseudo-inputs and samples that only ever grow, as in a greedy fit.

In the terms of `posterior._fitc_system`, more pseudo-inputs add rows to L, L⁻¹ and V, and more
samples add columns to V, so each entry of V is computed once. They also lower D, which changes all
of S. A large fit therefore renews D only now and then, and in between just adds to S. That is FITC
with a little more noise on the older samples.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg

from crazysafe.arrays import Array
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import JITTER, Posterior
from crazysafe.gp.triangular import inverse_factor
from crazysafe.parallel import in_chunks, map_on_cores

_PANEL, _BLOCK = 384, 512  # the most pseudo-inputs, and the most samples, in one task
_RENEW = 1.25  # the growth in pseudo-inputs after which a large fit renews D


class GrowingFitc:
    """A fit is large past `large` pseudo-inputs. V is then in single precision, if that will do."""

    def __init__(self, kernel: Kernel, prior_mean: float, large: int) -> None:
        self._large = large
        self._kernel, self._prior_mean = kernel, prior_mean
        self._centres, self._inputs = np.empty((0, 3)), np.empty((0, 3))
        self._noise, self._explained, self._scale = np.empty(0), np.empty(0), np.empty(0)
        self._spans: list[slice] = []
        self._inverse: list[Array] = []
        """For each span of pseudo-inputs, its rows of L⁻¹ up to the diagonal."""
        self._panels: list[np.ndarray] = []
        """For each span, its rows of V, transposed and times `_scale`."""
        self._gram, self._summed = np.empty((0, 0)), 0
        """The upper triangle of S, and the number of samples in it."""
        self._root = np.empty((0, 0))
        """The Cholesky factor of I + S, in its lower triangle."""
        self._renewed_at, self._needs_double = 0, False

    def add(self, centres: Array, inputs: Array, noise: Array) -> None:
        """More pseudo-inputs, and more samples with the variances of their noise."""
        known_spans, known = len(self._spans), len(self._inputs)
        for some in np.array_split(centres, -(-len(centres) // _PANEL)):
            self._extend_inverse(some)
        self._inputs, self._noise = np.vstack([self._inputs, inputs]), np.append(self._noise, noise)
        self._explained = np.append(self._explained, np.zeros(len(inputs)))
        self._scale = np.append(self._scale, np.ones(len(inputs)))
        self._grow_panels(known_spans, known)

    def _grow_panels(self, known_spans: int, known: int) -> None:
        is_single = len(self._centres) > self._large and not self._needs_double
        kind = np.float32 if is_single else np.float64
        for index, span in enumerate(self._spans):
            panel = np.empty((len(self._inputs), span.stop - span.start), kind)
            if index < known_spans:
                panel[:known] = self._panels[index]
            self._panels[index : index + 1] = [panel]
        tasks = [(rows, 0) for rows in _blocks(known, len(self._inputs))]
        tasks += [(rows, known_spans) for rows in _blocks(0, known)]
        map_on_cores(lambda task: self._fill(*task), tasks)

    def solve(self, targets: Array) -> Posterior:
        """Condition on a target for each sample so far."""
        count, unexplained = len(self._centres), self._kernel.variance - self._explained
        if count <= self._large or count >= _RENEW * self._renewed_at:
            self._gram, self._summed, self._renewed_at = np.empty((0, 0)), 0, count
        self._weigh((np.maximum(unexplained, 0.0) + self._noise) ** -0.5)
        whitened = self._whitened(self._scale * (targets - self._prior_mean))
        if whitened is None:
            if self._panels[0].dtype == np.float64:
                raise np.linalg.LinAlgError("the samples' matrix is not positive definite")
            self._needs_double, self._renewed_at, self._explained[:] = True, 0, 0.0
            self._grow_panels(0, 0)
            return self.solve(targets)
        weights = self._unwhitened(whitened)
        noise = self._noise
        if self._renewed_at < count:  # a short mantissa keeps a model file small
            deviation = np.sqrt(np.maximum(self._scale**-2 - unexplained, noise))
            noise = deviation.astype(np.float16).astype(np.float64) ** 2
        return Posterior(
            self._kernel, self._prior_mean, self._centres, weights, self._inputs, noise
        )

    def sensitivities(self, points: Array) -> Array:
        """For each point, how the last solution's mean changes with δ; see `gp.bounded`."""

        def of_some(some: Array) -> Array:
            cross = self._kernel.matrix(some, self._centres)
            v = np.hstack([cross[:, : rows.shape[1]] @ rows.T for rows in self._inverse])
            return linalg.solve_triangular(self._root, v.T, lower=True, check_finite=False).T

        return in_chunks(of_some, points, _BLOCK // 4)

    def weights_for(self, shift: Array) -> Array:
        """How its weights change with δ."""
        return self._unwhitened(linalg.solve_triangular(self._root, shift, 1, lower=True))

    def _unwhitened(self, whitened: Array) -> Array:
        weights = np.zeros(len(whitened))
        for span, rows in zip(self._spans, self._inverse, strict=True):
            weights[: span.stop] += whitened[span] @ rows
        return weights

    def _weigh(self, scale: Array) -> None:
        """Give D^−½ to the samples that are not in S yet."""
        rows = slice(self._summed, None)
        change = (scale / self._scale)[rows, None].astype(self._panels[0].dtype)
        map_on_cores(lambda v: np.multiply(v[rows], change, out=v[rows]), self._panels)
        self._scale[rows] = scale[rows]

    def _whitened(self, aims: Array) -> Array | None:
        """(I + S)⁻¹·V·D⁻¹·y; None if that takes more than single precision."""
        self._update_gram()
        matrix = self._gram.copy()
        matrix[np.diag_indices_from(matrix)] += 1.0
        root, failed = linalg.lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
        if failed:
            return None
        self._root = root
        # Solving again for what is left takes back the rounding in S.
        whitened, left = np.zeros(len(root)), self._project(aims)
        for _ in range(4):
            step = linalg.cho_solve((root, True), left, check_finite=False)
            whitened += step
            if self._panels[0].dtype == np.float64 or step @ left < 0.01 * len(aims):
                return whitened
            left = self._project(aims - self._predict(whitened)) - whitened
        return None

    def _extend_inverse(self, centres: Array) -> None:
        """With B = L⁻¹·K₁₂ and C·Cᵀ = K₂₂ − BᵀB, the new rows are C⁻¹·[−Bᵀ·L⁻¹, I]."""
        known, kernel = len(self._centres), self._kernel
        cross, rest = kernel.matrix(self._centres, centres), kernel.matrix(centres, centres)

        def through(rows: Array) -> tuple[Array, Array]:
            coupling = rows @ cross[: rows.shape[1]]
            return coupling.T @ coupling, coupling.T @ rows

        left = np.zeros((len(centres), known))
        for explained, back in map_on_cores(through, self._inverse[::-1]):
            rest -= explained
            left[:, : back.shape[1]] -= back
        corner = inverse_factor(rest.T, JITTER * kernel.variance, lower=True)
        self._inverse.append(np.hstack([corner @ left, corner]))
        self._spans.append(slice(known, known + len(centres)))
        self._centres = np.vstack([self._centres, centres])

    def _fill(self, rows: slice, first_span: int) -> None:
        cross = self._kernel.matrix(self._inputs[rows], self._centres)
        for index in range(first_span, len(self._spans)):
            v = cross[:, : self._spans[index].stop] @ self._inverse[index].T
            self._explained[rows] += np.einsum("ij,ij->i", v, v)
            np.multiply(v, self._scale[rows, None], out=self._panels[index][rows])

    def _update_gram(self) -> None:
        spans, panels, known = self._spans, self._panels, len(self._gram)
        gram = np.pad(self._gram, (0, len(self._centres) - known))

        def add(pair: tuple[int, int]) -> None:
            i, j = pair
            start = self._summed if spans[j].stop <= known else 0
            gram[spans[i], spans[j]] += panels[i][start:].T @ panels[j][start:]

        map_on_cores(add, list(combinations_with_replacement(range(len(spans)), 2))[::-1])
        self._gram, self._summed = gram, len(self._inputs)

    def _project(self, values: Array) -> Array:
        values = values.astype(self._panels[0].dtype)
        return np.concatenate(map_on_cores(lambda v: values @ v, self._panels), dtype=np.float64)

    def _predict(self, whitened: Array) -> Array:
        pairs = list(zip(self._panels, self._spans, strict=True))
        terms = map_on_cores(lambda pair: pair[0] @ whitened[pair[1]].astype(pair[0].dtype), pairs)
        return np.sum(terms, axis=0, dtype=np.float64)


def _blocks(start: int, end: int) -> list[slice]:
    return [slice(at, min(at + _BLOCK, end)) for at in range(start, end, _BLOCK)]
