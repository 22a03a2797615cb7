"""The layouts of Gaussian splats: PLY as trained, PlayCanvas's compressed PLY, SPLAT and SPZ."""

import struct
import zlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.clouds.splats import Splats, splat_cloud
from crazysafe.geometry.formats.numbers import cut_short, library_errors
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.shape import Geometry

Columns = Mapping[str, np.ndarray]

_CHUNK = 256
_SPLAT = np.dtype([("centre", "<f4", 3), ("sigma", "<f4", 3), ("rgba", "u1", 4), ("turn", "u1", 4)])


def splats_of_ply(vertex: Columns, chunk: Columns) -> Geometry | None:
    """From the properties of these two elements, if they are those of splats."""
    if "packed_position" not in vertex and not vertex.keys() >= {"opacity", "scale_0", "rot_0"}:
        return None
    with library_errors("PLY of splats"):
        splats = _unpacked(vertex, chunk) if "packed_position" in vertex else _trained(vertex)
    return splat_cloud(splats)


def read_splat(data: bytes) -> Geometry:
    if len(data) % _SPLAT.itemsize:
        raise cut_short(f"its length is not a multiple of {_SPLAT.itemsize} bytes")
    check_count(len(data) // _SPLAT.itemsize, "points")
    centres, sigmas, colours, turns = (
        np.frombuffer(data, _SPLAT)[name].astype(np.float64) for name in _SPLAT.names or ()
    )
    return splat_cloud(Splats(centres, sigmas, turns - 128, colours[:, 3] / 255))


def read_spz(data: bytes) -> Geometry:
    """Niantic's format: in gzip, a header and then one whole attribute after another."""
    if data.startswith(b"NGSP"):
        raise InputError("only SPZ versions 2 and 3 can be read; export it as PLY")
    with library_errors("SPZ"):
        stream = zlib.decompressobj(wbits=31)
        magic, version, count, _, bits = struct.unpack("<4sIIBB2x", stream.decompress(data, 16))
        if magic != b"NGSP" or version not in (2, 3):
            raise InputError("only SPZ versions 2 and 3 can be read; export it as PLY")
        check_count(count, "points")
        ends = count * np.cumsum([9, 1, 3, 3, 3 if version == 2 else 4])
        body = stream.decompress(stream.unconsumed_tail, max(int(ends[-1]), 1))
    if len(body) < ends[-1] or not count:
        raise cut_short(f"it does not hold the {count:,} splats that its header promises")
    places, alphas, _, sizes, turns = np.split(np.frombuffer(body, np.uint8), ends[:-1])
    fixed = places.reshape(-1, 3, 3).astype(np.int32) @ (1, 1 << 8, 1 << 16)
    centres = ((fixed ^ (1 << 23)) - (1 << 23)) / 2.0**bits
    if version == 2:
        rest, largest = turns.reshape(-1, 3) / 127.5 - 1, np.full(count, 3)
    else:
        largest, *fields = _fields(turns.view("<u4"), 2, 1, 9, 1, 9, 1, 9).T
        rest = (1 - 2 * np.array(fields[::2]).T) * np.array(fields[1::2]).T / 511 / np.sqrt(2)
    quaternions = np.roll(_completed(rest, largest), 1, axis=1)
    sigmas = np.exp(sizes.reshape(-1, 3) / 16 - 10)
    return replace(splat_cloud(Splats(centres, sigmas, quaternions, alphas / 255)), up="y")


def _stack(columns: Columns, *names: str) -> Array:
    return np.column_stack([columns[name] for name in names]).astype(np.float64)


def _trained(vertex: Columns) -> Splats:
    """Sizes are logarithms, and the opacity is a logit. Flat splats have no third size."""
    sizes = {"scale_2": np.full(len(vertex["x"]), -np.inf), **vertex}
    return Splats(
        _stack(vertex, *"xyz"),
        np.exp(_stack(sizes, "scale_0", "scale_1", "scale_2")),
        _stack(vertex, "rot_0", "rot_1", "rot_2", "rot_3"),
        1 / (1 + np.exp(-_stack(vertex, "opacity")[:, 0])),
    )


def _unpacked(vertex: Columns, chunk: Columns) -> Splats:
    """Each run of 256 splats has its own range of positions and of sizes."""

    def within_range(name: str, prefix: str) -> Array:
        shares = _fields(vertex[name], 11, 10, 11) / (2047, 1023, 2047)
        low, high = (
            _stack(chunk, *(f"{end}_{prefix}{axis}" for axis in "xyz"))[
                np.arange(len(shares)) // _CHUNK
            ]
            for end in ("min", "max")
        )
        return low + shares * (high - low)

    turns = _fields(vertex["packed_rotation"], 2, 10, 10, 10)
    return Splats(
        within_range("packed_position", ""),
        np.exp(within_range("packed_scale", "scale_")),
        _completed((turns[:, 1:] / 1023 - 0.5) * np.sqrt(2), turns[:, 0]),
        _fields(vertex["packed_color"], 24, 8)[:, 1] / 255,
    )


def _fields(words: np.ndarray, *widths: int) -> np.ndarray:
    """Words of 32 bits, cut into fields of these widths from the highest bit down."""
    return (words.astype(np.int64)[:, None] >> (32 - np.cumsum(widths))) % (1 << np.array(widths))


def _completed(rest: Array, missing: np.ndarray) -> Array:
    """Unit quaternions, from three components of each and the place of the fourth."""
    is_missing = np.arange(4) == missing[:, None]
    quaternions = np.empty(is_missing.shape)
    quaternions[~is_missing] = rest.ravel()
    quaternions[is_missing] = np.sqrt(np.maximum(1 - (rest**2).sum(axis=1), 0.0))
    return quaternions
