"""The Point Cloud Library's PCD: text, binary or compressed."""

import re
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import check_last_number, cut_short, parse_table
from crazysafe.geometry.limits import MAX_FILE_BYTES, check_count
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud
from crazysafe.text import decode_text

_BINARY_START = re.compile(rb"(?i)[\r\n][ \t]*DATA[ \t]+binary(_compressed)?[ \t]*(\r\n|\n|\r)")
_TEXT_START = re.compile(r"(?i)\n[ \t]*DATA[ \t]+ascii[ \t]*\n")
_TYPES = {kind + size: f"<{kind}{size}" for kind in "fiu" for size in "1248"}
_POSITION, _NORMAL = ("x", "y", "z"), ("normal_x", "normal_y", "normal_z")


class Header(NamedTuple):
    points: int
    names: list[str]
    types: list[np.dtype]
    """Each of shape (COUNT,)."""


def read_pcd(data: bytes) -> Geometry:
    if start := _BINARY_START.search(data, 0, 100_000):
        header = _parse_header(decode_text(data[: start.start()]))
        read = _compressed_columns if start[1] else _binary_columns
        columns = read(header, data[start.end() :])
    else:
        header, columns = _text_columns(decode_text(data))
    fields = dict(zip(header.names, columns, strict=True))

    def vectors(names: tuple[str, ...]) -> Array:
        return np.column_stack([fields[name][:, 0] for name in names]).astype(np.float64)

    return tidy_cloud(vectors(_POSITION), vectors(_NORMAL) if fields.keys() >= {*_NORMAL} else None)


def _parse_header(text: str) -> Header:
    entries = {words[0]: words[1:] for row in text.lower().split("\n") if (words := row.split())}
    try:
        names = entries.get("fields") or entries["columns"]
        sizes = entries.get("size", ["4"] * len(names))
        kinds = entries.get("type", ["f"] * len(names))
        counts = [int(count) for count in entries.get("count", [1] * len(names))]
        types = [
            np.dtype((_TYPES[kind + size], (count,)))
            for _, kind, size, count in zip(names, kinds, sizes, counts, strict=True)
        ]
        grid = int(entries["width"][0]) * int(entries["height"][0]) if "height" in entries else 0
        points = int(entries["points"][0]) if "points" in entries else grid
        if points < max(grid, 0) or not 0 < min(counts) <= sum(counts) < 100_000:
            raise ValueError
    except (LookupError, TypeError, ValueError):
        raise InputError(
            "its header is damaged: FIELDS, SIZE, TYPE, COUNT, WIDTH, HEIGHT and POINTS must agree"
        ) from None
    if not {*names} >= {*_POSITION}:
        raise InputError("its FIELDS do not include x, y and z")
    check_count(points, "points")
    return Header(points, names, types)


def _check_points(header: Header, present: int) -> None:
    evidence = f"its header promises {header.points:,} points, and it holds {present:,}"
    if present < header.points:
        raise cut_short(evidence)
    if present > header.points:
        raise InputError(f"it is damaged: {evidence}")


def _text_columns(text: str) -> tuple[Header, list[np.ndarray]]:
    if not (start := _TEXT_START.search(text)):
        raise InputError("it has no DATA line, so it is not a PCD file or is cut short")
    header = _parse_header(text[: start.start()])
    first_line = text.count("\n", 0, start.end()) + 1
    lines = text[start.end() :].split("\n")
    filled = np.flatnonzero([bool(row.strip()) for row in lines])
    _check_points(header, len(filled))
    check_last_number(text)
    ends = np.cumsum([each.shape[0] for each in header.types])
    rows = [lines[index] for index in filled]
    table = parse_table(rows, int(ends[-1]), lambda row: first_line + int(filled[row]))
    return header, np.split(table, ends[:-1], axis=1)


def _binary_columns(header: Header, body: bytes) -> list[np.ndarray]:
    layout = np.dtype([(f"f{index}", each) for index, each in enumerate(header.types)])
    size = header.points * layout.itemsize
    if len(body) < size or body[size:].strip(b"\0\r\n"):  # PCL pads its files with zeros
        _check_points(header, len(body) // layout.itemsize)
        raise InputError("it is damaged: it holds more data than its header declares")
    records = np.frombuffer(body, layout, header.points)
    return [records[f"f{index}"] for index in range(len(header.types))]


def _compressed_columns(header: Header, body: bytes) -> list[np.ndarray]:
    """Compressed data holds one whole field after another."""
    packed = int.from_bytes(body[:4], "little")
    if len(body) < 8 + packed:
        raise cut_short(f"it holds {len(body):,} of {8 + packed:,} bytes of compressed points")
    starts = np.cumsum([0, *(header.points * each.itemsize for each in header.types)])
    plain = _unpack_lzf(body[8 : 8 + packed], min(int(starts[-1]), MAX_FILE_BYTES))
    if len(plain) != starts[-1]:
        raise InputError("it is damaged: its compressed points do not match its header")
    return [
        np.frombuffer(plain, each, header.points, start)
        for each, start in zip(header.types, starts, strict=False)
    ]


def _unpack_lzf(packed: bytes, limit: int) -> bytearray:
    """Undo LZF, in which a control byte starts either literal bytes or a copy of earlier ones."""
    plain, at = bytearray(), 0
    while at < len(packed) - 1 and len(plain) <= limit:
        control = packed[at]
        if control < 32:
            plain += packed[at + 1 : at + control + 2]
            at += control + 2
            continue
        length = (control >> 5) + 2
        if length == 9:
            at += 1
            length += packed[at]
        back = ((control & 31) << 8) + int.from_bytes(packed[at + 1 : at + 2]) + 1
        at += 2
        if back > len(plain):
            raise InputError("it is damaged: its compressed points cannot be unpacked")
        start = len(plain) - back
        plain += (plain[start : start + length] * (length // back + 1))[:length]
    return plain
