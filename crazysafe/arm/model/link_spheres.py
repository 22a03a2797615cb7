"""The spheres of each link: around its collision geometry, or around tubes between its joints."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from crazysafe.arm.model.cover import cover, cover_segment, exposure
from crazysafe.arm.model.description import Description, Solid
from crazysafe.arm.model.solids import triangles
from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.progress import Progress

MAX_SPHERES = 2000
REMEDY = "`link_radius` under `arm` would cover the arm with tubes instead"

_HAIR = 0.001  # m by which a shape may stand out of its tube


class Tubes(NamedTuple):
    """What came of checking tubes against the links' geometry."""

    checked: set[str]
    """The links that are known to lie inside their spheres."""
    widened: dict[str, float]
    """Those of them that needed more than the tubes, each with how far it stood out, m."""
    surfaces: dict[tuple[str, int], Array]
    """By link and row, the triangles in the link's frame for which a sphere was added."""


def collision_spheres(
    description: Description, folder: Path, progress: Progress
) -> dict[str, Array]:
    """It stops soon after `MAX_SPHERES`. The URDF lies in `folder`."""
    solid_links = {name: link.solids for name, link in description.links.items() if link.solids}
    spheres, count = {}, 0
    for done, (name, solids) in enumerate(solid_links.items(), 1):
        rows = []
        for solid in solids:
            if count > MAX_SPHERES:
                break
            try:
                rows.append(_cover(solid, _shape(solid, folder, _joints(description, name))))
            except InputError as error:
                raise InputError(f"link {name!r}: {error}. {REMEDY}") from error
            count += len(rows[-1])
        if rows:
            spheres[name] = np.vstack(rows)
        if any(solid.kind != "sphere" for solid in solids):
            progress("Covering the links", done / len(solid_links))
    return spheres


def tube_spheres(
    description: Description, radius: float, folder: Path, progress: Progress
) -> tuple[dict[str, Array], Tubes]:
    """Whatever stands out of a tube is covered too: by <collision>, or failing that by <visual>."""
    spheres, tubes = (
        {name: _tube(description, name, radius) for name in description.links},
        Tubes(set(), {}, {}),
    )
    for done, (name, link) in enumerate(description.links.items(), 1):
        for solids in filter(None, (link.solids, link.looks)):
            with suppress(InputError):
                shapes = [(s, _shape(s, folder, _joints(description, name))) for s in solids]
                spare = MAX_SPHERES - sum(map(len, spheres.values()))
                spheres[name], out, surfaces = _widened(spheres[name], shapes, spare)
                tubes.surfaces.update({(name, row): each for row, each in surfaces.items()})
                tubes.checked.add(name)
                tubes.widened.update({name: out} if out > _HAIR else {})
                progress("Checking the tubes", done / len(description.links))
                break
    return spheres, tubes


def link_triangles(description: Description, link: str, solid: Solid, folder: Path) -> Array:
    """A box, cylinder or mesh of a link, in the link's frame, shape (n, 3, 3)."""
    return _in_link(solid, triangles(solid, folder, _in_frame(solid, _joints(description, link))))


def _widened(
    tube: Array, shapes: list[tuple[Solid, Array]], spare: int
) -> tuple[Array, float, dict[int, Array]]:
    rows, most, surfaces = tube, 0.0, dict[int, Array]()
    for solid, shape in shapes:
        inner = np.column_stack((_in_frame(solid, tube[:, :3]), tube[:, 3]))
        if shape.ndim == 3:
            out = exposure(shape, inner)
        else:
            out = (cdist(shape[:, :3], inner[:, :3]) + shape[:, 3:] - inner[:, 3]).min(axis=1).max()
        if out > _HAIR:
            first, rows = len(rows), np.vstack((rows, _cover(solid, shape)))
            if len(rows) - len(tube) > spare:
                raise InputError("it needs too many spheres")
            if shape.ndim == 3:
                surfaces |= dict.fromkeys(range(first, len(rows)), _in_link(solid, shape))
        most = max(most, out)
    return rows, most, surfaces


def _shape(solid: Solid, folder: Path, joints: Array) -> Array:
    """In the solid's own frame: spheres of shape (n, 4), or triangles of shape (n, 3, 3)."""
    if solid.kind == "sphere":
        return np.array([[0.0, 0.0, 0.0, solid.size[0]]])
    if solid.kind == "capsule":
        end = np.array([0.0, 0.0, solid.size[1] / 2])
        return cover_segment(-end, end, max(solid.size[0], 1e-3))
    return triangles(solid, folder, _in_frame(solid, joints))


def _cover(solid: Solid, shape: Array) -> Array:
    rows = cover(shape) if shape.ndim == 3 else shape
    return np.column_stack((_in_link(solid, rows[:, :3]), rows[:, 3]))


def _in_link(solid: Solid, points: Array) -> Array:
    link_from_solid = solid.origin.matrix()
    return points @ link_from_solid[:3, :3].T + link_from_solid[:3, 3]


def _in_frame(solid: Solid, in_link: Array) -> Array:
    link_from_solid = solid.origin.matrix()
    return (in_link - link_from_solid[:3, 3]) @ link_from_solid[:3, :3]


def _joints(description: Description, link: str) -> Array:
    """In the link's frame: its origin, and that of each joint on it."""
    return np.array(
        [(0.0, 0.0, 0.0), *(j.origin.xyz for j in description.joints if j.parent == link)]
    )


def _tube(description: Description, link: str, radius: float) -> Array:
    """From the link's origin to each joint on it, and along the travel of a slide."""
    ends = list(_joints(description, link))
    for joint in description.joints:
        if joint.child == link and joint.kind == "prismatic":
            ends += [-np.array(joint.axis) * end for end in (joint.lower, joint.upper)]
    tubes = [cover_segment(ends[0], end, radius) for end in ends[1:] or ends]
    return np.unique(np.vstack(tubes), axis=0)
