"""Reading a model file of any format so far, without trusting what it says."""

import math
import os
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from pydantic import ValidationError

from crazysafe.errors import InputError
from crazysafe.geometry.shape import Geometry
from crazysafe.gp.posterior import Posterior
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.floor import Floor, floor_of_format_1
from crazysafe.surface.model import Model
from crazysafe.surface.model_format import (
    HEADER,
    VERSION,
    VERSION_KEY,
    Arrays,
    Header,
    Part,
    checksum,
)

MAX_BYTES = 1 << 30
"""The most that a file's arrays may hold once unpacked."""
MAX_ARRAYS = 10_000
MAX_CENTRES = 20_000
MAX_HEADER_BYTES = 1 << 20

# What zipfile and NumPy raise on bytes that are not what they expect.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model that this release or an earlier one wrote. Nothing in it is ever run as code.

    Args:
        path: A file from `Model.save` or `crazysafe fit`.

    Returns:
        The model, in metres and in its own frame.

    Raises:
        InputError: If the file is missing, damaged, too large or of a newer format.
    """
    with _opened(Path(path)) as file:
        return _unpack(_read_arrays(file))


def read_floor(path: Path) -> Floor | None:
    """A model's floor, from its header alone. Only `load_model` checks that the file is whole."""
    with _opened(path) as file:
        arrays = _read_arrays(file, only=(VERSION_KEY, "header"))
        header = _unpack_header(arrays)
    is_recovered = arrays[VERSION_KEY] == 1 and header.audit.coverage.slabs
    return load_model(path).floor if is_recovered else header.floor


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    """The file. What goes wrong while it is read becomes an `InputError` that names it."""
    if path.exists() and not path.is_file():
        raise InputError(
            f"cannot read the model {path}: it is not a file; name the .npz file itself"
        )
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}") from error
    try:
        with file:
            yield file
    except InputError as error:
        raise InputError(f"{path} {error}") from error
    except (*_DAMAGE, KeyError) as error:
        raise InputError(
            f"{path} is damaged: {_cause(error)}. "
            "Copy it again, or fit it again with `crazysafe fit`"
        ) from error


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"{'.'.join(map(str, ('header', *first['loc'])))}: {first['msg']}"
    if isinstance(error, KeyError):
        return f"it lacks the array {error}"
    return str(error) or "it ends too soon"


def _read_arrays(file: IO[bytes], only: tuple[str, ...] = ()) -> Arrays:
    foreign = InputError("is not a crazysafe model; `crazysafe fit` makes one from a mesh")
    if file.read(2) != b"PK":
        raise foreign
    if not zipfile.is_zipfile(file):
        raise ValueError("it is truncated")
    with zipfile.ZipFile(file) as archive:
        members = {info.filename.removesuffix(".npy"): info for info in archive.infolist()}
        if VERSION_KEY not in members:
            raise foreign
        size = sum(info.file_size for info in members.values())
        if size > MAX_BYTES or len(members) > MAX_ARRAYS:
            raise InputError(
                f"is too large: {size:,} bytes in {len(members):,} arrays, "
                f"where the limits are {MAX_BYTES:,} and {MAX_ARRAYS:,}"
            )
        _check_version(_read_array(archive, members[VERSION_KEY]))
        if only:
            return {name: _read_array(archive, members[name]) for name in only}
        arrays = {name: _read_array(archive, info) for name, info in members.items()}
    if not np.array_equal(arrays.pop("checksum"), checksum(arrays)):
        raise ValueError("it was changed after its audit (the checksum does not match)")
    return arrays


