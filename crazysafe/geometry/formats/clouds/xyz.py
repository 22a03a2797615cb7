"""Point clouds as a table of text, with a point a row."""

import re
from operator import itemgetter

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import check_last_number, cut_short, is_number, parse_table
from crazysafe.geometry.formats.table import MAX_HEADING, Table
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud
from crazysafe.text import LineError, decode_text, excerpt

_AXIS = re.compile(r"\W*([xyz])(?![a-z])", re.IGNORECASE)


def read_xyz(data: bytes) -> Geometry:
    text = decode_text(data)
    check_count(text.count("\n") - MAX_HEADING, "points")
    check_last_number(text)
    source = Table.of(text, "x, y and z")
    lines, filled = source.lines, source.rows
    _check_declared_count(source.heading, len(filled))
    sample = source.cells(filled[0])
    named = _named_axes(source, len(sample))
    pick = itemgetter(*(named or (0, 1, 2)), *_normal_columns(sample, named))
    rows = []
    for index in filled:
        cells = source.cells(index)  # NaN marks a point that was not measured
        if len(cells) != len(sample) or len(cells) < 3:
            expected = f"expected {max(len(sample), 3)} columns"
            raise LineError(index + 1, f"{expected}, not {excerpt(lines[index])}; is it cut short?")
        rows.append(" ".join(pick(cells)))
    table = parse_table(rows, len(pick(sample)), lambda row: filled[row] + 1)
    if not named and len(sample) > 3 and len(table) > 3 and np.all(np.diff(table[:, 0]) == 1):
        raise InputError("its first column counts the rows; add a heading such as `id x y z`")
    return tidy_cloud(table[:, :3], _normals(table[:, 3:]))


def _check_declared_count(heading: list[str], present: int) -> None:
    for row in map(str.strip, heading):
        if row.isdecimal() and len(row) < 12 and int(row) > present:
            raise cut_short(f"its heading promises {int(row):,} points, and it holds {present:,}")


def _named_axes(source: Table, width: int) -> list[int]:
    """The columns headed x, y and z, if there is such a heading."""
    for row in reversed(source.heading):
        names = source.names(re.sub(r"\[.*?\]|\(.*?\)", "", row))  # without units
        axes = [found[1].lower() if (found := _AXIS.match(name)) else "" for name in names]
        if len(names) == width and {*axes} >= {*"xyz"}:
            return [axes.index(axis) for axis in "xyz"]
    return []


def _normal_columns(sample: list[str], axes: list[int]) -> range:
    """The last three columns, where they are numbers that follow the position."""
    start = len(sample) - 3
    follows = start > max(axes, default=2) and all(map(is_number, sample[start:]))
    return range(start, len(sample)) if follows else range(0)


def _normals(columns: Array) -> Array | None:
    """`columns` if they are unit vectors, and so not colours."""
    return None if np.any(np.abs(np.linalg.norm(columns, axis=1) - 1) > 0.01) else columns
