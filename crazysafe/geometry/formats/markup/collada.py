"""COLLADA, through pycollada: every mesh of the scene, where its nodes put it."""

import io
from dataclasses import replace
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.formats.assembly import Assembly
from crazysafe.geometry.formats.markup.collada_shape import shape_only
from crazysafe.geometry.formats.markup.document import MAX_DEPTH, fault, numbers, read_tree, written
from crazysafe.geometry.formats.numbers import library_errors
from crazysafe.geometry.polygons import triangulate
from crazysafe.geometry.shape import Geometry
from crazysafe.text import excerpt

_UP_AXES = {"X_UP": "x", "Y_UP": "y", "Z_UP": "z"}
_NAMESPACE = "http://www.collada.org/2005/11/COLLADASchema"


def read_collada(data: bytes) -> Geometry:
    """In the file's own coordinates, with the unit and the up axis that it states."""
    import collada

    root = read_tree(data)
    if root.tag != "COLLADA":
        raise InputError(f"it is not COLLADA: its XML begins with {excerpt(root.tag)}")
    unit, up = _conventions(root)
    with library_errors("COLLADA"):
        geometry = _assemble(collada.Collada(io.BytesIO(written(shape_only(root), _NAMESPACE))))
    notes = () if up else ("it states no up axis; add --up y if the height looks wrong",)
    return replace(geometry, unit=unit, up=up, notes=notes)


def _conventions(root: Element) -> tuple[float | None, str | None]:
    """The metres in its unit, and its up axis, where it states them."""
    unit, up = _stated(root.find("asset"))
    for tag in ("library_geometries", "library_nodes", "library_visual_scenes"):
        for asset in root.iterfind(f"{tag}//asset"):
            own_unit, own_up = _stated(asset)
            # The standard lets a part override these, and the common readers ignore that.
            if own_unit not in (None, unit or 1.0) or own_up not in (None, up or "y"):
                raise fault(asset, "a part has a unit or up axis of its own; export it again")
    return unit, up


def _stated(asset: Element | None) -> tuple[float | None, str | None]:
    if asset is None:
        return None, None
    metres, unit = None, asset.find("unit[@meter]")
    if unit is not None and (metres := float(numbers(unit, 1, "meter")[0])) <= 0:
        raise fault(unit, f"its unit must be longer than 0 m, not {metres:g}")
    axis = asset.findtext("up_axis", "").strip().upper()
    if axis and axis not in _UP_AXES:
        raise fault(asset, f"<up_axis> must be one of {', '.join(_UP_AXES)}, not {excerpt(axis)}")
    return metres, _UP_AXES.get(axis)


def _assemble(document: Any) -> Geometry:
    assembly, meshes_of = Assembly(), cache(lambda shape: list(map(_mesh, shape.primitives)))

    def place(node: Any, parent: Array, depth: int) -> None:
        assembly.count_placement()
        if depth > MAX_DEPTH:
            raise InputError(f"a node contains itself, or lies over {MAX_DEPTH} nodes deep")
        if hasattr(node, "geometry"):
            for mesh in meshes_of(node.geometry):
                assembly.add(*mesh, parent)
        else:
            for child in node.children:
                place(child, parent @ node.matrix, depth + 1)

    if document.scene is None and len(document.scenes) > 1:
        raise InputError(f"it has {len(document.scenes)} scenes, and no <scene> that chooses one")
    if document.scenes:
        for node in (document.scene or document.scenes[0]).nodes:
            place(node, np.eye(4), 0)
    else:
        for mesh in (mesh for shape in document.geometries for mesh in meshes_of(shape)):
            assembly.add(*mesh, np.eye(4))
    return assembly.geometry()


def _mesh(primitive: Any) -> tuple[Array, Indices]:
    """Its vertices and faces. pycollada's own triangles are fans, which fill concave corners."""
    indices = primitive.vertex_index
    used, corners = np.unique(indices.ravel(), return_inverse=True)
    sizes = primitive.vcounts if indices.ndim == 1 else np.full(len(indices), indices.shape[1])
    if used[0] < 0 or sizes.sum() != len(corners) or sizes.min() < 0:
        raise InputError(f"the {len(corners):,} corners of a mesh do not fit its faces")
    vertices = primitive.vertex[used].astype(np.float64)
    return vertices, triangulate(vertices, corners, sizes.astype(np.int64))
