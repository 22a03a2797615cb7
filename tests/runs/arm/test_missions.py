from dataclasses import replace

import numpy as np
import pytest

from crazysafe.runs.arm.run import run_arm
from crazysafe.runs.controls import Controls
from tests.rigs.arm import KinovaJudge, changed, run
from tools.arm_pairs import with_pair

ELBOW_DOWN = {"start": [0.8, 1.45, 0, -1.1, 0, 0, 0], "goal": {"position": [0.42, 0.4, 0.79]}}


def postures(steps):
    return [step.q for step in steps[::8]]


@pytest.mark.parametrize("gp", ["sparse", "full"])
@pytest.mark.parametrize("name", ["known", "online"])
def test_both_missions_arrive_untouched_and_touch_unfiltered(request, name, gp):
    world = changed(request.getfixturevalue(name), gp=gp).prepared()
    summary, steps = run(world)
    assert summary.succeeded
    assert summary.min_clearance_m > 0.01
    assert summary.min_h > 0
    if name == "online":
        assert summary.datasets == sum(step.trained for step in steps) > 3
        assert steps[-1].model.sparse == (gp == "sparse")
    else:
        assert world.models[0].audit.verdict == "proved"
        assert world.models[0].settings.full == (gp == "full")
    assert run(changed(world, speed=1), filtered=False)[0].contact


@pytest.mark.parametrize("name", ["known", "online"])
def test_kinovas_own_meshes_stay_clear_of_the_bunny(request, kinova, name):
    """Online, this is the paper's way: the sensor goes wherever the reference points it."""
    world = request.getfixturevalue(name)
    papers = {"gaze": False, "noise": 0.003, "unseen": "free"}
    world = changed(world, sensor=papers) if name == "online" else world
    judge, (summary, steps) = KinovaJudge(kinova, *world.meshes[0]), run(world)
    closest = min(judge.clearances(postures(steps)).values())
    assert summary.goal_reached
    assert 0 < summary.min_clearance_m <= closest < summary.min_clearance_m + 0.03
    if name == "known":
        assert min(judge.clearances(postures(run(world, False)[1])).values()) < -0.02


def test_the_reference_runs_through_the_back_and_the_ears(known):
    ((bunny, pose),) = known.meshes
    ends = known.robot.kinematics.link_pose(known.start)[:3, 3], known.goal.position
    line = pose.to_local(np.linspace(*ends, 500))
    x, _, z = line[bunny.distance(line) < 0.002].T
    assert ((x > 0) & (z < 0.36)).any()
    assert ((x < -0.1) & (z > 0.4)).any()


def test_the_elbow_hits_when_only_the_tip_is_guarded(known):
    world = changed(known, **ELBOW_DOWN)
    tip, _ = run(changed(world, arm={"urdf": world.mission.arm.urdf, "guard": "tip"}))
    assert tip.min_h > 0
    assert tip.closest_link == "half_arm_2_link"
    assert tip.min_clearance_m < -0.025  # deeper than the spheres stand out of the link
    assert run(world)[0].succeeded


def test_the_tip_guard_does_guard_the_tip(known):
    summary, steps = run(changed(known, arm={"urdf": known.mission.arm.urdf, "guard": "tip"}))
    ((bunny, pose),) = known.meshes
    tips = np.array([known.robot.kinematics.link_pose(step.q)[:3, 3] for step in steps])
    assert summary.goal_reached
    assert bunny.distance(pose.to_local(tips)).min() > known.models[0].radius


def test_random_pairs_arrive_untouched(known):
    worlds = [changed(with_pair(known, seed), speed=1) for seed in range(4)]
    summaries = [run_arm(world) for world in worlds]
    assert all(each.succeeded for each in summaries)
    assert all(run_arm(world, filtered=False).contact for world in worlds[:2])
    stalled = next(world for world, each in zip(worlds, summaries, strict=True) if each.detours)
    assert "detours are off" in run_arm(changed(stalled, detours=False)).aborted


def test_a_goal_in_the_bunny_ends_in_a_safe_stop(known):
    summary = run_arm(changed(known, goal={"position": [0.47, 0, 0.2]}, speed=1))
    assert not summary.contact
    assert "the goal is blocked" in summary.aborted


def test_each_of_several_obstacles_is_guarded(known):
    (bunny, pose), model = known.meshes[0], known.models[0]
    meshes = ((bunny, replace(pose, position=(-3.0, 0.0, 0.0))), (bunny, pose))
    assert run_arm(replace(changed(known, speed=1), meshes=meshes, models=(model,) * 2)).succeeded


def test_stop_halts_the_arm(online):
    controls = Controls()
    summary = run_arm(online, sinks=[lambda row: controls.stop("asked")], controls=controls)
    assert (summary.goal_reached, summary.aborted) == (False, "halted: asked")
    assert summary.duration_s == 0
