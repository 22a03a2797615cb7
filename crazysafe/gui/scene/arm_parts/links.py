"""The shape of each link: its <visual>, or else its <collision>, or else capsules."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from crazysafe.arm.model.description import Description, Link, Solid
from crazysafe.arm.model.link_spheres import link_triangles
from crazysafe.arm.model.robot import Robot
from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.simplify import simplified
from crazysafe.gui.scene.arm_parts.capsules import capsules
from crazysafe.gui.scene.drawables import moved
from crazysafe.gui.scene.shapes import capsule, lathe, merged

_MOST_FACES, _LEAST_FACES = 40_000, 300  # of the arm, and for a link
_MOST_SOLIDS = 200  # in a link
_SIDES = 24
_SLIMMER = 0.86, 0.84, 0.82
"""Spheres stand out of a link. Two capsules of one radius would flicker where they meet."""
_CREASE = math.cos(math.radians(50))


def link_shapes(robot: Robot, folder: Path) -> dict[str, Geometry]:
    """Each in its link's frame. The URDF lies in `folder`, and a mesh that fails is passed over."""
    links, mounts = robot.kinematics.description.links, robot.kinematics.mounts
    solid_links = sum(link != Link() for link in links.values())
    most = max(_MOST_FACES // max(solid_links, 1), _LEAST_FACES)
    shapes = {name: shape for name in links if (shape := _own_shape(robot, name, folder, most))}
    shaped = {mounts[name].body for name in shapes}
    for index, (name, spheres) in enumerate(robot.spheres.items()):
        is_frame = links[name] == Link() and mounts[name].body in shaped  # with only a tube
        if name not in shapes and not is_frame:
            sides = _SIDES if len(fitted := capsules(spheres)) < 4 else _SIDES // 2
            slim = _SLIMMER[index % len(_SLIMMER)]
            shapes[name] = merged(capsule(a, b, slim * radius, sides) for a, b, radius in fitted)
    return {name: shapes[name] for name in links if name in shapes}


def balls(spheres: Array, sides: int) -> Geometry:
    """For rows of x, y, z and radius."""
    unit = capsule(np.zeros(3), np.zeros(3), 1.0, sides)
    return merged(Geometry(row[:3] + row[3] * unit.vertices, unit.faces) for row in spheres)


def _own_shape(robot: Robot, name: str, folder: Path, most: int) -> Geometry | None:
    description = robot.kinematics.description
    link = description.links[name]
    is_cover = all(solid.kind == "sphere" for solid in link.solids)
    for solids in (link.looks, () if is_cover else link.solids):
        if not 0 < len(solids) <= _MOST_SOLIDS:
            continue
        with suppress(InputError):
            whole = merged(_solid(description, name, solid, folder) for solid in solids)
            if name not in robot.spheres or _fills(whole, robot.spheres[name]):
                return _creased(simplified(whole, most))
    return None


def _fills(shape: Geometry, spheres: Array) -> bool:
    """Not so for a mesh in a wrong unit or place, which would leave the link unseen."""
    centres = spheres[:, :3]
    gaps = np.linalg.norm(centres - centres.clip(*shape.bounds), axis=1)
    return shape.extents.max() > spheres[:, 3].max() / 10 and np.mean(gaps <= spheres[:, 3]) >= 0.5


def _solid(description: Description, link: str, solid: Solid, folder: Path) -> Geometry:
    if solid.kind in ("mesh", "box"):
        corners = link_triangles(description, link, solid, folder).reshape(-1, 3)
        vertices, faces = np.unique(corners, axis=0, return_inverse=True)
        return Geometry(vertices, faces.reshape(-1, 3))
    radius, half = solid.size[0], 0.0 if solid.kind == "sphere" else solid.size[1] / 2
    if solid.kind == "cylinder":
        profile = [(0, -half), (radius, -half), (radius, half), (0, half)]
        shape = lathe(profile, [0, 0, 0], [0, 0, 1], _SIDES)
    else:
        shape = capsule(np.array([0, 0, -half]), np.array([0, 0, half]), radius, _SIDES)
    return Geometry(moved(shape.vertices, solid.origin.matrix()), shape.faces)


def _creased(shape: Geometry) -> Geometry:
    """With vertices shared only across gentle edges, so that shading keeps the sharp ones."""
    a, b, c = shape.vertices[shape.faces].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    areas = np.linalg.norm(normals, axis=1)
    starts, ends = shape.faces.ravel(), np.roll(shape.faces, -1, axis=1).ravel()
    keys, wanted = starts * len(shape.vertices) + ends, ends * len(shape.vertices) + starts
    order = np.argsort(keys)
    twins = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
    ours, theirs = np.arange(len(keys)) // 3, twins // 3
    cosines = np.einsum("ni,ni->n", normals[ours], normals[theirs])
    gentle = np.flatnonzero(
        (keys[twins] == wanted) & (cosines >= _CREASE * areas[ours] * areas[theirs])
    )
    same = 3 * theirs + (twins + 1) % 3  # the corner at which an edge starts, in the other face
    joins = coo_array((np.ones(len(gentle)), (gentle, same[gentle])), (len(keys), len(keys)))
    groups = connected_components(joins, directed=False)[1].astype(np.int64)
    first = np.unique(groups, return_index=True)[1]
    return Geometry(shape.vertices[starts[first]], groups.reshape(-1, 3))
