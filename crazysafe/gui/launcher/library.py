"""The lists of missions and of logs, and the ways to bring in more."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSettings, QSize, Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QListWidget, QListWidgetItem, QSizePolicy

from crazysafe.files import shipped
from crazysafe.geometry.load import SUFFIXES
from crazysafe.gui import dialogs
from crazysafe.gui.launcher.document import is_shipped
from crazysafe.gui.launcher.recent import Recent, log_title
from crazysafe.gui.widgets import Text, button, column, heading, tip
from crazysafe.mission.files import shipped_missions

_ROW_HEIGHT = 25


class _Files(QListWidget):
    """As tall as its rows, where there is room."""

    def __init__(self, when_empty: str = "") -> None:
        super().__init__()
        self.paths: list[Path] = []
        self.note = Text(when_empty, "small", "muted", True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Maximum)

    def fill(self, paths: list[Path], title: Callable[[Path], str] = lambda p: p.stem) -> None:
        self.clear()
        self.paths = paths
        for path in paths:
            item = QListWidgetItem(title(path), self)
            item.setSizeHint(QSize(0, _ROW_HEIGHT))
            item.setToolTip(tip(str(path)))
        if self.parent():
            self.note.setVisible(not paths)
            self.setVisible(bool(paths))
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        return QSize(100, _ROW_HEIGHT * self.count() + 2)

    def minimumSizeHint(self) -> QSize:
        return QSize(100, _ROW_HEIGHT * min(self.count(), 2) + 2)


class Library(QFrame):
    chosen = pyqtSignal(Path)
    """A file of any kind that the window opens."""
    mesh_wanted = pyqtSignal(Path)

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setFixedWidth(216)
        self.used = Recent(settings)
        self.shipped = _Files()
        self.recent = _Files("Missions that you open or save appear here.")
        self.logs = _Files("Every run leaves a log, which a click here replays.")
        for listing in (self.shipped, self.recent, self.logs):
            for signal in (listing.itemClicked, listing.itemActivated):
                signal.connect(self._on_choice)
        self.import_mesh = button("Import a mesh…", lambda: self._ask("mesh", SUFFIXES), "primary")
        self.open_mission = button(
            "Open a mission…", lambda: self._ask("mission", (".yaml", ".yml"))
        )
        self.open_log = button("Replay a log…", lambda: self._ask("log", (".csv",)))
        parts = (
            *(self.import_mesh, self.open_mission, self.open_log),
            *(_spaced("Shipped missions"), self.shipped),
            *(_spaced("Recent missions"), self.recent.note, self.recent),
            *(_spaced("Recent logs"), self.logs.note, self.logs),
        )
        self.setLayout(column(*parts, None, margin=12, spacing=6))
        self.shipped.fill([shipped("missions") / f"{name}.yaml" for name in shipped_missions()])
        self.shipped.setMinimumHeight(self.shipped.sizeHint().height())
        self.recent.fill(self.used.missions())

    def mark(self, path: Path | None) -> None:
        """Show which mission is open, and remember it if it is the user's own."""
        if path and not is_shipped(path):
            self.used.note_mission(path)
            if path not in self.recent.paths:  # or it would move under a double click
                self.recent.fill(self.used.missions())
        for listing in (self.shipped, self.recent):
            listing.setCurrentRow(listing.paths.index(path) if path in listing.paths else -1)

    def showEvent(self, event: Any) -> None:
        self.logs.fill(self.used.logs(), log_title)

    def _on_choice(self, item: Any) -> None:
        listing = item.listWidget()
        self.chosen.emit(listing.paths[listing.row(item)])

    def _ask(self, kind: str, suffixes: tuple[str, ...]) -> None:
        if path := dialogs.file_to_open(self, f"Open a {kind}", suffixes):
            (self.mesh_wanted if suffixes is SUFFIXES else self.chosen).emit(path)


def _spaced(title: str) -> Text:
    label = heading(title)
    label.setContentsMargins(0, 8, 0, 0)
    label.setIndent(0)
    return label
