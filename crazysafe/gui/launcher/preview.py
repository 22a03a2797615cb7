"""From a mission as it is being edited to its picture. Call these off the window's thread."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from crazysafe.errors import InputError
from crazysafe.gui.scene.scenery import Scenery, build_scenery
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


def preview(mission: Mission | ArmMission) -> Preview:
    """Quick, except the first time that it meets a model."""
    checked(mission)
    if isinstance(mission, ArmMission):
        return Preview(build_scenery(Stage.of_arm(ArmWorld.load(mission))))
    world = World.load(mission, model_at)
    scenery = build_scenery(Stage.of_drone(world))
    for prop in scenery.stage.props:  # so that the mouse does not wait for its search tree
        prop.geometry.distance(np.zeros((1, 3)))
    try:
        world.check_start()
    except InputError as error:
        return Preview(scenery, str(error))
    return Preview(scenery)


def with_barriers(arm: LoadedArmMission, progress: Progress) -> Preview:
    """An arm's second preview. It fits the bunny if no earlier run has."""
    try:
        return Preview(build_scenery(Stage.of_arm(ArmWorld.of(arm).prepared(progress))))
    except InputError as error:
        return Preview(build_scenery(Stage.of_arm(arm)), str(error))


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
