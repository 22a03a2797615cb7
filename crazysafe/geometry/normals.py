"""Points on a geometry with outward normals, whatever its file says about winding and normals."""

import igl
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.sampling import sample_surface
from crazysafe.geometry.shape import Geometry

_NEIGHBOURS = 16
_RAYS = 12
_TRUSTED = 0.98
"""Normals are left as they are if this share of neighbours agree about the outside."""


def face_normals(mesh: Geometry) -> Array:
    """Unit normals as the faces are wound; zero for a face without area."""
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-100)


def oriented_points(
    geometry: Geometry, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Up to `count` points, and their unit normals. A mesh's hidden faces are left out."""
    if geometry.is_cloud:
        rows = rng.permutation(len(geometry.vertices))[:count]
        points = geometry.vertices[rows]
        given = np.zeros_like(points) if geometry.normals is None else geometry.normals[rows]
        return points, orient(points, _completed(points, given))
    points, faces = sample_surface(geometry, count, rng)
    normals = _completed(points, face_normals(Geometry(geometry.vertices, geometry.faces[faces])))
    front, back = _escapes(geometry, points, normals, rng)
    normals[back > front] *= -1
    # A sheet is open to both sides, so only its neighbours can say which is the front.
    sheet = np.minimum(front, back) > 0.25 * np.maximum(front, back)
    if sheet.sum() > _NEIGHBOURS:
        normals[sheet] = orient(points[sheet], normals[sheet])
    seen = front + back > 0
    return points[seen], normals[seen]


def orient(points: Array, normals: Array) -> Array:
    """Flip unit normals to agree with their neighbours and, piece by piece, to point outward.

    Signs spread along a spanning tree that prefers the pairs whose agreement is least in doubt.
    """
    count = len(points)
    near = _neighbours(points)[:, 1:]
    i, j = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    agreement, doubt = _agreement(points, normals, i, j)
    tree = csgraph.minimum_spanning_tree(sparse.csr_array((doubt, (i, j)), shape=(count, count)))
    pieces, piece = csgraph.connected_components(tree, directed=False)
    signs = np.ones(count)
    if np.mean(agreement > 0) < _TRUSTED:
        signs = _spread_signs(points, normals, tree)
    sizes = np.bincount(piece, minlength=pieces)
    middles = np.column_stack([np.bincount(piece, axis) for axis in points.T]) / sizes[:, None]
    # By the divergence theorem, this sum over a closed surface is positive for outward normals.
    flux = np.bincount(piece, signs * _dot(normals, points - middles[piece]))
    return normals * (signs * np.where(flux < 0, -1, 1)[piece])[:, None]


def _spread_signs(points: Array, normals: Array, tree: sparse.csr_array) -> Array:
    """Each point has a node for either sign; a connected set of nodes is one consistent choice."""
    count = len(points)
    i, j = tree.nonzero()
    flip = count * (_agreement(points, normals, i, j)[0] < 0)
    ends = np.concatenate([i, i + count]), np.concatenate([j + flip, j + count - flip])
    graph = sparse.csr_array((np.ones(2 * len(i)), ends), shape=(2 * count, 2 * count))
    choice = csgraph.connected_components(graph, directed=False)[1]
    return np.where(choice[:count] < choice[count:], 1.0, -1.0)


def _agreement(points: Array, normals: Array, i: Indices, j: Indices) -> tuple[Array, Array]:
    """Whether two normals face the same side (if positive), and the doubt about that.

    One normal is mirrored in the plane midway between the points. That maps it onto the other on
    any circular arc, and so also across a sharp edge and between the two faces of a thin plate.
    """
    chords = points[j] - points[i]
    chords /= np.maximum(np.linalg.norm(chords, axis=1, keepdims=True), 1e-100)
    first, second = _dot(chords, normals[i]), _dot(chords, normals[j])
    agreement = _dot(normals[i], normals[j]) - 2 * first * second
    return agreement, 1.001 - np.abs(agreement) + np.abs(first) + np.abs(second)


def _completed(points: Array, normals: Array) -> Array:
    """Unit normals. Where one is missing, it is that of the plane through the nearest points."""
    lengths = np.linalg.norm(normals, axis=1)
    missing = ~(np.isfinite(lengths) & (lengths > 0))
    normals = normals / np.where(missing, 1.0, lengths)[:, None]
    if missing.any():
        patches = points[_neighbours(points)[missing]]
        patches -= patches.mean(axis=1, keepdims=True)
        normals[missing] = np.linalg.eigh(patches.transpose(0, 2, 1) @ patches)[1][:, :, 0]
    return normals


def _neighbours(points: Array) -> Indices:
    if len(points) <= _NEIGHBOURS:
        raise InputError(f"normals need more than {_NEIGHBOURS} points, not {len(points)}")
    return KDTree(points).query(points, _NEIGHBOURS)[1]


def _escapes(mesh: Geometry, points: Array, normals: Array, rng: np.random.Generator) -> Array:
    """How many of a few random rays meet no face, in front and behind; shape (2, n)."""
    tree = igl.AABB()
    tree.init(mesh.vertices, mesh.faces)
    escaped = np.zeros((2, len(points)))
    for counts, side in zip(escaped, (normals, -normals), strict=True):
        origins = points + 1e-5 * mesh.extents.max() * side
        for _ in range(_RAYS):
            scatter = rng.normal(size=points.shape)
            rays = side + 0.99 * scatter / np.linalg.norm(scatter, axis=1, keepdims=True)
            counts += tree.intersect_ray_first(mesh.vertices, mesh.faces, origins, rays)[0] < 0
    return escaped


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)
