"""The dashboard: a live run, which turns into its own replay when it ends."""

from pathlib import Path

from PyQt5.QtCore import pyqtSignal

from crazysafe.errors import CrazysafeError, InputError
from crazysafe.gui import dialogs
from crazysafe.gui.background import Background
from crazysafe.gui.dashboard import again
from crazysafe.gui.dashboard.live import LiveRun
from crazysafe.gui.dashboard.screen import Screen
from crazysafe.gui.scene.arm import Sensing
from crazysafe.gui.scene.scenery import Scenery, build_scenery, with_fence
from crazysafe.gui.widgets import tip
from crazysafe.logs.format import Event
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.replay import Replay, load_replay
from crazysafe.logs.stage import Stage
from crazysafe.progress import Progress
from crazysafe.runs.arm.log import sightings
from crazysafe.runs.arm.world import ArmWorld
from crazysafe.runs.remote.messages import Launch

_VEHICLES = {"simulator": "Dry run", "virtual": "Virtual drone", "crazyflie": "Crazyflie"}


class Dashboard(Screen):
    opened = pyqtSignal()
    """A replay is ready to be seen."""
    left = pyqtSignal()
    failed = pyqtSignal(str)
    relaunched = pyqtSignal()
    """The dashboard has launched a run itself."""

    def __init__(self) -> None:
        super().__init__()
        self.replay: Replay | None = None
        self.live, self.loader, self.saver = LiveRun(self), Background(self), Background(self)
        self._log, self._leaving = Path(), False
        self._launched: tuple[Launch, str, Scenery | None] | None = None
        """What Run again launches. That of an opened log has no scenery yet."""
        self.live.ended.connect(self._on_end)
        for source in (self.live, self.loader, self.saver):
            source.failed.connect(self.failed)
        self.back.clicked.connect(self._leave)
        for source in (self.again, self.checklist.again):
            source.clicked.connect(self.run_again)
        self.save.clicked.connect(self.save_report)
        self.timeline.moved.connect(self._show_tick)
        self.plots.sought.connect(self.timeline.seek)
        self.picker.picked.connect(self._on_pick)

    def launch(self, launch: Launch, name: str, scenery: Scenery) -> None:
        self.loader.cancel()
        self.timeline.pause()
        self.replay, self._log, self._leaving = None, launch.log, False
        self._launched = launch, name, scenery
        vehicle = f"{_VEHICLES[launch.vehicle]} {launch.uri}".strip()
        if launch.keyboard:
            vehicle, scenery = f"{vehicle}, by keyboard", with_fence(scenery)
        self.set_scene(name, vehicle, scenery, Incidents(scenery.stage, launch.filtered))
        self.live.start(launch)

    def open_log(self, path: Path) -> None:
        def load() -> tuple[Replay, Scenery]:
            replay = load_replay(path)
            return replay, build_scenery(replay.stage, replay.tracks.rows.positions)

        self.loader.run(load, self._open)

    def run_again(self) -> None:
        """From the checklist on, and into a new log. Nothing, while there is nothing to run."""
        if self.live.process or not self._launched:
            return
        launch, name, scenery = self._launched

        def relaunch(scenery: Scenery) -> None:
            if not self.isVisible():
                return
            try:
                self.launch(launch._replace(log=again.next_log(name, launch.log)), name, scenery)
            except CrazysafeError as error:
                self.failed.emit(str(error))
            else:
                self.relaunched.emit()

        if scenery := scenery or (self.scenery if self.stage.arm else None):
            relaunch(scenery)
        elif drone := self.stage.drone:  # with the routes, which a replay may have left out
            self.loader.run(lambda: build_scenery(Stage.of_drone(drone)), relaunch)

    def save_report(self) -> None:
        """Ask for a file, and draw the replay's report in it. Nothing, while none is shown."""
        if not ((replay := self.replay) and self.isVisible()):
            return
        self.timeline.pause()
        proposal = replay.path.with_name(f"{replay.path.stem}-report.png").absolute()
        if path := dialogs.file_to_save(self, "Save the report, as PNG, PDF or SVG", proposal):
            self.saver.run(lambda: _save_report(replay, path), self._on_saved)

    def _on_saved(self, saved: tuple[Replay, Path]) -> None:
        if saved[0] is self.replay:
            self.events.note(f"Saved the report as {saved[1]}")

    def _open(self, loaded: tuple[Replay, Scenery]) -> None:
        replay, scenery = loaded
        self.replay = None
        self.set_scene(replay.path.name, "", scenery, replay.incidents)
        try:
            self._launched = again.launch_of(replay), again.name_of(replay.path), None
        except InputError as error:
            self._launched = None
            self.again.setText("Run again")
            self.again.setToolTip(tip(str(error)))
        self._replay(replay)
        self.opened.emit()
        if replay.stage.arm:
            arm = ArmWorld.of(replay.stage.arm)
            self.loader.run(lambda: _what_it_knew(arm, replay, self.loader.progress), self._add)

    def _add(self, known: Sensing | Scenery) -> None:
        if isinstance(known, Scenery):
            self.show_scenery(known)
        else:
            self.figure.sensing = known
        self._show_tick(self.timeline.slider.value())

    def _replay(self, replay: Replay) -> None:
        self.live.forget()
        self.replay, self.figure.incidents = replay, replay.incidents
        self.subtitle.say(f"Replay of {replay.path}", "muted")
        self.subtitle.setToolTip(tip(str(replay.path)))
        self.outcome.show_summary(replay.summary)
        self.show_panels(self.plots, self.outcome)
        self.hint.hide()
        self.again.setEnabled(self._launched is not None)
        if self._launched:
            words, advice = again.offer(self._launched[0], replay.incidents.filtered)
            self.again.setText(words)
            self.again.setToolTip(tip(advice))
        self._list_events(replay)
        self.plots.rewind()
        self._plot(replay)
        contacts = [each.began for each in replay.incidents.contacts.listed]
        self.timeline.load(replay.tracks.first.numbers("t"), contacts)

    def _list_events(self, replay: Replay) -> None:
        self.events.begin("None in this log.")
        if replay.note:
            self.events.tell(Event(0.0, replay.note))
        events = sorted([*replay.incidents.events(), *replay.log.events], key=lambda each: each.t)
        for event in events[-self.events.maximumBlockCount() :]:
            self.events.tell(event)

    def _plot(self, replay: Replay) -> None:
        times = replay.tracks.first.numbers("t")
        span = times[0], max(times[-1], times[0] + 0.1)
        self.plots.draw(replay.tracks, self.stage, self.picker.name, replay.incidents, span)

    def _on_pick(self) -> None:
        if self.replay:
            self._plot(self.replay)
            self._show_tick(self.timeline.slider.value())

    def _show_tick(self, index: int) -> None:
        if self.replay:
            so_far = self.replay.tracks[: index + 1]
            self.plots.point_at(so_far.first.last("t"))
            self.show_moment(so_far)

    def _on_end(self, has_log: bool) -> None:
        if has_log:
            self.loader.run(lambda: load_replay(self._log), self._on_own_log)
        elif self._leaving:
            self.left.emit()

    def _on_own_log(self, replay: Replay) -> None:
        """Run again flies the log's copies, since the mission's own files may change meanwhile."""
        if self._launched and (flown := replay.stage.drone or replay.stage.arm):
            launch, name, scenery = self._launched
            mission, arm = flown.mission, getattr(launch.mission, "arm", None)
            if arm and arm.link_radius:  # the log lacks the surfaces by which tubes are judged
                mission = mission.model_copy(update={"arm": arm})
            self._launched = launch._replace(mission=mission), name, scenery
        self._replay(replay)

    def _leave(self) -> None:
        """Only possible before a run has started, or after it has ended."""
        self.timeline.pause()
        if self.live.process:
            self._leaving = True
            self.live.land()
        else:
            self.left.emit()


def _save_report(replay: Replay, path: Path) -> tuple[Replay, Path]:
    from crazysafe.logs.report import save_report

    save_report(replay, path)
    return replay, path


def _what_it_knew(arm: ArmWorld, replay: Replay, progress: Progress) -> Sensing | Scenery:
    """A log keeps neither the local models nor the bunny's, so they are made again."""
    if not arm.cone:
        return build_scenery(Stage.of_arm(arm.with_models(progress)), replay.track.positions)
    sensing = Sensing()
    for sighting in sightings(arm, replay.log):
        progress("Sensing", 0.0)
        sensing.add(sighting)
    return sensing
