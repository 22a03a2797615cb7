"""Finding the nodes of a grid that a view shows to be free.

A node is passed if all the rays around its direction reach beyond it. Each pass adds to its
evidence, by the density of the rays there, so far space takes several scans to become free.
"""

import math

import numpy as np
from numba import njit

from crazysafe.arm.sensing.sensor import RAYS, Cone, View
from crazysafe.arrays import Array, Indices
from crazysafe.safety.barriers.voxels import RIM, Voxels

FREE = 255
"""The evidence of a node that is free."""

_DENSITY = 5000.0  # rays for each m², in all, that make a node free
_PIXELS = 80
_BLOCK = 8  # nodes along a side


class Carver:
    """Adds to `evidence`, which has the shape of `grid`."""

    def __init__(self, cone: Cone, grid: Voxels, evidence: np.ndarray) -> None:
        self._grid, self._evidence, self._half = grid, evidence, cone.angle / 2
        self._done = np.zeros(np.array(grid.shape) // _BLOCK, dtype=bool)
        self._short = grid.cell / 2 + 2 * cone.noise
        self._spacing = math.sqrt(math.tau * (1 - math.cos(self._half)) / RAYS)
        # Lambert's equal-area projection, which serves up to a whole sphere.
        self._scale = (_PIXELS - 1) / 2 / (2 * math.sin(self._half / 2))
        u, v = (np.indices((_PIXELS, _PIXELS)) + 0.5 - _PIXELS / 2) / self._scale
        squared = np.minimum(u * u + v * v, 4.0)
        across = np.sqrt(1 - squared / 4)
        self._directions = np.stack((u * across, v * across, 1 - squared / 2), axis=2)

    def carve(self, view: View, changed: Indices) -> None:
        """`changed` holds two corner nodes, and grows to take in those that become free."""
        cell, depths = self._grid.cell, view.depths - self._short
        image = _depth_image(view.rays, depths / cell, self._directions, self._scale, self._spacing)
        frame = np.vstack((view.pose[:3, :3], (view.pose[:3, 3] - self._grid.origin) / cell))
        strength = FREE / _DENSITY / (self._spacing * cell) ** 2
        _carve(self._evidence, self._done, frame, image, self._scale, self._half, strength, changed)


@njit(cache=True)
def _depth_image(
    rays: Array, depths: Array, directions: Array, scale: float, spacing: float
) -> Array:
    """For each pixel, the least depth of the rays within `spacing` radians, or else 0."""
    image, near = np.full((_PIXELS, _PIXELS), np.inf), math.cos(spacing)
    for n in range(len(rays)):
        x, y, z = rays[n, 0], rays[n, 1], rays[n, 2]
        stretch = math.sqrt(2 / max(1 + z, 1e-9))
        u, v = int(x * stretch * scale + _PIXELS / 2), int(y * stretch * scale + _PIXELS / 2)
        width = int(min(spacing * stretch * scale, _PIXELS)) + 1
        for i in range(max(u - width, 0), min(u + width + 1, _PIXELS)):
            for j in range(max(v - width, 0), min(v + width + 1, _PIXELS)):
                if (
                    directions[i, j, 0] * x + directions[i, j, 1] * y + directions[i, j, 2] * z
                    > near
                ):
                    image[i, j] = min(image[i, j], max(depths[n], 0.0))
    return np.where(image < np.inf, image, 0.0)


@njit(cache=True, fastmath=True, error_model="numpy")
def _carve(
    evidence: np.ndarray,
    done: np.ndarray,
    frame: Array,
    image: Array,
    scale: float,
    half: float,
    strength: float,
    changed: Indices,
) -> None:
    """In cells. `frame` holds the sensor's rotation, and then its position."""
    farthest, corner, size = image.max(), 0.87 * _BLOCK, evidence.shape
    low = np.maximum((frame[3] - farthest) / _BLOCK, RIM // _BLOCK).astype(np.int64)
    high = np.minimum((frame[3] + farthest) / _BLOCK + 1, np.array(done.shape)).astype(np.int64)
    sine, cosine = math.sin(half), math.cos(half)
    for a in range(low[0], high[0]):
        for b in range(low[1], high[1]):
            for c in range(low[2], high[2]):
                if done[a, b, c]:
                    continue
                i0, j0, k0, middle = a * _BLOCK, b * _BLOCK, c * _BLOCK, (_BLOCK - 1) / 2
                x, y, z = _in_frame(frame, i0 + middle, j0 + middle, k0 + middle)
                across = math.sqrt(x * x + y * y)
                if across * cosine - z * sine > corner or math.hypot(across, z) > farthest + corner:
                    continue
                is_done, has_changed = True, False
                for i in range(max(i0, RIM), min(i0 + _BLOCK, size[0] - RIM)):
                    for j in range(max(j0, RIM), min(j0 + _BLOCK, size[1] - RIM)):
                        for k in range(max(k0, RIM), min(k0 + _BLOCK, size[2] - RIM)):
                            if evidence[i, j, k] < FREE:
                                x, y, z = _in_frame(frame, i, j, k)
                                more = strength * _passing(x, y, z, image, scale, cosine)
                                evidence[i, j, k] = level = int(min(evidence[i, j, k] + more, FREE))
                                is_done &= level == FREE
                                has_changed |= level == FREE
                done[a, b, c] = is_done
                if has_changed:
                    for axis, first in enumerate((i0, j0, k0)):
                        last = min(first + _BLOCK, size[axis] - RIM) - 1
                        changed[0, axis] = min(changed[0, axis], max(first, RIM))
                        changed[1, axis] = max(changed[1, axis], last)


@njit(cache=True, inline="always")
def _in_frame(frame: Array, i: float, j: float, k: float) -> tuple[float, float, float]:
    i, j, k = i - frame[3, 0], j - frame[3, 1], k - frame[3, 2]
    x = i * frame[0, 0] + j * frame[1, 0] + k * frame[2, 0]
    y = i * frame[0, 1] + j * frame[1, 1] + k * frame[2, 1]
    return x, y, i * frame[0, 2] + j * frame[1, 2] + k * frame[2, 2]


@njit(cache=True, inline="always")
def _passing(x: float, y: float, z: float, image: Array, scale: float, cosine: float) -> float:
    """The inverse square of the distance if the rays pass this point, and otherwise 0."""
    squared = x * x + y * y + z * z + 1e-9
    distance = math.sqrt(squared)
    if z < cosine * distance:
        return 0.0
    stretch = scale * math.sqrt(2 / (squared + z * distance + 1e-9))
    u = min(max(int(x * stretch + _PIXELS / 2), 0), _PIXELS - 1)
    v = min(max(int(y * stretch + _PIXELS / 2), 0), _PIXELS - 1)
    return 1 / squared if distance < image[u, v] else 0.0
