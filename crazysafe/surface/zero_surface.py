"""The outer zero surface of a barrier as a mesh, and its Chamfer distance to the geometry."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage
from skimage import measure

from crazysafe.arrays import Array
from crazysafe.geometry.sampling import sample_surface
from crazysafe.geometry.shape import Geometry
from crazysafe.progress import Progress, silent
from crazysafe.surface.barrier import Barrier
from crazysafe.surface.grid import Grid, padded
from crazysafe.surface.model import Model

_CELLS = 110  # along the longest side
_FINEST, _COARSEST = 0.0001, 0.02  # metres
_MOST_NODES = 8_000_000
_STRIDE = 4  # nodes between those of the first pass
_CHAMFER_POINTS = 30_000


def zero_surface(model: Model, progress: Progress = silent) -> Geometry | None:
    """The part of h = 0 that can be reached from outside, wound outward; None if there is none."""
    box = _box(model)
    spacing = float(np.clip(np.max(box[1] - box[0]) / _CELLS, _FINEST, _COARSEST))
    return surface_in_box(model.parts, box, spacing, progress)


def surface_in_box(
    parts: Sequence[Barrier], box: Array, spacing: float, progress: Progress = silent
) -> Geometry | None:
    """The same for the least of some barriers, on a grid of `spacing` metres; closed at the box."""
    progress("Meshing", 0.0)
    grid = Grid.over(box, spacing, _MOST_NODES)
    seeds = np.vstack([part.posterior.inputs for part in parts])
    h = _trace(lambda p: np.minimum.reduce([part.h(p) for part in parts]), grid, seeds, progress)
    h = np.pad(h, 1, constant_values=np.abs(h).max() + 1.0)
    progress("Meshing", 1.0)
    regions = ndimage.label(h >= 0)[0]
    h = np.where((regions == regions[0, 0, 0]) | (h < 0), h, -h - 1e-9)
    if h.min() >= 0:
        return None
    vertices, faces, _, _ = measure.marching_cubes(h, 0.0, allow_degenerate=False)
    vertices = grid.origin + grid.spacing * (vertices.astype(np.float64) - 1)
    return Geometry(vertices, faces.astype(np.int64))


def chamfer(first: Geometry | None, second: Geometry) -> float:
    """The mean distance from each surface to the nearest point of the other, added up, in m."""
    if first is None:
        return math.inf
    rng = np.random.default_rng(0)
    return sum(
        float(other.distance(sample_surface(one, _CHAMFER_POINTS, rng)[0]).mean())
        for one, other in ((first, second), (second, first))
    )


def describe_chamfer(distance: float) -> str:
    if math.isinf(distance):
        return "none: there is no zero surface, since h > 0 at every point tried"
    return f"{distance:.4f} m between the outer zero surface and the geometry"


def _box(model: Model) -> Array:
    """Around the geometry and all of {h < 0}, or as much of that as is near the geometry."""
    size = float(model.geometry.extents.max()) + 2 * model.radius
    near = padded(model.geometry.bounds, model.radius + 0.03 * size)
    far = padded(near, size / 2)
    corners = np.vstack([near, *(np.clip(part.bounds, *far) for part in model.parts)])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _trace(h: Callable[[Array], Array], grid: Grid, seeds: Array, progress: Progress) -> Array:
    """h on the grid: exact on both sides of every change of sign, and interpolated elsewhere.

    It starts from a coarse grid and from the nodes nearest to `seeds`, and follows the surface.
    """
    shape = np.array(grid.shape)
    coarse = Grid(grid.origin, _STRIDE * grid.spacing, tuple(((shape - 2) // _STRIDE + 2).tolist()))
    values = ndimage.affine_transform(
        h(coarse.nodes()).reshape(coarse.shape), [1 / _STRIDE] * 3, 0.0, grid.shape, order=1
    )
    exact, wanted = np.zeros(grid.shape, dtype=bool), np.zeros(grid.shape, dtype=bool)
    nearest = np.rint((seeds - grid.origin) / grid.spacing).astype(np.int64)
    wanted[tuple(np.clip(nearest, 0, shape - 1).T)] = True
    left = 1.0
    while wanted.any():
        values[wanted] = h(grid.origin + grid.spacing * np.argwhere(wanted))
        exact |= wanted
        wanted = _beside_a_crossing(values < 0) & ~exact
        progress("Meshing", 1 - (left := 0.8 * left))
    return values


def _beside_a_crossing(inside: np.ndarray) -> np.ndarray:
    beside = np.zeros_like(inside)
    for axis in range(3):
        signs, marks = np.moveaxis(inside, axis, 0), np.moveaxis(beside, axis, 0)
        crossing = signs[1:] != signs[:-1]
        marks[1:] |= crossing
        marks[:-1] |= crossing
    return beside
