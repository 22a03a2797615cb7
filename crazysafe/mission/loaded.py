"""A drone mission, with the models and the stations that it names.

Routes and starts are those of its `members`. A mission without `drones` is its own only member.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, repeat
from pathlib import Path
from typing import Self

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.airframe import AIRFRAMES, Airframe
from crazysafe.drone.positioning.path import ObstaclePath
from crazysafe.drone.positioning.shadows import cast_shadows
from crazysafe.drone.positioning.sight import Sight, Station
from crazysafe.drone.positioning.trail import WALK
from crazysafe.drone.trajectory import Trajectory
from crazysafe.mission.schema import Mission, ObstacleEntry
from crazysafe.mission.stations import load_stations
from crazysafe.mission.trajectory_file import read_trajectory
from crazysafe.safety.barriers.drones import Separation
from crazysafe.safety.barriers.interface import Barrier
from crazysafe.safety.obstacle import FASTEST, Obstacle
from crazysafe.surface.model import Model
from crazysafe.surface.model_file import load_model


@dataclass(frozen=True)
class LoadedMission:
    mission: Mission
    obstacles: tuple[Obstacle, ...]
    stations: tuple[Station, ...] = ()
    """None are known unless the mission names them, or the drone has told."""
    trajectory: Trajectory | None = None
    """The mission's, moved so as to begin at its start."""
    trajectories: tuple[Trajectory | None, ...] = ()
    """Likewise for each of its `drones`, if any has one."""
    name: str = ""
    """Of a member of a mission with `drones`."""

    @classmethod
    def load(cls, mission: Mission, read: Callable[[Path], Model] = load_model) -> Self:
        models = {path: read(path) for path in {each.model for each in mission.obstacles}}
        return cls(
            mission,
            tuple(_obstacle(entry, models[entry.model]) for entry in mission.obstacles),
            load_stations(mission),
            _load_trajectory(mission),
            tuple(_load_trajectory(mission.of_drone(each)) for each in mission.drones),
        )

    @cached_property
    def members(self) -> tuple[Self, ...]:
        """The mission as each of its drones has it."""
        members = [
            replace(self, mission=self.mission.of_drone(drone), trajectory=route, name=drone.name)
            for drone, route in zip(
                self.mission.drones, chain(self.trajectories, repeat(None)), strict=False
            )
        ]
        for member in members:  # these are slow to work out, and the same for all
            vars(member).update(sight=self.sight, shadows=self.shadows)
        return tuple(members) or (self,)

    @property
    def separation(self) -> Separation:
        return Separation(self.mission.separation.horizontal, self.mission.separation.vertical)

    def with_stations(self, stations: tuple[Station, ...]) -> Self:
        """The same mission among other base stations, which its file would then list."""
        listed = tuple(each.position for each in stations)
        positioning = self.mission.positioning.model_copy(update={"stations": listed})
        mission = self.mission.model_copy(update={"positioning": positioning})
        return replace(self, mission=mission, stations=stations)

    @cached_property
    def sight(self) -> Sight | None:
        """An obstacle that moves casts no shadow."""
        return Sight(self.stations, self.fixed_obstacles) if self.stations else None

    @cached_property
    def paths(self) -> dict[int, ObstaclePath]:
        """By the obstacle's index."""
        paths = enumerate(map(_path, self.mission.obstacles))
        return {index: path for index, path in paths if path}

    @cached_property
    def moving(self) -> list[int]:
        """The indices of the obstacles that have a path or a body."""
        return [i for i, entry in enumerate(self.mission.obstacles) if entry.path or entry.body]

    @property
    def fixed_obstacles(self) -> tuple[Obstacle, ...]:
        return tuple(each for i, each in enumerate(self.obstacles) if i not in self.moving)

    @cached_property
    def shadows(self) -> tuple[Barrier, ...]:
        """Where there is too little light, whether or not the mission keeps out of it."""
        if self.sight is None:
            return ()
        room = self.mission.room and (self.mission.room.min, self.mission.room.max)
        return cast_shadows(self.sight, self.mission.floor, room, self.airframe.radius)

    @cached_property
    def waypoints(self) -> Array:
        """The mission's, or points along its trajectory, or else the start; shape (n, 3)."""
        if self.trajectory:
            return self.trajectory.sampled()[1][1:, :3]
        return np.array(self.mission.waypoints or [self.mission.start])

    @property
    def airframe(self) -> Airframe:
        return AIRFRAMES[self.mission.airframe]

    @property
    def pad(self) -> Array:
        """The spot on the floor below the start."""
        return np.array([*self.mission.start[:2], self.mission.floor])


def _load_trajectory(mission: Mission) -> Trajectory | None:
    if mission.trajectory is None:
        return None
    trajectory = read_trajectory(mission.trajectory, math.radians(mission.yaw_deg))
    return trajectory.starting_at(np.array(mission.start))


def _path(entry: ObstacleEntry) -> ObstaclePath | None:
    return ObstaclePath(np.array(entry.path), math.radians(entry.yaw_deg)) if entry.path else None


def _obstacle(entry: ObstacleEntry, model: Model) -> Obstacle:
    """Where a simulation begins. By default, a tracked body may be carried at a walk."""
    path, speed = _path(entry), entry.max_speed
    if speed is None:
        speed = max(min(path.top_speed, FASTEST) if path else 0.0, WALK * bool(entry.body))
    return Obstacle(model, path.at(0.0).position if path else entry.position, entry.yaw_deg, speed)