def _read_array(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> NDArray[Any]:
    """Read one array, without trusting its header for how much memory to take."""
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{info.filename} is compressed in an unknown way")
    with archive.open(info) as member:
        npy.read_magic(member)
        shape, _, dtype = npy.read_array_header_1_0(member)
        if dtype.kind not in "fiu":
            raise ValueError(f"{info.filename} does not hold numbers")
        if math.prod(shape) * dtype.itemsize != info.file_size - member.tell():
            raise ValueError(f"{info.filename} is not of the size that it states")
        member.seek(0)
        return npy.read_array(member, allow_pickle=False)


def _check_version(version: NDArray[Any]) -> None:
    if version.shape != () or version.dtype.kind == "f" or version < 1:
        raise ValueError("its format version is not a positive whole number")
    if version > VERSION:
        raise InputError(
            f"was written by a newer crazysafe (format {version}; this one reads up to {VERSION}): "
            "upgrade crazysafe, or fit it again"
        )


def _unpack_header(arrays: Arrays) -> Header:
    if arrays["header"].nbytes > MAX_HEADER_BYTES:
        raise InputError(f"is too large: its header is over {MAX_HEADER_BYTES:,} bytes")
    header = HEADER.validate_json(arrays["header"].tobytes())
    if not header.parts:
        raise ValueError("it has no barrier")
    if (floor := header.floor) and not (
        0 < floor.parts <= len(header.parts)
        and np.isfinite([*floor.point, *floor.normal, floor.height]).all()
    ):
        raise ValueError("its floor is out of range")
    return header


def _unpack(arrays: Arrays) -> Model:
    header = _unpack_header(arrays)
    parts = [_unpack_part(arrays, f"part{i}_", part) for i, part in enumerate(header.parts)]
    geometry, floor = _unpack_geometry(arrays), header.floor
    if arrays[VERSION_KEY] == 1:
        floor = floor_of_format_1(parts, header.audit.coverage.slabs, geometry)
    return Model(tuple(parts), geometry, header.settings, header.audit, floor)


def _unpack_geometry(arrays: Arrays) -> Geometry:
    vertices, faces = _floats(arrays, "vertices", (None, 3)), arrays["faces"]
    if faces.dtype.kind == "f" or faces.shape[1:] != (3,):
        raise ValueError("its faces are not triangles")
    if ((faces < 0) | (faces >= len(vertices))).any():
        raise ValueError("a face names a vertex that does not exist")
    normals = _floats(arrays, "normals", vertices.shape) if "normals" in arrays else None
    return Geometry(vertices, np.ascontiguousarray(faces, dtype=np.int64), normals)


def _unpack_part(arrays: Arrays, prefix: str, part: Part) -> GpBarrier:
    centres = _floats(arrays, prefix + "centres", (None, 3))
    if len(centres) > MAX_CENTRES:
        raise InputError(f"is too large: {len(centres):,} pseudo-inputs; at most {MAX_CENTRES:,}")
    weights = _floats(arrays, prefix + "weights", (len(centres),))
    inputs = _floats(arrays, prefix + "inputs", (None, 3))
    noise = _floats(arrays, prefix + "noise", (len(inputs),))
    bounds = _floats(arrays, prefix + "bounds", (2, 3), infinite=True)
    positive = [*part.kernel.lengths, part.kernel.variance, part.slope, noise.min()]
    numbers = [*positive, part.prior_mean, part.jitter, part.variance_weight, part.offset]
    if not np.isfinite(numbers).all() or min(positive) <= 0 or (bounds[0] > bounds[1]).any():
        raise ValueError("a parameter of its barrier is out of range")
    posterior = Posterior(
        part.kernel, part.prior_mean, centres, weights, inputs, noise, part.jitter
    )
    return GpBarrier(posterior, part.variance_weight, part.offset, part.slope, bounds)


def _floats(
    arrays: Arrays, name: str, shape: tuple[int | None, ...], infinite: bool = False
) -> NDArray[np.float64]:
    """The named array, checked: the compiled loops trust every length. None is any length."""
    array = arrays[name]
    fits = array.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    )
    if not fits or array.size == 0:
        raise ValueError(f"{name} has the wrong shape, {array.shape}")
    if (np.isnan(array) if infinite else ~np.isfinite(array)).any():
        raise ValueError(f"{name} is not finite")
    return np.ascontiguousarray(array, dtype=np.float64)
