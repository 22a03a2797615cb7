"""The main window: three pages, and one place for errors."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from pathlib import Path

from PyQt5.QtCore import QSettings, Qt
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QStackedWidget, QWidget

from crazysafe.errors import CrazysafeError
from crazysafe.geometry.load import SUFFIXES
from crazysafe.gui.dashboard.page import Dashboard
from crazysafe.gui.launcher.importer import Importer
from crazysafe.gui.launcher.page import Launcher
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.widgets import Banner, column
from crazysafe.runs.remote.messages import Launch


class Window(QWidget):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setWindowTitle("crazysafe")
        self.setAcceptDrops(True)
        self._closing = False
        self.banner, self.pages = Banner(), QStackedWidget()
        self.launcher, self.importer, self.dashboard = Launcher(settings), Importer(), Dashboard()
        for page in (self.launcher, self.importer, self.dashboard):
            self.pages.addWidget(page)
        self.setLayout(column(self.banner, (self.pages, 1), margin=10))
        self._connect()

    def open(self, path: Path, csv_is_cloud: bool = False) -> None:
        """A log, a mesh, a model or a mission, by its suffix."""
        if self.dashboard.live.process:
            return
        self.banner.hide()
        self.unsetCursor()
        self.dashboard.loader.cancel()
        self.dashboard.timeline.pause()
        try:
            self._open(path, csv_is_cloud)
        except CrazysafeError as error:
            self.banner.tell(str(error))

    def quit(self) -> None:
        """Close without a question, as a signal asks. A drone in flight lands first."""
        self.launcher.unsaved = False
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:  # type: ignore[override]
        """In flight, land first, with the emergency stop still at hand. Asked again, close."""
        live = self.dashboard.live
        live.land()
        if live.process and live.process.started:
            event.setAccepted(self._closing)
            self._closing = True
            self.banner.tell("Landing. The window will close when the drone is down.")
        else:
            self._closing = False
            event.setAccepted(self.launcher.may_leave())
        if event.isAccepted():
            self.importer.worker.cancel()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:  # type: ignore[override]
        urls = event.mimeData().urls()
        event.setAccepted(len(urls) == 1 and urls[0].isLocalFile())

    def dropEvent(self, event: QDropEvent) -> None:  # type: ignore[override]
        self.open(Path(event.mimeData().urls()[0].toLocalFile()))

    def _open(self, path: Path, csv_is_cloud: bool) -> None:
        suffix = path.suffix.lower()
        if suffix == ".csv" and not csv_is_cloud:
            self.dashboard.open_log(path)
            self.setCursor(Qt.CursorShape.BusyCursor)
        elif suffix in SUFFIXES:
            self.importer.open(path)
            self.pages.setCurrentWidget(self.importer)
        else:
            launcher = self.launcher
            (launcher.start_mission_around if suffix == ".npz" else launcher.open_mission)(path)
            self._show_launcher()

    def _show_launcher(self) -> None:
        self.banner.hide()
        self.pages.setCurrentWidget(self.launcher)

    def _add_model(self, model: Path) -> None:
        self.launcher.add_obstacle(model)
        self._show_launcher()

    def _launch(self, launch: Launch, name: str, scenery: Scenery) -> None:
        self.banner.hide()
        self.dashboard.launch(launch, name, scenery)
        self.pages.setCurrentWidget(self.dashboard)

    def _on_run_end(self) -> None:
        if self._closing:
            self.banner.hide()
            self.close()

    def _connect(self) -> None:
        launcher, importer, dashboard = self.launcher, self.importer, self.dashboard
        for source in (launcher.library.mesh_wanted, launcher.editor.mesh_wanted):
            source.connect(lambda path: self.open(path, csv_is_cloud=True))
        for source in (launcher.library.chosen, importer.flown):
            source.connect(self.open)
        for source in (launcher.failed, dashboard.failed):
            source.connect(self.banner.tell)
        for source in (importer.left, dashboard.left):
            source.connect(self._show_launcher)
        for source in (dashboard.opened, dashboard.failed, launcher.launched):
            source.connect(self.unsetCursor)
        launcher.launched.connect(self._launch)
        importer.added.connect(self._add_model)
        dashboard.opened.connect(lambda: self.pages.setCurrentWidget(dashboard))
        dashboard.live.ended.connect(self._on_run_end)
