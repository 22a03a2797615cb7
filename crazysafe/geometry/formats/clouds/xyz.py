"""Point clouds as a table of text, with a point a row."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.formats.clouds.columns import Choice, Position, doubt, named_position
from crazysafe.geometry.formats.clouds.unnamed import check_first_three
from crazysafe.geometry.formats.numbers import check_last_number, cut_short, is_number, parse_table
from crazysafe.geometry.formats.table import MAX_HEADING, Table
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud
from crazysafe.text import LineError, decode_text, excerpt

_JUDGED_ROWS = 2000


def read_xyz(data: bytes, columns: Choice | None = None, is_pts: bool = False) -> Geometry:
    """`is_pts` says that the file is named as one in Leica's format is."""
    text = decode_text(data)
    check_count(text.count("\n") - MAX_HEADING, "points")
    check_last_number(text)
    source = Table.of(text, "x, y and z")
    filled, sample = _point_rows(source), source.cells(source.rows[0])
    if _numbers_the_columns(source, filled):
        filled = filled[1:]
    named = named_position(source, len(sample), columns)
    axes = named.columns if named else [0, 1, 2]
    picked = [*axes, *_normal_columns(sample, axes)]
    table = _numbers(source, filled, picked)
    cloud = tidy_cloud(table[:, :3], _normals(table[:, 3:]))
    if named:
        notes = _check_other_sets(source, filled, named)
        return replace(cloud, unit=named.unit).noting(*notes)
    if len(sample) == 3:
        return cloud
    is_leica = is_pts and len(sample) in (4, 7) and _stated_count(source) > 0
    check_first_three(_judged(source, filled[:_JUDGED_ROWS]), _judged(source, filled), is_leica)
    return cloud.noting(f"the first three of its {len(sample)} columns are taken as x, y and z")


def _judged(source: Table, filled: list[int]) -> Array:
    """Rows from all over these lines, in their order."""
    rows = np.sort(np.random.default_rng(0).permutation(len(filled))[:_JUDGED_ROWS])
    return np.array([list(map(_lenient, source.cells(filled[row]))) for row in rows])


def _check_other_sets(source: Table, filled: list[int], named: Position) -> Iterator[str]:
    """Refuse a heading that names a second position, unless it repeats the first. Yields notes."""
    if not named.others:
        return
    rows = _judged(source, filled)
    for other in named.others:
        if np.allclose(rows[:, other.columns], rows[:, named.columns], 0, 1e-4, equal_nan=True):
            continue
        if other.is_place:
            raise doubt(f"its heading names both x, y and z, and {other.names}")
        yield f"its columns x, y and z are taken as the position, and not {other.names}"


def _count_at(source: Table, index: int) -> int | None:
    row = source.lines[index].strip()
    return int(row) if row.isdecimal() and len(row) < 12 else None


def _stated_count(source: Table) -> int:
    """The number that stands alone above the rows, or 0."""
    return max((_count_at(source, index) or 0 for index in range(source.rows[0])), default=0)


def _point_rows(source: Table) -> list[int]:
    """The lines that hold points. A count may stand above them, and in PTS above each scan."""
    if not (first := _stated_count(source)):
        return source.rows
    marks = [place for place, row in enumerate(source.rows) if _count_at(source, row) is not None]
    counts = [first, *(_count_at(source, source.rows[place]) or 0 for place in marks)]
    rows: list[int] = []
    for count, (start, end) in zip(counts, pairwise([-1, *marks, len(source.rows)]), strict=True):
        if count > (present := end - start - 1):
            raise cut_short(f"its heading promises {count:,} points, and it holds {present:,}")
        rows += source.rows[start + 1 : end]
    return rows


def _numbers_the_columns(source: Table, filled: list[int]) -> bool:
    """Whether the first row is the `0,1,2` that pandas writes above rows such as `0.0,1.0,2.0`."""
    first, *others = (source.cells(index) for index in filled[:10])
    is_count = source.separator == "," and first == [str(each) for each in range(len(first))]
    return is_count and len(others) > 0 and all("." in cells[0] for cells in others)


def _numbers(source: Table, filled: list[int], picked: list[int]) -> Array:
    width, pick, rows = max(len(source.cells(filled[0])), 3), itemgetter(*picked), []
    for index in filled:
        cells = source.cells(index)  # NaN marks a point that was not measured
        if len(cells) != width:
            row = excerpt(source.lines[index])
            raise LineError(index + 1, f"expected {width} columns, not {row}; is it cut short?")
        rows.append(" ".join(pick(cells)))
    return parse_table(rows, len(picked), lambda row: filled[row] + 1)


def _lenient(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return 0.0


def _normal_columns(sample: list[str], axes: list[int]) -> range:
    """The last three columns, where they are numbers that follow the position."""
    start = len(sample) - 3
    follows = start > max(axes) and all(map(is_number, sample[start:]))
    return range(start, len(sample)) if follows else range(0)


def _normals(columns: Array) -> Array | None:
    """`columns` if they are unit vectors, and so not colours."""
    return None if np.any(np.abs(np.linalg.norm(columns, axis=1) - 1) > 0.01) else columns
