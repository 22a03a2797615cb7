"""Which columns of a table hold the position. Where that is in doubt, the user must say."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.table import Table
from crazysafe.text import excerpt

Choice = Sequence[str | int]
"""The columns of x, y and z, each by its name or by its number from 1."""

_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_UNITS |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_UNITS |= {"inch": 0.0254, "inches": 0.0254, "feet": 0.3048}
_UNIT = re.compile(rf"(?i)[ ]*[\[(]\s*({'|'.join(_UNITS)})\s*[\])]")
_INCH = re.compile(r"(?i)[\[(]\s*in\s*[\])]")  # only in brackets: `x_in` may be an input
_AXES = {"x": 0, "y": 1, "z": 2, "east": 0, "easting": 0, "north": 1, "northing": 1}
_AXES |= dict.fromkeys(("elevation", "elev", "height", "altitude", "alt", "up"), 2)
_PLACE = (
    "p|pt|pts|pos|positions?|points?|coords?|coordinates?|loc|location|vertex|vertices|cartesian"
    "|world|global|map|cloud|field|pose|axis|cent(er|re)"
)
_VECTOR = (
    "n|nor|norm|normals?|v|vel|velocity|acc|accel|acceleration|gyro|mag|rot|rotation|q|quat"
    "|orientation|scale|dir|direction|rgba?|colou?rs?|sigma|std|error"
)
_OTHER = (
    r"t|time\w*|stamp|i|intensity|reflect\w+|id|index|label|class\w*|ring|scalar\w*|r|g|b|red"
    r"|green|blue|lat|latitude|lon|lng|longitude|range|distance|azimuth|angle|theta|phi|rho"
)
_NUMBERED = (["x0", "x1", "x2"], ["x1", "x2", "x3"])
_GLUED = re.compile(rf"({_PLACE}|{_VECTOR})([xyz])|([xyz])({_PLACE}|{_VECTOR})")
_FLAG = "choose them with --columns X Y Z, by name or by number from 1"


class Position(NamedTuple):
    columns: list[int]
    unit: float | None = None
    """In metres, where the heading states one."""


def named_position(table: Table, width: int, choice: Choice | None) -> Position | None:
    """The columns that were chosen, or that the heading names. None if there is no heading."""
    headings = [list(_readings(table, line)) for line in reversed(table.heading) if line.strip()]
    fitting = [names for readings in headings for names in readings if len(names) == width]
    if choice is not None:
        return _chosen(choice, fitting, width)
    for names in fitting:
        if found := _position(names):
            return _with_unit(found, names)
    if fitting and [name.lower() for name in fitting[0]] in _NUMBERED:
        return None
    if fitting and (_has_known_name(fitting[0]) or (width > 3 and table.separator)):
        raise _doubt(f"its heading {excerpt(' '.join(fitting[0]), 200)} names no one x, y and z")
    for names in (readings[0] for readings in headings):
        found = _position(names)
        if found == [0, 1, 2]:
            return _with_unit(found, names) if width == 3 or len(names) > width else None
        if not found:
            continue
        is_late = width > 3 and found[0] > max(len(names) - width, 0)  # even after a title
        if is_late or found != sorted(found) or _has_known_name(names[: found[0]]):
            raise _doubt(f"its heading has {len(names)} names, and its rows {width} columns")
    return None


def check_first_three(sample: Array) -> None:
    """Refuse the first rows of a wide table without names, if it seems to begin otherwise."""
    rows = sample[np.isfinite(sample[:, :4]).all(axis=1)]
    if len(rows) < 4:
        return
    steps, is_whole = np.diff(rows[1:, 0]), (rows % 1 == 0).all(axis=0)
    is_even = len(rows) > 8 and steps.min() > 0 and steps.max() < 1.5 * steps.min()
    if np.all(steps == 1) or is_even:
        raise _doubt("its first column counts the rows, or the time")
    if len(rows) < 30:
        return
    if is_whole[0] and not is_whole[1:4].any():
        raise _doubt("only its first column holds whole numbers, as a label or an intensity does")
    if rows.shape[1] >= 6 and not is_whole[3:6].any() and not _is_unit(rows[:, 3:6]):
        is_byte = is_whole[:3].all() and 0 <= rows[:, :3].min() <= rows[:, :3].max() <= 255
        if _is_unit(rows[:, :3]) or (is_byte and np.ptp(rows[:, 3:6], axis=0).min() > 1):
            raise _doubt("its first three columns look like normals or colours")
    # A fourth column that only shades the height would form a surface too.
    is_free = len(np.unique(rows[:, 3])) > 20 and np.all(
        abs(np.atleast_2d(np.corrcoef(rows.T[1:4]))[2, :2]) < 0.9
    )
    if is_free and steps.min() >= 0 and _bulk(rows[:, 1:4]) < 0.1:
        raise _doubt(
            "its first column never falls, as a time does, and the next three form a surface"
        )
    if is_free and _bulk(rows[:, :3]) > max(0.1, 2 * _bulk(rows[:, 1:4])):
        raise _doubt("its columns 2 to 4 form a surface, and its first three do not")


def _doubt(evidence: str) -> InputError:
    return InputError(f"the columns of the position are in doubt: {evidence}; {_FLAG}")


def _readings(table: Table, line: str) -> Iterator[list[str]]:
    """The ways to cut a line of the heading into names. A name keeps its unit as a suffix."""
    line = re.sub(r"[\[(](\d)[\])]", r":\1", _UNIT.sub(r"_\1", _INCH.sub("(inch)", line)))
    line = re.sub(r"\[.*?\]|\(.*?\)", "", line).lstrip("#/% \t")
    yield (names := table.names(line))
    yield table.names(re.sub(r"(?i)^(fields\s|[a-z ]+[:=]\s)", "", line))
    for separator in "\t,;":
        yield [name.strip(' \t"') for name in line.strip().split(separator)]
    if table.separator:
        yield line.split()
    if table.lines[table.rows[0]].rstrip().endswith((",", ";")):
        yield [*names, ""]  # rows that end in a separator


def _words(name: str) -> list[str]:
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    glued = [_GLUED.fullmatch(word) for word in words]
    return [
        part
        for word, found in zip(words, glued, strict=True)
        for part in (re.split(r"(^[xyz]|[xyz]$)", word) if found else [word])
        if part
    ]


def _position(names: list[str]) -> list[int] | None:
    """The one set of three names that differ only in their axis, and can be a position."""
    sets: dict[str, dict[int, list[int]]] = {}
    for column, name in enumerate(names):
        words = _words(name)
        words = words[:-1] if len(words) > 1 and words[-1] in _UNITS else words
        axes = [word for word in words if word in ("x", "y", "z")] or [*{*words} & {*_AXES}]
        if len(axes) == 1:
            axis, stem = _AXES[axes[0]], " ".join(word for word in words if word != axes[0])
            stem += "" if axes[0] in "xyz" else "~"
        elif len(words) > 1 and words[-1] in "012" and re.fullmatch(_PLACE, words[-2]):
            axis, stem = int(words[-1]), " ".join(words[:-1])
        else:
            continue
        sets.setdefault(stem, {}).setdefault(axis, []).append(column)
    is_plain = len(sets.get("", {})) == 3
    if not is_plain:  # as in `x y height`
        sets[""] = sets.pop("~", {}) | sets.get("", {})
    whole = {
        stem: found
        for stem, found in sets.items()
        if len(found) == 3 and not any(re.fullmatch(_VECTOR, word) for word in stem.split())
    }
    # Of two sets with these names, the second is normals or the like. A further x and y are pixels.
    if is_plain and len({len(columns) for columns in whole[""].values()}) == 1:
        return [whole[""][axis][0] for axis in range(3)]
    with suppress(ValueError):
        (only,) = whole.values()
        (x,), (y,), (z,) = (only[axis] for axis in range(3))
        return [x, y, z]
    return None


def _has_known_name(names: list[str]) -> bool:
    """Whether these are the names of columns, and not the words of a title."""
    known = [
        any(word in _AXES or re.fullmatch(_OTHER, word) for word in _words(name)) for name in names
    ]
    return 2 * sum(known) >= len(names) > 0


def _with_unit(columns: list[int], names: list[str]) -> Position:
    units = {_UNITS.get(["", *_words(names[column])][-1]) for column in columns} - {None}
    if len(units) > 1:
        raise InputError("its heading gives x, y and z different units")
    return Position(columns, units.pop() if units else None)


def _chosen(choice: Choice, headings: list[list[str]], width: int) -> Position:
    for names in (*headings, [""] * width):
        columns = [_column(str(each), names) for each in choice]
        if len({*columns} & {*range(width)}) == 3:
            return _with_unit(columns, names)
    names_too = f", or of the names {excerpt(' '.join(headings[0]), 200)}" if headings else ""
    raise InputError(
        f"--columns must be three of the numbers 1 to {width}{names_too}, "
        f"not {' '.join(map(str, choice))}"
    )


def _column(wanted: str, names: list[str]) -> int:
    if wanted.isdecimal():
        return int(wanted) - 1
    words = _words(wanted)
    found = [i for i, name in enumerate(names) if words and words == _words(name)] or [
        i
        for i, name in enumerate(names)
        if words == _words(name)[:-1] and ["", *_words(name)][-1] in _UNITS
    ]
    return found[0] if len(found) == 1 else -1


def _is_unit(vectors: Array) -> bool:
    return bool(np.all(np.abs(np.linalg.norm(vectors, axis=1) - 1) < 0.01))


def _bulk(points: Array) -> float:
    """How thick a typical patch is, over its width: 0 on a surface, and about ½ in a fog."""
    from scipy.spatial import KDTree

    points = points / np.maximum(points.std(axis=0), 1e-100)
    patches = points[KDTree(points).query(points[:: 1 + len(points) // 300], 10)[1]]
    sizes = np.linalg.svd(patches - patches.mean(axis=1, keepdims=True), compute_uv=False)
    return float(np.quantile(sizes[:, 2] / np.maximum(sizes[:, 0], 1e-100), 0.3))
