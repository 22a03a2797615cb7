"""Compiled loops over an arm's moving bodies. A transform is a (4, 4) matrix.

Body 0 is the base. Body b + 1 hangs on body `parents[b]`, by a joint at `origins[b]` whose position
is `gears[b, 0]·q[drivers[b]] + gears[b, 1]`.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from crazysafe.arrays import Array, Indices


class Bodies(NamedTuple):
    parents: Indices
    drivers: Indices
    slides: Indices
    """1 for a prismatic joint, 0 for one that turns."""
    origins: Array
    axes: Array
    gears: Array


@njit(cache=True)
def rotation_matrix(vector: Array) -> Array:
    """The rotation about `vector` by its length, by Rodrigues' formula."""
    angle = math.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)
    x, y, z = vector / max(angle, 1e-300)
    c, s = math.cos(angle), math.sin(angle)
    v = 1 - c
    return np.array(
        (
            (c + x * x * v, x * y * v - z * s, x * z * v + y * s),
            (x * y * v + z * s, c + y * y * v, y * z * v - x * s),
            (x * z * v - y * s, y * z * v + x * s, c + z * z * v),
        )
    )


def rotation_vector(matrix: Array) -> Array:
    """The inverse of `rotation_matrix`, a half turn included. SciPy's takes a tenth of a step."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrix.tolist()
    # Each row is a multiple of the quaternion; the one with the largest diagonal is accurate.
    rows = (
        (1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        (zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        (xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        (yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    )
    w, *axis = rows[max(range(4), key=lambda i: rows[i][i])]
    sine = math.hypot(*axis)
    return np.array(axis) * math.copysign(2 * math.atan2(sine, abs(w)) / max(sine, 1e-300), w)


@njit(cache=True)
def transforms(bodies: Bodies, q: Array) -> Array:
    """World from body for the base and every moving body, shape (B + 1, 4, 4)."""
    out = np.zeros((len(bodies.parents) + 1, 4, 4))
    _place(bodies, q, out)
    return out


@njit(cache=True)
def place_all(
    bodies: Bodies, postures: Array, owners: Indices, points: Array
) -> tuple[Array, Array]:
    """`transforms` and `to_world` for each of the postures."""
    placed = np.zeros((len(postures), len(bodies.parents) + 1, 4, 4))
    world = np.empty((len(postures), len(points), 3))
    for p in range(len(postures)):
        _place(bodies, postures[p], placed[p])
        _carry(placed[p], owners, points, world[p])
    return placed, world


@njit(cache=True)
def _place(bodies: Bodies, q: Array, out: Array) -> None:
    """Fill `out`, which holds zeros. Each row of a joint's frame is turned about its axis."""
    parents, drivers, slides, origins, axes, gears = bodies
    for i in range(4):
        out[0, i, i] = 1.0
    for b in range(len(parents)):
        position = gears[b, 0] * q[drivers[b]] + gears[b, 1]
        x, y, z = _three(axes[b])
        c, s = (1.0, 0.0) if slides[b] else (math.cos(position), math.sin(position))
        for i in range(3):
            row = out[b + 1, i]
            for k in range(4):
                for j in range(4):
                    row[j] += out[parents[b], i, k] * origins[b, k, j]
            u, v, w = _three(row)
            along = u * x + v * y + w * z
            row[0] = c * u + s * (v * z - w * y) + (1 - c) * along * x
            row[1] = c * v + s * (w * x - u * z) + (1 - c) * along * y
            row[2] = c * w + s * (u * y - v * x) + (1 - c) * along * z
            row[3] += slides[b] * position * along
        out[b + 1, 3, 3] = 1.0


@njit(cache=True, inline="always")
def _three(values: Array) -> tuple[float, float, float]:
    return values[0], values[1], values[2]


@njit(cache=True)
def to_world(placed: Array, owners: Indices, points: Array) -> Array:
    """Points fixed to the bodies `owners`, in the world frame. `placed` is from `transforms`."""
    out = np.empty((len(points), 3))
    _carry(placed, owners, points, out)
    return out


@njit(cache=True)
def _carry(placed: Array, owners: Indices, points: Array, out: Array) -> None:
    for n in range(len(points)):
        body, x, y, z = owners[n], points[n, 0], points[n, 1], points[n, 2]
        for i in range(3):
            out[n, i] = placed[body, i, 0] * x + placed[body, i, 1] * y + placed[body, i, 2] * z
            out[n, i] += placed[body, i, 3]


@njit(cache=True)
def slopes(
    bodies: Bodies, placed: Array, postures: Indices, owners: Indices, points: Array, ways: Array
) -> Array:
    """Rows dᵀ·J: the speed of each of the world `points` along its d in `ways`, by q̇.

    `placed` is from `place_all`, and `postures` says which of them each point belongs to.
    """
    parents, drivers, slides, _, axes, gears = bodies
    out = np.zeros((len(points), drivers.max() + 1))
    for n in range(len(points)):
        body, p, u, v, w = owners[n], postures[n], ways[n, 0], ways[n, 1], ways[n, 2]
        while body:
            b = body - 1
            if slides[b]:
                effort = (u, v, w)
            else:
                x, y = points[n, 0] - placed[p, body, 0, 3], points[n, 1] - placed[p, body, 1, 3]
                z = points[n, 2] - placed[p, body, 2, 3]
                effort = (y * w - z * v, z * u - x * w, x * v - y * u)
            for i in range(3):
                for j in range(3):
                    out[n, drivers[b]] += (
                        gears[b, 0] * effort[i] * placed[p, body, i, j] * axes[b, j]
                    )
            body = parents[b]
    return out


@njit(cache=True)
def jacobians(bodies: Bodies, placed: Array, owners: Indices, points: Array) -> Array:
    """Linear over angular velocity by q̇, in world axes, at world `points`; shape (n, 6, N)."""
    parents, drivers, slides, _, axes, gears = bodies
    out, directions = np.zeros((len(points), 6, drivers.max() + 1)), np.zeros((len(parents), 3))
    for b in range(len(parents)):
        for i in range(3):
            for j in range(3):
                directions[b, i] += gears[b, 0] * placed[b + 1, i, j] * axes[b, j]
    for n in range(len(points)):
        body = owners[n]
        while body:
            axis, column = directions[body - 1], drivers[body - 1]
            for i in range(3):
                if slides[body - 1]:
                    out[n, i, column] += axis[i]
                else:
                    j, k = (i + 1) % 3, (i + 2) % 3
                    out[n, i, column] += axis[j] * (points[n, k] - placed[body, k, 3])
                    out[n, i, column] -= axis[k] * (points[n, j] - placed[body, j, 3])
                    out[n, i + 3, column] += axis[i]
            body = parents[body - 1]
    return out
