"""One flight of a campaign: drawn from a seed, flown, and judged against the geometry."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.control.pilot import Pilot
from crazysafe.drone.loop import Tick, rounds
from crazysafe.drone.sim.physics import Quadrotor
from crazysafe.drone.sim.simulator import SimulatedDrone
from crazysafe.errors import InputError
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.runs.campaigns.attack import Attack, Attacker, is_attack
from crazysafe.runs.campaigns.crossings import draw_crossing
from crazysafe.runs.campaigns.envelope import START_ROOM, are_free, draw_plant
from crazysafe.runs.drone.judge import judge, judged_position, places_of
from crazysafe.runs.drone.witness import FleetWitness
from crazysafe.runs.drone.world import World

SPEEDS = (0.2, 2.0)
"""m/s"""

_GOAL_ROOM = 0.03
"""The clearance beyond the margin that a goal has, m."""
_DRAWS, _BATCH = 2000, 100
_TIME_LIMIT = 120.0


@dataclass(frozen=True)
class Outcome:
    seed: int
    speed: float
    contact: bool
    reached: bool
    min_clearance_m: float
    aborted: str | None
    arrived: int = 0
    """How many of the drones."""
    min_separation: float = math.inf
    """Between any two; see `Separation.ratio`."""


def draw_line(world: World, rng: np.random.Generator, speed: float) -> tuple[Array, Array]:
    """A free start and a free goal, on a straight line through a point of an obstacle."""
    scene, margin = world.scene, world.mission.margin
    for attempt in range(_DRAWS):
        if attempt % _BATCH == 0:
            obstacle = scene.obstacles[rng.integers(len(scene.obstacles))]
            aims = obstacle.pose.to_world(sample_surface(obstacle.model.geometry, _BATCH, rng)[0])
        aim = aims[attempt % _BATCH]
        direction = rng.normal(size=3) * (1.0, 1.0, 0.5)
        direction /= np.linalg.norm(direction)
        # Long enough to reach the speed before the filter acts, unless the room is too small.
        run_up = (0.5 + 0.6 * speed + speed**2 / 4) * (1 - attempt / _DRAWS)
        start = aim - direction * (run_up + rng.uniform(0.0, 0.4))
        beyond = aim + direction * (rng.uniform(0.1, 1.0) + np.arange(0.0, 2.0, 0.1))[:, None]
        if are_free(scene, start[None], margin + START_ROOM)[0]:
            goals = beyond[are_free(scene, beyond, margin + _GOAL_ROOM)]
            if len(goals):
                return start, goals[0]
    raise InputError("found no free start and goal around the obstacles: is the room too small?")


def draw_trial(world: World, seed: int) -> tuple[World, list[SimulatedDrone], Attack | None]:
    """The world with the seed's routes for its mission, and its drones hovering at their starts.

    An attack is flown by one drone alone.
    """
    if len(world.members) > 1 and not is_attack(seed):
        return *_draw_several(world, np.random.default_rng(seed)), None
    world = replace(world.members[0], name="")
    attack = Attack.of(world, seed) if is_attack(seed) else None
    rng = np.random.default_rng(attack.noise_seed if attack else seed)
    if attack:
        plant, start, goal = attack.plant, attack.start, attack.aim
        speed, yaw = min(attack.speed, SPEEDS[1]), 0.0
    elif not world.obstacles:
        raise InputError(
            "a campaign flies at obstacles, and this mission has none; add one under `obstacles`"
        )
    else:
        speed, yaw = rng.uniform(*SPEEDS), rng.uniform(-math.pi, math.pi)
        plant = draw_plant(rng, world.airframe.hover_thrust)
        start, goal = draw_line(world, rng, speed)
    drawn = {
        "start": tuple(start.tolist()),
        "waypoints": (tuple(goal.tolist()),),
        "yaw_deg": math.degrees(yaw),
        "speed": speed,
        "trajectory": None,
    }
    world = replace(world, mission=world.mission.model_copy(update=drawn), trajectory=None)
    return world, [SimulatedDrone(Quadrotor(plant, start, yaw, world.mission.floor), rng)], attack


def _draw_several(world: World, rng: np.random.Generator) -> tuple[World, list[SimulatedDrone]]:
    entries, floor = draw_crossing(world, rng), world.mission.floor
    mission = world.mission.model_copy(update={"drones": entries})
    drones = []
    for each in entries:
        plant, yaw = draw_plant(rng, world.airframe.hover_thrust), math.radians(each.yaw_deg or 0)
        drones.append(SimulatedDrone(Quadrotor(plant, each.start, yaw, floor), rng))
    return replace(world, mission=mission, trajectories=()), drones


def fly_trial(
    world: World,
    seed: int,
    make_pilot: Callable[..., Pilot] = World.pilot,
    on_tick: Callable[[Tick], None] = lambda tick: None,
) -> Outcome:
    """Fly from a hover to the goals. The pilots are told none of the drawn values.

    `on_tick` is given each drone's in turn. An attack's clearance counts the floor and the walls
    too, since it may be aimed at them.
    """
    world, drones, attack = draw_trial(world, seed)
    guide = attack and (lambda *_: Attacker(attack, world.scene))
    pilots = [make_pilot(each, guide=guide) for each in world.members]
    fleet, witness = world.fleet(pilots), FleetWitness(world)
    for pilot in pilots:
        pilot.begin_in_hover(world.airframe.hover_thrust)
    places, airborne, aborted = [], [], None
    for ticks in rounds(drones, fleet):
        places.append([places_of(judged_position(each), each) for each in ticks])
        airborne.append([each.step.phase == "mission" for each in ticks])
        witness.note(ticks)
        for tick in ticks:
            on_tick(tick)
        if ticks[0].time > _TIME_LIMIT:
            aborted = f"still under way after {_TIME_LIMIT:.0f} s"
        if not any(airborne[-1]) or aborted:
            break
    paths, aloft = np.array(places).swapaxes(0, 1), np.array(airborne).T.tolist()
    judged = [judge(world, *each) for each in zip(paths, aloft, strict=True)]
    gap = min(each.min_clearance_m for each in judged)
    gap = min(gap, world.scene.room_left(paths[0, :, 0])) if attack else gap
    contact = any(each.contact for each in judged) or gap <= 0 or bool(witness.spacing.contact)
    arrived, speed = sum(each.goal_reached for each in pilots), world.members[0].mission.speed
    aborted = aborted or fleet.aborted
    return Outcome(
        seed, speed, contact, arrived == len(pilots), gap, aborted, arrived, witness.spacing.least
    )
