"""The launcher: the open mission, with its scene, its side panel and the way to launch it."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSettings, Qt, pyqtSignal
from PyQt5.QtWidgets import QWidget

from crazysafe.gui.background import Background
from crazysafe.gui.editing.canvas import Canvas
from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.editing.handles import AnyMission
from crazysafe.gui.editing.inputs import Inputs
from crazysafe.gui.editing.outlook import Outlook
from crazysafe.gui.launcher.document import Document
from crazysafe.gui.launcher.library import Library
from crazysafe.gui.launcher.preview import Preview, mission_through, preview, with_barriers
from crazysafe.gui.launcher.recent import new_log
from crazysafe.gui.launcher.side import SidePanel
from crazysafe.gui.launcher.vehicle import VehiclePanel
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.widgets import Name, Text, button, column, row
from crazysafe.mission.arm.schema import load_arm_mission
from crazysafe.mission.files import find_mission, is_arm_mission, load_mission
from crazysafe.mission.schema import Mission
from crazysafe.mission.source import Source
from crazysafe.runs.remote.messages import Launch


class Launcher(QWidget):
    launched = pyqtSignal(Launch, str, Scenery)
    failed = pyqtSignal(str)

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.draft, self.loader = Draft(self), Background(self)
        self.document, self.inputs = Document(self, self.draft), Inputs(self)
        self._preview: Preview | None = None
        """Of the mission as it is now, once that is ready to be launched."""
        self.library, self.panel, self.view = Library(settings), VehiclePanel(), Canvas(self.draft)
        self._side, self.outlook = SidePanel(self.draft), Outlook(self.view)
        self.editor, self.arm_editor = self._side.editor, self._side.arm_editor
        self.title, self.state, self.problem = Name(style="title"), Text(), self._side.problem
        self.undo = button("Undo", self.draft.history.undo, "quiet")
        self.redo = button("Redo", self.draft.history.redo, "quiet")
        self.save = button("Save", self.document.save, "quiet")
        self.save_button = button("Save as…", self.document.save_as, "quiet")
        self._lay_out()
        self._connect()
        self._show_name()

    @property
    def mission(self) -> Any:
        return self.draft.mission

    @property
    def path(self) -> Path:
        return self.document.path

    @property
    def unsaved(self) -> bool:
        return self.document.unsaved

    def open_mission(self, path: Path) -> None:
        path = find_mission(path)
        mission, source = _read(path)
        if self.may_leave():
            if source.is_outdated():  # it is the open one, and has just been saved
                mission, source = _read(path)
            self._adopt(mission, source.path, source)

    def start_mission_around(self, model: Path) -> None:
        mission = mission_through(model.resolve())
        if self.may_leave():
            self._adopt(mission, model.resolve().with_suffix(".yaml"), None)

    def start_new_mission(self) -> None:
        if self.may_leave():
            mission = Mission(start=(0.5, 0, 0.5), waypoints=((-0.5, 0, 0.5),))
            self._adopt(mission, Path("mission.yaml").absolute(), None)

    def add_obstacle(self, model: Path) -> None:
        if isinstance(self.mission, Mission):
            self.editor.place(model)
        else:
            self.start_mission_around(model)

    def may_leave(self) -> bool:
        self.view.hand.let_go(keep=True)
        if not (may := self.document.may_leave()):
            self._mark()
        return may

    def showEvent(self, event: Any) -> None:
        self.inputs.timer.start()
        self.inputs.look()
        self._simulate()

    def hideEvent(self, event: Any) -> None:
        self.inputs.timer.stop()
        if self.outlook.busy:
            self.outlook.clear()

    def _adopt(self, mission: AnyMission, path: Path, source: Source | None) -> None:
        self.document.begin(mission, path, source)
        self._preview = None
        self._mark()
        self._side.fill()
        self.view.forget()
        self.panel.filter.setChecked(True)
        self._on_edit()
        self._side.tell("Loading…", "muted")

    def _on_edit(self) -> None:
        mission, self._preview = self.mission, None
        self.outlook.clear("Let go to simulate." if self.draft.is_dragged else "")
        self._side.fill()
        self.view.redraw()
        self._side.tell("")
        self.panel.set_mission(mission)
        self.panel.set_ready(False)
        self._show_name()
        if self.draft.is_dragged:
            self.loader.cancel()
        else:
            self.inputs.watch(mission)
            self.loader.run(lambda: preview(mission), self._on_preview)

    def _on_new_input(self) -> None:
        if not self.draft.is_dragged:
            self.draft.edit(self.mission, "follow the model's floor")  # no step, unless it moved
            self._on_edit()

    def _on_selection(self) -> None:
        self._side.fill()
        self._show_faults()

    def _on_preview(self, made: Preview) -> None:
        if arm := made.scenery.stage.arm:
            if not self.view.sketch:
                self.view.take(made.scenery, made.arm)
            self.loader.run(lambda: with_barriers(arm, self.loader.progress), self._show)
        else:
            self._show(made)

    def _show(self, made: Preview) -> None:
        self._preview = made
        self.view.take(made.scenery, made.arm)
        self._side.tell(made.problem, "warning")
        self.panel.set_ready(True)
        self._simulate()

    def _simulate(self) -> None:
        if not (self._preview and self.isVisible()):
            return
        if self._preview.problem:
            self.outlook.clear("No path to show: it cannot start like this.")
        elif self.panel.keyboard.isChecked():
            self.outlook.clear("No path to show: it goes where you steer it.")
        else:
            self.outlook.simulate(self.mission, self.panel.is_filtered)

    def _on_failure(self, message: str) -> None:
        self.outlook.clear("No path to show: it cannot start like this.")
        self._side.tell(f"It cannot be launched as it is: {message}", "failed")
        if not self.view.sketch:
            self.view.clear()
            self.failed.emit(message)

    def _show_faults(self) -> None:
        self._side.mark(self.view.sketch.faults if self.view.sketch else {})

    def _mark(self) -> None:
        self.library.mark(self.path if self.document.source else None)
        self._show_name()

    def _show_name(self) -> None:
        history, is_open = self.draft.history, self.mission is not None
        self.title.say(self.path.stem if is_open else "")
        self.state.say(self.document.state if is_open else "", "muted")
        self.undo.setEnabled(history.canUndo())
        self.redo.setEnabled(history.canRedo())
        for each in (self.save, self.save_button):
            each.setEnabled(is_open)

    def _launch(self) -> None:
        if changed := self.inputs.look():
            self.failed.emit(f"{changed.name} has just changed. Look again before you launch.")
        elif self._preview:
            launch = self.panel.request(self.mission, new_log(self.path))
            self.launched.emit(launch, self.path.stem, self._preview.scenery)

    def _connect(self) -> None:
        self.loader.failed.connect(self._on_failure)
        self.loader.progressed.connect(
            lambda stage, done: self._side.tell(
                f"Preparing, once only. {stage}: {done:.0%}", "muted"
            )
        )
        self.draft.changed.connect(self._on_edit)
        self.inputs.changed.connect(self._on_new_input)
        self.draft.selected.connect(self._on_selection)
        self.draft.stepped.connect(self._show_name)
        self.view.sketched.connect(self._show_faults)
        self.document.saved.connect(self._mark)
        self.document.failed.connect(self.failed)
        self.panel.launched.connect(self._launch)
        for box in (self.panel.filter, self.panel.keyboard):
            box.toggled.connect(self._simulate)

    def _lay_out(self) -> None:
        tools = self.undo, self.redo, self.save, self.save_button
        for each in tools:
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.layout().addWidget(self.outlook)
        top = row((self.title, 1), self.state, *tools, spacing=6)
        self.setLayout(
            row(self.library, (column(top, (self.view, 1), self.panel), 1), self._side, spacing=10)
        )


def _read(path: Path) -> tuple[AnyMission, Source]:
    mission = load_arm_mission(path) if is_arm_mission(path) else load_mission(path)
    return mission, Source.of(mission, path)
