"""Exact distances from many points to a mesh or a cloud, on all cores.

A fit asks for millions. libigl, which `Geometry` uses, holds Python's lock while it answers, so
parts that are fitted side by side would take turns. Flights are still judged by `Geometry`, and so
by other code than the proof's.
"""

from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba import njit

from crazysafe.arrays import Array, Indices, unit_rows
from crazysafe.geometry.shape import Geometry
from crazysafe.parallel import in_chunks

_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}
_LEAF = 8  # triangles, at most
_CHUNKS, _SHORTEST, _LONGEST = 8, 150, 2048


class _Tree(NamedTuple):
    """Boxes within boxes. The children of node i are 2i and 2i + 1, and the root is 1."""

    boxes: Array
    """For each node, its lowest and its highest corner, shape (2·leaves, 6)."""
    triangles: Array
    """Equally many for each leaf, in the leaves' order, as `_flattened` gives them."""


_trees: WeakKeyDictionary[Geometry, _Tree] = WeakKeyDictionary()


def closest_on(geometry: Geometry, points: Array) -> tuple[Array, Array]:
    """As `Geometry.closest`. It is faster where points that follow each other are neighbours."""
    if geometry.is_cloud:
        return geometry.closest(points)
    if geometry not in _trees:
        _trees[geometry] = _tree_of(geometry)
    size = int(np.clip(len(points) // _CHUNKS, _SHORTEST, _LONGEST))
    return in_chunks(partial(_closest, *_trees[geometry]), np.ascontiguousarray(points), size)


def distance_to(geometry: Geometry, points: Array) -> Array:
    """As `Geometry.distance`."""
    return closest_on(geometry, points)[0]


def _tree_of(geometry: Geometry) -> _Tree:
    vertices, faces = geometry.vertices, geometry.faces
    depth = ((len(faces) - 1) // _LEAF).bit_length()
    count = -(-len(faces) // 2**depth) * 2**depth  # some are taken twice
    low, high = (each.reduce(vertices[faces.T]) for each in (np.minimum, np.maximum))
    order = _halved((low + high).T.copy(), np.arange(count) * len(faces) // count, depth)
    boxes = np.zeros((2 ** (depth + 1), 6))
    low, high = low[order], high[order]
    for nodes in 2 ** np.arange(depth, -1, -1):
        low, high = low.reshape(nodes, -1, 3).min(axis=1), high.reshape(nodes, -1, 3).max(axis=1)
        boxes[nodes : 2 * nodes] = np.hstack([low, high])
    return _Tree(boxes, in_chunks(lambda some: _flattened(vertices[some]), faces[order], 8192))


def _halved(places: Array, order: Indices, depth: int) -> Indices:
    """Halve each group of `places`, shape (3, m), across its longest side, `depth` times over."""
    for level in range(depth):
        groups = order.reshape(2**level, -1)
        spreads = [np.ptp(along[groups], axis=1) for along in places]
        along = places[np.argmax(spreads, axis=0)[:, None], groups]
        halves = along.argpartition(groups.shape[1] // 2, axis=1)
        order = np.take_along_axis(groups, halves, axis=1).ravel()
    return order


def _flattened(corners: Array) -> Array:
    """Each triangle as an origin, axes u, v and n, and l, p and q, shape (m, 15).

    In that frame its corners are (0, 0), (l, 0) and (p, q), with the longest edge first. The frame
    is orthonormal however thin the triangle is, so a sliver's distance is as exact as any other.
    """
    first = ((np.roll(corners, -1, axis=1) - corners) ** 2).sum(axis=2).argmax(axis=1)
    a, b, c = (corners[np.arange(len(corners)), (first + step) % 3] for step in range(3))
    length = np.linalg.norm(b - a, axis=1, keepdims=True)
    u = unit_rows(np.where(length > 1e-100, b - a, 1.0))
    normal = np.cross(u, c - a)
    is_line = np.linalg.norm(normal, axis=1, keepdims=True) <= 1e-12 * length + 1e-100
    v = unit_rows(np.cross(np.where(is_line, np.eye(3)[np.abs(u).argmin(axis=1)], normal), u))
    p, q = (np.abs(np.einsum("ij,ij->i", axis, c - a)) for axis in (u, v))
    return np.column_stack([a, u, v, np.cross(u, v), length, p, q])


@njit(inline="always", **_OPTIONS)
def _on_edge(x: float, y: float, start: float, p: float, q: float) -> tuple[float, float]:
    """The point nearest to (x, y) on the edge from (start, 0) to (p, q)."""
    run = p - start
    share = min(max(((x - start) * run + y * q) / (run * run + q * q + 1e-300), 0.0), 1.0)
    return start + share * run, share * q


@njit(inline="always", **_OPTIONS)
def _on_triangle(t: Array, k: int, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The squared distance to triangle k, and its nearest point in its own frame."""
    dx, dy, dz = x - t[k, 0], y - t[k, 1], z - t[k, 2]
    x, y, z = (
        dx * t[k, 3] + dy * t[k, 4] + dz * t[k, 5],
        dx * t[k, 6] + dy * t[k, 7] + dz * t[k, 8],
        dx * t[k, 9] + dy * t[k, 10] + dz * t[k, 11],
    )
    length, p, q = t[k, 12], t[k, 13], t[k, 14]
    is_left = y * p >= x * q
    if y <= 0:
        u, v = min(max(x, 0.0), length), 0.0
    elif is_left and (x - p) * p + (y - q) * q < 0:
        u, v = _on_edge(x, y, 0.0, p, q)
    elif is_left or y * (length - p) >= (length - x) * q:
        u, v = _on_edge(x, y, length, p, q)
    else:
        u, v = x, y
    return (x - u) ** 2 + (y - v) ** 2 + z * z, u, v


@njit(inline="always", **_OPTIONS)
def _to_box(boxes: Array, node: int, x: float, y: float, z: float) -> float:
    dx = max(boxes[node, 0] - x, x - boxes[node, 3], 0.0)
    dy = max(boxes[node, 1] - y, y - boxes[node, 4], 0.0)
    dz = max(boxes[node, 2] - z, z - boxes[node, 5], 0.0)
    return dx * dx + dy * dy + dz * dz


@njit(**_OPTIONS)
def _closest(boxes: Array, triangles: Array, points: Array) -> tuple[Array, Array]:
    distances, nearest = np.empty(len(points)), np.empty((len(points), 3))
    leaves, nodes, gaps = len(boxes) // 2, np.empty(64, np.int64), np.empty(64)
    per_leaf, best = len(triangles) // leaves, 0
    for i in range(len(points)):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        least = _on_triangle(triangles, best, x, y, z)[0]  # the last point's, as a first bound
        nodes[0], gaps[0], top = 1, 0.0, 1
        while top:
            top -= 1
            node = nodes[top]
            if not gaps[top] < least:
                continue
            if node >= leaves:
                for k in range((node - leaves) * per_leaf, (node - leaves + 1) * per_leaf):
                    squared = _on_triangle(triangles, k, x, y, z)[0]
                    if squared < least:
                        least, best = squared, k
                continue
            left, right = _to_box(boxes, 2 * node, x, y, z), _to_box(boxes, 2 * node + 1, x, y, z)
            nodes[top], gaps[top] = 2 * node + (left < right), max(left, right)
            top += gaps[top] < least
            nodes[top], gaps[top] = 2 * node + (left >= right), min(left, right)
            top += gaps[top] < least
        _, u, v = _on_triangle(triangles, best, x, y, z)
        distances[i] = np.sqrt(least)
        t = triangles[best]
        for axis in range(3):
            nearest[i, axis] = t[axis] + u * t[3 + axis] + v * t[6 + axis]
    return distances, nearest
