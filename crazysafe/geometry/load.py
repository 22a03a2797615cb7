"""Reading a mesh or a point cloud from a user's file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.formats.gltf.scene import read_gltf
from crazysafe.geometry.formats.markup.collada import read_collada
from crazysafe.geometry.formats.obj import read_obj
from crazysafe.geometry.formats.pcd import read_pcd
from crazysafe.geometry.formats.ply import read_ply
from crazysafe.geometry.formats.stl import read_stl
from crazysafe.geometry.formats.xyz import read_xyz
from crazysafe.geometry.limits import MAX_FILE_BYTES
from crazysafe.geometry.placement import check_placement, place_geometry
from crazysafe.geometry.shape import Geometry
from crazysafe.text import naming, read_bytes

Reader = Callable[[bytes, Path], Geometry]
"""From a file's content, and its folder for the files that it names."""


def _alone(read: Callable[[bytes], Geometry]) -> Reader:
    return lambda data, folder: read(data)


_READERS: dict[str, Reader] = {
    ".obj": _alone(read_obj),
    ".stl": _alone(read_stl),
    ".ply": _alone(read_ply),
    ".pcd": _alone(read_pcd),
    ".xyz": _alone(read_xyz),
    ".dae": _alone(read_collada),
    ".glb": read_gltf,
    ".gltf": read_gltf,
}
SUFFIXES = tuple(_READERS)
GLTF_SUFFIXES = tuple(suffix for suffix, read in _READERS.items() if read is read_gltf)


def load_geometry(
    path: str | Path,
    *,
    units: str | None = None,
    up: str | None = None,
    height: float | None = None,
    on_floor: bool = False,
) -> Geometry:
    """Read a file and place it in metres, Z-up; see `place_geometry` for the options."""
    check_placement(units, up, height)
    geometry = read_geometry(path)
    with naming(path):
        return place_geometry(geometry, units=units, up=up, height=height, on_floor=on_floor)


def read_geometry(path: str | Path) -> Geometry:
    """Read the whole of a file, in its own units and axes."""
    path = Path(path)
    data = read_bytes(path, MAX_FILE_BYTES)
    # Files hold NaN and huge values, which are dropped or refused once parsed.
    with naming(path), np.errstate(all="ignore"):
        read = _reader(path)
        _check_content(data[:200])
        return read(data, path.parent)


def _reader(path: Path) -> Reader:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"its name must end in one of {', '.join(SUFFIXES)}; export it as one")
    return _READERS[suffix]


def _check_content(start: bytes) -> None:
    """Name the usual results of a download that went wrong."""
    if not start:
        raise InputError("it is empty")
    if start.startswith(b"version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, not the geometry; run `git lfs pull`")
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise InputError("it is a web page, not the geometry; download the raw file")
    if start.startswith((b"PK\x03\x04", b"\x1f\x8b\x08")):
        raise InputError("it is a compressed archive; unpack it first")
