"""glTF 2 and GLB: every mesh of the default scene, where its node puts it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.formats.assembly import Assembly
from crazysafe.geometry.formats.gltf.asset import MESHOPT, Asset, normalized
from crazysafe.geometry.formats.numbers import library_errors
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.polygons import fan, strip
from crazysafe.geometry.shape import Geometry

_POINTS, _LINES, _LINE_LOOP, _LINE_STRIP, _TRIANGLES, _STRIP, _FAN = range(7)
# Extensions that are understood, or that change only how a surface looks.
_HARMLESS = ("KHR_mesh_quantization", "KHR_materials", "KHR_texture", "EXT_texture", "KHR_lights")
_DRACO = "KHR_draco_mesh_compression"
_NEVER_OPTIONAL = ("EXT_mesh_gpu_instancing", "KHR_gaussian_splatting")


def read_gltf(data: bytes, folder: Path) -> Geometry:
    with library_errors("glTF"):
        asset = Asset(data, folder)
        _check_extensions(asset.json)
        return _assemble(asset)


def _check_extensions(root: Any) -> None:
    known = (*_HARMLESS, *MESHOPT, _DRACO)
    needed = [name for name in root.get("extensionsRequired", []) if not name.startswith(known)]
    needed += [name for name in root.get("extensionsUsed", []) if name in _NEVER_OPTIONAL]
    if needed:
        raise InputError(f"the extension {needed[0]} cannot be read; export without it, or as PLY")


def _assemble(asset: Asset) -> Geometry:
    assembly, skipped = Assembly(), 0
    for node, transform in _placed_nodes(asset):
        for primitive in _primitives(asset, node):
            if "POSITION" not in primitive["attributes"]:  # the standard says not to draw it
                skipped += 1
                continue
            read = _from_draco if _DRACO in primitive.get("extensions", {}) else _from_accessors
            local, triangles = read(asset, primitive)
            loose = primitive.get("mode") == _POINTS
            assembly.add(local.astype(np.float64), triangles, transform, loose)
    notes = [f"primitives without positions are skipped: {skipped}"] if skipped else []
    return assembly.geometry().noting(*notes)


def _from_accessors(asset: Asset, primitive: Any) -> tuple[np.ndarray, Indices]:
    local = asset.array(primitive["attributes"]["POSITION"], "VEC3")
    return local, _triangles(asset, primitive, len(local))


def _from_draco(asset: Asset, primitive: Any) -> tuple[np.ndarray, Indices]:
    """Checked against the accessors, which still state the counts and the bounds."""
    import DracoPy

    packed = primitive["extensions"][_DRACO]
    accessor = asset.item("accessors", primitive["attributes"]["POSITION"])
    corners = (
        asset.item("accessors", primitive["indices"])["count"] if "indices" in primitive else 0
    )
    check_count(accessor["count"], "points")
    check_count(corners // 3, "triangles")
    mesh = DracoPy.decode(bytes(asset.view(packed["bufferView"])))
    local = np.asarray(mesh.get_attribute_by_unique_id(packed["attributes"]["POSITION"])["data"])
    if primitive.get("mode") == _POINTS:
        faces = np.arange(len(local)).repeat(3).reshape(-1, 3)
    else:
        faces = np.asarray(mesh.faces, dtype=np.int64).reshape(-1, 3)
    box = np.array([local.min(axis=0), local.max(axis=0)], dtype=np.float64)
    stated = np.array([accessor.get("min", box[0]), accessor.get("max", box[1])])
    # Encoders round the positions and drop faces of no area, and may keep the old figures.
    if np.abs(box - stated).max() > 0.05 * np.ptp(stated, axis=0).max() or 2 * faces.size < corners:
        raise InputError("it is damaged: a Draco mesh does not have the size that is stated for it")
    return normalized(local, accessor), faces


def _placed_nodes(asset: Asset) -> Iterator[tuple[Any, Array]]:
    """Each node of the scene, with its transform to the world."""
    if asset.json.get("scenes"):
        roots = asset.item("scenes", asset.json.get("scene", 0)).get("nodes", [])
    else:
        nodes = asset.json.get("nodes", [])
        children = {child for node in nodes for child in node.get("children", [])}
        roots = [index for index in range(len(nodes)) if index not in children]
    pending, seen = [(index, np.eye(4)) for index in roots], set()
    while pending:
        index, parent = pending.pop()
        if index in seen:
            raise InputError(f"it is damaged: nodes[{index}] has two parents, or is its own")
        seen.add(index)
        node = asset.item("nodes", index)
        transform = parent @ _local_transform(node)
        pending += [(child, transform) for child in node.get("children", [])]
        yield node, transform


def _local_transform(node: Any) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=np.float64).reshape(4, 4).T
    transform = np.eye(4)
    if "rotation" in node:
        from scipy.spatial.transform import Rotation

        transform[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix()
    transform[:3, :3] *= np.reshape(node.get("scale", (1, 1, 1)), 3)
    transform[:3, 3] = np.reshape(node.get("translation", (0, 0, 0)), 3)
    return transform


def _primitives(asset: Asset, node: Any) -> list[Any]:
    if "mesh" not in node:
        return []
    mesh = asset.item("meshes", node["mesh"])
    if "skin" in node or any(node.get("weights", mesh.get("weights", []))):
        raise InputError("a mesh is posed by a skeleton or morph targets; apply them, then export")
    return list(mesh["primitives"])


def _triangles(asset: Asset, primitive: Any, vertex_count: int) -> Indices:
    """A primitive's triangles; points and wires become triangles of no area."""
    order = np.arange(vertex_count)
    if "indices" in primitive:
        order = asset.array(primitive["indices"], "SCALAR")[:, 0].astype(np.int64)
    mode = primitive.get("mode", _TRIANGLES)
    if mode == _TRIANGLES:
        return order.reshape(-1, 3)
    if mode == _STRIP:
        return strip(order)
    if mode == _FAN:
        return fan(order)
    starts, ends = {
        _POINTS: (order, order),
        _LINES: (order[::2], order[1::2]),
        _LINE_LOOP: (order, np.roll(order, -1)),
        _LINE_STRIP: (order[:-1], order[1:]),
    }[mode]
    return np.column_stack([starts, ends, ends])
