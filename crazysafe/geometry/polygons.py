"""Polygons of any shape as triangles."""

import mapbox_earcut
import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.limits import check_count

MAX_CORNERS = 50_000


def triangulate(vertices: Array, corners: Indices, sizes: Indices) -> Indices:
    """Triangles for the polygons whose rows of `vertices` stand end to end in `corners`.

    `sizes` holds each polygon's number of corners. A polygon with one or two, which is a point
    or a wire, becomes a triangle of no area.
    """
    check_count(int(np.maximum(sizes - 2, 1).sum()), "triangles")
    check_corners(vertices, corners)
    if sizes.max(initial=0) > MAX_CORNERS:
        raise InputError(f"a face has {sizes.max():,} corners, and the limit is {MAX_CORNERS:,}")
    starts = np.cumsum(sizes) - sizes
    triangles = [np.empty((0, 3), dtype=np.int64)]
    for size in np.unique(sizes[sizes > 0]):
        columns = np.minimum(np.arange(max(size, 3)), size - 1)
        polygons = corners[starts[sizes == size, None] + columns]
        triangles += [polygons] if size <= 3 else _split(vertices, polygons)
    return np.concatenate(triangles)


def strip(corners: Indices) -> Indices:
    """The triangles of a strip, all wound as its first."""
    triangles = np.column_stack([corners[:-2], corners[1:-1], corners[2:]])
    triangles[1::2] = triangles[1::2, ::-1]
    return triangles


def fan(corners: Indices) -> Indices:
    """The triangles around the first corner."""
    return _fans(corners[None])


def is_position(points: Array) -> NDArray[np.bool_]:
    """False for each row with NaN, infinity, or a huge number that stands for either."""
    return np.asarray((np.abs(points) < 1e30).all(axis=1))


def check_corners(vertices: Array, corners: Indices) -> None:
    """Refuse faces on vertices that are missing or not finite: dropping them would open holes."""
    missing = corners[(corners < 0) | (corners >= len(vertices))]
    if len(missing):
        raise InputError(f"a face uses vertex {missing[0]}, and there are only {len(vertices):,}")
    is_usable = is_position(vertices)
    if not is_usable[corners].all():
        vertex = vertices[corners[~is_usable[corners]][0]]
        raise InputError(f"a face has a corner at {vertex.tolist()}, which is not a position")


def _split(vertices: Array, polygons: Indices) -> list[Indices]:
    """Triangulate polygons that all have the same number of corners."""
    spokes = vertices[polygons[:, 1:]] - vertices[polygons[:, :1]]
    blades = np.cross(spokes[:, :-1], spokes[:, 1:])
    normals = blades.sum(axis=1)
    # A fan from the first corner is exact unless one of its blades faces backwards.
    folds = (np.einsum("pbi,pi->pb", blades, normals) < 0).any(axis=1)
    concave = zip(polygons[folds], normals[folds], strict=True)
    return [_fans(polygons[~folds]), *(_clip_ears(vertices, *each) for each in concave)]


def _fans(polygons: Indices) -> Indices:
    hubs = np.broadcast_to(polygons[:, :1], polygons[:, 2:].shape)
    return np.stack([hubs, polygons[:, 1:-1], polygons[:, 2:]], axis=-1).reshape(-1, 3)


def _clip_ears(vertices: Array, polygon: Indices, normal: Array) -> Indices:
    """Triangulate one polygon, whose `normal` is as long as twice its area."""
    axis = int(np.abs(normal).argmax())
    flat = (vertices[polygon] - vertices[polygon[0]])[:, [(axis + 1) % 3, (axis + 2) % 3]]
    ends = np.array([len(polygon)], dtype=np.uint32)
    ears = mapbox_earcut.triangulate_float64(np.ascontiguousarray(flat), ends).reshape(-1, 3)
    first, second = flat[ears[:, 1]] - flat[ears[:, 0]], flat[ears[:, 2]] - flat[ears[:, 0]]
    areas = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    if abs(np.abs(areas).sum() / abs(normal[axis]) - 1) > 1e-6:
        # The outline crosses itself. A fan covers every point that it winds around, and more.
        return _fans(polygon[None])
    triangles = polygon[ears if areas.sum() * normal[axis] > 0 else ears[:, ::-1]]
    if len(ears) == len(polygon) - 2:
        return triangles
    # Earcut skips a corner that is in line with its neighbours, though it may be off the plane.
    skipped = np.setdiff1d(np.arange(len(polygon)), ears)
    return np.concatenate(
        [triangles, polygon[(skipped.astype(np.int64)[:, None] + np.arange(-1, 2)) % len(polygon)]]
    )
