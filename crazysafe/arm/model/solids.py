"""The triangles of a URDF's collision shapes."""

import math
import os
import re
from itertools import product
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from scipy.spatial import ConvexHull

from crazysafe.arm.model.description import Solid
from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.load import read_geometry
from crazysafe.geometry.placement import UP_ROTATIONS
from crazysafe.text import excerpt

_SIDES = 24
_THINNEST = 1e-4
_LONGEST = 4.0
_MISFIT = 0.03  # m


def triangles(solid: Solid, folder: Path, joints: Array) -> Array:
    """A box, cylinder or mesh in its own frame, shape (n, 3, 3).

    The URDF lies in `folder`. `joints` holds where the link's joints are in that frame.
    """
    corners = _mesh(solid, folder, joints) if solid.kind == "mesh" else _primitive(solid)
    if not (longest := np.ptp(corners, axis=(0, 1)).max()) <= _LONGEST:
        raise InputError(
            f"its {solid.kind} is {longest:.4g} m long, and the limit is {_LONGEST:g} m; "
            'a mesh in millimetres needs scale="0.001 0.001 0.001"'
        )
    return corners


def find_mesh(filename: str, folder: Path) -> Path:
    """The local file that a <mesh> names. Nothing is ever fetched."""
    written = re.sub(
        r"^(file://)?\$\(find ([\w-]+)\)", r"package://\2", filename.replace("\\", "/")
    )
    scheme, _, rest = written.rpartition("://")
    if scheme in ("package", "model"):
        candidates = _in_package(rest, folder)
    elif scheme in ("", "file"):
        candidates = [folder / rest, folder / unquote(rest)]
        if "/share/" in rest:  # xacro wrote down where the package was on the maker's machine
            candidates += _in_package(rest.rpartition("/share/")[2], folder)
    else:
        raise InputError(
            f"its mesh {excerpt(filename, 200)} is not a local file; "
            "download it, and name it by its path from the URDF"
        )
    for path in candidates:
        if os.path.isfile(path):  # noqa: PTH113, as Path's method raises on a name too long
            return path
    where = "above the URDF or on ROS_PACKAGE_PATH" if len(candidates) > 2 else f"from {folder}"
    raise InputError(
        f"its mesh {excerpt(filename, 200)} is not found {where}; "
        "copy the meshes along with the URDF, or correct the `filename`"
    )


def _in_package(path: str, folder: Path) -> list[Path]:
    """A package that was renamed or copied is still the folder around its URDF."""
    above = [folder, *folder.parents]
    by_name = [root / path for root in (*above, *_package_roots())]
    return by_name + [root / path.partition("/")[2] for root in above[:3]]


def _package_roots() -> list[Path]:
    def listed(variable: str) -> list[Path]:
        return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]

    return listed("ROS_PACKAGE_PATH") + [root / "share" for root in listed("AMENT_PREFIX_PATH")]


def _mesh(solid: Solid, folder: Path, joints: Array) -> Array:
    """In the unit that the file states.

    ROS ignores a file's up axis, so many files state a wrong one. It is only turned to z where
    that brings the link's joints much nearer to the mesh.
    """
    geometry = read_geometry(find_mesh(solid.filename, folder))
    if geometry.is_cloud:
        raise InputError(
            f"its mesh {excerpt(solid.filename, 200)} has no faces, only points; "
            "export it with its triangles"
        )

    def misfit(vertices: Array) -> float:
        return np.linalg.norm(joints - joints.clip(vertices.min(0), vertices.max(0)), axis=1).max()

    scale = (geometry.unit or 1.0) * np.array(solid.size)
    plain = geometry.vertices * scale
    turned = geometry.vertices @ UP_ROTATIONS[geometry.up or "z"].T * scale
    return (turned if misfit(turned) < misfit(plain) - _MISFIT else plain)[geometry.faces]


def _primitive(solid: Solid) -> Array:
    size = np.maximum(solid.size, _THINNEST)
    if solid.kind == "box":
        points = np.array(list(product((-0.5, 0.5), repeat=3))) * size
    else:  # the prism around the cylinder
        radius = size[0] / math.cos(math.pi / _SIDES)
        angles = np.arange(_SIDES) * math.tau / _SIDES
        ring = radius * np.column_stack((np.cos(angles), np.sin(angles)))
        points = np.array([(*xy, z) for xy in ring for z in (-size[1] / 2, size[1] / 2)])
    return points[ConvexHull(points).simplices]
