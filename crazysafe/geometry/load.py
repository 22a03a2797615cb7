"""Reading a mesh or a point cloud from a user's file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.formats.clouds.columns import Choice
from crazysafe.geometry.formats.clouds.las import read_las
from crazysafe.geometry.formats.clouds.pcd import read_pcd
from crazysafe.geometry.formats.clouds.splat_files import read_splat, read_spz
from crazysafe.geometry.formats.clouds.xyz import read_xyz
from crazysafe.geometry.formats.gltf.scene import read_gltf
from crazysafe.geometry.formats.markup.collada import read_collada
from crazysafe.geometry.formats.markup.three_mf import read_3mf
from crazysafe.geometry.formats.obj import read_obj
from crazysafe.geometry.formats.off import read_off
from crazysafe.geometry.formats.ply import read_ply
from crazysafe.geometry.formats.stl import read_stl
from crazysafe.geometry.limits import MAX_FILE_BYTES
from crazysafe.geometry.placement import Placement
from crazysafe.geometry.shape import Geometry
from crazysafe.text import naming, read_bytes

GLTF_SUFFIXES = (".glb", ".gltf")
TABLE_SUFFIXES = (".xyz", ".asc", ".txt", ".csv", ".pts")
_ARCHIVES = (".3mf", ".spz")
_READERS: dict[str, Callable[[bytes], Geometry]] = {
    ".obj": read_obj,
    ".stl": read_stl,
    ".ply": read_ply,
    ".off": read_off,
    ".dae": read_collada,
    ".3mf": read_3mf,
    ".pcd": read_pcd,
    ".las": read_las,
    ".laz": read_las,
    ".splat": read_splat,
    ".spz": read_spz,
}
"""The formats that need nothing but the file's content."""
SUFFIXES = (*_READERS, *GLTF_SUFFIXES, *TABLE_SUFFIXES)


def load_geometry(path: str | Path, *, columns: Choice | None = None, **options: Any) -> Geometry:
    """Read a file and place it in metres, Z-up. `options` are the fields of `Placement`."""
    placement = Placement(**options)
    geometry = read_geometry(path, columns)
    with naming(path):
        return placement.apply(geometry)


def read_geometry(path: str | Path, columns: Choice | None = None) -> Geometry:
    """Read the whole of a file, in its own units and axes. `columns` are a table's x, y and z."""
    path = Path(path)
    data, suffix = read_bytes(path, MAX_FILE_BYTES), path.suffix.lower()
    # Files hold NaN and huge values, which are dropped or refused once parsed.
    with naming(path), np.errstate(all="ignore"):
        if suffix not in SUFFIXES:
            raise InputError(f"its name must end in one of {', '.join(SUFFIXES)}; export it as one")
        _check_content(data[:200], suffix)
        if suffix in TABLE_SUFFIXES:
            return read_xyz(data, columns, suffix == ".pts")
        if columns is not None:
            raise InputError(f"--columns is only for a table: {', '.join(TABLE_SUFFIXES)}")
        return read_gltf(data, path.parent) if suffix in GLTF_SUFFIXES else _READERS[suffix](data)


def _check_content(start: bytes, suffix: str) -> None:
    """Name the usual results of a download that went wrong."""
    if not start:
        raise InputError("it is empty")
    if start.startswith(b"version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, not the geometry; run `git lfs pull`")
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise InputError("it is a web page, not the geometry; download the raw file")
    if start.startswith((b"PK\x03\x04", b"\x1f\x8b\x08")) and suffix not in _ARCHIVES:
        raise InputError("it is a compressed archive; unpack it first")
