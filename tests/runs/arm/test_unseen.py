import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.runs.arm.run import run_arm
from crazysafe.runs.controls import Controls
from tests.rigs.arm import box, changed

# The hand points up throughout, so it never faces the post that the forearm is sent through.
POST = box([0.08, 0.08, 0.45], (0.4, 0.0, 0.225))
PAST_THE_POST = {
    "start": [0.9, 0.9, 0, 0.9, 0, -1.8, 0],
    "goal": {"position": [0.4, 0.46, 0.64], "rpy_deg": [0, 0, 51]},
    "speed": 0.6,
}


@pytest.fixture
def post(online):
    return replace(changed(online, **PAST_THE_POST), meshes=(POST,))


def test_the_arm_looks_before_it_moves_and_the_papers_way_hits_the_post(post):
    careful = run_arm(changed(post, sensor={"gaze": False, "shell": 0.12, "noise": 0.005}))
    assert careful.succeeded and careful.looks > 0 and careful.min_clearance_m > 0.01
    told = []
    rash = changed(post, sensor={"gaze": False, "unseen": "free"}).prepared(tell=told.append)
    assert run_arm(rash).contact
    assert "can hit any surface that its sensor has not seen" in told[0]


def test_from_a_thin_shell_the_arm_wins_room_look_by_look(online):
    summary = run_arm(changed(online, sensor={"shell": 0.08}, speed=0.6))
    assert summary.succeeded and summary.looks > 2


def test_an_arm_that_cannot_see_enough_stops_and_says_what_to_do(post):
    summary = run_arm(changed(post, sensor={"range": 0.05, "shell": 0.03}))
    assert not summary.contact and not summary.goal_reached
    assert "unseen space" in summary.aborted and "sensor.shell" in summary.aborted
    stalled = run_arm(changed(post, sensor={"gaze": False}, detours=False))
    assert "unseen space, and detours are off" in stalled.aborted


def test_through_declared_space_the_arm_goes_without_looking(post):
    room = {"free": [{"min": [-2, -2, 0], "max": [2, 2, 2]}], "gaze": False}
    summary = run_arm(replace(changed(post, sensor=room), meshes=()))
    assert summary.succeeded and (summary.looks, summary.detours) == (0, 0)


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        ({"shell": 0.4}, "from an obstacle, and `sensor.shell` declares 0.4 m free"),
        ({"free": [{"min": [0.43, -1, 0.44], "max": [2, 1, 2]}]}, "into `sensor.free[0]`"),
    ],
)
def test_a_false_declaration_stops_the_run_before_the_arm_moves(post, sensor, cause):
    summary = run_arm(changed(post, sensor=sensor))
    assert summary.duration_s == 0 and cause in summary.aborted


@pytest.mark.parametrize(
    ("link", "gap", "is_true"),
    [("bracelet_link", 0.055, True), ("spherical_wrist_1_link", 0.065, False)],
)
def test_the_default_shell_is_thicker_at_the_wrist(online, link, gap, is_true):
    """A speck stands beside one link of the upright arm."""
    world = changed(online, sensor={}, start=[0] * 7)
    robot = world.robot
    centres = robot.centres(world.start)
    row = np.where(np.array(robot.links) == link, robot.radii - centres[:, 1], -9).argmax()
    speck = box([0.001] * 3, centres[row] - [0, robot.radii[row] + gap, 0])
    fault = replace(world, meshes=(speck,)).false_declaration()
    assert fault is None if is_true else "declares 0.07 m free around it" in fault


def test_a_sheet_of_no_thickness_is_found_in_a_declared_box(post):
    sheet = Geometry(np.array([[1.0, 0, 0], [1, 0.5, 0], [1, 0, 1]]), np.array([[0, 1, 2]]))
    world = changed(post, sensor={"free": [{"min": [0.8, -1, 0], "max": [2, 1, 2]}]})
    assert "sensor.free[0]" in replace(world, meshes=((sheet, Pose()),)).false_declaration()


def test_a_box_may_touch_an_obstacle(post):
    flush = {"free": [{"min": [0.44, -1, 0], "max": [2, 1, 2]}]}
    assert changed(post, sensor=flush).false_declaration() is None


@pytest.mark.parametrize(
    "boxes",
    [
        [([-2, -2, 0], [0.4079, 2, 2])],
        [([-2, -2, 0], [0.4075, 2, 2]), ([0.4075, -2, 0], [2, 2, 2])],
    ],
    ids=["flush", "in a seam"],
)
def test_a_panel_at_the_face_of_a_declared_box_is_not_touched(online, boxes):
    """The arm leans toward it, with its sensor turned away."""
    sensor = {"gaze": False, "free": [{"min": low, "max": high} for low, high in boxes]}
    goal = {"position": [0.2, 0, 0.7], "rpy_deg": [0, -90, 0]}
    keys = {"start": [0, 0.3, 0, 0, 0, -1.6, 0], "goal": goal, "speed": 0.5, "detours": False}
    panel = box([0.001, 2, 2], (0.4075, 0, 1))
    world = replace(changed(online, sensor=sensor, **keys), meshes=(panel,))
    summary = run_arm(world)
    assert summary.duration_s > 0 and 0.005 < summary.min_clearance_m < 0.03
    assert run_arm(world, filtered=False).contact


def test_the_shell_of_a_guarded_tip_is_checked_too(online):
    arm = {"urdf": online.mission.arm.urdf, "guard": "tip"}
    world = changed(online, arm=arm, start=[0] * 7, sensor={})
    lid = box([0.3, 0.3, 0.01], world.guarded.positions(world.start)[0] + [0, 0, 0.09])
    assert "end_effector_link starts" in replace(world, meshes=(lid,)).false_declaration()


def test_a_run_frees_the_grids_of_the_one_before(post):
    world, spaces = changed(post, sensor={}), []
    gc.disable()
    try:
        for _ in range(2):
            controls = Controls()
            watchers = [lambda step: spaces.append(weakref.ref(step.space))]
            controls.stop("enough")
            run_arm(world, watchers=watchers, controls=controls)
        assert spaces[0]() is None
    finally:
        gc.enable()
