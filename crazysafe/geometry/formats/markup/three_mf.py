"""3MF, through lib3mf: every item of the build, in the unit that the file states."""

import io
import zipfile
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.formats.assembly import Assembly
from crazysafe.geometry.formats.markup.document import MAX_DEPTH
from crazysafe.geometry.formats.numbers import library_errors
from crazysafe.geometry.limits import MAX_FILE_BYTES, check_count
from crazysafe.geometry.shape import Geometry

_METRES = (1e-6, 0.001, 0.01, 0.0254, 0.3048, 1.0)  # in the order of lib3mf's ModelUnit


def read_3mf(data: bytes) -> Geometry:
    try:
        import lib3mf
    except ImportError as error:
        raise InputError(
            "3MF needs lib3mf, which has no build for Linux on ARM; export it as STL, "
            "or fit it on another computer"
        ) from error
    with library_errors("3MF"):
        promised = _count_triangles(data)
        model = lib3mf.get_wrapper().CreateModel()
        reader = model.QueryReader("3mf")
        reader.ReadFromBuffer(data)
        # The reader passes over a face that it cannot use, with only a warning.
        meshes = _each(model.GetMeshObjects(), "GetCurrentMeshObject")
        if (found := sum(each.GetTriangleCount() for each in meshes)) < promised:
            cause = f": {reader.GetWarning(0)[1]}" if reader.GetWarningCount() else ""
            raise InputError(f"only {found:,} of its {promised:,} triangles can be read{cause}")
        return replace(_assemble(model), unit=_METRES[model.GetUnit()])


def _count_triangles(data: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(each.file_size for each in archive.infolist())) > MAX_FILE_BYTES:
            raise InputError(
                f"it unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:,g} MB"
            )
        parts = [name for name in archive.namelist() if name.lower().endswith(".model")]
        count = sum(archive.read(name).count(b"<triangle ") for name in parts)
    check_count(count, "triangles")
    return count


def _each(iterator: Any, getter: str = "GetCurrent") -> list[Any]:
    return [getattr(iterator, getter)() for _ in iter(iterator.MoveNext, False)]


def _assemble(model: Any) -> Geometry:
    assembly, mesh_of = Assembly(), cache(lambda key: _mesh(model.GetMeshObjectByID(key)))

    def place(shape: Any, transform: Array, depth: int) -> None:
        assembly.count_placement()
        if depth > MAX_DEPTH:
            raise InputError(f"an object contains itself, or lies over {MAX_DEPTH} objects deep")
        if shape.IsMeshObject():
            assembly.add(*mesh_of(shape.GetUniqueResourceID()), transform)
        elif shape.IsComponentsObject():
            group = model.GetComponentsObjectByID(shape.GetUniqueResourceID())
            for part in map(group.GetComponent, range(group.GetComponentCount())):
                place(part.GetObjectResource(), transform @ _matrix(part.GetTransform()), depth + 1)
        else:
            raise InputError("an object is not made of triangles; export it as a mesh")

    for item in _each(model.GetBuildItems()):
        place(item.GetObjectResource(), _matrix(item.GetObjectTransform()), 0)
    return assembly.geometry()


def _mesh(mesh: Any) -> tuple[Array, Indices]:
    if mesh.BeamLattice().GetBeamCount():
        raise InputError("a beam lattice cannot be read; export it as a mesh")
    vertices = np.frombuffer(b"".join(map(bytes, mesh.GetVertices())), np.float32)
    faces = np.frombuffer(b"".join(map(bytes, mesh.GetTriangleIndices())), np.uint32)
    return vertices.reshape(-1, 3).astype(np.float64), faces.reshape(-1, 3).astype(np.int64)


def _matrix(transform: Any) -> Array:
    """3MF multiplies row vectors by 4 × 3 numbers."""
    return np.vstack([np.array([row[:] for row in transform.Fields]).T, (0, 0, 0, 1)])
