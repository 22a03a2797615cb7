"""Flying a mission on any vehicle, with its log and its summary."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from crazysafe.drone.loop import ticks
from crazysafe.drone.pilot import Pilot
from crazysafe.drone.vehicle import Vehicle
from crazysafe.mission.log import Row
from crazysafe.mission.record import judge, judged_position, log_row, percentiles
from crazysafe.mission.world import World


@dataclass(frozen=True)
class Summary:
    goal_reached: bool
    contact: bool
    min_clearance_m: float
    min_h: float
    compute_ms: dict[str, float]
    duration_s: float
    aborted: str | None
    statuses: dict[str, int]
    """The number of ticks with each of the filter's statuses."""
    events: list[str]

    @property
    def succeeded(self) -> bool:
        return self.goal_reached and not self.contact and self.aborted is None


def fly(
    world: World, vehicle: Vehicle, pilot: Pilot, sinks: Sequence[Callable[[Row], None]] = ()
) -> Summary:
    """Fly from the floor to the floor, handing each tick's log row to every sink."""
    positions, airborne, compute_ms = [], [], []
    statuses: Counter[str] = Counter()
    min_h, duration = math.inf, 0.0
    with threadpool_limits(1):  # waking a second BLAS thread costs more than it saves
        for tick in ticks(vehicle, pilot):
            row = log_row(world, tick)
            for sink in sinks:
                sink(row)
            positions.append(judged_position(tick))
            airborne.append(tick.step.phase == "mission")
            compute_ms.append(tick.compute_ms)
            statuses[tick.step.decision.status] += 1
            min_h, duration = min(min_h, float(row["h"])), tick.time
    judgement = judge(world, np.array(positions).reshape(-1, 3), airborne)
    return Summary(
        goal_reached=pilot.goal_reached,
        contact=judgement.contact,
        min_clearance_m=judgement.min_clearance_m,
        min_h=min_h,
        compute_ms=percentiles(compute_ms),
        duration_s=duration,
        aborted=pilot.aborted,
        statuses=dict(statuses),
        events=[message for _, message in pilot.events],
    )
