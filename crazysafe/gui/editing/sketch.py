"""An edited mission, laid out at once from the models that an earlier version of it loaded."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gui.editing.faults import arm_faults, drone_faults
from crazysafe.gui.editing.handles import AnyMission, Handle, Place, listed_stations, places
from crazysafe.logs.stage import Stage
from crazysafe.mission.arm.loaded import LoadedArmMission
from crazysafe.mission.arm.schema import ArmMission
from crazysafe.mission.loaded import LoadedMission
from crazysafe.mission.schema import Mission, Positioning
from crazysafe.runs.drone.world import World


@dataclass(frozen=True)
class Sketch:
    mission: AnyMission
    stage: Stage
    """Without shadows, which are slow to cast."""
    places: dict[Handle, Place]
    faults: dict[Handle, str]
    blocked: Array = field(default_factory=lambda: np.empty((0, 3)))
    """The points of trajectories that are not free."""
    stations: dict[int, Place] = field(default_factory=dict)
    """By their channel."""
    has_shadows: bool = False
    """Whether those of the loaded version still hold."""


def sketch(mission: AnyMission, loaded: Stage) -> Sketch | None:
    """None if the mission has a model that `loaded` has not."""
    try:
        if isinstance(mission, ArmMission):
            assert loaded.arm
            stage = Stage.of_arm(_arm(mission, loaded.arm))
            return Sketch(mission, stage, places(mission), arm_faults(stage))
        assert loaded.drone
        world = _world(mission, loaded.drone)
    except KeyError:
        return None
    same, handles = _casters(mission) == _casters(loaded.drone.mission), places(mission)
    shadows = loaded.drone.shadows if same and world.avoids_shadows else ()
    listed = listed_stations(mission)
    stations = dict(loaded.drone.stations if listed is None else enumerate(listed, 1))
    faults, blocked = drone_faults(world, shadows, handles)
    return Sketch(mission, Stage.of_drone(world), handles, faults, blocked, stations, same)


def _world(mission: Mission, loaded: LoadedMission) -> World:
    pairs = zip(loaded.mission.obstacles, loaded.obstacles, strict=True)
    models = {entry.model: obstacle.model for entry, obstacle in pairs}
    no_files = {"drones": (), "trajectory": None, "positioning": Positioning()}
    obstacles = World.load(mission.model_copy(update=no_files), models.__getitem__).obstacles
    starts = [mission.start, *(each.start for each in mission.drones)]
    known = zip((loaded.trajectory, *loaded.trajectories), starts, strict=True)
    curves = [curve and curve.starting_at(np.array(start)) for curve, start in known]
    return World(mission, obstacles, (), curves[0], tuple(curves[1:]))


def _arm(mission: ArmMission, loaded: LoadedArmMission) -> LoadedArmMission:
    known = zip(loaded.mission.obstacles, loaded.meshes, loaded.models, strict=True)
    parts = {entry.model: (mesh[0], model) for entry, mesh, model in known}
    meshes = tuple((parts[entry.model][0], entry.pose) for entry in mission.obstacles)
    models = tuple(parts[entry.model][1] for entry in mission.obstacles)
    return replace(loaded, mission=mission, meshes=meshes, models=models)


def _casters(mission: Mission) -> tuple[Any, ...]:
    """All that the shadows depend on."""
    fixed = [(e.model, e.pose) for e in mission.obstacles if not (e.path or e.body)]
    return fixed, mission.positioning.stations, mission.floor, mission.room, mission.airframe
