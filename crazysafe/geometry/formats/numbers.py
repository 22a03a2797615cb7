"""Rows of text as arrays, with the line of the first fault."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.text import LineError, excerpt

LineOf = Callable[[int], int]
"""The line in the file of the row with this index."""

_WINDOWS_NAN = re.compile(r"1\.#\w+|nan\(\w+\)", re.IGNORECASE)
_DECIMALS = re.compile(r"[.,]\d+([eE][+-]?\d+)?$")
_CHUNK_ROWS = 50_000


def cut_short(evidence: str) -> InputError:
    return InputError(f"it is cut short: {evidence}")


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file of this kind into an `InputError`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
        raise InputError(f"it is not valid {kind} ({cause[:200]})") from error


def parse_words(rows: Sequence[str], line_of: LineOf) -> Array:
    """All the numbers in `rows`, which white space separates, end to end."""
    parts = [np.empty(0)]
    for start in range(0, len(rows), _CHUNK_ROWS):
        text = " ".join(rows[start : start + _CHUNK_ROWS])
        try:
            if text.strip():
                parts.append(np.loadtxt([_respelt(text)], comments=None, ndmin=1))
        except ValueError:
            raise _first_fault(rows, start, line_of) from None
    return np.concatenate(parts)


def is_number(word: str) -> bool:
    try:
        float(_respelt(word))
    except ValueError:
        return False
    return word.isascii() and "_" not in word


def count_words(rows: Sequence[str]) -> np.ndarray:
    return np.fromiter((len(row.split()) for row in rows), np.int64, len(rows))


def parse_table(rows: Sequence[str], width: int, line_of: LineOf) -> Array:
    """Rows of exactly `width` numbers each."""
    counts = count_words(rows)
    if len(odd := np.flatnonzero(counts != width)):
        row = int(odd[0])
        cause = "; is it cut short?" if row == len(rows) - 1 and counts[row] < width else ""
        raise LineError(line_of(row), f"expected {width} numbers, not {excerpt(rows[row])}{cause}")
    return parse_words(rows, line_of).reshape(-1, width)


def check_last_number(text: str) -> None:
    """Refuse a table whose last row has no line end, and fewer decimals than the rows above."""
    rows = text[-4000:].split("\n")[1:]
    if text[-1:].isspace() or len(rows) < 6:
        return
    *earlier, last = [
        len(found[0]) if (found := _DECIMALS.search(row.rstrip())) else 0 for row in rows
    ]
    slack = 0 if len(set(earlier)) == 1 else 3  # where the precision is not fixed
    if last < min(earlier) - slack:
        raise cut_short(
            f"it stops inside the row {excerpt(rows[-1])}; if it is whole, add a line break"
        )


def _respelt(text: str) -> str:
    if "#" in text or "(" in text:
        text = _WINDOWS_NAN.sub("nan", text)
    # Beside decimal points a comma may group thousands, and is left to be refused.
    return text.replace(",", ".") if "." not in text else text


def _first_fault(rows: Sequence[str], start: int, line_of: LineOf) -> LineError:
    has_points = any("." in row for row in rows[start : start + _CHUNK_ROWS])
    for index in range(start, len(rows)):
        for word in rows[index].split():
            if not is_number(word):
                return LineError(line_of(index), f"{excerpt(word)} is not a number")
            if has_points and "," in word:
                return LineError(
                    line_of(index), f"{excerpt(word)} has a comma among decimal points"
                )
    return LineError(line_of(start), "the numbers from here on cannot be read")
