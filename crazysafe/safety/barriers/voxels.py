"""The distance from the solid nodes of a grid, such as those of space that was never seen."""

import math

import numpy as np
from numba import njit

from crazysafe.arrays import Array, Indices
from crazysafe.gp.kernels import Jet
from crazysafe.safety.barriers.interface import Barrier

REACH = 11
"""Cells at which the distance levels off. Twice its square fits in a byte."""
RIM = 2 * REACH
"""Nodes on each side of the grid that never change."""

_ROOTS = np.sqrt(np.arange(256.0))


class Voxels(Barrier):
    """h is the distance from the nearest solid node, less `radius`, and interpolated between nodes.

    The nodes are `cell` metres apart and span `box`. At first they are all `solid` or all free, as
    everything outside the box remains.
    """

    def __init__(
        self, box: Array, cell: float, solid: bool, radius: float, is_distance: bool = False
    ) -> None:
        self.cell, self.origin, self.is_distance = cell, box[0] - RIM * cell, is_distance
        self.shape = tuple(8 * np.ceil(((box[1] - box[0]) / cell + 2 * RIM) / 8).astype(int))
        self.bounds = np.array([[-np.inf] * 3, [np.inf] * 3])
        self._radius, self._squares = radius, np.zeros(self.shape, np.uint8)
        if not solid:
            self._squares[:] = REACH**2

    def nodes(self, points: Array) -> Indices:
        """The node nearest to each point; one in the rim for a point outside the box."""
        nearest = np.rint((points - self.origin) / self.cell).astype(np.int64)
        return np.clip(nearest, 0, np.array(self.shape) - 1)

    def is_inner(self, nodes: Indices) -> np.ndarray:
        return ((nodes >= RIM) & (nodes < np.array(self.shape) - RIM)).all(axis=1)

    def is_solid(self, points: Array) -> np.ndarray:
        return self._squares[tuple(self.nodes(points).T)] == 0

    def update(self, levels: np.ndarray, free: int, changed: Indices) -> None:
        """The nodes are solid wherever `levels` is not `free`.

        That is news only between the two corner nodes in `changed`, which are not in the rim.
        """
        low, high = changed[0], changed[1] + 1
        around = tuple(map(slice, low - RIM, high + RIM))
        squares = (levels[around] == free).view(np.uint8) * np.uint8(REACH**2)
        spare = squares.copy()
        for stride in squares.strides:
            _spread(squares.reshape(-1), spare.reshape(-1), stride)
            squares, spare = spare, squares
        inner = (slice(REACH, -REACH),) * 3
        self._squares[around][inner] = squares[inner]

    def value(self, points: Array) -> Array:
        return self.tangents(points)[0]

    def jet(self, point: Array) -> Jet:
        (h,), (gradient,) = self.tangents(point[None])
        return h, gradient, np.zeros((3, 3))

    def tangents(self, points: Array) -> tuple[Array, Array]:
        return _interpolate(self._squares, self.origin, self.cell, self._radius, points)

    def hides(self, origins: Array, points: Array) -> np.ndarray:
        """Whether the line from each origin to its point passes within a cell of a solid node."""
        return _hides(
            self._squares, (origins - self.origin) / self.cell, (points - origins) / self.cell
        )


@njit("void(u1[::1], u1[::1], i8)", cache=True)
def _spread(squares: np.ndarray, out: np.ndarray, stride: int) -> None:
    """One axis of the squared distance transform. It is wrong within `REACH` of the sides."""
    last = len(squares) - REACH * stride
    for start in range(REACH * stride, last, 4096):
        stop = min(start + 4096, last)
        least = out[start:stop]
        for i in range(stop - start):
            least[i] = REACH**2
        for k in range(-REACH + 1, REACH):
            others, more = squares[start + k * stride : stop + k * stride], np.uint8(k * k)
            for i in range(stop - start):
                least[i] = min(least[i], np.uint8(others[i] + more))


@njit("Tuple((f8[::1], f8[:, ::1]))(u1[:, :, ::1], f8[::1], f8, f8, f8[:, :])", cache=True)
def _interpolate(
    squares: np.ndarray, origin: Array, cell: float, radius: float, points: Array
) -> tuple[Array, Array]:
    h, gradients = np.full(len(points), np.nan), np.zeros((len(points), 3))
    for n in range(len(points)):
        if not math.isfinite(points[n, 0] + points[n, 1] + points[n, 2]):
            continue
        x = min(max((points[n, 0] - origin[0]) / cell, 0.0), squares.shape[0] - 2.0)
        y = min(max((points[n, 1] - origin[1]) / cell, 0.0), squares.shape[1] - 2.0)
        z = min(max((points[n, 2] - origin[2]) / cell, 0.0), squares.shape[2] - 2.0)
        i, j, k = int(x), int(y), int(z)
        x, y, z = x - i, y - j, z - k
        value = by_x = by_y = by_z = 0.0
        for a in range(2):
            for b in range(2):
                u, v = x if a else 1 - x, y if b else 1 - y
                below = _ROOTS[squares[i + a, j + b, k]]
                rise = _ROOTS[squares[i + a, j + b, k + 1]] - below
                here = below + z * rise
                value, by_z = value + u * v * here, by_z + u * v * rise
                by_x, by_y = by_x + (2 * a - 1) * v * here, by_y + (2 * b - 1) * u * here
        h[n] = cell * value - radius
        gradients[n, 0], gradients[n, 1], gradients[n, 2] = by_x, by_y, by_z
    return h, gradients


@njit("b1[::1](u1[:, :, ::1], f8[:, ::1], f8[:, ::1])", cache=True)
def _hides(squares: np.ndarray, starts: Array, ways: Array) -> np.ndarray:
    """In cells. Each stride is as long as the distance allows."""
    hidden = np.zeros(len(starts), np.bool_)
    for n in range(len(starts)):
        length, done = math.sqrt(ways[n, 0] ** 2 + ways[n, 1] ** 2 + ways[n, 2] ** 2), 0.0
        while done < length and not hidden[n]:
            share = done / length
            i = min(max(int(starts[n, 0] + share * ways[n, 0] + 0.5), 0), squares.shape[0] - 1)
            j = min(max(int(starts[n, 1] + share * ways[n, 1] + 0.5), 0), squares.shape[1] - 1)
            k = min(max(int(starts[n, 2] + share * ways[n, 2] + 0.5), 0), squares.shape[2] - 1)
            hidden[n] = squares[i, j, k] <= 2
            done += max(_ROOTS[squares[i, j, k]] - 1.5, 1.0)
    return hidden
