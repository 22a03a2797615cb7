"""A mesh or a point cloud, and the exact distance to it."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from crazysafe.arrays import Array, Indices, as_points
from crazysafe.parallel import in_chunks


@dataclass(frozen=True, eq=False)
class Geometry:
    """Triangles, or bare points where there are no faces. Nothing needs to be watertight."""

    vertices: Array
    """Shape (n, 3); metres and Z-up once placed."""
    faces: Indices = field(default_factory=lambda: np.empty((0, 3), dtype=np.int64))
    """Shape (m, 3), rows of `vertices`; empty for a point cloud."""
    normals: Array | None = None
    """A point cloud's normals, shape (n, 3), where its file has them."""
    unit: float | None = None
    """The metres in one unit of `vertices`, where a file states that. None once placed."""
    up: str | None = None
    """The axis that a file states to be up: "x", "y" or "z". None once placed."""
    notes: tuple[str, ...] = ()
    """What the user should be told about how it was read and placed."""

    @property
    def is_cloud(self) -> bool:
        return len(self.faces) == 0

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest corner, shape (2, 3)."""
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @property
    def extents(self) -> Array:
        return self.bounds[1] - self.bounds[0]

    def noting(self, *notes: str) -> "Geometry":
        return replace(self, notes=(*self.notes, *notes))

    def closest(self, points: ArrayLike) -> tuple[Array, Array]:
        """The unsigned distance from each point to the geometry, and the nearest point on it."""
        queries = as_points(points)
        if self.is_cloud:
            distance, index = in_chunks(self._tree.query, queries)
            return distance, self.vertices[index]
        squared, _, nearest = self._tree.squared_distance(self.vertices, self._simplices, queries)
        return np.sqrt(squared), nearest

    def distance(self, points: ArrayLike) -> Array:
        """The unsigned distance from each point to the geometry."""
        return self.closest(points)[0]

    def crosses(self, origins: Array, steps: Array) -> NDArray[np.bool_]:
        """Whether each segment, from an origin to origin + step, meets a face of this mesh."""
        faces = self._tree.intersect_ray_first(self.vertices, self._simplices, origins, steps, 1.0)
        return faces[0] >= 0

    @cached_property
    def _tree(self) -> Any:
        if self.is_cloud:
            from scipy.spatial import KDTree

            # Unbalanced, it answers queries off a scanned surface several times faster.
            return KDTree(self.vertices, leafsize=32, balanced_tree=False, compact_nodes=False)
        import igl

        tree = igl.AABB()
        tree.init(self.vertices, self._simplices)
        return tree

    @cached_property
    def _simplices(self) -> Indices:
        """The faces, with each whose corners are in line replaced by its longest edge.

        Rounding makes libigl overstate the distance to such a face by up to the face's length.
        """
        simplices = np.array(self.faces, dtype=np.int64)
        for start in range(0, len(simplices), 100_000):
            faces = simplices[start : start + 100_000]
            edges = self.vertices[np.roll(faces, -1, axis=1)] - self.vertices[faces]
            squared = np.einsum("fei,fei->fe", edges, edges)
            twice_area = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
            flat = np.flatnonzero(twice_area <= 1e-9 * squared.max(axis=1))
            ends = (squared[flat].argmax(axis=1)[:, None] + np.array([0, 1, 1])) % 3
            faces[flat] = faces[flat[:, None], ends]
        return simplices

    def __reduce__(self) -> tuple[Any, ...]:
        # libigl's tree cannot be pickled; a worker process builds its own.
        return type(self), tuple(getattr(self, each.name) for each in fields(self))
