"""The dashboard's widgets, and how tracks are shown on them, wherever their rows come from."""

from dataclasses import replace

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QPushButton, QSizePolicy, QStackedWidget, QWidget

from crazysafe.gui import theme
from crazysafe.gui.dashboard import keys
from crazysafe.gui.dashboard.checklist import ChecklistPanel
from crazysafe.gui.dashboard.outcome import OutcomeCard
from crazysafe.gui.dashboard.picker import DronePicker
from crazysafe.gui.dashboard.plots import Plots
from crazysafe.gui.dashboard.status.alerts import FILTER_OFF, Alert, alert_at
from crazysafe.gui.dashboard.status.banner import AlertBanner
from crazysafe.gui.dashboard.status.bar import StatusBar
from crazysafe.gui.dashboard.status.events import EventList
from crazysafe.gui.dashboard.status.readings import readings_of
from crazysafe.gui.dashboard.status.worst import separation_reading, worst_readings
from crazysafe.gui.dashboard.timeline import Timeline
from crazysafe.gui.scene.figure import Figure
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.scene.view import SceneView
from crazysafe.gui.widgets import Name, Text, column, heading, holder, row
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.stage import Stage
from crazysafe.logs.tracks import Tracks

_SIDE_WIDTH, _FOOT_HEIGHT = 480, 100
_MARKS = {
    "path not measured": {"reckoned": ("╍", theme.MUTED)},
    "contacts": {"contact": ("●", theme.BAD)},
}
"""The legend has these only while they are drawn."""


class Screen(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.stage = Stage()
        self.scenery: Scenery | None = None
        self.figure = Figure(self.stage)
        self.back = QPushButton("‹ Missions")
        self.title, self.subtitle = Name(style="title"), Name(style="small")
        self.status, self.view, self.timeline = StatusBar(), SceneView(), Timeline()
        self.alerts = AlertBanner(self.view)
        self.checklist, self.plots, self.outcome = ChecklistPanel(), Plots(), OutcomeCard()
        self.picker, self.events = DronePicker(), EventList()
        self.hint = Text(wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.again, self.save = QPushButton("Run again"), QPushButton("Save report…")
        for each in (self.back, self.again, self.save):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.player = holder(row((self.timeline, 1), self.again, self.save))
        self.land = _large_button("", "land")
        self.stop = _large_button("Emergency stop\n(Esc)", "stop")
        self.buttons = holder(row((self.land, 1), (self.stop, 1)))
        self.side, self.foot = (
            _stack(self.checklist, self.plots),
            _stack(self.buttons, self.outcome),
        )
        self._lay_out()

    @property
    def incidents(self) -> Incidents:
        return self.figure.incidents

    def set_scene(self, title: str, subtitle: str, scenery: Scenery, incidents: Incidents) -> None:
        self.stage = scenery.stage
        self.figure = Figure(self.stage, incidents)
        self.land.setText("Halt\n(Space)" if scenery.stage.arm else "Land\n(Space)")
        falls = " The drone falls." * (not scenery.stage.arm)
        self.stop.setToolTip(f"Stops the motors at once.{falls}")
        names = scenery.stage.names
        self.picker.list(names)
        self.hint.say(f"Steering {names[0]}  ·  {keys.HELP}" if names[0] else keys.HELP, "warning")
        self.title.say(title)
        self.subtitle.say(subtitle, "muted")
        self.view.clear()
        self.show_scenery(scenery, keep_camera=False)
        self._alert(None)

    def show_scenery(self, scenery: Scenery, keep_camera: bool = True) -> None:
        self.scenery = scenery
        legend = scenery.legend | self.figure.legend
        self.view.show_scenery(replace(scenery, legend=legend), keep_camera)

    def show_panels(self, side: QWidget, foot: QWidget, is_wide: bool = False) -> None:
        """The player comes with the outcome."""
        self.side.setCurrentWidget(side)
        self.foot.setCurrentWidget(foot)
        self._halves.setStretch(1, 8 if is_wide else 5)
        self.player.setVisible(foot is self.outcome)
        needed = self.outcome.sizeHint().height() if foot is self.outcome else 0
        for part in (self._events_card, self.foot):
            part.setFixedHeight(max(_FOOT_HEIGHT, needed))

    def show_moment(self, tracks: Tracks, overdue: float = 0.0, alarm: bool = True) -> None:
        """The scene and the readings at the last tick: the picked drone's, or the worst of all.

        `overdue` is that tick's age in s, if the next is overdue. Without `alarm`, that is normal.
        """
        now, picked, stage = tracks[-1:], self.picker.name, self.stage
        self.view.show_layer("robot", self.figure.after(tracks, picked, overdue))
        self.view.watch((now.each[picked] if picked else now.rows).positions)
        self._list_marks()
        each = {
            name: readings_of(name, tracks.each[name], stage, self.incidents, overdue)
            for name in ([picked] if picked else tracks.names)
        }
        if tracks.are_several:
            apart = separation_reading(now, stage.separation, picked, overdue)
            for name, own in now.each.items():
                if (stop := self.incidents.stop(name, own.last("t"))) and stop.outdates(own):
                    apart = apart.as_last()
            self.status.show_readings(worst_readings(now, each) | {"Separation": apart})
        else:
            self.status.show_readings(each[tracks.names[0]])
        self._alert(alert_at(tracks, stage, self.incidents, overdue) if alarm else None)

    def _alert(self, alert: Alert | None) -> None:
        self.alerts.show([*filter(None, [alert]), *[FILTER_OFF] * (not self.incidents.filtered)])

    def _list_marks(self) -> None:
        legend = (self.scenery.legend if self.scenery else {}) | self.figure.legend
        for key, entry in _MARKS.items():
            if any(each.endswith(key) for each in self.view.drawn):
                legend |= entry
        if self.stage.arm and "contact" in legend:
            legend["tip at a contact"] = legend.pop("contact")
        self.view.legend.list(legend)

    def _lay_out(self) -> None:
        names = column(None, self.title, self.subtitle, None, spacing=0)
        self._events_card = holder(
            column(heading("Events"), self.events, margin=8, spacing=0), "card"
        )
        left = holder(
            column(self.hint, (self.view, 1), self.picker, self.player, self._events_card)
        )
        right = holder(column((self.side, 1), self.foot))
        right.setMinimumWidth(_SIDE_WIDTH)
        self._halves = row((left, 9), (right, 5))
        top = row(self.back, (names, 1), self.status, spacing=10)
        self.setLayout(column(top, (self._halves, 1)))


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
