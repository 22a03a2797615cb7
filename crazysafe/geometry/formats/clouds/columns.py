"""Which columns of a table hold the position. Where that is in doubt, the user must say."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from string import ascii_lowercase
from typing import NamedTuple

from crazysafe.errors import InputError
from crazysafe.geometry.formats.table import Table
from crazysafe.text import excerpt

Choice = Sequence[str | int]
"""The columns of x, y and z, each by its name or by its number from 1."""

_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_UNITS |= {"km": 1000.0, "dm": 0.1} | dict.fromkeys(("um", "\u00b5m", "\u03bcm"), 1e-6)
_UNITS |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_UNITS |= {"inch": 0.0254, "inches": 0.0254, "feet": 0.3048}
_UNIT = re.compile(rf"(?i)[ ]*[\[(]\s*({'|'.join(_UNITS)})\s*[\])]")
_INCH = re.compile(r"(?i)[\[(]\s*in\s*[\])]")  # only in brackets: `x_in` may be an input
_AXES = {"x": 0, "y": 1, "z": 2, "east": 0, "easting": 0, "north": 1, "northing": 1}
_AXES |= dict.fromkeys(("elevation", "elev", "height", "altitude", "alt", "up"), 2)
_PLACE = (
    "p|pt|pts|pos|positions?|points?|coords?|coordinates?|loc|location|vertex|vertices|cartesian"
    "|world|global|map|cloud|field|pose|axis|cent(er|re)|xyz"
)
_VECTOR = (
    "n|nor|norm|normals?|v|vel|velocity|acc|accel|acceleration|gyro|mag|rot|rotation|q|quat"
    "|orientation|scale|dir|direction|rgba?|colou?rs?|sigma|std|error"
)
_OTHER = (
    r"t|time\w*|stamp|i|intensity|reflect\w+|id|index|label|class\w*|ring|scalar\w*|r|g|b|red"
    r"|green|blue|lat|latitude|lon|lng|longitude|range|distance|azimuth|angle|theta|phi|rho"
)
_GLUED = re.compile(rf"({_PLACE}|{_VECTOR})([xyz])|([xyz])({_PLACE}|{_VECTOR})")
_FLAG = "choose them with --columns X Y Z, by name or by number from 1"


class Position(NamedTuple):
    columns: list[int]
    unit: float | None = None
    """In metres, where the heading states one."""
    others: tuple["OtherSet", ...] = ()


class OtherSet(NamedTuple):
    """A further x, y and z that the heading names, beside the plain ones."""

    columns: list[int]
    names: str
    is_place: bool
    """Whether it is named as a position is: `world_x`, and not `force_x`."""


def named_position(table: Table, width: int, choice: Choice | None) -> Position | None:
    """The columns that were chosen, or that the heading names. None if there is no heading."""
    headings = [list(_readings(table, line)) for line in reversed(table.heading) if line.strip()]
    fitting = [names for readings in headings for names in readings if len(names) == width]
    if choice is not None:
        return _chosen(choice, fitting, width)
    for names in fitting:
        if found := _position(names):
            return _with_unit(found, names)._replace(others=tuple(_other_sets(found, names)))
    if fitting and _only_counts(fitting[0]):
        return None
    if fitting and (_has_known_name(fitting[0]) or (width > 3 and table.separator)):
        raise doubt(f"its heading {excerpt(' '.join(fitting[0]), 200)} names no one x, y and z")
    for names in (readings[0] for readings in headings):
        found = _position(names)
        if found == [0, 1, 2]:
            return _with_unit(found, names) if width == 3 or len(names) > width else None
        if not found:
            continue
        is_late = width > 3 and found[0] > max(len(names) - width, 0)  # even after a title
        if is_late or found != sorted(found) or _has_known_name(names[: found[0]]):
            raise doubt(f"its heading has {len(names)} names, and its rows {width} columns")
    return None


def doubt(evidence: str) -> InputError:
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


def _only_counts(names: list[str]) -> bool:
    """Whether the names say nothing, as `a b c d`, R's `V1 V2 V3 V4` and `col_0 col_1 …` do."""
    names = [name.lower() for name in names]
    stem = names[0][:-1]
    return names == list(ascii_lowercase[: len(names)]) or any(
        names == [f"{stem}{first + each}" for each in range(len(names))] for first in (0, 1)
    )


def _sets(names: list[str]) -> tuple[dict[str, dict[int, list[int]]], bool]:
    """By stem and axis, the columns of what can be a position; and whether one is `x y z`."""
    sets: dict[str, dict[int, list[int]]] = {}
    for column, name in enumerate(names):
        words = _words(name)
        words = words[:-1] if len(words) > 1 and words[-1] in _UNITS else words
        axes = [word for word in words if word in ("x", "y", "z")] or [*{*words} & {*_AXES}]
        if len(axes) == 1:
            axis, stem = _AXES[axes[0]], " ".join(word for word in words if word != axes[0])
            stem += "" if axes[0] in "xyz" else "~"
        elif (
            len(words) > 1 and re.fullmatch(r"\d\d?", words[-1]) and re.fullmatch(_PLACE, words[-2])
        ):
            axis, stem = int(words[-1]), " ".join(words[:-1])
        else:
            continue
        sets.setdefault(stem, {}).setdefault(axis, []).append(column)
    for stem, found in sets.items():
        # As MATLAB counts. `p1` and `field_1` are as often probabilities, or just columns.
        if set(found) == {1, 2, 3} and stem.split()[-1] not in ("p", "field", "axis"):
            sets[stem] = {axis - 1: columns for axis, columns in found.items()}
    is_plain = len(sets.get("", {})) == 3
    if not is_plain:  # as in `x y height`
        sets[""] = sets.pop("~", {}) | sets.get("", {})
    whole = {
        stem: found
        for stem, found in sets.items()
        if set(found) == {0, 1, 2} and not any(re.fullmatch(_VECTOR, word) for word in stem.split())
    }
    return whole, is_plain


def _other_sets(taken: list[int], names: list[str]) -> Iterator[OtherSet]:
    for stem, found in _sets(names)[0].items():
        if stem and (columns := [found[axis][0] for axis in range(3)]) != taken:
            is_place = any(re.fullmatch(_PLACE, word) for word in stem.split()) or stem == "~"
            yield OtherSet(columns, excerpt(" ".join(names[each] for each in columns)), is_place)


def _position(names: list[str]) -> list[int] | None:
    """The one set of three names that differ only in their axis, and can be a position."""
    whole, is_plain = _sets(names)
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
