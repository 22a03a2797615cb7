"""The dashboard: a live run, which turns into its own replay when it ends."""

from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import pyqtSignal

from crazysafe.gui.background import Background
from crazysafe.gui.dashboard.live import LiveRun
from crazysafe.gui.dashboard.screen import Screen
from crazysafe.gui.scene.arm import Sensing
from crazysafe.gui.scene.scenery import Scenery, build_scenery, with_fence
from crazysafe.mission.arm_log import sightings
from crazysafe.mission.arm_world import ArmWorld
from crazysafe.mission.log import Event
from crazysafe.mission.recording import Recording, load_recording
from crazysafe.mission.remote.messages import Launch
from crazysafe.mission.stage import Stage
from crazysafe.progress import Progress

_VEHICLES = {"simulator": "Dry run", "virtual": "Virtual drone", "crazyflie": "Crazyflie"}


class Dashboard(Screen):
    opened = pyqtSignal()
    """A replay is ready to be seen."""
    left = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.recording: Recording | None = None
        self.live, self.loader = LiveRun(self), Background(self)
        self._log, self._leaving = Path(), False
        self.live.ended.connect(self._on_end)
        self.live.failed.connect(self.failed)
        self.loader.failed.connect(self.failed)
        self.back.clicked.connect(self._leave)
        self.timeline.moved.connect(self._show_row)

    def launch(self, launch: Launch, name: str, scenery: Scenery) -> None:
        self.loader.cancel()
        self.timeline.pause()
        self.recording, self._log, self._leaving = None, launch.log, False
        vehicle = f"{_VEHICLES[launch.vehicle]} {launch.uri}".strip()
        if launch.keyboard:
            vehicle, scenery = f"{vehicle}, by keyboard", with_fence(scenery)
        self.set_scene(name, vehicle, scenery, launch.filtered)
        self.live.start(launch)

    def open_log(self, path: Path) -> None:
        def load() -> tuple[Recording, Scenery]:
            recording = load_recording(path)
            return recording, build_scenery(recording.stage, recording.track.positions)

        self.loader.run(load, self._open)

    def _open(self, loaded: tuple[Recording, Scenery]) -> None:
        recording, scenery = loaded
        self.set_scene(recording.path.name, "", scenery, recording.log.about.get("filtered", True))
        self._replay(recording)
        self.opened.emit()
        if arm := recording.stage.arm:
            self.loader.run(lambda: _what_it_knew(arm, recording, self.loader.progress), self._add)

    def _add(self, known: Sensing | Scenery) -> None:
        if isinstance(known, Scenery):
            self.view.show_scenery(replace(known, legend=known.legend | self.figure.legend), True)
        else:
            self.figure.sensing = known
        self._show_row(self.timeline.slider.value())

    def _replay(self, recording: Recording) -> None:
        self.recording, track = recording, recording.track
        times = track.numbers("t")
        self.subtitle.say(f"Replay of {recording.path}", "muted")
        self.clear_events("None in this log.")
        if recording.note:
            self.tell(Event(0.0, recording.note))
        for event in recording.log.events[-self.events.maximumBlockCount() :]:
            self.tell(event)
        self.plots.describe(track, self.stage.h_unit)
        self.plots.draw(track, (times[0], max(times[-1], times[0] + 0.1)))
        self.outcome.show_summary(recording.summary)
        self.side.setCurrentWidget(self.plots)
        self.foot.setCurrentWidget(self.outcome)
        self.hint.hide()
        self.timeline.show()
        self.timeline.load(times)

    def _show_row(self, index: int) -> None:
        if self.recording:
            so_far = self.recording.track[: index + 1]
            self.plots.point_at(so_far.last("t"))
            self.show_moment(so_far)

    def _on_end(self, has_log: bool) -> None:
        if has_log:
            self.loader.run(lambda: load_recording(self._log), self._replay)
        elif self._leaving:
            self.left.emit()

    def _leave(self) -> None:
        """Only possible before a run has started, or after it has ended."""
        self.timeline.pause()
        if self.live.process:
            self._leaving = True
            self.live.land()
        else:
            self.left.emit()


def _what_it_knew(arm: ArmWorld, recording: Recording, progress: Progress) -> Sensing | Scenery:
    """A log keeps neither the local models nor the bunny's, so they are made again."""
    if not arm.cone:
        return build_scenery(Stage.of_arm(arm.prepared(progress)), recording.track.positions)
    sensing = Sensing()
    for sighting in sightings(arm, recording.log):
        progress("Sensing", 0.0)
        sensing.add(sighting)
    return sensing
