"""The time of a whole-arm step and of local training, each beside its target and the paper's.

Times are the thread's CPU time, so waiting for a core does not count.
"""

import time
from unittest.mock import patch

import numpy as np

from crazysafe.cli.output import note, progress_bars
from crazysafe.mission.arm.schema import load_arm_mission
from crazysafe.runs.arm.run import run_arm
from crazysafe.runs.arm.world import ArmWorld

STEP_TARGET, STEP_PAPER = 1.0, 5.0  # ms; the paper's is for one point
TRAIN_TARGET, TRAIN_PAPER = 15.0, {"full": 124.0, "sparse": 52.0}


def measure(name, gp):
    mission = load_arm_mission(name).model_copy(update={"gp": gp})
    with progress_bars() as progress:
        world = ArmWorld.load(mission).prepared(progress, note)
    steps = []
    with patch("time.perf_counter", time.thread_time):
        summary = run_arm(world, watchers=[steps.append])
    step, tail = summary.compute_ms["p50"], summary.compute_ms["p99"]
    print(
        f"{name}, {gp}: clearance {1000 * summary.min_clearance_m:.0f} mm; "
        f"{len(world.guarded.links)} spheres, query {summary.mean_query_ms:.2f} ms, "
        f"step {step:.2f} ms median, {tail:.2f} ms p99 "
        f"({step / STEP_TARGET:.2f} of the target, {step / STEP_PAPER:.2f} of the paper's)"
    )
    if models := [each.model for each in steps if each.trained]:
        mean, worst = summary.mean_train_ms, max(model.train_ms for model in models)
        samples = np.mean([len(model.barrier.posterior.inputs) for model in models])
        print(
            f"    {len(models)} datasets of {samples:.0f} samples: {mean:.1f} ms mean, "
            f"{worst:.1f} ms at most ({mean / TRAIN_TARGET:.2f} of the target, "
            f"{mean / TRAIN_PAPER[gp]:.2f} of the paper's)"
        )


if __name__ == "__main__":
    for name in ("arm-bunny", "arm-bunny-online"):
        for gp in ("sparse", "full"):
            measure(name, gp)
