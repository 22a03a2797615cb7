"""Advice for somebody who has opened one kind of file as another."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crazysafe.errors import InputError

_KINDS = {
    "a mission": (".yaml .yml", "run it with `crazysafe fly` or `crazysafe arm`"),
    "a log": (".csv", "open it with `crazysafe report` or `crazysafe gui`"),
    "a model": (".npz", "name it in a mission, as in `obstacles: [{model: FILE.npz}]`"),
    "a mesh or a scan": (
        ".obj .stl .ply .off .dae .3mf .glb .gltf .pcd .las .laz .splat .spz .xyz",
        "make a model of it with `crazysafe fit`, and name that in a mission",
    ),
    "an arm's description": (".urdf .xacro", "name it in a mission, as in `arm: {urdf: FILE}`"),
    "a script": (".py", "fly it with `crazysafe guard MISSION SCRIPT.py`"),
}
"""The suffixes of each kind, and what to do with it."""


@contextmanager
def expecting(kind: str, path: Path) -> Iterator[None]:
    """If reading fails inside and the file is named like another kind, say that instead."""
    try:
        yield
    except InputError as error:
        for other, (suffixes, advice) in _KINDS.items():
            is_other = other != kind and path.suffix.lower() in suffixes.split()
            if is_other and kind in _KINDS and not str(error).startswith("cannot read"):
                message = f"{path}: it is not {kind}. By its name it is {other}: {advice}"
                raise InputError(message) from error
        raise
