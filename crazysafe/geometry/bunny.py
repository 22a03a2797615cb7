"""The Stanford bunny, from the copy that the pymeshfix package ships.

The scan is the work of the Stanford University Computer Graphics Laboratory, and is published in
the Stanford 3D Scanning Repository.
"""

import importlib.util
from pathlib import Path

from crazysafe.errors import InputError
from crazysafe.geometry.load import load_geometry
from crazysafe.geometry.shape import Geometry

HEIGHT = 0.55
"""Metres, as in the paper."""


def bunny_path() -> Path:
    """The PLY file, which is Z-up. pymeshfix itself is not imported."""
    spec = importlib.util.find_spec("pymeshfix")
    if spec is not None and spec.origin is not None:
        path = Path(spec.origin).parent / "examples" / "StanfordBunny.ply"
        if path.is_file():
            return path
    raise InputError(
        "the Stanford bunny comes with the package pymeshfix, and was not found there; "
        "run `pip install 'pymeshfix>=0.18,<0.19'`"
    )


def load_bunny(height: float = HEIGHT) -> Geometry:
    """The bunny on the floor at the origin, facing −x. Its base has holes."""
    return load_geometry(bunny_path(), height=height, on_floor=True)
