"""One form for a shape, however its file listed it."""

import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.polygons import check_corners, is_position
from crazysafe.geometry.shape import Geometry


def tidy_mesh(vertices: Array, faces: Indices) -> Geometry:
    """Weld equal vertices, drop unused ones and doubled faces, and sort both."""
    check_count(len(faces), "triangles")
    check_corners(vertices, faces.ravel())
    is_used = np.zeros(len(vertices), dtype=bool)
    is_used[faces] = True
    used = vertices[is_used]
    kept, new_rows = _distinct(used)
    vertices, faces = used[kept] + 0.0, new_rows[(np.cumsum(is_used) - 1)[faces]]
    faces = faces[_distinct(np.sort(faces, axis=1))[0]]
    if not _has_area(vertices, faces):
        raise InputError("it has no surface: none of its faces has any area")
    return Geometry(vertices, faces)


def tidy_cloud(points: Array, normals: Array | None = None) -> Geometry:
    """Drop repeated points, and those by which scanners mark no return: NaN, infinite or zero."""
    check_count(len(points), "points")
    rows = np.flatnonzero(is_position(points))
    first, places = _distinct(points[rows])
    rows, notes = rows[first], []
    is_zero, repeats = ~points[rows].any(axis=1), np.bincount(places)
    if is_zero.any() and _are_invalid(int(repeats[is_zero][0]), points[rows], repeats[~is_zero]):
        rows = rows[~is_zero]
        notes.append(f"{repeats[is_zero][0]:,} points at (0, 0, 0) are dropped as invalid returns")
    if len(rows) < 3:
        raise InputError(f"it has no faces and {len(rows)} usable points, which is not a shape")
    normals = None if normals is None else _unit(normals[rows])
    return Geometry(points[rows] + 0.0, normals=normals, notes=tuple(notes))


def _are_invalid(zeros: int, distinct: Array, repeats: Indices) -> bool:
    """Whether the origin is repeated far more than other points, or more and stands apart.

    A corner of an object may lie there too, listed once for each face that meets at it.
    """
    from scipy.spatial import KDTree

    usual = float(repeats.mean()) if len(repeats) else 0.0
    if zeros > 16 * usual or zeros < 1.9 * usual:
        return zeros > 16 * usual
    probes = np.vstack([np.zeros(3), distinct[:: 1 + len(distinct) // 1000]])
    gaps = KDTree(distinct, balanced_tree=False).query(probes, [2])[0][:, 0]
    return bool(usual < 1.5 and gaps[0] > 4 * np.median(gaps))


def _distinct(rows: NDArray) -> tuple[Indices, Indices]:
    """The first of each set of equal rows, in sorted order, and each row's place among those."""
    order = np.lexsort(rows.T)
    is_first = np.zeros(len(rows), dtype=bool)
    is_first[:1] = True
    for column in rows.T:
        values = column[order]
        is_first[1:] |= values[1:] != values[:-1]
    places = np.empty_like(order)
    places[order] = np.cumsum(is_first) - 1
    return order[is_first], places


def _has_area(vertices: Array, faces: Indices) -> bool:
    for start in range(0, len(faces), 10_000):
        a, b, c = vertices[faces[start : start + 10_000].T]
        if np.cross(b - a, c - a).any():
            return True
    return False


def _unit(normals: Array) -> Array | None:
    """Normals of length 1, or none at all if any point lacks one."""
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return normals / lengths if np.all(np.isfinite(lengths) & (lengths > 0)) else None
