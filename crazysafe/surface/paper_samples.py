"""Where the paper recipe puts its samples: on the geometry itself, or on its inflated surface."""

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.normals import oriented_points
from crazysafe.geometry.shape import Geometry
from crazysafe.surface.clearance import Clearance
from crazysafe.surface.safety_samples import SafetySamples
from crazysafe.surface.settings import Counts

_CANDIDATES = 12_000  # at least; the samples are an evenly spread choice from them
_KEPT = 0.7
"""A point off the surface is of use only if all surfaces are this share of its offset away."""


def on_geometry(geometry: Geometry, offset: float, counts: Counts) -> SafetySamples:
    """The paper's samples. In a thin part, an inner one stops short of the far side."""
    points, normals = oriented_points(geometry, _candidates(counts), np.random.default_rng(0))
    outer = points + offset * normals
    depths, poking = np.full((len(points), 1), offset), np.arange(len(points))
    for _ in range(8):
        inner = points[poking] - depths[poking] * normals[poking]
        poking = poking[geometry.distance(inner) < 0.8 * depths[poking, 0]]
        depths[poking] *= 0.7
    outer = outer[geometry.distance(outer) > _KEPT * offset]
    return _chosen(points, outer, points - depths * normals, counts)


def on_inflated(clearance: Clearance, offset: float, counts: Counts) -> SafetySamples:
    """The same on the surface that the robot's centre can touch. No normals are needed.

    Some inner samples go deep into thick parts, where the variance would otherwise make h positive.
    """
    rng, most, spacing = np.random.default_rng(0), _candidates(counts), clearance.grid.spacing
    near = clearance.scatter(lambda level: 1e9 * (np.abs(level - spacing / 2) < spacing), most, rng)
    distance, nearest = clearance.geometry.closest(near)
    normals = (near - nearest) / np.maximum(distance, 1e-100)[:, None]
    points = near - clearance(near)[:, None] * normals
    landed = np.abs(clearance(points)) < 0.002
    points, normals = points[landed], normals[landed]
    outer, inner = points + offset * normals, points - min(offset, clearance.radius) * normals
    deep = clearance.scatter(lambda level: 1e9 * (level < -2 * offset), most // 4, rng)
    return _chosen(
        points, outer[clearance(outer) > _KEPT * offset], np.vstack([inner, deep]), counts
    )


def _candidates(counts: Counts) -> int:
    return max(_CANDIDATES, 4 * max(counts))


def _chosen(surface: Array, outer: Array, inner: Array, counts: Counts) -> SafetySamples:
    if not len(outer):
        raise InputError("no sample outside the geometry is free of it; lower --sample-offset")
    return SafetySamples.among(surface, outer, inner, counts)
