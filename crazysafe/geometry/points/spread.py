"""Choosing evenly spread points from a larger set."""

import numpy as np
from numba import njit

from crazysafe.arrays import Array, Indices


def spread(points: Array, count: int) -> Indices:
    """Up to `count` rows, each the farthest from those before it. No point is taken twice."""
    return _farthest_first(np.array(points.T, order="C"), min(count, len(points)))


@njit("i8[::1](f8[:, ::1], i8)", cache=True)
def _farthest_first(points: Array, count: int) -> Indices:
    chosen = np.empty(count, dtype=np.int64)
    gaps = np.full(points.shape[1], np.inf)
    for taken in range(count):
        chosen[taken] = row = gaps.argmax()
        if gaps[row] == 0.0:
            return chosen[:taken]
        x, y, z = points[0, row], points[1, row], points[2, row]
        for i in range(len(gaps)):
            gap = (points[0, i] - x) ** 2 + (points[1, i] - y) ** 2 + (points[2, i] - z) ** 2
            gaps[i] = min(gaps[i], gap)
    return chosen


@njit(cache=True, nogil=True)
def spaced(points: Array, separation: float, count: int, others: Array, gap: float) -> Indices:
    """The first `count` rows over `separation` from each row taken, and `gap` from `others`."""
    rows, taken, found = np.empty(count, dtype=np.int64), np.empty((count, 3)), 0
    for row in range(len(points)):
        if found == count:
            break
        point = points[row]
        if _is_apart(point, taken[:found], separation) and _is_apart(point, others, gap):
            rows[found], found = row, found + 1
            for axis in range(3):
                taken[found - 1, axis] = point[axis]
    return rows[:found]


@njit(cache=True, nogil=True)
def _is_apart(point: Array, others: Array, gap: float) -> bool:
    x, y, z = point[0], point[1], point[2]
    for i in range(len(others)):
        if (others[i, 0] - x) ** 2 + (others[i, 1] - y) ** 2 + (others[i, 2] - z) ** 2 <= gap * gap:
            return False
    return True
