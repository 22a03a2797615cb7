"""Cutting a large scene into overlapping pieces, each small enough for one GP."""

from collections.abc import Iterator

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.clip import clip, with_points
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.geometry.points.voxels import cells, rectangle
from crazysafe.geometry.shape import Geometry
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.proof.distances import distance_to

CELL = 0.15
"""The work of a fit is judged by how many cubes of this side, in metres, the surface touches."""
PIECE_CELLS, _PIECE_SIDE = 130, 2.5
_OVERLAP = 0.04
"""How far each piece reaches past a cut, in metres, so that its rounded edge leaves no groove."""
_CAP_SPACING = 0.04


def surface_cells(geometry: Geometry) -> Array:
    """A point in each cell that the geometry touches."""
    count = int(np.clip(4000 * np.prod(np.sort(geometry.extents + CELL)[1:]), 20_000, 300_000))
    points = sample_surface(geometry, count, np.random.default_rng(0))[0]
    points = np.vstack([points, geometry.vertices[:: 1 + len(geometry.vertices) // count]])
    return points[cells(points, CELL)[0]]


def split(geometry: Geometry) -> Iterator[Geometry]:
    """Pieces that together hold all of the geometry."""
    if not len(geometry.vertices):
        return
    points = surface_cells(geometry)
    if len(points) <= PIECE_CELLS and geometry.extents.max() <= _PIECE_SIDE:
        yield geometry
        return
    axis, at = _best_cut(points, geometry.bounds)
    for side in (-1, 1):
        yield from split(clip(geometry, axis, at - side * _OVERLAP, side))


def _best_cut(points: Array, box: Array) -> tuple[int, float]:
    """The plane that crosses little, so a gap between objects if there is one, near the middle."""
    options = []
    extents = box[1] - box[0]
    for axis in np.flatnonzero(extents >= 0.4 * extents.max()).tolist():
        along = np.sort(points[:, axis])
        places = box[0, axis] + extents[axis] * np.linspace(0.2, 0.8, 41)
        before, middle, after = (np.searchsorted(along, places + d) for d in (-CELL, 0, CELL))
        shares = np.stack([middle, len(along) - middle]) / PIECE_CELLS
        costs = (after - before) / PIECE_CELLS + 0.5 * np.ceil(1.1 * shares).sum(axis=0)
        costs += 0.2 * np.abs(shares[0] - shares[1]) / shares.sum(axis=0)
        costs += 0.3 * (1 - extents[axis] / extents.max())
        options.append((costs.min(), axis, float(places[costs.argmin()])))
    return min(options)[1:]


def capped(piece: Geometry, whole: Clearance) -> Geometry:
    """Close the piece where it was cut out of a solid, so that the inside stays solid."""
    caps, steps = [], np.arange(0.0, whole.radius + 2.1 * whole.grid.spacing, whole.grid.spacing)
    for axis, edge in enumerate(np.diag(piece.extents)):
        sides = np.delete(np.diag(piece.extents), axis, axis=0)
        for corner, inward in ((piece.bounds[0], 1), (piece.bounds[0] + edge, -1)):
            points = rectangle(corner, sides, _CAP_SPACING)
            inside = [whole.in_pocket(points + inward * step * np.eye(3)[axis]) for step in steps]
            rows = np.any(inside, axis=0)
            points, within = points[rows], inside[0][rows]
            # A solid that stood on the floor was closed by it, and that has been taken away.
            bared = distance_to(whole.geometry, points) < distance_to(piece, points) - 0.02
            caps.append(points[within | bared])
    return with_points(piece, np.vstack(caps))
