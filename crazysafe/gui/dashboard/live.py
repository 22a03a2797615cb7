"""A run in progress: from its process to the screen, and from the keys and buttons to it."""

import os
import time

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from crazysafe.drone.checklist import passed
from crazysafe.gui.dashboard.keys import FlightKeys
from crazysafe.gui.dashboard.screen import Screen
from crazysafe.gui.dashboard.status import waiting_readings
from crazysafe.logs.format import Event
from crazysafe.logs.tracks import History
from crazysafe.runs.arm.log import Sighting
from crazysafe.runs.remote.channel import Gap
from crazysafe.runs.remote.messages import Checked, Failed, Launch, Ready
from crazysafe.runs.remote.process import RunProcess

_KEPT_TICKS, _MOST_ROWS = 6000, 96_000  # two minutes of path, for up to 16 drones
_PLOTTED_TICKS, _PLOTTED_S = 750, 15.0
_CPU_SHARE = min(0.2 * (os.cpu_count() or 1), 0.8)  # of one core
_SLOWEST_FRAME = 0.3  # s
_QUIET = 1.0  # s


class LiveRun(QObject):
    ended = pyqtSignal(bool)
    """With whether there is a log to show."""
    failed = pyqtSignal(str)

    def __init__(self, screen: Screen) -> None:
        super().__init__(screen)
        self.process: RunProcess | None = None
        self.history = History(_KEPT_TICKS)
        self._screen, self._keys, self._timer = screen, FlightKeys(self), QTimer(self)
        self._fresh = False
        self._heard_at = self._drawn_at = self._cpu_at_draw = 0.0
        self._timer.setInterval(25)
        self._timer.timeout.connect(self._poll)
        screen.checklist.confirmed.connect(self._go)
        screen.picker.picked.connect(self._on_pick)
        for source in (screen.land.pressed, self._keys.land):
            source.connect(self.land)
        for source in (screen.stop.pressed, self._keys.stop):
            source.connect(self.stop)

    def start(self, launch: Launch) -> None:
        screen, names = self._screen, self._screen.stage.names
        self.history = History(min(_KEPT_TICKS, _MOST_ROWS // len(names)), names)
        self.process = RunProcess(launch)
        self._fresh = False
        self._keys.listen(True)
        self._timer.start()
        screen.checklist.begin("Start" if launch.vehicle == "simulator" else "Arm and take off")
        screen.status.show_readings(waiting_readings("preflight"))
        screen.side.setCurrentWidget(screen.checklist)
        screen.foot.setCurrentWidget(screen.buttons)
        screen.timeline.hide()
        screen.hint.setVisible(launch.keyboard)
        screen.clear_events("None yet. Detours and failsafes are told here.")

    def land(self) -> None:
        if self.process:
            self.process.land()
            self._note_cancelled(self.process)

    def stop(self) -> None:
        if self.process:
            self.process.stop()
            self._note_cancelled(self.process)

    def _note_cancelled(self, process: RunProcess) -> None:
        if not process.started:
            self._screen.checklist.refuse("Cancelled. No motor has turned.")

    def _go(self) -> None:
        if self.process:
            self.process.go()
            self._screen.back.setEnabled(False)
            self._screen.checklist.wait("Starting…")
            self._screen.status.show_readings(waiting_readings("starting"))

    def _poll(self) -> None:
        process = self.process
        assert process
        for message in process.poll(self._keys.direction(self._screen.view.front.forward)):
            self._take(message, process)
        if process.over:
            self._end()
        elif self._fresh and self._frame_is_due():
            self._draw()
        elif time.monotonic() - self._heard_at > _QUIET:
            tracks = self.history.tracks()
            if tracks and (tracks[-1:].rows.words("phase") != "done").any():
                self._screen.status.values["Phase"].say("no data", "failed")

    def _on_pick(self) -> None:
        if self.process and (tracks := self.history.tracks()):
            self._screen.plots.describe(tracks, self._screen.stage, self._screen.picker.name)
            self._draw()

    def _take(self, message: object, process: RunProcess) -> None:
        screen = self._screen
        match message:
            case dict():
                self.history.append(message)
                self._fresh, self._heard_at = True, time.monotonic()
            case Gap():
                self.history.skip()
            case Event():
                screen.tell(message)
            case Sighting():
                screen.figure.sensing.add(message)
            case Checked():
                screen.checklist.show_checks(message.checks)
            case Ready():
                screen.checklist.offer(
                    *_invitation(process.launch, passed(screen.checklist.checks))
                )
            case Failed():
                screen.checklist.refuse(message.message[:1].upper() + message.message[1:])
                if process.started:
                    self.failed.emit(message.message)

    def _frame_is_due(self) -> bool:
        """Where drawing is costly, as without a graphics card, draw less often."""
        waited, spent = time.monotonic() - self._drawn_at, time.process_time() - self._cpu_at_draw
        return waited > min(spent / _CPU_SHARE, _SLOWEST_FRAME)

    def _draw(self) -> None:
        screen, tracks = self._screen, self.history.tracks()
        if tracks is None:  # only a part of the first tick has come
            return
        self._drawn_at, self._cpu_at_draw = time.monotonic(), time.process_time()
        self._fresh = False
        if screen.side.currentWidget() is not screen.plots:
            screen.plots.describe(tracks, screen.stage, screen.picker.name)
            screen.plots.point_at(None)
            screen.side.setCurrentWidget(screen.plots)
        end = max(tracks.first.last("t"), _PLOTTED_S / 3)
        span = max(end - _PLOTTED_S, 0.0), end
        screen.plots.draw(tracks[-_PLOTTED_TICKS:], screen.stage, screen.picker.name, span)
        screen.show_moment(tracks)

    def _end(self) -> None:
        self.process = None
        self._timer.stop()
        self._keys.listen(False)
        self._screen.hint.hide()
        self._screen.back.setEnabled(True)
        has_rows = self.history.tracks() is not None
        if not has_rows:
            self._screen.status.show_readings({"Phase": ("not started", "muted")})
        self.ended.emit(has_rows)


def _invitation(launch: Launch, all_passed: bool) -> tuple[str, str]:
    if not all_passed:
        return "This would not be cleared for a real flight. A dry run shows why.", "warning"
    if launch.vehicle == "crazyflie":
        return "Passed. Clear the area: the next click starts the motors.", "warning"
    return "Passed.", "ok"
