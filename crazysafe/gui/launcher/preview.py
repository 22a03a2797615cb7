"""From a mission as it is being edited to its picture. Call these off the window's thread."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from crazysafe.drone.positioning.shadows import cast_shadows
from crazysafe.errors import InputError
from crazysafe.gui.scene.figure import Figure
from crazysafe.gui.scene.scenery import Scenery, build_scenery
from crazysafe.gui.scene.view import Layer
from crazysafe.logs.stage import Stage
from crazysafe.mission.arm.loaded import LoadedArmMission
from crazysafe.mission.arm.schema import ArmMission
from crazysafe.mission.files import checked
from crazysafe.mission.schema import Mission, ObstacleEntry
from crazysafe.progress import Progress
from crazysafe.runs.arm.world import ArmWorld
from crazysafe.runs.drone.world import World
from crazysafe.surface.model import Model
from crazysafe.surface.model_file import load_model

_RUN_UP = 0.65  # m


class Preview(NamedTuple):
    scenery: Scenery
    problem: str = ""
    """What would stop a run."""
    arm: Layer | None = None
    """As it stands at its start."""


def preview(mission: Mission | ArmMission) -> Preview:
    """Quick, except the first time that it meets a model."""
    checked(mission)
    if isinstance(mission, ArmMission):
        return _of_arm(ArmWorld.load(mission))
    world = World.load(mission, model_at)
    scenery = _searchable(Stage.of_drone(world))
    try:
        world.check_start()
    except InputError as error:
        return Preview(scenery, str(error))
    return Preview(scenery)


def with_barriers(arm: LoadedArmMission, progress: Progress) -> Preview:
    """An arm's second preview. It fits the bunny if no earlier run has."""
    try:
        return _of_arm(ArmWorld.of(arm).prepared(progress))
    except InputError as error:
        return _of_arm(arm, str(error))


def _of_arm(arm: LoadedArmMission, problem: str = "") -> Preview:
    stage = Stage.of_arm(arm)
    return Preview(_searchable(stage), problem, Figure(stage).parked())


def _searchable(stage: Stage) -> Scenery:
    """Build each obstacle's search tree here, so that the mouse does not wait for it."""
    for prop in stage.props:
        prop.geometry.distance(np.zeros((1, 3)))
    return build_scenery(stage)


def forget_models() -> None:
    _model.cache_clear()
    cast_shadows.cache_clear()


def model_at(path: Path) -> Model:
    """Read once for as long as the file stays the same."""
    try:
        return _model(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


@lru_cache(maxsize=128)
def _model(path: Path, modified: int) -> Model:
    return load_model(path)


def mission_through(path: Path) -> Mission:
    """A first mission for a model: straight through its middle, along x."""
    model = model_at(path)
    (low, high), (_, y, z) = model.geometry.bounds, model.geometry.bounds.mean(axis=0)
    floor, reach = min(round(float(low[2]), 2), 0.0), _RUN_UP + model.radius
    floor = round(model.floor.height, 3) if model.floor else floor
    start, goal = (
        np.round([(x, y, max(z, floor + 0.25)) for x in (high[0] + reach, low[0] - reach)], 2) + 0.0
    )
    keys = {
        "obstacles": [ObstacleEntry(model=path)],
        "start": start.tolist(),
        "waypoints": [goal.tolist()],
    }
    return Mission.model_validate(keys | {"speed": 0.5} | ({"floor": floor} if floor else {}))
