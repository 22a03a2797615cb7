"""What can be said of a flight from what was seen of it, and no more."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import GRAVITY, PERIOD
from crazysafe.drone.control.pilot import ON_FLOOR
from crazysafe.drone.loop import Tick
from crazysafe.drone.vehicle import Fix
from crazysafe.logs.spacing import Spacing
from crazysafe.runs.drone.judge import judge, places_of
from crazysafe.runs.drone.world import World

_FLIES_ON = 2.0  # s without setpoints, until the firmware stops the motors
_ON_FLOOR = 0.05  # m


@dataclass(frozen=True)
class Testimony:
    contact: bool | None
    """None where it is not known."""
    min_clearance_m: float
    min_h: float
    """Both over the ticks at which the position was known."""
    unobserved_s: float
    """For how long the drone may have touched something unseen."""


class Witness:
    """Takes every tick. A simulator's truth is never in doubt."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._rows = array("d")  # compact, for long flights
        self._places, self._reaches = array("d"), array("d")
        self._lifted = self._standing = False

    def note(self, tick: Tick, h: float) -> None:
        truth, step = tick.true_position, tick.step
        position, fix = (tick.state.position, step.fix) if truth is None else (truth, Fix())
        self._standing = step.phase == "standing" or (self._standing and step.phase == "done")
        fix = Fix(fix.measured) if self._standing else fix  # it goes nowhere with its motors off
        self._rows.extend([tick.time, *position.tolist(), step.phase == "mission", *fix, h])
        self._places.extend(places_of(position, tick).ravel().tolist())
        self._reaches.append(0.0)  # of the fixed obstacles; a lost one may have come this far
        for index, each in step.sightings.items():
            self._reaches.append(each.reach(self._world.obstacles[index].max_speed))
        self._lifted |= step.phase not in ON_FLOOR

    def testify(self, touched_down: bool, out_of_touch: bool) -> Testimony:
        """`out_of_touch`: the link was dead or silent at the end, so no landing was seen."""
        rows = np.array(self._rows).reshape(-1, 9)
        times, positions, airborne = rows[:, 0], rows[:, 1:4], rows[:, 4] > 0
        measured, errors = rows[:, 5] > 0, rows[:, 6].copy()
        for tick in np.flatnonzero(np.diff(rows[:, 7], prepend=0) > 0):
            before = slice(np.searchsorted(times, times[tick] - rows[tick, 7]), tick)
            measured[before], errors[before] = False, np.maximum(errors[before], errors[tick])

        places = np.array(self._places).reshape(len(rows), 1 + len(self._world.moving), 3)
        reaches = np.array(self._reaches).reshape(places.shape[:2])
        unknown, unsure = (
            np.zeros(len(rows), bool),
            np.flatnonzero(errors + reaches.max(axis=1) > 0),
        )
        if self._lifted and len(unsure):
            room, reach = self._room(places[unsure]), errors[unsure, None] + reaches[unsure]
            surely_hit = measured[unsure] & (room <= -reach).any(axis=1)
            unknown[unsure] = ~(room > reach).all(axis=1) & ~surely_hit
        known = np.where((measured & ~unknown)[:, None, None], places, math.nan)
        judged = judge(self._world, known, airborne.tolist())

        unobserved = float(np.diff(times, prepend=-PERIOD)[unknown].sum())
        if out_of_touch:  # even on the floor, since the drone keeps its last thrust
            silent = np.logical_and.accumulate(~measured[::-1])[::-1] & ~unknown
            unobserved += max(PERIOD * silent.sum(), _FLIES_ON - unobserved, 0.0)
        elif self._lifted and not touched_down:  # the motors stopped, and nobody saw the fall
            height = positions[-1, 2] - self._world.mission.floor
            unobserved += math.sqrt(2 * height / GRAVITY) if height > _ON_FLOOR else 0.0
        contact = True if judged.contact else None if unobserved else False
        min_h = float(np.fmin.reduce(rows[measured, 8], initial=math.inf))
        return Testimony(contact, judged.min_clearance_m, min_h, unobserved)

    def _room(self, places: Array) -> Array:
        """As `World.clearances`, with the walls and the ceiling among what is fixed."""
        (low, high), positions = self._world.scene.without_floor().limits, places[:, 0]
        room = self._world.clearances(np.nan_to_num(places))
        walls = np.minimum(positions - low, high - positions).min(axis=1)
        room[:, 0] = np.minimum(room[:, 0], walls)
        return room


class FleetWitness:
    """Takes every round of ticks, and tells `spacing` where the drones were seen."""

    def __init__(self, world: World) -> None:
        self.spacing = Spacing(len(world.members), world.separation, world.airframe.radius)
        self._floor = world.mission.floor
        self._moving = np.zeros(len(world.members), bool)

    def note(self, ticks: Sequence[Tick]) -> None:
        if len(ticks) < 2:
            return
        truths = [each.true_position for each in ticks]
        if all(each is not None for each in truths):
            self.spacing.judge(np.array(truths), np.ones(len(ticks), bool), np.zeros(len(ticks)))
            return
        places = np.array([each.state.position for each in ticks])
        known = np.array([each.step.fix.measured for each in ticks])
        flying = np.array([each.step.phase not in ON_FLOOR for each in ticks])
        is_down = known & (places[:, 2] < self._floor + 2 * _ON_FLOOR)
        self._moving = flying | (self._moving & ~is_down)
        errors = np.array([each.step.fix.error for each in ticks]) * self._moving
        self.spacing.judge(places, known, errors)
