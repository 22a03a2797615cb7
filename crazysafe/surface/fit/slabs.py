"""A room's floor, walls and ceiling, found as the flat layers that have nothing behind."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.clip import select, soup
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.geometry.points.voxels import cells, rectangle
from crazysafe.geometry.shape import Geometry
from crazysafe.surface.floor import Floor
from crazysafe.surface.proof.distances import distance_to

_CELL = 0.1
_LEAST_AREA, _LEAST_FLOOR = 3.0, 6.0  # m²
_NARROWEST_FLOOR, _LOWEST_ROOM, _WIDEST_SOLID = 2.2, 1.8, 3.5  # metres
_LAYER = 0.06  # the most, in metres, by which a rough surface stands out from its plane
_SMOOTH, _RELIEF = 0.01, 0.12  # a mesh that is rougher is a scan; a wall of it takes in this much
_DEEPEST = 0.3  # a scanned wall that is less flat is fitted faster in pieces
_THICKEST = 0.4  # metres between the two faces of a wall
_LONGEST = 6.5  # metres along a side of one part
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Slab:
    """A box that holds a floor or a wall."""

    corner: Array
    sides: Array
    """Its face is corner + s·sides[0] + t·sides[1], for s and t from 0 to 1."""
    normal: Array
    """Toward the room."""
    thickness: float
    """How far behind the face the geometry reaches, in metres."""
    slack: float
    """How far the face stands in front of the surface's mean plane, in metres."""
    layer: Geometry | None = None
    """The faces that it holds, if they are a scan's, and too uneven to be taken as flat."""

    @cached_property
    def lengths(self) -> Array:
        return np.linalg.norm(self.sides, axis=1)

    @cached_property
    def middle(self) -> Array:
        """Of its face."""
        return self.corner + self.sides.sum(axis=0) / 2

    def to_world(self, local: Array) -> Array:
        """From metres along its two sides from the middle of its face, and up from that."""
        return self.middle + local @ self._frame

    def to_local(self, points: Array) -> Array:
        return (points - self.middle) @ self._frame.T

    @cached_property
    def _frame(self) -> Array:
        return np.vstack([self.sides / self.lengths[:, None], self.normal])

    def face_points(self, spacing: float) -> Array:
        return rectangle(self.corner, self.sides, spacing)

    def tiles(self) -> Iterator["Slab"]:
        """Slabs, each small enough for one GP, that together make up this one."""
        counts = np.ceil(self.lengths / _LONGEST).astype(int)
        sides = self.sides / counts[:, None]
        for index in np.ndindex(*counts):
            yield replace(self, corner=self.corner + np.array(index) @ sides, sides=sides)

    def as_floor(self) -> Floor:
        """The tag of a model whose first parts are this slab's tiles."""
        return Floor.of_tiles([tile.middle for tile in self.tiles()], self.normal, self.slack)


def find_slabs(scene: Geometry, radius: float) -> tuple[list[Slab], Geometry]:
    """The slabs, and the geometry that lies in none. The first is the floor, or there is none."""
    if np.prod(scene.extents[:2]) < _LEAST_FLOOR:
        return [], scene
    points = sample_surface(scene, 400_000, np.random.default_rng(0))[0]
    points = points[cells(points, _CELL)[0]]
    bottom, top = np.quantile(points[:, 2], [0.002, 0.998])
    slabs: list[Slab] = []
    rest = scene
    for normal, level, roughness in _planes(points):
        is_rough = not scene.is_cloud and roughness > _SMOOTH
        reach = _RELIEF if is_rough and slabs else roughness
        heights = rest.vertices @ normal - level - reach
        near = (heights <= 0) & (heights >= -_THICKEST - 2 * _LAYER)
        # A scan has holes wherever something stood in the way, but a drawn mesh's door is meant.
        needed = 1.0 if slabs and not (scene.is_cloud or is_rough) else 0.5
        for chosen in _cores(rest, near) if scene.is_cloud and not slabs else [near]:
            inside, outside = select(rest, chosen)
            slab = _slab_around(inside.vertices, normal, level)
            if slab and _closed_share(slab, scene, radius, is_rough) >= needed:
                slabs, rest = [*slabs, replace(slab, layer=inside if is_rough else None)], outside
                break
        if not slabs or not _is_floor(slabs[0], bottom, top):
            return [], scene
        if top - bottom < _LOWEST_ROOM:
            break
    # A small closed shell with nothing in it may as well be a solid, with the robot outside.
    bare = len(slabs) >= 6 and len(rest.vertices) <= 0.001 * len(scene.vertices)
    if bare and slabs[0].lengths.min() < _WIDEST_SOLID:
        return [], scene
    return _share_corners(slabs), rest


def without_deep_walls(slabs: list[Slab], rest: Geometry) -> tuple[list[Slab], Geometry]:
    """Give the faces of a scan's most uneven walls back to the rest."""
    deep = [slab for slab in slabs[1:] if slab.layer and slab.thickness > _DEEPEST]
    meshes = (rest, *(slab.layer for slab in deep if slab.layer))
    rest = soup(np.vstack([each.vertices[each.faces] for each in meshes])) if deep else rest
    return [slab for slab in slabs if slab not in deep], rest


