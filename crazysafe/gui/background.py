"""Slow work on a thread, so that the window stays alive."""

import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from PyQt5.QtCore import QObject, pyqtSignal

from crazysafe.errors import CrazysafeError

T = TypeVar("T")


class _Job(NamedTuple):
    work: Callable[[], Any]
    done: Callable[[Any], None]


class Background(QObject):
    """Runs one job at a time. Only the latest counts: the outcome of any other is dropped."""

    failed = pyqtSignal(str)
    progressed = pyqtSignal(str, float)
    _ended = pyqtSignal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wanted: _Job | None = None
        self._running: _Job | None = None
        self._ended.connect(self._on_end)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def run(self, work: Callable[[], T], done: Callable[[T], None]) -> None:
        """Call `work` on a thread, and then `done` with its result on this one."""
        self._wanted = _Job(work, done)
        self._start_next()

    def cancel(self) -> None:
        self._wanted = None

    def progress(self, stage: str, done: float) -> None:
        """The `Progress` for a job to report to. It ends a job that was cancelled."""
        if self._running is not self._wanted:
            raise CrazysafeError("cancelled")
        self.progressed.emit(stage, done)

    def _start_next(self) -> None:
        if self._running is None and self._wanted is not None:
            self._running = self._wanted
            threading.Thread(target=self._work, args=[self._running], daemon=True).start()

    def _work(self, job: _Job) -> None:
        result, error = None, None
        try:
            result = job.work()
        except Exception as raised:
            error = plain_message(raised)
        with suppress(RuntimeError):  # the window has closed meanwhile
            self._ended.emit(result, error)

    def _on_end(self, result: object, error: str | None) -> None:
        job, self._running = self._running, None
        if job is None or job is not self._wanted:
            self._start_next()
            return
        self._wanted = None
        if error is None:
            job.done(result)
        else:
            self.failed.emit(error)


def plain_message(error: BaseException) -> str:
    """An error for the user. The traceback of one that was not foreseen goes to the terminal."""
    if isinstance(error, CrazysafeError):
        return str(error)
    traceback.print_exception(error)
    return f"Unexpected {type(error).__name__}: {error}"
