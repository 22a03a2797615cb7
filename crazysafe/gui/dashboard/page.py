"""The dashboard: a live run, which turns into its own replay when it ends."""

from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import pyqtSignal

from crazysafe.gui.background import Background
from crazysafe.gui.dashboard.live import LiveRun
from crazysafe.gui.dashboard.screen import Screen
from crazysafe.gui.scene.arm import Sensing
from crazysafe.gui.scene.scenery import Scenery, build_scenery, with_fence
from crazysafe.logs.format import Event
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

    def __init__(self) -> None:
        super().__init__()
        self.replay: Replay | None = None
        self.live, self.loader = LiveRun(self), Background(self)
        self._log, self._leaving = Path(), False
        self.live.ended.connect(self._on_end)
        self.live.failed.connect(self.failed)
        self.loader.failed.connect(self.failed)
        self.back.clicked.connect(self._leave)
        self.timeline.moved.connect(self._show_tick)
        self.picker.picked.connect(self._on_pick)

    def launch(self, launch: Launch, name: str, scenery: Scenery) -> None:
        self.loader.cancel()
        self.timeline.pause()
        self.replay, self._log, self._leaving = None, launch.log, False
        vehicle = f"{_VEHICLES[launch.vehicle]} {launch.uri}".strip()
        if launch.keyboard:
            vehicle, scenery = f"{vehicle}, by keyboard", with_fence(scenery)
        self.set_scene(name, vehicle, scenery, launch.filtered)
        self.live.start(launch)

    def open_log(self, path: Path) -> None:
        def load() -> tuple[Replay, Scenery]:
            replay = load_replay(path)
            return replay, build_scenery(replay.stage, replay.tracks.rows.positions)

        self.loader.run(load, self._open)

    def _open(self, loaded: tuple[Replay, Scenery]) -> None:
        replay, scenery = loaded
        self.set_scene(replay.path.name, "", scenery, replay.log.about.get("filtered", True))
        self._replay(replay)
        self.opened.emit()
        if replay.stage.arm:
            arm = ArmWorld.of(replay.stage.arm)
            self.loader.run(lambda: _what_it_knew(arm, replay, self.loader.progress), self._add)

    def _add(self, known: Sensing | Scenery) -> None:
        if isinstance(known, Scenery):
            self.view.show_scenery(replace(known, legend=known.legend | self.figure.legend), True)
        else:
            self.figure.sensing = known
        self._show_tick(self.timeline.slider.value())

    def _replay(self, replay: Replay) -> None:
        self.replay = replay
        self.subtitle.say(f"Replay of {replay.path}", "muted")
        self.clear_events("None in this log.")
        if replay.note:
            self.tell(Event(0.0, replay.note))
        for event in replay.log.events[-self.events.maximumBlockCount() :]:
            self.tell(event)
        self._plot(replay)
        self.outcome.show_summary(replay.summary)
        self.side.setCurrentWidget(self.plots)
        self.foot.setCurrentWidget(self.outcome)
        self.hint.hide()
        self.timeline.show()
        self.timeline.load(replay.tracks.first.numbers("t"))

    def _plot(self, replay: Replay) -> None:
        times, picked = replay.tracks.first.numbers("t"), self.picker.name
        self.plots.describe(replay.tracks, self.stage, picked)
        span = times[0], max(times[-1], times[0] + 0.1)
        self.plots.draw(replay.tracks, self.stage, picked, span)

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
            self.loader.run(lambda: load_replay(self._log), self._replay)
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


def _what_it_knew(arm: ArmWorld, replay: Replay, progress: Progress) -> Sensing | Scenery:
    """A log keeps neither the local models nor the bunny's, so they are made again."""
    if not arm.cone:
        return build_scenery(Stage.of_arm(arm.prepared(progress)), replay.track.positions)
    sensing = Sensing()
    for sighting in sightings(arm, replay.log):
        progress("Sensing", 0.0)
        sensing.add(sighting)
    return sensing
