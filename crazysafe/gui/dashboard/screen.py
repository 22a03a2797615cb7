"""The dashboard's widgets, and how tracks are shown on them, wherever their rows come from."""

from dataclasses import replace

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QPlainTextEdit, QPushButton, QSizePolicy, QStackedWidget, QWidget

from crazysafe.gui.dashboard import keys
from crazysafe.gui.dashboard.checklist import ChecklistPanel
from crazysafe.gui.dashboard.outcome import OutcomeCard
from crazysafe.gui.dashboard.picker import DronePicker
from crazysafe.gui.dashboard.plots import Plots
from crazysafe.gui.dashboard.status import (
    Reading,
    StatusBar,
    arm_readings,
    common_readings,
    drone_readings,
    separation_reading,
    worst_readings,
)
from crazysafe.gui.dashboard.timeline import Timeline
from crazysafe.gui.scene.figure import Figure
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.scene.view import SceneView
from crazysafe.gui.widgets import Name, Text, column, heading, holder, row
from crazysafe.logs.format import Event
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks

_SIDE_WIDTH, _FOOT_HEIGHT = 480, 108
_ROW_HEIGHT = 16  # of the outcome, which has one more with several drones


class Screen(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.stage, self._filtered = Stage(), True
        self.figure = Figure(self.stage)
        self.back = QPushButton("‹ Missions")
        self.title, self.subtitle = Name(style="title"), Name(style="small")
        self.status, self.view, self.timeline = StatusBar(), SceneView(), Timeline()
        self.checklist, self.plots, self.outcome = ChecklistPanel(), Plots(), OutcomeCard()
        self.picker = DronePicker()
        self.hint = Text(wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._no_events = Name()
        self.events = QPlainTextEdit()
        self.events.setReadOnly(True)
        self.events.setMaximumBlockCount(500)
        self.events.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.land = _large_button("", "land")
        self.stop = _large_button("Emergency stop\n(Esc)", "stop")
        self.stop.setToolTip("Stops the motors at once. The drone falls.")
        self.buttons = holder(row((self.land, 1), (self.stop, 1)))
        self.side, self.foot = (
            _stack(self.checklist, self.plots),
            _stack(self.buttons, self.outcome),
        )
        self._lay_out()

    def set_scene(self, title: str, subtitle: str, scenery: Scenery, filtered: bool) -> None:
        self.stage, self._filtered = scenery.stage, filtered
        self.figure = Figure(scenery.stage)
        self.land.setText("Halt\n(Space)" if scenery.stage.arm else "Land\n(Space)")
        names = scenery.stage.names
        self.picker.list(names)
        self.hint.say(f"Steering {names[0]}  ·  {keys.HELP}" if names[0] else keys.HELP, "warning")
        for part in (self._events_card, self.foot):
            part.setFixedHeight(_FOOT_HEIGHT + _ROW_HEIGHT * (len(names) > 1))
        self.title.say(title)
        self.subtitle.say(subtitle, "muted")
        self.view.clear()
        self.view.show_scenery(replace(scenery, legend=scenery.legend | self.figure.legend))
        self.view.show_layer("robot", self.figure.parked())

    def clear_events(self, instead: str) -> None:
        self.events.clear()
        self._no_events.say(instead, "muted")
        self._no_events.show()

    def tell(self, event: Event) -> None:
        self._no_events.hide()
        self.events.appendPlainText(f"{event.t:.1f} s   {event.message}")

    def show_moment(self, tracks: Tracks) -> None:
        """The scene and the readings at the last tick: the picked drone's, or the worst of all."""
        now, picked = tracks[-1:], self.picker.name
        self.view.show_layer("robot", self.figure.after(tracks, picked))
        shown = [picked] if picked else tracks.names
        readings, owners = worst_readings(now, {n: self._readings(tracks.each[n]) for n in shown})
        if tracks.are_several:
            apart = separation_reading(now, self.stage.separation, picked)
            readings["Separation"], owners["Separation"] = apart
            del owners["Time"]
        self.status.show_readings(readings, owners if tracks.are_several else None)

    def _readings(self, track: Track) -> dict[str, Reading]:
        now = track[-1:]
        own = arm_readings(track) if now.is_arm else drone_readings(now, self.stage.airframe)
        return common_readings(now, self._filtered, bool(now.measured[0])) | own

    def _lay_out(self) -> None:
        names = column(self.title, self.subtitle, spacing=0)
        self._events_card = holder(
            column(heading("Events"), self._no_events, self.events, margin=10, spacing=0), "card"
        )
        left = column(self.hint, (self.view, 1), self.picker, self.timeline, self._events_card)
        right = holder(column((self.side, 1), self.foot))
        right.setMinimumWidth(_SIDE_WIDTH)
        self.setLayout(
            column(
                row(self.back, (names, 1), self.status, spacing=12), (row((left, 9), (right, 5)), 1)
            )
        )


def _large_button(text: str, style: str) -> QPushButton:
    made = QPushButton(text)
    made.setObjectName(style)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
    return made


def _stack(*pages: QWidget) -> QStackedWidget:
    stack = QStackedWidget()
    for page in pages:
        stack.addWidget(page)
    return stack
