"""The main window: three pages, a menu bar, and one place for errors."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import QSettings, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QApplication, QDialog, QStackedWidget, QWidget

from crazysafe.errors import CrazysafeError
from crazysafe.geometry.load import SUFFIXES
from crazysafe.gui.dashboard.page import Dashboard
from crazysafe.gui.editing.outlook import forecaster
from crazysafe.gui.launcher.importer import Importer
from crazysafe.gui.launcher.page import Launcher
from crazysafe.gui.menus import STYLE, Menus
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.widgets import Banner, column
from crazysafe.gui.wording import for_window, sentence
from crazysafe.runs.remote.messages import Launch


class Window(QWidget):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setWindowTitle("crazysafe")
        self.setAcceptDrops(True)
        self._closing = False
        self.banner, self.pages = Banner(), QStackedWidget()
        self.launcher, self.importer = Launcher(settings), Importer(settings)
        self.dashboard = Dashboard()
        for page in (self.launcher, self.importer, self.dashboard):
            self.pages.addWidget(page)
        self.menus = Menus(self, self.launcher, self.dashboard)
        self.setStyleSheet(STYLE)
        self.setLayout(column(self.banner, (self.pages, 1)))
        self.layout().setMenuBar(self.menus)
        self._connect()
        self._refresh()

    def open(self, path: Path, csv_is_cloud: bool = False) -> None:
        """A log, a mesh, a model or a mission, by its suffix."""
        self._turn_to(lambda: self._open(path, csv_is_cloud))

    def new_mission(self) -> None:
        def start() -> None:
            self.launcher.start_new_mission()
            self._show_launcher()

        self._turn_to(start)

    def tell(self, message: str) -> None:
        self.banner.tell(sentence(for_window(message)))

    def quit(self) -> None:
        """Close without a question, as a signal asks. A drone in flight lands first."""
        if isinstance(dialog := QApplication.activeModalWidget(), QDialog):
            dialog.reject()
            QTimer.singleShot(0, self.quit)  # once whatever asked has its answer
            return
        self.launcher.view.hand.let_go(keep=False)
        self.launcher.draft.history.setClean()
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

    def _turn_to(self, something_else: Callable[[], None]) -> None:
        """Never during a run."""
        if self.dashboard.live.process:
            return
        self.banner.hide()
        self.unsetCursor()
        self.dashboard.loader.cancel()
        self.dashboard.timeline.pause()
        try:
            something_else()
        except CrazysafeError as error:
            self.tell(str(error))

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
        self.dashboard.launch(launch, name, scenery)
        self._on_launch()

    def _on_launch(self) -> None:
        self.banner.hide()
        self.launcher.library.used.note_log(self.dashboard.live.process.launch.log)
        self.pages.setCurrentWidget(self.dashboard)
        forecaster().halt()  # a flight gets the processor to itself
        self._refresh()

    def _refresh(self) -> None:
        self.menus.refresh()
        self.layout().setContentsMargins(10, 10 if self.menus.isHidden() else 2, 10, 10)
        document = self.launcher.document
        name = f"{document.path.stem}{' •' * document.unsaved} – " if self.launcher.mission else ""
        self.setWindowTitle(f"{name}crazysafe".replace("[*]", "[*][*]"))

    def _on_replay(self) -> None:
        self.launcher.library.used.note_log(self.dashboard.replay.path)
        self.pages.setCurrentWidget(self.dashboard)

    def _on_run_end(self) -> None:
        self._refresh()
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
            source.connect(self.tell)
        for source in (importer.left, dashboard.left):
            source.connect(self._show_launcher)
        for source in (dashboard.opened, dashboard.failed, launcher.launched):
            source.connect(self.unsetCursor)
        launcher.launched.connect(self._launch)
        importer.added.connect(self._add_model)
        dashboard.opened.connect(self._on_replay)
        dashboard.relaunched.connect(self._on_launch)
        for source in (launcher.document.saved, launcher.draft.stepped, launcher.inputs.changed):
            source.connect(self.banner.hide)  # what it says may no longer hold
        for source in (self.pages.currentChanged, launcher.view.sketched, launcher.draft.stepped):
            source.connect(self._refresh)
        launcher.document.saved.connect(self._refresh)
        dashboard.live.ended.connect(self._on_run_end)
