"""A mission made ready to fly: its scene, its pilot and its simulated drone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.control.airspace import Airspace
from crazysafe.drone.control.fleet import Fleet
from crazysafe.drone.control.navigator import Course, Guide, Navigator
from crazysafe.drone.control.pilot import Pilot, Plan
from crazysafe.drone.control.pursuit import Pursuit, TrajectoryGuide
from crazysafe.drone.positioning.path import PathWatcher
from crazysafe.drone.positioning.tracker import Tracker
from crazysafe.drone.positioning.traffic import Traffic, Watched
from crazysafe.drone.positioning.trail import Sighting
from crazysafe.drone.sim.physics import GROUND_EFFECT, Plant, Quadrotor
from crazysafe.drone.sim.simulator import LighthouseDrone, SimulatedDrone
from crazysafe.drone.trajectory import Trajectory
from crazysafe.errors import InputError
from crazysafe.mission.loaded import LoadedMission
from crazysafe.safety.barriers.hull import Motion
from crazysafe.safety.barriers.interface import Mover
from crazysafe.safety.guard import Guard
from crazysafe.safety.obstacle import Obstacle
from crazysafe.safety.quadrotor.evasion import standoff
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.scene import Scene
from crazysafe.surface.floor import FLOOR_TOLERANCE

_TUNING = Tuning()


@dataclass(frozen=True)
class World(LoadedMission):
    """Its scenes have each obstacle where it is at the start."""

    tracker: Tracker | None = None
    """Over a link with motion capture. Without it, a body stands where the mission has it."""
    standing: frozenset[int] = frozenset()
    """The obstacles that keep still whatever their path, as in a dry run among tracked ones."""

    @cached_property
    def scene(self) -> Scene:
        """All that the mission keeps away from: the solids, and shadows unless it allows them."""
        if not (self.avoids_shadows and self.shadows):
            return self.solids
        airspace = self.airspace()
        airspace.keep_out_of_shadows(True)
        return airspace.scene

    @cached_property
    def solids(self) -> Scene:
        """The obstacles, the floor and the walls."""
        return self._new_scene()

    @property
    def avoids_shadows(self) -> bool:
        return self.mission.positioning.shadows == "avoid"

    def airspace(self) -> Airspace:
        """For one flight."""
        scene = self._new_scene() if self.shadows or self.moving else self.solids
        return Airspace(scene, self.mission.margin, self.shadows)

    def _new_scene(self) -> Scene:
        room = self.mission.room
        corners = None if room is None else np.array([room.min, room.max])
        scene = Scene(self.obstacles, self.mission.floor, corners, self.airframe.radius, _berth)
        for index, path in self.paths.items():
            scene.move(
                index, self.obstacles[index].pose, Motion(max_acceleration=path.max_acceleration)
            )
        return scene

    @cached_property
    def _apart(self) -> list[Scene]:
        """The fixed obstacles, and then each of the moving ones in its own frame."""
        alone = [Scene([Obstacle(self.obstacles[index].model)]) for index in self.moving]
        return [Scene(self.fixed_obstacles, self.mission.floor) if alone else self.solids, *alone]

    def clearance(self, points: Array) -> Array:
        """From the propeller tips to the obstacles' true geometry, m."""
        return self.solids.distance(points) - self.airframe.radius

    def clearances(self, places: Array) -> Array:
        """The same, shape (n, 1 + k): to the fixed obstacles, and to each of the k moving ones.

        `places` has each point in the world's frame and then in theirs, shape (n, 1 + k, 3).
        """
        distances = [scene.distance(places[:, i]) for i, scene in enumerate(self._apart)]
        return np.column_stack(distances) - self.airframe.radius

    def h(self, places: Array) -> float:
        """The least, at the places of one point, shape (1 + k, 3)."""
        return min(scene.h(place[None]) for scene, place in zip(self._apart, places, strict=True))

    def floor_mismatches(self) -> dict[str, float]:
        """For each model whose own floor is not at the mission's: words for that, and its z."""
        floor = self.mission.floor
        return {
            f"obstacles[{index}] has a floor at z = {round(height, 2) + 0.0:g}, "
            f"and the mission's `floor` is {floor:g}": height
            for index, height in enumerate(each.floor_height for each in self.obstacles)
            if height is not None and abs(height - floor) > FLOOR_TOLERANCE
        }

    def check_start(self) -> None:
        """Refuse a mission in which a start, or the floor below it, is not free."""
        for member in self.members:
            try:
                member._check_own_start()
            except InputError as error:
                raise InputError(member.named(str(error))) from error
        if crowding := self.crowding([each.pad for each in self.members]):
            raise InputError(f"on the floor below their starts, {crowding}")

    def crowding(self, points: Sequence[Array]) -> str | None:
        """Words for two drones that cannot be at their `points` at once, if there are such."""
        least = self.separation.widened(2 * self.mission.margin)
        for (first, here), (second, there) in combinations(
            zip(self.members, points, strict=True), 2
        ):
            if least.ratio(here - there) < 1 - 1e-9:
                return (
                    f"{first.name} and {second.name} are {math.dist(here, there):.2f} m apart, and "
                    f"need {least.horizontal:.2f} m across or {least.vertical:.2f} m up and down"
                )
        return None

    def named(self, words: str) -> str:
        """As said of this member."""
        return f"{self.name}: {words}" if self.name else words

    def _check_own_start(self) -> None:
        start, where = np.array([self.mission.start]), list(self.mission.start)
        if self.solids.room_left(start[0]) < 0.02:
            raise InputError(
                f"the start {where} is beyond, or too close to, the floor or a wall; "
                "move `start`, or check `floor` and `room`"
            )
        if self.solids.clearance(start)[0] < 0:
            raise InputError(
                f"the start {where} is inside an obstacle, or too close to it; "
                "move `start`, or check the obstacle's `position`"
            )
        if self.solids.without_floor().clearance(self.pad[None])[0] < 0:
            raise InputError(
                f"the drone cannot stand below the start {where}: it is not free "
                f"at the mission's floor, z = {self.mission.floor:g}"
                + "".join(f"; {each}" for each in self.floor_mismatches())
            )
        if self.scene.without_floor().clearance(np.array([start[0], self.pad])).min() < 0:
            raise InputError(
                f"the start {where}, or the floor below it, is in the base stations' shadow: "
                "an obstacle hides it from them. Move `start`, or a station"
            )

    def pilot(
        self,
        filtered: bool = True,
        delay: float = Tuning.delay,
        guide: Callable[[Array, Callable[[str], None]], Guide] | None = None,
    ) -> Pilot:
        """The mission's pilot; `guide` replaces its waypoints. Unfiltered, it sees no obstacle."""
        mission = self.mission
        airspace = self.airspace() if filtered else Airspace(Scene(), mission.margin)
        tuning = Tuning(margin=mission.margin, delay=delay)
        course = Course(self.waypoints, mission.speed, mission.goal_tolerance, mission.detours)

        def follow_route(start: Array, report: Callable[[str], None]) -> Guide:
            trajectory = self.trajectory or self._hover(heading, pilot.time)
            if trajectory is None:
                return Navigator(airspace, start, course, report)
            pursuit = Pursuit(airspace, self.detour_speed, tuning.look_ahead, report)
            end = replace(course, waypoints=course.waypoints[-1:])
            return TrajectoryGuide(
                trajectory, pursuit, lambda here: Navigator(airspace, here, end, report)
            )

        heading = math.radians(mission.yaw_deg)
        if self.trajectory:
            heading = float(self.trajectory.at(0.0)[3])
        start, guide = np.array(mission.start), guide or follow_route
        traffic = self._traffic(airspace.scene if filtered else None)
        plan = Plan(start, guide, heading, mission.floor, self.avoids_shadows, traffic, filtered)
        pilot = Pilot(Guard(airspace.scene, tuning), plan, airspace)
        return pilot

    def pilots(self, filtered: bool = True, delays: Sequence[float] = ()) -> list[Pilot]:
        """One for each member."""
        delays = delays or [Tuning.delay] * len(self.members)
        return [
            each.pilot(filtered, delay) for each, delay in zip(self.members, delays, strict=True)
        ]

    def fleet(self, pilots: Sequence[Pilot]) -> Fleet:
        names = [each.name for each in self.members]
        return Fleet(pilots, names, self.separation, self.mission.floor)

    @property
    def hover_time(self) -> float:
        """A route that never leaves its start lasts until the obstacles' paths have ended, s."""
        stays = bool(self.mission.waypoints) and (self.waypoints == self.mission.start).all()
        return max((each.duration for each in self.paths.values() if stays), default=0.0)

    def _hover(self, heading: float, now: float) -> Trajectory | None:
        poses = np.array([[*self.mission.start, heading]] * 2)
        times = np.array([now, self.hover_time])
        return Trajectory.through(times, poses) if self.hover_time > now else None

    def _traffic(self, scene: Scene | None) -> Traffic | None:
        def watcher(index: int) -> Callable[[float], Sighting]:
            if (tracker := self.tracker) and index in tracker.marked:
                return lambda time: tracker.sighting(index)
            if index in self.paths and index not in self.standing:
                return PathWatcher(self.paths[index], seed=index)
            return lambda time: Sighting(self.obstacles[index].pose)

        watched = {
            index: Watched(self.name_of(index), self.obstacles[index].max_speed, watcher(index))
            for index in self.moving
        }
        return Traffic(scene, watched) if watched else None

    def name_of(self, index: int) -> str:
        """Of an obstacle, for a message."""
        entries = self.mission.obstacles[index : index + 1]  # none, if it was placed from Python
        return f"obstacles[{index}]" + "".join(f" ({e.body or e.model.name})" for e in entries)

    @property
    def detour_speed(self) -> float:
        """For a reference that does not wait, m/s; 0 where detours are not allowed."""
        return self.mission.speed * self.mission.detours

    def simulated_drones(
        self, seed: int, spots: Sequence[Array] = (), delays: Sequence[float] = ()
    ) -> list[SimulatedDrone]:
        """One for each member, with noise of its own."""
        return [
            each.simulated_drone(
                [seed, i] if i else seed,
                spots[i] if spots else None,
                delays[i] if delays else Plant.delay,
            )
            for i, each in enumerate(self.members)
        ]

    def simulated_drone(
        self, seed: int | Sequence[int], spot: Array | None = None, delay: float = Plant.delay
    ) -> SimulatedDrone:
        """A typical drone of the mission's airframe, on the floor below `spot` or the start.

        Where stations are known, it drifts in their shadows, and feels the ground effect.
        """
        plant = Plant(self.airframe.hover_thrust, self.airframe.thrust_lag, delay=delay)
        if self.sight:
            plant = replace(plant, ground_effect=GROUND_EFFECT)
        stand = self.pad if spot is None else [*spot[:2], self.mission.floor]
        body = Quadrotor(plant, stand, math.radians(self.mission.yaw_deg), self.mission.floor)
        rng = np.random.default_rng(seed)
        if self.sight:
            return LighthouseDrone(body, rng, self.sight, self.airframe)
        return SimulatedDrone(body, rng)


def _berth(mover: Mover) -> float:
    return standoff(_TUNING, mover.max_speed, mover.max_acceleration)
