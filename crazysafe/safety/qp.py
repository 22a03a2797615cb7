"""The quadratic programs behind every filter. A row [a, b] stands for a·u ≥ b.

quadprog has no iteration limit. Where two rows are equal, or more rows meet in a point than u has
components, rounding can make it swap them in and out for ever. So it never sees such rows.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import quadprog
from numba import njit

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE

Projection = Callable[[Array, Array], Array | None]
"""`project`, or a stand-in for it."""


def project(target: Array, rows: Array) -> Array | None:
    """The u nearest to `target` that meets all rows to within 10⁻⁹, or None if there is none.

    A target that already meets them comes back unchanged.
    """
    clean = np.empty(rows.shape[::-1])
    count = _independent(rows, target, clean)
    if count <= 0:
        return None if count else target.copy()
    try:
        # The cost matrix is the identity, which is its own inverse Cholesky factor.
        identity = _identity(len(target))
        u = quadprog.solve_qp(identity, target, clean[:-1, :count], clean[-1, :count], 0, True)
    except ValueError:
        return None
    return u[0] if math.isfinite(u[1]) else None


def project_softly(
    target: Array, hard: Array, soft: Array, weight: float = 30.0, solve: Projection = project
) -> Array | None:
    """As `project`, but the `soft` rows may be missed, at `weight` times the cost of distance."""
    size = len(target)
    rows = np.zeros((len(hard) + len(soft), size + 2))
    both = np.concatenate((hard, soft))
    rows[:, :size], rows[:, -1] = both[:, :size], both[:, -1]
    rows[len(hard) :, size] = 1.0 / weight
    u = solve(np.append(target, 0.0), rows)
    return None if u is None else u[:size]


@cache
def _identity(size: int) -> memoryview:
    """As a bare buffer, which quadprog takes faster than an array."""
    return np.eye(size).data


@njit("b1(f8[:, :], f8[:])", **IN_PLACE)
def meets(rows: Array, u: Array) -> bool:
    for i in range(len(rows)):
        room = -rows[i, -1]
        for j in range(len(u)):
            room += rows[i, j] * u[j]
        if not room >= 0.0:
            return False
    return True


@njit("i8(f8[:, :], f8[:], f8[:, ::1])", **IN_PLACE)
def _independent(rows: Array, target: Array, clean: Array) -> int:
    """Write rows of unit length into the columns of `clean`, and return their number; 0 if
    `target` meets all rows, and -1 if one can never be met.

    Empty rows are dropped, and of parallel ones the tightest is kept. Each is then eased by an
    amount of its own, far above rounding, so that no more of them meet in a point than have to.
    """
    size, count, normals, bounds = len(target), 0, clean, clean[-1]
    if not math.isfinite(target.sum()):
        return -1
    if meets(rows, target):
        return 0
    for i in range(len(rows)):
        length = 0.0
        for j in range(size):
            length += rows[i, j] ** 2
        length = math.sqrt(length)
        if not (length < math.inf and rows[i, -1] < math.inf):
            return -1
        if length < 1e-9 or rows[i, -1] == -math.inf:
            if rows[i, -1] > 1e-9:
                return -1
            continue
        for j in range(size):
            normals[j, count] = rows[i, j] / length
        bounds[count] = rows[i, -1] / length - 2e-10 * (1 + i * 0.6180339887498949 % 1)
        alike = 0  # this loop is vectorised, and spares most rows the next
        for twin in range(count):
            alike += abs(normals[0, twin] - normals[0, count]) < 1e-12
        for twin in range(0 if alike else count, count + 1):
            j = 0
            while j < size and abs(normals[j, twin] - normals[j, count]) < 1e-12:
                j += 1
            if j == size:
                bounds[twin] = max(bounds[twin], bounds[count])
                count += twin == count
                break
    return count
