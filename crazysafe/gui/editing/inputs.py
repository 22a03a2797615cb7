"""Noticing that a file which a mission names has changed. A run reads it as it is then."""

from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from crazysafe.mission.files import named_files

_INTERVAL = 1000  # ms


class Inputs(QObject):
    """It polls, since most programs replace a file, and network drives tell of nothing."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self.timer = QTimer(self)
        self.timer.setInterval(_INTERVAL)
        self.timer.timeout.connect(self.look)  # type: ignore[arg-type]

    def watch(self, mission: Any) -> None:
        """Call it before the files are read."""
        self._stamps = {path: _stamp(path) for path in named_files(mission)}

    def look(self) -> Path | None:
        """One that has changed since, if there is any, which is also signalled."""
        found = next((path for path, was in self._stamps.items() if _stamp(path) != was), None)
        if found:
            self.changed.emit()
        return found


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
