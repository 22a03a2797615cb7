"""Spheres that cover a link: every point of every triangle lies inside one of them.

A greedy set cover chooses among spheres that stand a little out of the shape's convex hull. The
radii are then set by the triangles themselves, so the cover does not rest on sampling.
"""

import math

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

from crazysafe.arrays import Array
from crazysafe.surface.grid import Grid

OVERHANGS = (0.015, 0.025, 0.05)
"""How far a sphere may stand out of the hull, m. The first that needs few enough is taken."""

_FEW = 30
_LARGEST = 0.063  # m; on a link the size of a Gen3's, it grows to no more than a model's default
_FINEST = 0.005
_SAMPLES = 3000
_CANDIDATES = 1500


def cover(triangles: Array) -> Array:
    """Rows of x, y, z and radius, rounded to 0.1 mm, for triangles of shape (n, 3, 3)."""
    # The specks give a flat shape a volume.
    corners = np.unique(triangles.reshape(-1, 3), axis=0)
    hull = ConvexHull(np.vstack([corners, corners.mean(axis=0) + 1e-4 * np.eye(3)]))
    spacing = max(_FINEST, math.sqrt(hull.area / _SAMPLES))
    pieces = _split(triangles, 2 * spacing)
    samples = _thin(pieces.reshape(-1, 3), spacing)
    centres, depths = _candidates(hull, samples, spacing)
    distances = cdist(centres, samples).astype(np.float32)
    covers = []
    for overhang in OVERHANGS:
        radii = np.minimum(depths + overhang, _LARGEST)
        chosen = _set_cover(distances <= radii[:, None])
        covers.append((np.round(centres[chosen], 4), radii[chosen]))
        if len(chosen) <= _FEW:
            return _fit_radii(*covers[-1], pieces)
    # A large shape needs many in any case, so a looser cover must at least halve their number.
    return _fit_radii(*next(each for each in covers if len(each[1]) <= 2 * len(chosen)), pieces)


def cover_segment(start: Array, end: Array, radius: float) -> Array:
    """Spheres that cover the capsule of `radius` around a segment."""
    length = math.dist(start, end)
    gaps = math.ceil(min(length / radius, 200))
    centres = np.linspace(start, end, gaps + 1)
    return np.column_stack((centres, [math.hypot(radius, length / max(gaps, 1) / 2)] * (gaps + 1)))


def exposure(triangles: Array, spheres: Array) -> float:
    """About how far the triangles stand out of the spheres, m; negative if they are inside."""
    points = _thin(_split(triangles, 0.02).reshape(-1, 3), 0.001)
    blocks = np.array_split(points, 1 + len(points) * len(spheres) // 1_000_000)
    return max((cdist(b, spheres[:, :3]) - spheres[:, 3]).min(axis=1).max() for b in blocks)


def points_in(triangles: Array, sphere: Array, spacing: float) -> Array:
    """Points of the triangles, one within `spacing` of each point of them that is in the sphere."""
    pieces = _split(triangles, 0.02)
    near = np.linalg.norm(pieces - sphere[:3], axis=2).min(axis=1) < sphere[3] + 0.02
    return np.unique(_split(pieces[near], 1.7 * spacing).reshape(-1, 3), axis=0)


def _split(triangles: Array, longest: float) -> Array:
    """Halve each triangle across its longest edge, until no edge exceeds `longest`."""
    done = []
    while len(triangles):
        edges = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        large = edges.max(axis=1) > longest
        done.append(triangles[~large])
        order = (edges[large].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = triangles[np.flatnonzero(large)[:, None], order].transpose(1, 0, 2)
        middle = (a + b) / 2
        triangles = np.concatenate((np.stack((a, middle, c), 1), np.stack((middle, b, c), 1)))
    return np.concatenate(done)


def _thin(points: Array, spacing: float) -> Array:
    cells = ((points - points.min(axis=0)) / spacing).astype(np.int64)
    keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    return points[np.unique(keys, return_index=True)[1]]


def _candidates(hull: ConvexHull, samples: Array, spacing: float) -> tuple[Array, Array]:
    """Centres, each with its depth in the hull: those that cannot go deeper, and the samples."""
    planes = hull.equations

    def depth(points: Array) -> Array:
        blocks = np.array_split(points, 1 + len(points) // 500)
        return np.concatenate([-(b @ planes[:, :3].T + planes[:, 3]).max(axis=1) for b in blocks])

    nodes = Grid.over(np.array([hull.min_bound, hull.max_bound]), spacing / 2, 30_000).nodes()
    depths = depth(nodes)
    useful = np.flatnonzero((depths > 0) & (depths < _LARGEST))
    deepest = useful[np.argsort(-depths[useful])]
    spread = useful[:: 1 + len(useful) // _CANDIDATES]
    inner = np.union1d(deepest[:_CANDIDATES], spread)
    return np.vstack([nodes[inner], samples]), np.append(depths[inner], np.zeros(len(samples)))


def _set_cover(holds: np.ndarray) -> list[int]:
    """Rows that together hold every column, none of them spare."""
    # A sample that few spheres reach, such as one on a rim, decides where a sphere must go.
    weights = (1 / holds.sum(axis=0)).astype(np.float32)
    gains, bare = holds @ weights, np.ones(holds.shape[1], dtype=bool)
    chosen = []
    while bare.any():
        able = np.flatnonzero(holds[:, np.argmax(weights * bare)])
        chosen.append(int(able[gains[able].argmax()]))
        taken = bare & holds[chosen[-1]]
        gains -= holds[:, taken] @ weights[taken]
        bare &= ~taken
    counts = holds[chosen].sum(axis=0)
    for row in chosen[::-1]:
        if (counts[holds[row]] > 1).all():
            counts -= holds[row]
            chosen.remove(row)
    return chosen


def _fit_radii(centres: Array, radii: Array, pieces: Array) -> Array:
    """Give each triangle to the sphere that must grow least to hold all three of its corners."""
    needed = np.zeros(len(centres))
    for block in np.array_split(pieces, 1 + len(pieces) * len(centres) // 1_000_000):
        reach = cdist(block.reshape(-1, 3), centres).reshape(len(block), 3, -1).max(axis=1)
        owners = (reach - radii).argmin(axis=1)
        np.maximum.at(needed, owners, reach[np.arange(len(block)), owners])
    return np.column_stack((centres, np.ceil(needed * 1e4 + 0.5) / 1e4))[needed > 0]
