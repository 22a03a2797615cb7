"""Reading a mesh or a point cloud."""

from pathlib import Path

import numpy as np

from crazysafe.geometry.placement import place_geometry
from crazysafe.geometry.shape import Geometry


def load_geometry(
    path: str | Path,
    *,
    units: str | None = None,
    up: str = "z",
    height: float | None = None,
    on_floor: bool = False,
) -> Geometry:
    """Read a file and place it in metres, Z-up."""
    return place_geometry(read_geometry(path), units=units, up=up, height=height, on_floor=on_floor)


def read_geometry(path: str | Path) -> Geometry:
    """Read a file in its own units and axes."""
    import trimesh

    mesh = trimesh.load_mesh(path)
    return Geometry(np.array(mesh.vertices), np.array(mesh.faces, dtype=np.int64))
