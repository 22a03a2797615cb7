"""Cutting geometry apart and adding to it. Cut meshes have three vertices for each face."""

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry


def subset(cloud: Geometry, rows: np.ndarray) -> Geometry:
    """Some of a cloud's points, with their normals."""
    normals = None if cloud.normals is None else cloud.normals[rows]
    return Geometry(cloud.vertices[rows], normals=normals)


def select(geometry: Geometry, chosen: np.ndarray) -> tuple[Geometry, Geometry]:
    """The points, or the faces, whose vertices are all `chosen`; and the rest. One may be empty."""
    if geometry.is_cloud:
        return subset(geometry, chosen), subset(geometry, ~chosen)
    corners, whole = geometry.vertices[geometry.faces], chosen[geometry.faces].all(axis=1)
    return soup(corners[whole]), soup(corners[~whole])


def clip(geometry: Geometry, axis: int, at: float, side: int) -> Geometry:
    """What lies where side·(x[axis] − at) ≥ 0. Faces that cross the plane are cut along it."""
    heights = side * (geometry.vertices[:, axis] - at)
    if geometry.is_cloud:
        return subset(geometry, heights >= 0)
    counts = (heights[geometry.faces] >= 0).sum(axis=1)
    kept = [geometry.vertices[geometry.faces[counts == 3]]]
    for count in (1, 2):
        faces = geometry.faces[counts == count]
        faces = np.take_along_axis(faces, np.argsort(-heights[faces], axis=1), axis=1)
        a, b, c = geometry.vertices[faces].transpose(1, 0, 2)
        ha, hb, hc = heights[faces].T
        ac = _crossing(a, c, ha, hc)
        if count == 1:
            kept.append(np.stack([a, _crossing(a, b, ha, hb), ac], axis=1))
        else:
            bc = _crossing(b, c, hb, hc)
            kept += [np.stack([a, b, bc], axis=1), np.stack([a, bc, ac], axis=1)]
    return soup(np.concatenate(kept))


def clip_to_box(geometry: Geometry, box: Array) -> Geometry:
    """What lies in a box of shape (2, 3). It may be empty."""
    for axis in range(3):
        for at, side in zip(box[:, axis], (1, -1), strict=True):
            if np.any(side * (geometry.vertices[:, axis] - at) < 0):
                geometry = clip(geometry, axis, at, side)
    return geometry


def with_points(geometry: Geometry, points: Array) -> Geometry:
    """The geometry and more points. In a mesh, each is a face with three equal corners."""
    if not len(points):
        return geometry
    vertices = np.vstack([geometry.vertices, points])
    if geometry.is_cloud:
        return Geometry(vertices)
    rows = np.arange(len(geometry.vertices), len(vertices))
    return Geometry(vertices, np.vstack([geometry.faces, rows[:, None].repeat(3, axis=1)]))


def _crossing(kept: Array, lost: Array, above: Array, below: Array) -> Array:
    return kept + (above / (above - below))[:, None] * (lost - kept)


def soup(corners: Array) -> Geometry:
    """The mesh of triangles of shape (m, 3, 3)."""
    return Geometry(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))
