"""A run in progress: from its process to the screen, and from the keys and buttons to it."""

import os
import time

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from crazysafe.drone.checklist import passed
from crazysafe.gui.dashboard.keys import FlightKeys
from crazysafe.gui.dashboard.screen import Screen
from crazysafe.gui.dashboard.standing import Stands
from crazysafe.gui.dashboard.status.readings import Readings, waiting_readings
from crazysafe.gui.scene.scenery import with_shadows
from crazysafe.gui.wording import for_window, sentence
from crazysafe.logs.format import Event
from crazysafe.logs.tracks import History, Tracks
from crazysafe.runs.arm.log import Sighting
from crazysafe.runs.remote.channel import Gap
from crazysafe.runs.remote.messages import Checked, Failed, Launch, Ready, Shaded, Standing
from crazysafe.runs.remote.process import RunProcess

_KEPT_TICKS, _MOST_ROWS = 6000, 96_000  # two minutes of path, for up to 16 drones
_PLOTTED_TICKS, _PLOTTED_S = 750, 15.0
_CPU_SHARE = min(0.2 * (os.cpu_count() or 1), 0.8)  # of one core
_SLOWEST_FRAME = 0.3  # s
_QUIET, _ARMING = 0.75, 5.0  # s without a row, after which it is old; and that arming may take
_POLL_MS, _AGEING_MS = 25, 1000
_AGE_STEP = 0.2  # s between two frames in which only the age has changed


