"""A mission's trajectory: a table of polynomial pieces, or of points in time."""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import Array
from crazysafe.drone.control.thrust import FASTEST_TURN
from crazysafe.drone.trajectory import Trajectory
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import check_last_number, parse_table
from crazysafe.geometry.formats.table import Table
from crazysafe.text import LineError, excerpt, naming, read_text

MAX_FILE_BYTES = 20_000_000
_LONGEST, _FASTEST, _FARTHEST = 3600.0, 10.0, 100.0  # s, m/s, m
_WIDEST_GAP = 0.05  # m
_AXES = ("x", "y", "z", "yaw")
_PIECE = ("duration", *(f"{axis}{power}" for axis in _AXES for power in range(8)))
_ALIASES = dict.fromkeys(("time", "timestamp", "seconds"), "t")
_ALIASES |= dict.fromkeys(("heading", "psi"), "yaw")
_WISHES = ("ref", "des", "desired", "cmd", "sp", "target", "pos", "position", "p")
"""Words beside a quantity that leave it the same quantity."""
_UNITS = {
    name: {word: unit for words, unit in units.items() for word in words.split()}
    for names, units in {
        "t": {"s sec second seconds": 1.0, "ms milliseconds": 1e-3, "us": 1e-6, "ns": 1e-9},
        "x y z": {
            "m meter meters metre metres": 1.0,
            "cm centimeters centimetres": 0.01,
            "mm millimeters millimetres": 0.001,
        },
        "yaw": {"rad radian radians": 1.0, "deg degree degrees °": math.radians(1)},
    }.items()
    for name in names.split()
}
_ANY_UNIT = {word for units in _UNITS.values() for word in units}


def read_trajectory(path: Path, heading: float) -> Trajectory:
    """In the file's own frame. Points without a yaw get `heading`, rad."""
    text = read_text(path, MAX_FILE_BYTES)
    with naming(path), np.errstate(all="ignore"):
        check_last_number(text)
        table = Table.of(text, "t, x, y and z, or of polynomial pieces")
        columns, lines = _columns(table), [row + 1 for row in table.rows]
        numbers = _numbers(table, [index for index, _ in columns.values()])
        numbers *= [unit for _, unit in columns.values()]
        if "duration" in columns:
            trajectory = _of_pieces(numbers, lines)
        else:
            trajectory = _of_points(numbers, lines, heading)
        _check_size(trajectory)
    return trajectory


def _columns(table: Table) -> dict[str, tuple[int, float]]:
    """The index and the unit of each column that is needed, in the order of `_PIECE` or t first."""
    width = len(_filled(table.cells(table.rows[0])))
    units = next(filter(None, (_units(table, line, width) for line in table.heading[::-1])), [])
    for line in reversed(table.heading):
        if _units(table, line, width):
            continue
        joined = re.sub(r"\s+(?=[(\[])", "", line)  # a unit belongs to its name
        names = [_name(cell) for cell in _filled(table.names(joined))]
        names = [(name, unit or "".join(units[i : i + 1])) for i, (name, unit) in enumerate(names)]
        # Of two columns for one quantity, such as x_vel and x, the plain one is meant.
        ranked = sorted(enumerate(names), key=lambda each: each[1][1] not in {"", *_ANY_UNIT})
        found = {name: (index, unit) for index, (name, unit) in reversed(ranked)}
        if "theta" in found and not found.keys() & {"yaw", "phi"}:  # among Euler angles, the pitch
            found["yaw"] = found["theta"]
        if found.keys() >= {*_PIECE}:
            return {name: (found[name][0], 1.0) for name in _PIECE}
        if found.keys() >= {*"txyz"}:
            return {name: _with_unit(name, *found[name]) for name in ("t", *_AXES) if name in found}
        if width != len(_PIECE) and found.keys() & {*"txyz"} and len(names) == width:
            missing = ", ".join(name for name in "txyz" if name not in found)
            raise InputError(
                f"its heading {excerpt(line)} has no column {missing}; "
                "a trajectory needs the time and the position, as in `t,x,y,z`"
            )
    if units:
        raise InputError(
            "it has a row of units, and no heading that names t, x, y and z; add one above that row"
        )
    first = [table.cells(row)[0] for row in table.rows]
    if width == 5 and any(first == [str(n + i) for i in range(len(first))] for n in (0, 1)):
        raise InputError("its first column may count the rows; add a heading such as `t,x,y,z,yaw`")
    if width not in (4, 5, len(_PIECE)):
        raise InputError(
            f"it has {width} columns, and no heading that names t, x, y and z. Without one, it "
            "takes t, x, y, z and perhaps yaw, or a duration and 32 coefficients"
        )
    order = _PIECE if width == len(_PIECE) else ("t", *_AXES)[:width]
    return {name: (index, 1.0) for index, name in enumerate(order)}


