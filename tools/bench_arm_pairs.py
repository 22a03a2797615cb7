"""Contacts and arrivals between seeded starts and goals around an obstacle, on all cores.

python tools/bench_arm_pairs.py [--pairs 200] [--first SEED] [--chair] [--full] [--tip]
                                [--no-detours] [--no-filter]
                                [--online [--noise M] [--shell M | --paper] [--facing] [--no-gaze]]

A pair takes about 1 s of one core, and 10 s online.
"""

import argparse
from functools import partial

import numpy as np
from arm_pairs import with_pair

from crazysafe.cli.output import note, progress_bars
from crazysafe.files import shipped_model
from crazysafe.mission.arm.schema import ArmObstacle, SensorEntry, load_arm_mission
from crazysafe.parallel import map_on_all_cores
from crazysafe.runs.arm.run import run_arm
from crazysafe.runs.arm.world import ArmWorld

CHAIR = ArmObstacle(model=shipped_model("chair"), position=(0.65, 0, 0))


def run_pair(world, options, seed):
    return run_arm(with_pair(world, seed, options.facing), not options.no_filter)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--noise", type=float, default=0.0)
    parser.add_argument("--shell", type=float)
    for flag in (
        "chair",
        "paper",
        "online",
        "facing",
        "no-gaze",
        "full",
        "tip",
        "no-detours",
        "no-filter",
    ):
        parser.add_argument(f"--{flag}", action="store_true")
    options, mission = parser.parse_args(), load_arm_mission("arm-bunny")
    sensor = SensorEntry(
        noise=options.noise,
        gaze=not options.no_gaze,
        shell=options.shell,
        unseen="free" if options.paper else "solid",
    )
    changes = {
        "arm": mission.arm.model_copy(update={"guard": "tip" if options.tip else "links"}),
        "obstacles": (CHAIR,) if options.chair else mission.obstacles,
        "gp": "full" if options.full else "sparse",
        "sensor": sensor if options.online else None,
        "detours": not options.no_detours,
    }
    seeds = range(options.first, options.first + options.pairs)
    with progress_bars() as progress:
        world = ArmWorld.load(mission.model_copy(update=changes)).prepared(progress, note)
        run = partial(run_pair, world, options)
        runs = map_on_all_cores(run, seeds, partial(progress, "Running"))
    for seed, each in zip(seeds, runs, strict=True):
        if not each.succeeded:
            told = (event for event in each.events if "; looking " not in event)
            print(f"seed {seed}: {'; '.join(told)}")
    moved, arrived = [each for each in runs if each.duration_s], [e for e in runs if e.goal_reached]
    gaps, times = [1000 * e.min_clearance_m for e in moved], [e.duration_s for e in arrived]
    print(
        f"{len(runs)} pairs: {sum(each.contact for each in runs)} contacts, {len(arrived)} arrive, "
        f"{sum(not each.detours for each in arrived)} of them with no detour, "
        f"{len(runs) - len(moved)} do not start; "
        f"closest {min(gaps, default=np.nan):.0f} mm, median {np.median(gaps):.0f} mm, "
        f"to itself {1000 * min(each.min_self_clearance_m for each in runs):.0f} mm; "
        f"median arrival in {np.median(times):.0f} s "
        f"with {np.median([each.looks for each in arrived]):.0f} looks"
    )


if __name__ == "__main__":
    main()
