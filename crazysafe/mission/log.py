"""Logs: plain CSV, with a header and a row for each tick."""

import csv
from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import Self

from crazysafe.errors import InputError
from crazysafe.files import check_writable

Row = Mapping[str, float | str]


class LogWriter:
    """Flushes each row as it is written, so that a killed process leaves a readable log.

    The keys of the first row are the header.
    """

    def __init__(self, path: Path) -> None:
        check_writable(path)
        try:
            self._file = path.open("w", encoding="utf-8", newline="")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._has_header = False

    def write(self, row: Row) -> None:
        if not self._has_header:
            self._writer.writerow(row)
            self._has_header = True
        self._writer.writerow(
            value if isinstance(value, str) else round(float(value), 6) for value in row.values()
        )
        self._file.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._file.close()
