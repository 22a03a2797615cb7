"""Cholesky factors, and the products with them that the variance needs in flight.

A full GP's factor is tens of megabytes, so a product with a few vectors takes as long as reading
it. These loops read it once and in place, where BLAS would first copy it into blocks.
"""

import numpy as np
from numba import njit
from scipy.linalg import lapack

from crazysafe.arrays import Array

_REORDER = {"reassoc", "contract", "nsz"}


def factor(matrix: Array, diagonal: float | Array, lower: bool) -> Array:
    """The Cholesky factor of matrix + diag(diagonal); in place if `matrix` is column-major."""
    matrix[np.diag_indices_from(matrix)] += diagonal
    root, failed = lapack.dpotrf(matrix, lower=lower, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the kernel matrix is not positive definite")
    return root


def inverse_factor(matrix: Array, diagonal: float | Array, lower: bool) -> Array:
    """The inverse of `factor`."""
    return lapack.dtrtri(factor(matrix, diagonal, lower), lower=lower, overwrite_c=True)[0]


@njit(inline="always", fastmath=_REORDER)
def _tile(lower: Array, i: int, vectors: Array, n: int, out: Array) -> None:
    """Rows i to i + 2 times vectors n to n + 3. Past either end, the last one is repeated."""
    j, k = min(i + 1, len(lower) - 1), min(i + 2, len(lower) - 1)
    last = len(vectors) - 1
    m, p, q = min(n + 1, last), min(n + 2, last), min(n + 3, last)
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = 0.0
    for column in range(k + 1):
        a, b, c = lower[i, column], lower[j, column], lower[k, column]
        w, x, y, z = vectors[n, column], vectors[m, column], vectors[p, column], vectors[q, column]
        a0, a1, a2, a3 = a0 + a * w, a1 + a * x, a2 + a * y, a3 + a * z
        b0, b1, b2, b3 = b0 + b * w, b1 + b * x, b2 + b * y, b3 + b * z
        c0, c1, c2, c3 = c0 + c * w, c1 + c * x, c2 + c * y, c3 + c * z
    out[n, i], out[m, i], out[p, i], out[q, i] = a0, a1, a2, a3
    out[n, j], out[m, j], out[p, j], out[q, j] = b0, b1, b2, b3
    out[n, k], out[m, k], out[p, k], out[q, k] = c0, c1, c2, c3


@njit(cache=True, nogil=True, fastmath=_REORDER)
def products(lower: Array, vectors: Array) -> Array:
    """vectors·lowerᵀ, for a row-major matrix that is zero above its diagonal."""
    out = np.empty(vectors.shape)
    for i in range(0, len(lower), 3):
        for n in range(0, len(vectors), 4):
            _tile(lower, i, vectors, n, out)
    return out


@njit(cache=True, nogil=True, fastmath=_REORDER)
def there_and_back(lower: Array, vectors: Array) -> tuple[Array, Array]:
    """`products`, and in the same pass its first row times `lower`."""
    out, back = np.empty(vectors.shape), np.zeros(len(lower))
    for i in range(0, len(lower), 3):
        for n in range(0, len(vectors), 4):
            _tile(lower, i, vectors, n, out)
        last = len(lower) - 1
        j, k = min(i + 1, last), min(i + 2, last)
        a, b, c = out[0, i], out[0, j] * (j > i), out[0, k] * (k > j)
        for column in range(k + 1):
            back[column] += a * lower[i, column] + b * lower[j, column] + c * lower[k, column]
    return out, back
