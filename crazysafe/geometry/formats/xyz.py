"""Point clouds as a table of text, with a point a row."""

import re

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import check_last_number, cut_short, parse_table
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud
from crazysafe.text import decode_text

_STARTS_WITH_NUMBER = re.compile(r'[\s"]*[+-]?([.,]?\d|nan\b|inf\b)', re.IGNORECASE)
_NO_DATA = re.compile(r'[\s,;"]*(#|//|$)')
_AXIS = re.compile(r"\W*([xyz])(?![a-z])", re.IGNORECASE)


def read_xyz(data: bytes) -> Geometry:
    text = decode_text(data)
    check_count(text.count("\n") - 1000, "points")  # allowing for titles and comments
    check_last_number(text)
    lines = text.split("\n")
    first = _first_point(lines)
    filled = first + np.flatnonzero([not _NO_DATA.match(row) for row in lines[first:]])
    _check_declared_count(lines[:first], len(filled))
    separator = _separator([lines[index] for index in filled[:100]])
    rows = [_spaced(lines[index], separator) for index in filled]
    table = parse_table(rows, max(len(rows[0].split()), 3), lambda row: int(filled[row]) + 1)
    points = table[:, _axis_columns(lines[:first], separator, table)]
    return tidy_cloud(points, _normals(table))


def _first_point(lines: list[str]) -> int:
    """The index of the first row after any title, column names and count."""
    for index, row in enumerate(lines[:1000]):
        if _STARTS_WITH_NUMBER.match(row) and not row.strip().isdecimal():
            return index
    raise InputError("it has no rows of x, y and z")


def _check_declared_count(heading: list[str], present: int) -> None:
    for row in map(str.strip, heading):
        if row.isdecimal() and len(row) < 12 and int(row) > present:
            raise cut_short(f"its heading promises {int(row):,} points, and it holds {present:,}")


def _separator(rows: list[str]) -> str | None:
    """What stands between columns; none for white space. Any other comma is a decimal one."""
    if ";" in rows[0]:
        return ";"
    if '","' in rows[0]:
        return '","'
    is_spaced = all(len(row.split()) >= 3 and not re.search(r",\s|\s,\s", row) for row in rows)
    return None if is_spaced else ","


def _spaced(row: str, separator: str | None) -> str:
    """The row with spaces between its columns. An empty cell is NaN, so that none shifts."""
    if separator:
        row = " ".join(cell.strip() or "nan" for cell in row.split(separator))
    return row.replace('"', "")


def _axis_columns(heading: list[str], separator: str | None, table: Array) -> list[int]:
    """The columns headed x, y and z, or else the first three."""
    for row in reversed(heading):
        names = row.lstrip("#/ ").split(separator and separator.strip('"'))
        axes = [found[1].lower() if (found := _AXIS.match(name)) else "" for name in names]
        if len(names) == table.shape[1] and {*axes} >= {*"xyz"}:
            return [axes.index(axis) for axis in "xyz"]
    if table.shape[1] > 3 and len(table) > 3 and np.all(np.diff(table[:, 0]) == 1):
        raise InputError("its first column counts the rows; add a heading such as `id x y z`")
    return [0, 1, 2]


def _normals(table: Array) -> Array | None:
    """The last three of six or more columns, if they are unit vectors and so not colours."""
    if table.shape[1] < 6:
        return None
    lengths = np.linalg.norm(table[:, -3:], axis=1)
    return None if np.any(np.abs(lengths - 1) > 0.01) else table[:, -3:]
