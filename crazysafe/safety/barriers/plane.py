"""A floor, a wall, a ceiling or a table."""

import numpy as np
from numba import njit

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.gp.kernels import Jet
from crazysafe.safety.barriers.interface import Barrier


class Plane(Barrier):
    """The plane where coordinate `axis` equals `at`; `side` is +1 if free space lies above it."""

    def __init__(self, axis: int, at: float, side: int) -> None:
        self._axis, self._at, self._side = axis, float(at), float(side)
        self._normal, self._flat = side * np.eye(3)[axis], np.zeros((3, 3))
        self._normals = np.empty((0, 3))
        self.bounds = np.array([[-np.inf] * 3, [np.inf] * 3])
        self.bounds[int(side > 0), axis] = at

    def value(self, points: Array) -> Array:
        values = np.empty(len(points))
        _values(self._axis, self._at, self._side, points, values)
        return values

    def jet(self, point: Array) -> Jet:
        return self._side * (point.item(self._axis) - self._at), self._normal, self._flat

    def tangents(self, points: Array) -> tuple[Array, Array]:
        if len(points) > len(self._normals):
            self._normals = np.tile(self._normal, (2 * len(points), 1))
        return self.value(points), self._normals[: len(points)]


@njit("void(i8, f8, f8, f8[:, :], f8[::1])", **IN_PLACE)
def _values(axis: int, at: float, side: float, points: Array, values: Array) -> None:
    for i in range(len(points)):
        values[i] = side * (points[i, axis] - at)
