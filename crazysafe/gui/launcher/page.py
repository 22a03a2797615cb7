"""The launcher: the open mission, with its preview, its editor and the way to launch it."""

from contextlib import chdir
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSettings, QStandardPaths, pyqtSignal
from PyQt5.QtWidgets import QStackedWidget, QWidget

from crazysafe.errors import InputError
from crazysafe.gui import dialogs
from crazysafe.gui.background import Background
from crazysafe.gui.launcher.arm_editor import ArmEditor
from crazysafe.gui.launcher.editor import MissionEditor
from crazysafe.gui.launcher.library import Library, is_shipped
from crazysafe.gui.launcher.preview import Preview, mission_through, preview, with_barriers
from crazysafe.gui.launcher.vehicle import VehiclePanel
from crazysafe.gui.scene.figure import Figure
from crazysafe.gui.scene.scenery import Scenery, highlighted_route
from crazysafe.gui.scene.view import SceneView
from crazysafe.gui.widgets import Name, Text, button, card, column, row
from crazysafe.logs.writer import default_log
from crazysafe.mission.arm.schema import ArmMission, load_arm_mission
from crazysafe.mission.files import find_mission, is_arm_mission, load_mission, save_mission
from crazysafe.mission.schema import Mission
from crazysafe.runs.remote.messages import Launch

AnyMission = Mission | ArmMission


class Launcher(QWidget):
    launched = pyqtSignal(Launch, str, Scenery)
    failed = pyqtSignal(str)

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.mission: AnyMission | None = None
        self.path = Path("mission.yaml")
        """Where the mission came from, or where to offer to save it."""
        self.unsaved = False
        self._scenery: Scenery | None = None
        self.loader = Background(self)
        self.library, self.editor, self.panel = Library(settings), MissionEditor(), VehiclePanel()
        self.view, self.title, self.state = SceneView(), Name(style="title"), Text(tone="muted")
        self.arm_editor, self._editors = ArmEditor(), QStackedWidget()
        self.problem = Text(wrap=True)
        self.save_button = button("Save as YAML…", self.save)
        self.loader.failed.connect(self._on_failure)
        self.loader.progressed.connect(self._on_progress)
        for editor in (self.editor, self.arm_editor):
            editor.changed.connect(self._on_edit)
            self._editors.addWidget(editor)
        self.editor.drone_chosen.connect(self._highlight_route)
        self.panel.launched.connect(self._launch)
        self._lay_out()

    def open_mission(self, path: Path) -> None:
        path = find_mission(path)
        mission = load_arm_mission(path) if is_arm_mission(path) else load_mission(path)
        if self.may_leave():
            self._adopt(mission, path.resolve(), saved=True)

    def start_mission_around(self, model: Path) -> None:
        mission = mission_through(model.resolve())
        if self.may_leave():
            self._adopt(mission, model.resolve().with_suffix(".yaml"), saved=False)

    def add_obstacle(self, model: Path) -> None:
        if isinstance(self.mission, Mission):
            self.editor.place(model)
        else:
            self.start_mission_around(model)

    def may_leave(self) -> bool:
        """Whether the open mission may be dropped. The user is asked about unsaved changes."""
        wanted = self.unsaved and dialogs.wants_saving(self, self.path.stem)
        if wanted is None or (wanted and not self.save()):
            self.library.mark(self.path if self.path.exists() else None)
            return False
        return True

    def save(self) -> bool:
        proposal = Path(self.path.name).absolute() if is_shipped(self.path) else self.path
        path = self.mission and dialogs.file_to_save(self, "Save the mission", proposal)
        if not (self.mission and path):
            return False
        try:
            save_mission(self.mission, path)
        except InputError as error:
            self.failed.emit(str(error))
            return False
        self.path, self.unsaved = path.resolve(), False
        self.library.mark(self.path)
        self._show_name("saved")
        return True

    def _adopt(self, mission: AnyMission, path: Path, saved: bool) -> None:
        self.mission, self.path, self.unsaved, self._scenery = mission, path, False, None
        self.library.mark(path if saved else None)
        self._show_name("" if saved else "new, not saved")
        editor: Any = self.arm_editor if isinstance(mission, ArmMission) else self.editor
        editor.fill(mission)
        self._editors.setCurrentWidget(editor)
        self.view.clear()
        self.problem.say("Loading…", "muted")
        self._refresh(mission)

    def _on_edit(self, mission: AnyMission) -> None:
        self.mission, self.unsaved = mission, True
        self._show_name("edited, not saved")
        self._refresh(mission)

    def _show_name(self, state: str) -> None:
        self.title.say(self.path.stem)
        self.state.say(state, "muted")

    def _refresh(self, mission: AnyMission) -> None:
        self.panel.set_mission(mission)
        self.panel.set_ready(False)
        self.loader.run(lambda: preview(mission), self._on_preview)

    def _on_preview(self, made: Preview) -> None:
        self._show(made)
        if arm := made.scenery.stage.arm:
            self.panel.set_ready(False)
            self.loader.run(lambda: with_barriers(arm, self.loader.progress), self._show)

    def _show(self, made: Preview) -> None:
        self.view.show_scenery(made.scenery, keep_camera=self._scenery is not None)
        self.view.show_layer("robot", Figure(made.scenery.stage).parked())
        self._scenery = made.scenery
        self._highlight_route()
        self.problem.say(made.problem[:1].upper() + made.problem[1:], "warning")
        self.panel.set_ready(True)

    def _highlight_route(self) -> None:
        """Among several, the one that is being edited."""
        name, stage = self.editor.drone.currentText(), self._scenery and self._scenery.stage
        several = stage and len(stage.names) > 1 and name in stage.names
        self.view.show_layer("edited", highlighted_route(stage, name) if stage and several else {})

    def _on_progress(self, stage: str, done: float) -> None:
        self.problem.say(f"Preparing the barrier, once only. {stage}: {done:.0%}", "muted")

    def _on_failure(self, message: str) -> None:
        self.problem.say("This mission cannot be shown or launched as it is.", "failed")
        self.failed.emit(message)

    def _launch(self) -> None:
        if self.mission and self._scenery:
            launch = self.panel.request(self.mission, _new_log(self.path))
            self.launched.emit(launch, self.path.stem, self._scenery)

    def _lay_out(self) -> None:
        side = card((self._editors, 1), self.problem, self.save_button)
        side.setFixedWidth(372)
        middle = column(row((self.title, 1), self.state), (self.view, 1), self.panel)
        self.setLayout(row(self.library, (middle, 1), side, spacing=10))


def _new_log(mission: Path) -> Path:
    """In ./logs, as on the command line, or in the user's data folder if that cannot be made."""
    try:
        return default_log(mission).absolute()
    except InputError:
        folder = Path(QStandardPaths.writableLocation(QStandardPaths.AppDataLocation))
        folder.mkdir(parents=True, exist_ok=True)
        with chdir(folder):
            return default_log(mission).absolute()