class LiveRun(QObject):
    ended = pyqtSignal(bool)
    """With whether there is a log to show."""
    failed = pyqtSignal(str)

    def __init__(self, screen: Screen) -> None:
        super().__init__(screen)
        self.process: RunProcess | None = None
        self.history = History(_KEPT_TICKS)
        self._screen, self._keys, self._timer = screen, FlightKeys(self), QTimer(self)
        self._stands, self._fresh, self._told = Stands([]), False, 0
        self._heard_at = self._drawn_at = self._cpu_at_draw = 0.0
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
        self._stands, self._fresh, self._told = Stands(names), False, 0
        self._keys.listen(True)
        self._timer.start(_POLL_MS)
        is_simulated, figure = launch.vehicle == "simulator", screen.figure
        screen.view.show_layer("robot", figure.parked() if is_simulated else figure.unseen())
        screen.show_panels(screen.checklist, screen.buttons, is_wide=True)
        if launch.filtered:
            screen.checklist.begin("Start" if is_simulated else "Arm and take off")
        else:
            screen.checklist.begin("Start with the filter OFF", "failed")
        screen.status.show_readings(self._before_flight())
        screen.buttons.setEnabled(True)
        screen.hint.setVisible(launch.keyboard)
        screen.events.begin("None yet. Detours, contacts and failsafes are told here.")
        self._tell_incidents()

    def forget(self) -> None:
        """Before the screen shows something else: stop counting the age of a run that is over."""
        if not self.process:
            self._timer.stop()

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
            self._screen.status.amend(self._before_flight())
            # The buttons take the places that they have in flight, before a motor turns.
            self._screen.show_panels(self._screen.checklist, self._screen.buttons)

    def _poll(self) -> None:
        if process := self.process:
            for message in process.poll(self._keys.direction(self._screen.view.front.forward)):
                self._take(message, process)
            if process.over:
                self._end()
                return
        elif not self._screen.isVisible():
            self._timer.stop()
        is_ageing = time.monotonic() - self._drawn_at > _AGE_STEP and self._overdue()
        if (self._fresh or is_ageing) and self._frame_is_due():
            self._draw()

    def _overdue(self) -> float:
        """For how long no row has come, s, if one is overdue. Otherwise 0."""
        overdue = time.monotonic() - self._heard_at
        if overdue < _QUIET and self.process:
            return 0.0
        if (tracks := self.history.tracks()) is None:
            return overdue if self._stands.tracks else 0.0
        stop, ends = self._screen.incidents.stop, tracks[-1:].each.items()
        is_over = all(stop(name) or last.words("phase")[0] == "done" for name, last in ends)
        return 0.0 if is_over else overdue

    def _on_pick(self) -> None:
        if self._timer.isActive():
            self._draw()

    def _take(self, message: object, process: RunProcess) -> None:
        screen = self._screen
        match message:
            case dict():
                self.history.append(message)
                self._fresh, self._heard_at = True, time.monotonic()
            case Standing():
                self._stands.take(message.rows)
                self._fresh, self._heard_at = True, time.monotonic()
            case Shaded() if screen.scenery:
                screen.show_scenery(with_shadows(screen.scenery, message.shadows))
            case Gap():
                self.history.skip()
            case Event():
                screen.events.tell(message)
                screen.incidents.hear(message)
                self._fresh = True
            case Sighting():
                screen.figure.sensing.add(message)
            case Checked():
                screen.checklist.show_checks(message.checks)
            case Ready():
                screen.checklist.offer(
                    *_invitation(process.launch, passed(screen.checklist.checks))
                )
            case Failed():
                screen.checklist.refuse(sentence(for_window(message.message)))
                if process.started:
                    self.failed.emit(message.message)

    def _frame_is_due(self) -> bool:
        """Where drawing is costly, as without a graphics card, draw less often."""
        waited, spent = time.monotonic() - self._drawn_at, time.process_time() - self._cpu_at_draw
        return waited > min(spent / _CPU_SHARE, _SLOWEST_FRAME)

    def _draw(self) -> None:
        screen, tracks, overdue = self._screen, self.history.tracks(), self._overdue()
        self._drawn_at, self._cpu_at_draw = time.monotonic(), time.process_time()
        self._fresh = False
        if tracks:
            screen.incidents.look_at(tracks)
            self._tell_incidents()
            self._plot(tracks)
            screen.show_moment(tracks, overdue)
        elif self._stands.tracks:  # the checks themselves may hold up the rows, and so does arming
            alarm = self.process is not None and not 0 < overdue < _ARMING
            screen.show_moment(self._stands.tracks, overdue, alarm)
            screen.status.amend(self._before_flight())

    def _before_flight(self) -> Readings:
        process = self.process
        phase = "not started" if process is None else "starting" if process.started else "preflight"
        return waiting_readings(phase, self._screen.incidents.filtered)

    def _plot(self, tracks: Tracks) -> None:
        screen = self._screen
        if screen.side.currentWidget() is not screen.plots:
            screen.plots.point_at(None)
            screen.show_panels(screen.plots, screen.buttons)
        end = max(tracks.first.last("t"), _PLOTTED_S / 3)
        span, latest = (max(end - _PLOTTED_S, 0.0), end), tracks[-_PLOTTED_TICKS:]
        screen.plots.draw(latest, screen.stage, screen.picker.name, screen.incidents, span)

    def _tell_incidents(self) -> None:
        for event in self._screen.incidents.events(self._told):
            self._screen.events.tell(event)
            self._told += 1

    def _end(self) -> None:
        screen, self.process = self._screen, None
        self._timer.stop()
        self._keys.listen(False)
        screen.hint.hide()
        screen.back.setEnabled(True)
        screen.buttons.setEnabled(False)
        has_rows = self.history.tracks() is not None
        if not has_rows:
            screen.checklist.again.show()
            screen.status.show_readings(self._before_flight())
            self._draw()
        if has_rows or self._stands.tracks:  # a log may be slow to open, or fail to
            self._timer.start(_AGEING_MS)
        self.ended.emit(has_rows)


def _invitation(launch: Launch, all_passed: bool) -> tuple[str, str]:
    if not launch.filtered:
        return (
            "The safety filter is OFF: the robot will go through whatever is in its way.",
            "failed",
        )
    if not all_passed:
        return "This would not be cleared for a real flight. A dry run shows why.", "warning"
    if launch.vehicle == "crazyflie":
        return "Passed. Clear the area: the next click starts the motors.", "warning"
    return "Passed.", "ok"
