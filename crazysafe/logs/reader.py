"""Reading a log, also one that was cut short or that a spreadsheet has saved again."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crazysafe.errors import InputError
from crazysafe.logs.format import ABOUT, DRONE, EVENTS, FORMAT, MISSION, Event, folder_of
from crazysafe.mission.schema import MAX_DRONES, MAX_NAME_LENGTH
from crazysafe.mission.wrong_file import expecting
from crazysafe.text import LineError, excerpt, naming, read_text, with_decimal_point

_MAX_BYTES = 500_000_000  # about seven hours of flight
_EXCEL_HINT = re.compile(r'[ ]*"?sep=(.)[^\n]{0,200}', re.IGNORECASE)
_LIKE_NUMBER = re.compile(r"\s*([-+(.]*\d|(nan|inf)$)", re.IGNORECASE)
_WHERE_FROM = "Open a CSV file that a run has written, in ./logs or where --log put it"
_TURNS = (
    "The drones' rows must take turns, always in the same order. "
    "If rows were sorted or deleted, undo that"
)


@dataclass(frozen=True)
class Log:
    columns: dict[str, NDArray[Any]]
    """Floats, or strings for a column of words. There is at least `t`, with one row or more."""
    events: list[Event]
    about: dict[str, Any]
    """The content of about.json; only `format` if the CSV is all there is."""
    mission: Path | None
    """The copy of the mission that was run, if it was kept."""
    names: tuple[str, ...] = ("",)
    """Of the drones, whose rows take turns in this order. Without the column, there is one."""


def read_log(path: str | Path) -> Log:
    """Read a log, and whatever there is of its folder. Half a last row or tick is dropped."""
    path = Path(path)
    with expecting("a log", path):
        header, rows = _read_table(path, _check_log_header)
    folder = folder_of(path)
    about = read_about(folder)
    with naming(path):
        named = {name: index for index, name in enumerate(header) if name}
        if not rows:
            raise InputError(
                "the log has no rows, only the names of its columns: the run ended before its "
                "first step, so there is nothing to show"
            )
        names = _drone_names(named[DRONE], rows) if DRONE in named else ("",)
        for _ in range(len(rows) % len(names)):
            rows.popitem()
        columns = {name: _column(name, index, rows) for name, index in named.items()}
        _check_times(columns["t"].reshape(-1, len(names)), list(rows))
    mission, events = folder / MISSION, _read_events(folder / EVENTS)
    return Log(columns, events, about, mission if mission.exists() else None, names)


def read_about(folder: Path) -> dict[str, Any]:
    path = folder / ABOUT
    if not path.exists():
        return {"format": 1}
    text = read_text(path, _MAX_BYTES)
    with naming(path):
        try:
            about = json.loads(text)
            newer = about["format"] > FORMAT
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError(
                "it is damaged. Delete it or move it away, and the log opens without its summary"
            ) from error
        if newer:
            raise InputError(
                f"the log was written by a newer crazysafe (format {about['format']}; this one "
                f"reads up to {FORMAT}): update crazysafe to read it"
            )
    return about


def _check_log_header(header: list[str]) -> None:
    if not header:
        raise InputError(f"it is empty, so it is not a log. {_WHERE_FROM}")
    if "t" not in header:
        raise InputError(
            "it is not a log: its first line should name the columns, as in `t,x,y,z`, and "
            f"has none called t, for the time. {_WHERE_FROM}"
        )
    for name, count in Counter(filter(None, header)).items():
        if count > 1:
            raise InputError(
                f"it is not a log as crazysafe writes them: {count} columns are called "
                f"{excerpt(name)}. Rename or delete all but one"
            )


def _check_events_header(header: list[str]) -> None:
    if header[:2] != list(Event._fields):
        raise InputError("its first line must be t,message")


def _read_table(
    path: Path, check_header: Callable[[list[str]], None]
) -> tuple[list[str], dict[int, list[str]]]:
    """The header, and the rows by line number. A spreadsheet may have changed the separator."""
    text = read_text(path, _MAX_BYTES)
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    separator = hint[1] if hint and hint[1] in text[:1000] else separator
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    with naming(path):
        try:
            rows = {reader.line_num: row for row in reader if any(map(str.strip, row))}  # noqa: B035
        except csv.Error as error:
            raise LineError(
                reader.line_num,
                f"it is not CSV from here on ({error}); look for a quote that is not closed",
            ) from error
        header = (
            ["_".join(name.lower().split()) for name in rows.pop(min(rows), [])] if rows else []
        )
        check_header(header)
        if rows and not text.endswith("\n") and _is_cut(rows[max(rows)], header):
            del rows[max(rows)]
        for line, row in rows.items():
            if len(row) != len(header):
                raise LineError(
                    line,
                    f"{len(row)} values are in this row, and the first line names {len(header)} "
                    "columns. Complete the row, or delete it",
                )
    return header, rows


def _is_cut(last_row: list[str], header: list[str]) -> bool:
    return len(last_row) < len(header) or last_row[-1] in ("", "-")


def _drone_names(index: int, rows: dict[int, list[str]]) -> tuple[str, ...]:
    """Those of the first tick, which ends where the first name comes again."""
    cells = {line: row[index].strip() for line, row in rows.items()}
    names: list[str] = []
    for line, name in cells.items():
        if names and name == names[0]:
            break
        if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
            raise LineError(
                line,
                f"{DRONE} is {excerpt(name)}, which is not a name; write the drone's, "
                f"of up to {MAX_NAME_LENGTH} characters",
            )
        if name in names:
            raise LineError(
                line, f"the drone {excerpt(name)} has two rows for one moment. {_TURNS}"
            )
        if len(names) == MAX_DRONES:
            raise LineError(
                line,
                f"the column {DRONE} has more than {MAX_DRONES} names, which is the limit. "
                "If they are not the names of drones, rename the column",
            )
        names.append(name)
    for (line, name), due in zip(cells.items(), cycle(names)):
        if name != due:
            raise LineError(
                line,
                f"{DRONE} is {excerpt(name)} where {excerpt(due)} is due. {_TURNS}",
            )
    return tuple(names)


def _number(cell: str) -> float | None:
    try:
        return float(with_decimal_point(cell.strip()) or "nan")
    except ValueError:
        return None


def _column(name: str, index: int, rows: dict[int, list[str]]) -> NDArray[Any]:
    cells = [row[index] for row in rows.values()]
    if name == DRONE:  # also if it is 007 or nan
        return np.array([cell.strip() for cell in cells])
    with suppress(ValueError):
        return np.array(cells, dtype=np.float64)
    numbers = [_number(cell) for cell in cells]
    if None not in numbers:
        return np.array(numbers)
    like_numbers = sum(bool(_LIKE_NUMBER.match(cell)) for cell in cells)
    if name != "t" and 2 * like_numbers < len(cells):
        return np.array([cell.strip() for cell in cells])
    bad = numbers.index(None)
    raise LineError(
        list(rows)[bad],
        f"{name} is {excerpt(cells[bad])}, which is not a number; write one with no unit, "
        "or delete the row",
    )


def _check_times(times: NDArray[np.float64], lines: list[int]) -> None:
    """`times` has a column for each drone, since over links each has a clock of its own."""
    wrong = ~np.isfinite(times) | (times < np.maximum.accumulate(times))
    if wrong.any():
        raise LineError(
            lines[wrong.argmax()],
            "t must be a time in seconds, no earlier than in the rows above. If the rows were "
            "sorted or two logs were joined, undo that; otherwise delete this row",
        )


def _read_events(path: Path) -> list[Event]:
    if not path.exists():
        return []
    try:
        rows = _read_table(path, _check_events_header)[1]
        with naming(path):
            times = _column("t", 0, rows).tolist()
    except InputError as error:
        advice = "With this file moved away, the log opens without its events"
        raise InputError(f"{error}. {advice}") from error
    return [Event(time, row[1]) for time, row in zip(times, rows.values(), strict=True)]
