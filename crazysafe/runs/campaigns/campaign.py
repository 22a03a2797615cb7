"""Many seeded random flights at a mission's obstacles, on all cores."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from crazysafe.logs.writer import LogWriter
from crazysafe.parallel import map_on_all_cores
from crazysafe.progress import Progress, silent
from crazysafe.runs.campaigns.trial import Outcome, draw_trial, fly_trial
from crazysafe.runs.drone.log import log_row
from crazysafe.runs.drone.world import World

MAX_FLIGHTS = 1_000_000


def flight_seeds(seed: int, flights: int) -> range:
    """The seeds of a campaign's flights. Different campaigns share none."""
    return range(seed * MAX_FLIGHTS, seed * MAX_FLIGHTS + flights)


def run_campaign(
    world: World, seeds: Sequence[int], filtered: bool = True, progress: Progress = silent
) -> list[Outcome]:
    flight = partial(fly_trial, world, make_pilot=partial(World.pilot, filtered=filtered))
    return map_on_all_cores(flight, seeds, partial(progress, "Flying"))


def log_flight(world: World, seed: int, filtered: bool, log: Path, source: Path) -> Outcome:
    """Fly one flight of a campaign again, with its log. `source` is the mission's file."""
    about = {"kind": "drone", "filtered": filtered, "seed": seed}
    drawn, pilot = draw_trial(world, seed)[0], partial(World.pilot, filtered=filtered)
    members = cycle(drawn.members)
    with LogWriter(log, drawn.mission, about, [source]) as writer:
        return fly_trial(
            world, seed, pilot, lambda tick: writer.write_row(log_row(next(members), tick))
        )


def summarise(outcomes: Sequence[Outcome], drones: int = 1) -> dict[str, Any]:
    """What `crazysafe campaign --json` prints, of flights with so many drones each."""
    with np.errstate(invalid="ignore"):  # without obstacles, all are infinite
        spread = np.percentile([each.min_clearance_m for each in outcomes], [0, 1, 5, 50, 95])
    closest = min(outcomes, key=lambda each: each.min_clearance_m).seed
    tightest = min(outcomes, key=lambda each: each.min_separation)
    of_several = {
        "drones": drones * len(outcomes),
        "arrived": sum(each.arrived for each in outcomes),
        "breaches": sum(each.min_separation < 1 for each in outcomes),
        "min_separation": tightest.min_separation,
        "tightest_seed": tightest.seed,
    }
    return {
        "flights": len(outcomes),
        "contacts": sum(each.contact for each in outcomes),
        "reached": sum(each.reached for each in outcomes),
        "clearance_m": dict(zip(("min", "p1", "p5", "p50", "p95"), spread.tolist(), strict=True)),
        "closest_seed": closest,
        "replay": str(closest),  # many JSON readers would round an attack's seed
        "failures": [
            {"seed": each.seed, "contact": each.contact, "aborted": each.aborted}
            | ({"breach": each.min_separation < 1} if drones > 1 else {})
            for each in outcomes
            if each.contact or not each.reached or each.min_separation < 1
        ],
        **(of_several if drones > 1 else {}),
    }
