"""Array types, the checks that turn a caller's numbers into them, and unit vectors."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crazysafe.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


def as_number(value: ArrayLike, name: str) -> float:
    array = as_floats(value, name)
    if array.size != 1:
        raise InputError(f"{name} must be one number, not {value!r}")
    return array.item()


def as_vector(value: ArrayLike, name: str) -> Array:
    """Return `value` as a contiguous float array of shape (3,)."""
    vector = as_floats(value, name)
    if vector.shape != (3,):
        raise InputError(f"{name} must have shape (3,), not {vector.shape}")
    return vector


def as_points(value: ArrayLike, name: str = "points") -> Array:
    """Return `value` as a contiguous float array of shape (n, 3); one point becomes one row."""
    points = as_floats(value, name)
    if points.shape == (3,):
        return points[None]
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"{name} must have shape (n, 3), not {points.shape}")
    return points


def as_floats(value: ArrayLike, name: str) -> Array:
    try:
        array = np.ascontiguousarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}") from error
    # numba compiles a function again for a read-only array, which would stall a tick.
    return array if array.flags.writeable else array.copy()


def unit_rows(vectors: Array) -> Array:
    """Each row over its length, which must not be zero."""
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
