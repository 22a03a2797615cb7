"""One geometry from the meshes of a scene, each where its transform puts it."""

import numpy as np

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.limits import MAX_PLACEMENTS, check_count
from crazysafe.geometry.polygons import check_corners
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud, tidy_mesh


class Assembly:
    """Keeps to the limits as it grows: a small file can place a mesh any number of times."""

    def __init__(self) -> None:
        self._vertices: list[Array] = []
        self._faces: list[Indices] = []
        self._vertex_count = self._face_count = self._placements = 0

    def count_placement(self) -> None:
        """Call it for each node that is visited, also one without a mesh."""
        self._placements += 1
        if self._placements > MAX_PLACEMENTS:
            raise InputError(f"its scene places more than {MAX_PLACEMENTS:,} parts, the limit")

    def add(self, vertices: Array, faces: Indices, transform: Array, loose: bool = False) -> None:
        """Place a mesh by a 4 × 4 matrix. `loose` says that its faces stand for points."""
        check_count(self._vertex_count + len(vertices), "points")
        if not loose:
            self._face_count += len(faces)
            check_count(self._face_count, "triangles")
            check_corners(vertices, faces.ravel())
        is_mirrored = np.linalg.det(transform[:3, :3]) < 0
        self._faces.append(self._vertex_count + (faces[:, ::-1] if is_mirrored else faces))
        self._vertices.append(vertices @ transform[:3, :3].T + transform[:3, 3])
        self._vertex_count += len(vertices)

    def geometry(self) -> Geometry:
        if not self._vertices:
            raise InputError("its scene has no meshes")
        if self._face_count == 0:
            return tidy_cloud(np.concatenate(self._vertices))
        return tidy_mesh(np.concatenate(self._vertices), np.concatenate(self._faces))
