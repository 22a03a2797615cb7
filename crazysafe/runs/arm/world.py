"""An arm mission made ready to run: models for its spheres, its sensor and its navigator."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from crazysafe.arm.control.explorer import Explorer
from crazysafe.arm.control.gaze import Gaze
from crazysafe.arm.control.hope import Hope
from crazysafe.arm.control.inverse import check_reachable
from crazysafe.arm.control.navigator import Course, Navigator
from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arm.control.views import Views
from crazysafe.arm.judge import Gap, Judge
from crazysafe.arm.model.guarded import Guarded
from crazysafe.arm.proof import proved_for
from crazysafe.arm.sensing.perception import Perception
from crazysafe.arm.sensing.sensor import Sensor
from crazysafe.arm.sensing.space import Declared, Space
from crazysafe.errors import InputError
from crazysafe.mission.arm.loaded import LoadedArmMission
from crazysafe.progress import Progress, silent
from crazysafe.runs.arm.models import bunny_model
from crazysafe.safety.barriers.plane import Plane
from crazysafe.safety.obstacle import Obstacle
from crazysafe.safety.scene import Scene
from crazysafe.surface.model import Model
from crazysafe.text import naming


@dataclass(frozen=True)
class ArmWorld(LoadedArmMission):
    @classmethod
    def of(cls, loaded: LoadedArmMission) -> Self:
        return cls(loaded.mission, loaded.robot, loaded.meshes, loaded.models)

    def prepared(
        self, progress: Progress = silent, tell: Callable[[str], None] = lambda message: None
    ) -> Self:
        """Check the start and the goal, and get models that hold for this arm's spheres."""
        self.check()
        for note in self._notes():
            tell(note)
        world = self.with_models(progress, tell)
        if not self.mission.sensor:
            world._check_outside()
        return world

    def with_models(
        self, progress: Progress = silent, tell: Callable[[str], None] = lambda message: None
    ) -> Self:
        """With those that a run uses, and no check of the mission: it may be a log's."""
        if self.mission.sensor:
            return self
        entries, guarded = self.mission.obstacles, self.guarded
        ready: dict[Path | None, Model] = {}
        for entry, model in zip(entries, self.models, strict=True):
            if entry.model not in ready:
                if entry.example or model is None:
                    model = bunny_model(guarded.radius, self.mission.gp, progress, tell)
                with naming(entry.model or "the bunny's model"):
                    ready[entry.model] = proved_for(guarded, model, progress, tell)
        return replace(self, models=tuple(ready[entry.model] for entry in entries))

    def _notes(self) -> Iterator[str]:
        yield from self.robot.notes()
        if (gap := self.own_gap).clearance <= 0:
            yield (
                f"At the start the spheres of {gap.link} and {gap.other} overlap by "
                f"{-1000 * gap.clearance:.0f} mm, so whether they touch is not known"
            )
        if self.mission.sensor and self.mission.sensor.unseen == "free":
            yield "With `unseen: free`, the arm can hit any surface that its sensor has not seen"

    def false_declaration(self) -> str | None:
        """What stands in space that is declared free. In a lab the operator checks it."""
        if (declared := self.declared) is None:
            return None
        judge, (links, centres, radii, shells) = self.judge(), declared.balls(self.guarded)
        gaps = judge.distances(centres) - radii
        if gaps[row := (gaps - shells).argmin()] < shells[row]:
            return (
                f"{links[row]} starts {max(gaps[row], 0):.3f} m from an obstacle, and "
                f"`sensor.shell` declares {shells[row]:g} m free around it; start further away, or "
                "declare less there and more in `sensor.free`, or widen `sensor.fov_deg`"
            )
        for index, box in enumerate(declared.boxes):
            if not judge.is_clear(box):
                return f"an obstacle reaches into `sensor.free[{index}]`, which is declared free"
        return None

    def _check_outside(self) -> None:
        """An arm that is wholly inside a closed mesh touches none of its triangles."""
        points = self.guarded.positions(self.start)
        for index, (model, (_, pose)) in enumerate(zip(self.models, self.meshes, strict=True)):
            if model and model.h(pose.to_local(points)).max() < -model.radius:
                raise InputError(
                    f"the start is in collision: the arm is in obstacles[{index}]; "
                    "check its `position` and size"
                )

    def check(self) -> None:
        """Refuse a start in collision, a goal out of reach, and what the sensor cannot see."""
        judge, own = self.judge(), self.own_gap
        looseness = sum(self.robot.looseness(link) for link in (own.link, own.other) if link)
        gaps = [judge.to_obstacles(self.start), judge.to_table(self.start)]
        for gap in [*gaps, own] if own.clearance <= -looseness else gaps:
            if gap.clearance <= 0:
                raise InputError(
                    f"the start is in collision: {gap.link} touches {gap.other} "
                    f"(its covering spheres reach {-gap.clearance:.3f} m in); "
                    "change `start`, or move what it touches"
                )
        check_reachable(self.robot.kinematics, self.goal, self.start, self.mission.goal_tolerance)
        for index, (geometry, _) in enumerate(self.meshes):
            if self.mission.sensor and geometry.is_cloud:
                raise InputError(
                    f"obstacles[{index}] is a point cloud; the sensor needs a mesh. "
                    "Fit a mesh of it, or leave `sensor` out"
                )

    @cached_property
    def guarded(self) -> Guarded:
        return Guarded(self.robot, self.mission.arm.guard == "links")

    @property
    def declared(self) -> Declared | None:
        """The space that the mission vouches for, if unseen space is solid."""
        if (entry := self.mission.sensor) is None or entry.unseen == "free":
            return None
        boxes = np.array([(box.min, box.max) for box in entry.free]).reshape(-1, 2, 3)
        return Declared(self.start, entry.shell, boxes, self.table)

    @cached_property
    def own_gap(self) -> Gap:
        """Between the arm's nearest two links at the start."""
        return self.judge().to_itself(self.start)

    def judge(self) -> Judge:
        return Judge(self.robot, self.meshes, self.table)

    def perception(self) -> Perception | None:
        if self.cone is None or (entry := self.mission.sensor) is None:
            return None
        sensor, space = Sensor(self.cone, self.robot, self.meshes, entry.seed), None
        if declared := self.declared:
            space = Space(self.guarded, self.cone, declared, self.mission.margin)
        return Perception(sensor, self.guarded, self.mission.gp == "sparse", space)

    def surroundings(self, perception: Perception | None = None) -> Surroundings:
        """What the arm knows at the start: the models, or else only what it will perceive."""
        scene, chart = Scene(), None
        if self.table is not None:
            scene.put("table", Plane(2, self.table, 1), is_floor=True)
        if perception:
            perception.inform(scene, self.mission.margin)
            chart = perception.chart()
        else:
            for key, (model, (_, pose)) in enumerate(zip(self.models, self.meshes, strict=True)):
                if model is None:
                    raise InputError("the bunny has no model yet; call `prepared` first")
                scene.put(key, Obstacle(model, pose.position, math.degrees(pose.yaw)))
        return Surroundings(self.guarded, self.mission.margin, scene, chart)

    def navigator(
        self,
        surroundings: Surroundings,
        perception: Perception | None,
        filtered: bool,
        report: Callable[[str], None],
    ) -> Navigator:
        """Unfiltered, it follows the reference and does nothing else."""
        mission, detours = self.mission, self.mission.detours and filtered
        course = Course(self.goal, mission.speed, mission.goal_tolerance, detours)
        looks = filtered and mission.sensor and mission.sensor.gaze
        gaze = Gaze(perception.memory, self.goal.position) if perception and looks else None
        explorer = None
        if perception and (space := perception.space):
            hopeful, rng = surroundings.charted(perception.chart(False)), np.random.default_rng(0)
            hope = Hope(surroundings, hopeful, space, self.goal, mission.goal_tolerance, rng)
            views = Views(self.guarded, perception.sensor, space)
            explorer = Explorer(surroundings, space, views, hope, rng)
        navigator = Navigator(surroundings, self.start, course, report, gaze, explorer)
        if filtered and (fault := self.false_declaration()):
            navigator.failure = f"the arm has not moved: {fault}"
        return navigator
