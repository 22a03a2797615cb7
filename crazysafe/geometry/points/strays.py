"""Small things that float apart from the rest: a scanner's stray points and scraps of mesh."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from crazysafe.arrays import Array, Indices
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.geometry.shape import Geometry

_LONGEST, _LEAST_GAP = 0.25, 0.05  # metres
_MOST_SHARE, _MOST_POINTS = 0.01, 3  # of a cloud; a group of this few is small at any length
_PROBES = 100_000


def find_strays(geometry: Geometry) -> np.ndarray:
    """Whether each vertex, in metres, is in a small group that is apart from all else."""
    vertices = geometry.vertices
    bulk = float(np.ptp(np.quantile(vertices, [0.02, 0.98], axis=0), axis=0).max())
    longest = min(_LONGEST, bulk / 8)
    if geometry.is_cloud:
        keys = np.floor(vertices / (_LEAST_GAP / 3))
        _, first, cell = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        points = vertices[first]
        tree = KDTree(points, balanced_tree=False)
        spacing = np.quantile(tree.query(points, [min(4, len(points))])[0], 0.9)
        groups = groups_of(len(points), near_pairs(points, max(_LEAST_GAP, 2 * spacing)))
        counts = np.bincount(groups)
        is_small = (_lengths(points, groups) <= longest) & (counts <= _MOST_SHARE * len(points))
        return (is_small | (counts <= _MOST_POINTS))[groups[cell.ravel()]]

    edges = np.vstack([geometry.faces[:, :2], geometry.faces[:, 1:]])
    groups = groups_of(len(vertices), edges)
    is_small = (_lengths(vertices, groups) <= longest)[groups]
    if not is_small.any():
        return is_small
    # Small parts that touch each other, as the leaves of a plant do, count as one.
    rows = np.flatnonzero(is_small)
    groups = groups_of(
        len(vertices), np.vstack([edges, rows[near_pairs(vertices[rows], _LEAST_GAP)]])
    )
    is_small = (_lengths(vertices, groups) <= longest)[groups]
    if is_small.all():
        return ~is_small
    return _unattached(geometry, groups, is_small)


def _unattached(mesh: Geometry, groups: Indices, is_small: np.ndarray) -> np.ndarray:
    """The vertices of the small groups that touch no large one, not even through each other."""
    loose, held = is_small, ~is_small
    while loose.any() and held.any():
        # Parts can touch far from their vertices, as a peg through a pole does.
        scraps = Geometry(mesh.vertices, mesh.faces[loose[mesh.faces[:, 0]]])
        points, faces = sample_surface(scraps, _PROBES, np.random.default_rng(0))
        points = np.vstack([points, mesh.vertices[loose]])
        owners = np.concatenate([groups[scraps.faces[faces, 0]], groups[loose]])
        support = Geometry(mesh.vertices, mesh.faces[held[mesh.faces[:, 0]]])
        held = np.isin(groups, owners[support.distance(points) <= _LEAST_GAP])
        loose = loose & ~held
    return loose


def near_pairs(points: Array, gap: float, count: int = 15) -> Indices:
    """Each point with those of its `count` nearest that lie within `gap`."""
    tree = KDTree(points, balanced_tree=False)
    others = tree.query(points, count + 1, distance_upper_bound=gap)[1]
    rows, places = np.nonzero(others < tree.n)
    return np.column_stack([rows, others[rows, places]])


def groups_of(count: int, pairs: Indices) -> Indices:
    """A number for each of `count` things, which those that a chain of pairs joins share."""
    links = sparse.coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), (count, count))
    return sparse.csgraph.connected_components(links, directed=False)[1]


def _lengths(points: Array, groups: Indices) -> Array:
    """The longest side of the box around each group."""
    order = np.argsort(groups)
    starts = np.searchsorted(groups[order], np.arange(groups.max() + 1))
    low, high = (each.reduceat(points[order], starts) for each in (np.minimum, np.maximum))
    return (high - low).max(axis=1)
