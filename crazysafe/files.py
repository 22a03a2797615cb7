"""Writing files without losing what was there, and finding the files that ship with crazysafe."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from crazysafe.errors import InputError

SHIPPED_PREFIX = "shipped:"
MODEL_SUFFIX = ".npz"


def shipped(folder: str) -> Path:
    """The shipped `missions` or `models` folder: in the package, or beside it in a checkout."""
    package = Path(__file__).resolve().parent
    beside = package.parent
    return beside / folder if (beside / "pyproject.toml").is_file() else package / folder


def shipped_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("models").glob(f"*{MODEL_SUFFIX}"))}


def shipped_model(name: str) -> Path:
    models = shipped_models()
    known = {path.name: path for path in shipped("models").glob("*.*")} | models
    if name not in known:
        raise InputError(
            f"no shipped model is named {name!r}; there are: {', '.join(models)}, "
            "and the arm gen3.urdf"
        )
    return known[name].resolve()


def check_writable(path: Path, *inputs: Path) -> None:
    """Refuse, before any long work, an output that cannot be written or is one of the inputs."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; add a name for the file")
    if not path.parent.is_dir():
        raise InputError(
            f"cannot write {path}: the folder {path.parent} does not exist; make it first"
        )
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: no permission to write in {path.parent}")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(
            f"cannot write {path}: it is an input of this command; choose another name"
        )


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that replaces `path` once it is complete; on failure `path` is untouched."""
    check_writable(path)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)