def _share_corners(slabs: list[Slab]) -> list[Slab]:
    """Move each face of a layer to the nearest layer that can hold it, so that none has a lip."""
    rough = [slab for slab in slabs if slab.layer]
    if len(rough) < 2:
        return slabs
    layers = [slab.layer.vertices[slab.layer.faces] for slab in rough if slab.layer]
    corners, gaps = np.vstack(layers), []
    for slab in rough:
        local = slab.to_local(corners)
        low, high = (*-slab.lengths / 2, -slab.thickness), (*slab.lengths / 2, 0.0)
        fits = (np.abs(local - np.clip(local, low, high)) < 1e-9).all(axis=(1, 2))
        gaps.append(np.where(fits, np.abs(local[..., 2].mean(axis=1) + slab.slack), np.inf))
    homes = np.argmin(gaps, axis=0)
    shared = {slab: replace(slab, layer=soup(corners[homes == i])) for i, slab in enumerate(rough)}
    return [shared.get(slab, slab) for slab in slabs]


def _cores(cloud: Geometry, near: np.ndarray) -> Iterator[np.ndarray]:
    """The points of a floor; then fewer of its outskirts, which a scanner saw through a door."""
    yield near
    if near.any():
        spots = cloud.vertices[near][cells(cloud.vertices[near], _CELL)[0], :2]
        for share in (0.01, 0.03, 0.06, 0.1):
            low, high = np.quantile(spots, [share, 1 - share], axis=0)
            yield near & ((low <= cloud.vertices[:, :2]) & (cloud.vertices[:, :2] <= high)).all(1)


def _is_floor(slab: Slab, bottom: float, top: float) -> bool:
    """Wide, at the bottom, and with something on it: not a roof or the top of a table."""
    level = slab.middle[2]
    wide = slab.lengths.prod() >= _LEAST_FLOOR and slab.lengths.min() >= _NARROWEST_FLOOR
    return bool(wide and level < bottom + _THICKEST and top > level + 0.2)


def _planes(points: Array) -> Iterator[tuple[Array, float, float]]:
    """The floor and then each other plane with little behind it: normal, level and roughness."""
    angles = np.radians(np.arange(0, 360, 1.0))
    normals = np.vstack([_UP, -_UP, np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])])
    counts, levels = np.array([_outer_layer(points @ normal) for normal in normals]).T
    best = 0
    while counts[best] * _CELL**2 >= _LEAST_AREA:
        yield _refined(points, normals[best], levels[best])
        counts[normals @ normals[best] > math.cos(math.radians(20))] = 0
        best = int(counts.argmax())


def _outer_layer(heights: Array) -> tuple[int, float]:
    """The count and the level of the densest layer at the low end; of two, the inner one."""
    low = np.quantile(heights, 0.02)
    near = np.sort(heights[heights < low + _THICKEST + _LAYER])
    levels = low + np.arange(-0.02, _THICKEST, 0.02)
    counts = np.searchsorted(near, levels + 0.03) - np.searchsorted(near, levels - 0.03)
    inner = np.flatnonzero(counts >= 0.75 * counts.max())[-1]
    first = max(inner - 3, 0)
    peak = first + counts[first : inner + 1].argmax()
    return counts[peak], levels[peak]


def _refined(points: Array, normal: Array, level: float) -> tuple[Array, float, float]:
    """Fit the plane to its layer, leaving out more and more of what merely touches it."""
    layer = points[np.abs(points @ normal - level) < _LAYER]
    rows = np.abs(layer @ normal - level) <= 0.035
    for _ in range(8):
        middle = layer[rows].mean(axis=0)
        fitted = np.linalg.svd(layer[rows] - middle, full_matrices=False)[2][2]
        errors = np.abs((layer - middle) @ fitted)
        spread = 1.5 * float(np.median(errors)) + 1e-5
        rows = errors <= 2.5 * spread
    fitted *= np.sign(fitted @ normal)
    return fitted, float(middle @ fitted), min(5 * spread, _LAYER)


def _slab_around(points: Array, normal: Array, level: float) -> Slab | None:
    """The smallest slab that holds the points."""
    if not len(points):
        return None
    across = np.cross(normal, _UP if abs(normal[2]) < 0.5 else (0.0, 1.0, 0.0))
    across /= np.linalg.norm(across)
    basis, few = np.array([across, np.cross(normal, across)]), points[:: 1 + len(points) // 2000]
    turns = [
        np.array([[math.cos(a), math.sin(a)], [-math.sin(a), math.cos(a)]]) @ basis
        for a in np.radians(np.arange(0, 90, 0.5))
    ]
    axes = min(turns, key=lambda axes: np.ptp(few @ axes.T, axis=0).prod())
    flat = points @ axes.T
    low, sizes = flat.min(axis=0), np.ptp(flat, axis=0)
    if sizes.prod() < _LEAST_AREA or sizes.min() < 0.5:
        return None
    heights = points @ normal
    front, thickness = heights.max(), float(np.ptp(heights))
    slack = max(float(front - level), 0.0)
    return Slab(low @ axes + front * normal, sizes[:, None] * axes, normal, thickness, slack)


def _closed_share(slab: Slab, scene: Geometry, radius: float, is_rough: bool) -> float:
    """The share of the face, away from its rim, that the robot could not pass through."""
    inset = 0.05 * slab.sides / slab.lengths[:, None]
    points = rectangle(slab.corner + inset.sum(axis=0), slab.sides - 2 * inset, _CELL)
    reach = radius + (_RELIEF if is_rough else _LAYER / 2)
    return float(np.mean(distance_to(scene, points - slab.slack * slab.normal) < reach))
