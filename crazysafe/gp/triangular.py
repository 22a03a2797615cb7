"""Cholesky factors, and the products with them that the variance needs."""

import numpy as np
from scipy.linalg import lapack

from crazysafe.arrays import Array

_ROWS = 64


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


class Triangle:
    """A lower triangular matrix R, held as strips of rows that stop at the diagonal.

    A full GP's R is tens of megabytes, so a product with a few vectors takes as long as reading
    it. A strip fits the processor's cache, and the zeros are never read.
    """

    def __init__(self, lower: Array) -> None:
        starts = range(0, len(lower), _ROWS)
        self._strips = [(i, lower[i : i + _ROWS, : i + _ROWS]) for i in starts]

    def times(self, vectors: Array, back: Array | None = None) -> Array:
        """R·v for each row v. In the same pass, RᵀR·v for the first row is added to `back`."""
        out = np.empty(vectors.shape)
        for start, strip in self._strips:
            end = start + _ROWS
            np.matmul(vectors[:, :end], strip.T, out=out[:, start:end])
            if back is not None:
                back[:end] += out[0, start:end] @ strip
        return out
