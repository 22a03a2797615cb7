"""Several drones around the chair: contacts and arrivals, or the time of a tick beside cbfpy.

    python tools/bench_swarm.py campaign [FLIGHTS] [--seed N] [--no-filter]
    python tools/bench_swarm.py speed [--seed N] [--alone]

`campaign` is `crazysafe campaign` with 8 drones. `speed` needs the `benchmark` extra unless it runs
`--alone`. It exits with status 1 unless the median tick for 32 drones takes under 5 ms, and one for
128 under 6 times as long.
"""

import argparse
import math
import sys
import time

import numpy as np
from baselines import cbfpy_filter
from swarms import fly, ring
from threadpoolctl import threadpool_limits

import crazysafe
from crazysafe.mission.files import load_mission
from crazysafe.mission.schema import DroneEntry
from crazysafe.runs.campaigns import campaign
from crazysafe.runs.campaigns.crossings import draw_crossing
from crazysafe.runs.drone.world import World
from crazysafe.safety.quadrotor.tuning import Tuning

COUNTS = (8, 16, 32, 64, 128)
CBFPY_SECONDS = 10
"""For each count. Its ticks are spread over the flight."""


def world_of(count):
    drones = tuple(DroneEntry(name=f"d{i}", start=(2 + i % 12, i // 12, 1)) for i in range(count))
    return World.load(load_mission("chair-swap").model_copy(update={"drones": drones}))


def run_campaign(flights, seed, filtered):
    outcomes = campaign.run_campaign(world_of(8), campaign.flight_seeds(seed, flights), filtered)
    summary = campaign.summarise(outcomes, 8)
    for failure in summary.pop("failures") if filtered else ():
        print(failure)
    print({key: value for key, value in summary.items() if key != "failures"})
    print("median separation", np.median([each.min_separation for each in outcomes]))


def time_ours(world, starts, goals, seconds, seed):
    """Each tick's ms, and the flight."""
    swarm, spent = crazysafe.SwarmFilter(world.obstacles, len(starts), floor=0.0), []

    def decide(*inputs):
        began = time.perf_counter()
        accelerations = swarm.filter(*inputs).accelerations
        spent.append(1000 * (time.perf_counter() - began))
        return accelerations

    return spent, fly(decide, starts, goals, 1.0, seconds, seed)


def time_cbfpy(world, inputs, rng):
    limits = tuple(world.scene.limits.ravel())
    cbf = cbfpy_filter(world.obstacles, limits, Tuning.margin, len(inputs[0][0]))
    spent = []
    for tick in rng.permutation(len(inputs)):
        positions, velocities, nominals = inputs[tick]
        state, began = np.concatenate((positions, velocities)).ravel(), time.perf_counter()
        np.asarray(cbf.safety_filter(state, nominals.ravel()))
        spent.append(1000 * (time.perf_counter() - began))
        if len(spent) > 3 and sum(spent[1:]) > 1000 * CBFPY_SECONDS:
            break
    return spent[1:]  # the first call compiles


def scattered(world, rng):
    """Random goals, with about as much room for each drone however many there are."""
    while True:
        drones = draw_crossing(world, rng)
        if len({each.speed for each in drones}) > 1:  # not a ring
            return np.array([(each.start, each.waypoints[0]) for each in drones]).swapaxes(0, 1)


def run_speed(seed, alone):
    rng, medians = np.random.default_rng(seed), {}
    for count in COUNTS:
        world = world_of(count)
        spent, flown = time_ours(world, *scattered(world, rng), 5.0, seed)
        medians[count], slow = np.percentile(spent, [50, 99])
        line = f"{count:4} drones  median {medians[count]:6.2f} ms  p99 {slow:6.2f} ms"
        line += f"  least separation {flown.least_ratio():.2f}"
        if not alone:
            theirs = np.median(time_cbfpy(world, flown.inputs, rng))
            line += f"  cbfpy {theirs:8.1f} ms, {theirs / medians[count]:.1f} times as long"
        print(line, flush=True)
    starts = ring(32, 32 * 0.5 / math.tau, 0.6)
    spent, flown = time_ours(world_of(32), starts, starts * [-1, -1, 1], 10.0, seed)
    print(
        "32 in one ring, all through its centre: median {:.2f} ms, p99 {:.2f} ms".format(
            *np.percentile(spent, [50, 99])
        )
    )
    print(f"128 / 32: {medians[128] / medians[32]:.2f}")
    return 0 if medians[32] < 5 and medians[128] < 6 * medians[32] else 1


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["campaign", "speed"])
    parser.add_argument("flights", type=int, nargs="?", default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-filter", action="store_true")
    parser.add_argument("--alone", action="store_true")
    options = parser.parse_args()
    if options.what == "campaign":
        return run_campaign(options.flights, options.seed, not options.no_filter)
    with threadpool_limits(1):
        return run_speed(options.seed, options.alone)


if __name__ == "__main__":
    sys.exit(main())
