"""The chain rule through a kernel matrix."""

import numpy as np
from numba import njit

from crazysafe.arrays import Array
from crazysafe.gp.sums import _OPTIONS, _term


@njit(**_OPTIONS)
def pullback(
    kind: int, scales: Array, centres: Array, weights: Array, points: Array, triangle: bool
) -> tuple[Array, Array]:
    """The gradient of Σᵢⱼ weightᵢⱼ·φ(pointᵢ, centreⱼ) in log l (3,) and in the points (n, 3).

    With `triangle`, only the terms with j < i are summed.
    """
    by_length, by_point = np.zeros(3), np.empty((len(points), 3))
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        gx = gy = gz = xx = yy = zz = 0.0
        for j in range(i if triangle else centres.shape[1]):
            _, first, _, wx, wy, wz = _term(kind, scales, centres, j, x, y, z)
            first *= weights[i, j]
            gx, gy, gz = gx + first * wx, gy + first * wy, gz + first * wz
            xx, yy, zz = xx + first * wx * wx, yy + first * wy * wy, zz + first * wz * wz
        by_point[i, 0], by_point[i, 1], by_point[i, 2] = gx, gy, gz
        by_length[0] -= xx / scales[0]
        by_length[1] -= yy / scales[1]
        by_length[2] -= zz / scales[2]
    return by_length, by_point
