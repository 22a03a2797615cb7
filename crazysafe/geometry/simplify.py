"""Thinning geometry down to what can be drawn. Never used for distances."""

import numpy as np

from crazysafe.geometry.shape import Geometry


def simplified(geometry: Geometry, most: int = 40_000) -> Geometry:
    """At most `most` faces, or points of a cloud, by merging the vertices in each grid cell."""
    if geometry.is_cloud:
        return Geometry(geometry.vertices[:: 1 + (len(geometry.vertices) - 1) // most])
    thinned, cells = geometry, 256.0
    while len(thinned.faces) > most:
        thinned, cells = _merged(thinned, geometry.extents.max() / cells), cells / 1.4
    return thinned


def _merged(geometry: Geometry, cell: float) -> Geometry:
    indices = ((geometry.vertices - geometry.bounds[0]) / cell).astype(np.int64)
    _, group, counts = np.unique(
        indices @ [1 << 40, 1 << 20, 1], return_inverse=True, return_counts=True
    )
    sums = [np.bincount(group, axis) for axis in geometry.vertices.T]
    faces = group[geometry.faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    _, first = np.unique(np.sort(faces) @ [1 << 42, 1 << 21, 1], return_index=True)
    return Geometry(np.column_stack(sums) / counts[:, None], faces[first])
