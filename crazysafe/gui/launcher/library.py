"""The list of shipped and recent missions, and the ways to bring in more."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from pathlib import Path

from PyQt5.QtCore import QSettings, Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QListWidget, QListWidgetItem

from crazysafe.files import shipped
from crazysafe.geometry.load import SUFFIXES
from crazysafe.gui import dialogs
from crazysafe.gui.widgets import Text, button, column, heading, tip
from crazysafe.mission.files import shipped_missions

_MOST_RECENT = 8


def is_shipped(path: Path) -> bool:
    return path.resolve().parent == shipped("missions").resolve()


class Library(QFrame):
    chosen = pyqtSignal(Path)
    """A file of any kind that the window opens."""
    mesh_wanted = pyqtSignal(Path)

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setFixedWidth(216)
        self._settings = settings
        self.shipped, self.recent = self._new_list(), self._new_list()
        self._none_yet = Text("Missions that you open or save appear here.", "small", "muted", True)
        _fill(self.shipped, [shipped("missions") / f"{name}.yaml" for name in shipped_missions()])
        self._show_recent()
        self.import_mesh = button("Import a mesh…", lambda: self._ask("mesh", SUFFIXES), "primary")
        self.open_mission = button(
            "Open a mission…", lambda: self._ask("mission", (".yaml", ".yml"))
        )
        self.open_log = button("Replay a log…", lambda: self._ask("log", (".csv",)))
        lists = heading("Shipped missions"), (self.shipped, 1), heading("Recent"), self._none_yet
        buttons = self.import_mesh, self.open_mission, self.open_log
        self.setLayout(column(*buttons, Text(), *lists, (self.recent, 1), margin=12, spacing=6))

    def mark(self, path: Path | None) -> None:
        """Show which mission is open, and remember it if it is the user's own."""
        if path and not is_shipped(path):
            others = [str(each) for each in self._recent_paths() if each != path]
            self._settings.setValue("recent", [str(path), *others][:_MOST_RECENT])
            if path not in _paths_in(self.recent):  # or it would move under a double click
                self._show_recent()
        for listing in (self.shipped, self.recent):
            paths = _paths_in(listing)
            listing.setCurrentRow(paths.index(path) if path and path in paths else -1)

    def _recent_paths(self) -> list[Path]:
        stored = self._settings.value("recent") or []
        names = stored if isinstance(stored, list) else [stored]  # a list of one comes back bare
        return [Path(name) for name in names if isinstance(name, str)]

    def _show_recent(self) -> None:
        _fill(self.recent, self._recent_paths())
        self._none_yet.setVisible(not self.recent.count())

    def _new_list(self) -> QListWidget:
        listing = QListWidget()
        listing.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        listing.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        for signal in (listing.itemClicked, listing.itemActivated):
            signal.connect(lambda item: self.chosen.emit(item.data(Qt.ItemDataRole.UserRole)))
        return listing

    def _ask(self, kind: str, suffixes: tuple[str, ...]) -> None:
        if path := dialogs.file_to_open(self, f"Open a {kind}", suffixes):
            (self.mesh_wanted if suffixes is SUFFIXES else self.chosen).emit(path)


def _paths_in(listing: QListWidget) -> list[Path]:
    return [listing.item(i).data(Qt.ItemDataRole.UserRole) for i in range(listing.count())]


def _fill(listing: QListWidget, paths: list[Path]) -> None:
    listing.clear()
    for path in paths:
        item = QListWidgetItem(path.stem, listing)
        item.setData(Qt.ItemDataRole.UserRole, path)
        item.setToolTip(tip(str(path)))
