"""Simple meshes and line patterns, and the drone made of them."""

import math
from collections.abc import Iterable
from functools import cache
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry


def lathe(profile: ArrayLike, base: ArrayLike, axis: ArrayLike, sides: int = 16) -> Geometry:
    """Turn a profile of (radius, height) pairs about `axis`, from the point `base`."""
    along = np.asarray(axis, dtype=float) / max(float(np.linalg.norm(axis)), 1e-12)
    first = np.cross(along, np.eye(3)[np.abs(along).argmin()])
    first /= max(float(np.linalg.norm(first)), 1e-12)
    angles = np.arange(sides)[:, None] * math.tau / sides
    ring = np.cos(angles) * first + np.sin(angles) * np.cross(along, first)
    radii, heights = np.asarray(profile, dtype=float).T[:, :, None, None]
    index = np.arange(len(radii) * sides).reshape(-1, sides)
    a, b = index[:-1], np.roll(index, -1, axis=1)[:-1]
    faces = np.stack([a, b, b + sides, a, b + sides, a + sides], axis=-1)
    return Geometry((radii * ring + heights * along + base).reshape(-1, 3), faces.reshape(-1, 3))


def capsule(start: Array, end: Array, radius: float, sides: int = 16) -> Geometry:
    """A sphere, if the ends are the same."""
    length, arc = math.dist(start, end), np.linspace(0, math.pi / 2, sides // 4 + 1)
    cap = radius * np.column_stack([np.sin(arc), -np.cos(arc)])
    profile = np.vstack([cap, cap[::-1] * [1, -1] + [0, length]])
    return lathe(profile, start, end - start if length else [0, 0, 1], sides)


def merged(parts: Iterable[Geometry]) -> Geometry:
    vertices, faces, count = [], [], 0
    for part in parts:
        vertices.append(part.vertices)
        faces.append(part.faces + count)
        count += len(part.vertices)
    return Geometry(np.vstack(vertices), np.vstack(faces))


@cache
def drone_parts(radius: float) -> tuple[Geometry, Geometry, Geometry]:
    """The frame and the front and rear propeller discs, whose tips are `radius` from the centre."""
    blade, up = radius / 3, np.array([0.0, 0.0, 1.0])
    hubs = (radius - blade) / math.sqrt(2) * np.array(list(product((1, -1), (1, -1), [0])))
    frame = [lathe([(0, -0.005), (0.016, -0.005), (0.016, 0.007), (0, 0.007)], 0 * up, up, 8)]
    frame += [capsule(0 * up, hub, 0.003, 8) for hub in hubs]
    frame += [capsule(hub - 0.006 * up, hub + 0.012 * up, 0.004, 8) for hub in hubs]
    discs = [lathe([(0, 0.011), (blade, 0.01), (blade, 0.013), (0, 0.012)], h, up) for h in hubs]
    return merged(frame), merged(discs[:2]), merged(discs[2:])


@cache
def plain_drone(radius: float) -> Geometry:
    """The same size in few triangles, for a crowd: a body and four propellers."""
    blade, up = radius / 3, np.array([0.0, 0.0, 1.0])
    hubs = (radius - blade) / math.sqrt(2) * np.array([(0, 0, 0), *product((1, -1), (1, -1), [0])])
    return merged(lathe([(0, -0.005), (blade, 0.004), (0, 0.013)], hub, up, 6) for hub in hubs)


@cache
def drone_outline(radius: float) -> Array:
    """The segments of the propellers' circles and of the arms between them."""
    blade, turns = radius / 3, np.linspace(0, math.tau, 13)
    hubs = (radius - blade) / math.sqrt(2) * np.array(list(product((1, -1), (1, -1), [0])))
    circle = blade * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    rim = np.stack([circle[:-1], circle[1:]], axis=1)
    return np.vstack([*(rim + hub for hub in hubs), hubs[[[0, 3], [1, 2]]]])


def box_edges(box: Array) -> Array:
    """The twelve segments of a box of shape (2, 3)."""
    corners = np.array(list(product(*box.T)))
    return corners[[(i, j) for i, j in combinations(range(8), 2) if (i ^ j).bit_count() == 1]]


def dashes(points: Array, dash: float = 0.03) -> Array:
    """The segments of a dashed line through the points."""
    along = np.concatenate([[0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])
    count = int(np.clip(along[-1] / dash / 2, 1, 5000))
    marks = np.linspace(0, along[-1], 2 * count)
    return np.column_stack([np.interp(marks, along, axis) for axis in points.T]).reshape(-1, 2, 3)
