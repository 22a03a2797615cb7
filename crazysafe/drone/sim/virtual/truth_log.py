"""The virtual drone's log of where it really was."""

from contextlib import suppress
from pathlib import Path

from crazysafe.drone.sim.virtual.firmware import Truth
from crazysafe.errors import CrazysafeError, InputError


class TruthLog:
    """Plain CSV, flushed row by row so that it is whole however the process ends.

    If it is `named`, a last column says which drone a row is of.
    """

    def __init__(self, path: Path, named: bool = False) -> None:
        self._path = path
        try:
            self._file = path.open("w", buffering=1, encoding="utf-8")
            self._file.write(",".join(Truth._fields) + ",drone" * named + "\n")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error

    def write(self, row: Truth, name: str = "") -> None:
        cells = [str(round(value, 5)) for value in row] + [name] * bool(name)
        try:
            self._file.write(",".join(cells) + "\n")
        except OSError as error:
            raise CrazysafeError(f"cannot write {self._path}: {error.strerror}") from error

    def close(self) -> None:
        with suppress(OSError):  # `write` has reported it
            self._file.close()
