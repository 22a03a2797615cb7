"""Where and by how much the filter and the guides changed what was asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.control.pilot import ON_FLOOR
from crazysafe.drone.loop import Tick
from crazysafe.drone.positioning.trail import Sighting
from crazysafe.runs.drone.world import World

_PAUSE = 0.7  # s that end an intervention
_LEAST_CHANGE = 0.2  # m/s of velocity; anything less is not worth a line
_LEAST_AT_FLOOR = 1.0  # likewise: the floor's barrier brakes every descent a little


@dataclass
class _Episode:
    began: float
    command: str
    position: Array
    """Where the command was changed the most."""
    sightings: Mapping[int, Sighting]
    drones: Mapping[str, Array]
    ended: float = 0.0
    change: float = 0.0
    correction: float = 0.0
    deviation: float = 0.0
    diverted: bool = False
    upward: bool = False
    """Whether that change was mostly up."""


class Interventions:
    """Takes every tick."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._episodes: list[_Episode] = []

    def note(self, tick: Tick, drones: Mapping[str, Array]) -> None:
        """`drones` has the position of each, by name."""
        step, episodes = tick.step, self._episodes
        status = step.decision.status
        braked = status == "braking" and step.nominal.any()  # and not for a fault or a late tick
        acted = braked or status in ("corrected", "infeasible", "unsafe", "cornered", "outrun")
        if step.phase in ON_FLOOR or not (acted or step.diverted):
            return
        if not episodes or tick.time - episodes[-1].ended > _PAUSE:
            where = tick.state.position, step.sightings, drones
            episodes.append(_Episode(tick.time, step.command, *where))
        last = episodes[-1]
        correction = math.dist(step.decision.acceleration, step.nominal) * acted
        if correction > last.correction:
            last.upward = step.decision.acceleration[2] - step.nominal[2] > 0.8 * correction
            last.correction, last.command = correction, step.command
            last.position, last.sightings, last.drones = tick.state.position, step.sightings, drones
        last.ended, last.change = tick.time + PERIOD, last.change + correction * PERIOD
        last.deviation = max(last.deviation, step.deviation)
        last.diverted |= step.diverted

    def listed(self) -> list[dict[str, Any]]:
        """As the summary has them; docs/guard.md describes the keys."""
        return [
            {
                "t_s": round(each.began, 2),
                "duration_s": round(each.ended - each.began, 2),
                "position": each.position.round(3).tolist(),
                "near": near,
                "command": each.command or None,
                "deviation_m": round(each.deviation, 3),
                "correction_m_s2": round(each.correction, 2),
                "detour": each.diverted,
            }
            for each in self._episodes
            for near in [self._nearest(each)]
            if each.diverted
            or each.change > (_LEAST_AT_FLOOR if near == "the floor" else _LEAST_CHANGE)
        ]

    def _nearest(self, episode: _Episode) -> str:
        position, sightings = episode.position, episode.sightings
        world, point = self._world, position[None]
        low, high = world.solids.limits
        rooms = {
            "the floor": position[2] - low[2] + (not episode.upward),
            "the ceiling": high[2] - position[2],
            "a wall": np.minimum(position - low, high - position)[:2].min(),
        }
        for index, obstacle in enumerate(world.obstacles):
            pose = sightings[index].pose if index in sightings else obstacle.pose
            distance = obstacle.model.geometry.distance(pose.to_local(point))[0]
            rooms[world.name_of(index)] = distance - world.airframe.radius - obstacle.max_speed / 2
        for name in sorted(episode.drones.keys() - {world.name}):  # each has half of the room
            ratio = world.separation.ratio(episode.drones[name] - position)
            rooms[f"drone {name}"] = (ratio - 1) * world.separation.horizontal / 2
        if world.avoids_shadows and world.shadows:
            rooms["a shadow"] = min(each.value(point)[0] for each in world.shadows)
        return min(rooms, key=rooms.__getitem__)