def _units(table: Table, line: str, width: int) -> list[str]:
    """Of each column, if the line is a row of units, even with some that are not known."""
    named = _filled(table.names(re.sub(r"(?i)^\W*units?\s*:", "", line)))
    cells = [" ".join(re.findall(r"[a-z\d]+|°", cell.lower())) for cell in named]
    unknown = [cell for cell in cells if cell not in _ANY_UNIT]
    fits = 2 * len(unknown) < len(cells) or (len(set(unknown)) == 1 and len(unknown) < len(cells))
    if not (fits and 3 <= len(cells) <= width) or any(_name(cell)[0] in _AXES for cell in cells):
        return []
    return ["" if cell == "nan" else cell for cell in cells]


def _filled(cells: list[str]) -> list[str]:
    """Without the empty cells after a last separator."""
    while cells and cells[-1] == "nan":
        cells = cells[:-1]
    return cells


def _name(cell: str) -> tuple[str, str]:
    """The quantity and the unit in a column's name, such as `pos_x (mm)` or `yaw^3`."""
    words = re.findall(r"[a-z]+\d*|\d+|°", re.sub(r"[\^_](?=\d)", "", cell.lower()))
    words = [word for word in words if word not in _WISHES]
    name = re.sub("^(pos|p)(?=[xyz]$)", "", words[0]) if words else ""
    return _ALIASES.get(name, name), " ".join(words[1:])


def _with_unit(name: str, index: int, unit: str) -> tuple[int, float]:
    if unit and unit not in _UNITS[name]:
        known = ", ".join(_UNITS[name])
        raise InputError(f"its column {name} is in {excerpt(unit)}; convert it to one of {known}")
    return index, _UNITS[name].get(unit, 1.0)


def _numbers(table: Table, picked: list[int]) -> Array:
    rows, width = [], len(table.cells(table.rows[0]))
    for index in table.rows:
        cells = table.cells(index)
        if len(cells) <= max(picked) or len(_filled(cells)) > width:
            shown = excerpt(table.lines[index])
            raise LineError(
                index + 1,
                f"expected {max(width, max(picked) + 1)} columns, not {shown}; "
                "give every row the same columns as the first",
            )
        rows.append(" ".join(cells[column] for column in picked))
    numbers = parse_table(rows, len(picked), lambda row: table.rows[row] + 1)
    lines = [row + 1 for row in table.rows]
    _refuse(
        ~np.isfinite(numbers).all(axis=1),
        lines,
        "a value is empty or not finite; fill it in, or delete the row",
    )
    return numbers


def _of_pieces(numbers: Array, lines: list[int]) -> Trajectory:
    durations, coefficients = numbers[:, 0], numbers[:, 1:].reshape(-1, 4, 8)
    _refuse(durations <= 0, lines, "the duration, which comes first, must be above 0")
    ends = np.einsum("nak,nk->na", coefficients, durations[:, None] ** np.arange(8))
    gaps = np.linalg.norm(coefficients[1:, :3, 0] - ends[:-1, :3], axis=1)
    advice = "each axis has 8 coefficients, with the constant term first"
    _refuse(
        ~(gaps < _WIDEST_GAP),
        lines[1:],
        f"it does not begin where the last ends, so the curve has a gap; {advice}",
    )
    return Trajectory.of_pieces(durations, coefficients)


def _of_points(numbers: Array, lines: list[int], heading: float) -> Trajectory:
    if len(numbers) < 2:
        raise InputError(
            "it has one point, and needs two or more; to fly to one point, use `waypoints`"
        )
    times, poses = numbers[:, 0], np.full((len(numbers), 4), heading)
    poses[:, : numbers.shape[1] - 1] = numbers[:, 1:]
    steps = np.diff(times - times[0])
    _refuse(
        ~(steps > 1e-6),
        lines[1:],
        "the time must be later than in the row before; sort the rows, and drop repeats",
    )
    in_degrees = "in degrees, head the column `yaw_deg`"
    turns = np.abs(np.diff(poses[:, 3]))
    _refuse(
        turns > 2.1 * math.pi, lines[1:], f"the yaw jumps by over a turn; if it is {in_degrees}"
    )
    poses[:, 3] = np.unwrap(poses[:, 3])
    if np.abs(np.diff(poses[:, 3])).sum() > FASTEST_TURN * steps.sum():
        raise InputError(
            f"its yaw turns at over 120°/s on average, which is too fast; if it is {in_degrees}"
        )
    return Trajectory.through(times, poses)


def _check_size(trajectory: Trajectory) -> None:
    advice = "For other units than s and m, head a column like `t (ms)` or `x (mm)`"
    if not trajectory.duration <= _LONGEST:
        raise InputError(
            f"it lasts {trajectory.duration:,.0f} s, and may last an hour at most. {advice}"
        )
    times, poses = trajectory.sampled(100_000)
    speed = np.linalg.norm(np.diff(poses[:, :3], axis=0), axis=1).max() / times[1]
    if not (speed <= _FASTEST and np.abs(poses[:, :3] - poses[0, :3]).max() <= _FARTHEST):
        raise InputError(
            f"it reaches {speed:.3g} m/s, and must stay under {_FASTEST:g} m/s and within "
            f"{_FARTHEST:g} m. {advice}"
        )


def _refuse(wrong: ArrayLike, lines: list[int], message: str) -> None:
    if np.any(wrong):
        raise LineError(lines[int(np.argmax(wrong))], message)
