from dataclasses import replace

import igl
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from crazysafe.constants import PERIOD
from crazysafe.safety.joints.filter import JointLimits, VelocityFilter
from tests.rigs.arm import box, changed

UPRIGHT, TIP = np.zeros(7), np.array([0, -0.0248, 1.1874])
AHEAD = np.array([0, 0.3, 0, 1.6, 0, -0.33, 0])  # the sensor looks along x, from x = 0.59


def surveyed(world, q, scans, **sensor):
    """Whether each of some points is unseen, after so many scans from the start."""
    perception = changed(world, start=q.tolist(), sensor=sensor).perception()
    for _ in range(scans):
        perception.look(q)
    perception.space.refresh()
    return lambda points: perception.space.unseen.is_solid(np.array(points, dtype=float))


@pytest.fixture(scope="module")
def tip(online):
    return online.robot.kinematics.link_pose(AHEAD)[:3, 3]


def test_only_the_cone_in_front_of_an_obstacle_becomes_free(online, tip):
    world = replace(online, meshes=(box([0.02, 0.1, 0.1], tuple(tip + np.array([0.2, 0, 0]))),))
    is_unseen = surveyed(world, AHEAD, 6)
    assert not is_unseen(tip + np.array([[0.17, 0, 0], [0.4, 0.2, 0], [0.15, 0, 0.2]])).any()
    assert is_unseen(
        tip + np.array([[0.2, 0, 0], [0.4, 0.09, 0], [0.15, 0, 0.23], [-0.1, 0.2, 0]])
    ).all()


def test_far_space_takes_several_scans_and_beyond_the_range_stays_unseen(online, tip):
    world, points = replace(online, meshes=()), tip + np.outer([0.2, 0.45, 0.52], [1, 0, 0])
    assert surveyed(world, AHEAD, 1, range=0.5)(points).tolist() == [False, True, True]
    assert surveyed(world, AHEAD, 8, range=0.5)(points).tolist() == [False, False, True]


def test_a_sensor_that_sees_all_round_does_not_see_behind_the_arm(online):
    is_unseen = surveyed(replace(online, meshes=()), UPRIGHT, 25, fov_deg=360, shell=0.02)
    assert is_unseen(TIP + np.array([[0.3, 0, -0.2], [0.1, 0, -0.6]])).tolist() == [False, True]


def test_noisy_scans_free_nothing_inside_the_bunny(online):
    ((bunny, pose),), world = online.meshes, changed(online, sensor={"noise": 0.005})
    perception, low = world.perception(), pose.box_around(bunny.bounds)[0]
    for q in world.robot.kinematics.sample(150):
        if (
            world.judge().to_obstacles(q).clearance > 0.02
            and world.judge().to_table(q).clearance > 0
        ):
            perception.look(q)
    perception.space.refresh()
    grid = perception.space.unseen
    points = grid.origin + grid.cell * grid.nodes(
        low + 0.02 * np.indices((28, 28, 28)).reshape(3, -1).T
    )
    free = pose.to_local(points[~grid.is_solid(points) & (points[:, 2] > 0.005)])
    inside = igl.fast_winding_number(bunny.vertices, bunny.faces, free) > 0.5
    assert len(free) > 5000 and bunny.distance(free).min() < 0.01
    assert not inside.any()


def test_a_declared_box_is_free_from_the_start(online):
    is_unseen = surveyed(online, UPRIGHT, 0, free=[{"min": [-9, 0.2, -9], "max": [9, 0.5, 0.6]}])
    assert is_unseen([[0, 0.3, 0.5], [0, 0.52, 0.5], [0, 0.3, 0.62]]).tolist() == [
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(("unseen", "shell"), [("solid", 0.06), ("solid", None), ("free", None)])
def test_no_command_takes_a_blind_arm_out_of_its_shell(online, unseen, shell):
    world = replace(changed(online, sensor={"unseen": unseen, "shell": shell}), meshes=())
    robot, rng, q = world.robot, np.random.default_rng(0), world.start
    limits = JointLimits(robot.kinematics.lower, robot.kinematics.upper, robot.kinematics.velocity)
    guard, path = (
        VelocityFilter(world.surroundings(world.perception()).conditions, limits, PERIOD),
        [],
    )
    for nominal in np.repeat(rng.normal(0, 1, (12, 7)), 50, axis=0):
        path.append(q := q + PERIOD * guard.filter(q, nominal).velocity)
    ways = rng.normal(size=(60, 1, 3))
    skin = robot.radii[:, None] * ways / np.linalg.norm(ways, axis=2, keepdims=True)
    points = np.vstack([(robot.centres(q) + skin).reshape(-1, 3) for q in path[24::25]])
    wrist = {"forearm_link": 0.06, "spherical_wrist_1_link": 0.07, "spherical_wrist_2_link": 0.06}
    reaches = robot.radii + [shell or wrist.get(link, 0.05) for link in robot.links]
    beyond = (cdist(points, robot.centres(world.start)) - reaches).min(axis=1).max()
    assert beyond > -0.01
    assert (beyond < 0) == (unseen == "solid")


@pytest.mark.parametrize(
    ("link", "shell"), [("half_arm_1_link", 0.05), ("spherical_wrist_1_link", 0.07)]
)
def test_the_default_shell_frees_each_links_own_thickness(online, link, shell):
    """Measured from a point that is 3 cm beside the link."""
    world = changed(online, sensor={}, start=[0] * 7)
    robot, unseen = world.robot, world.perception().space.unseen
    centres = robot.centres(world.start)
    row = np.where(np.array(robot.links) == link, robot.radii - centres[:, 1], -9).argmax()
    beside = centres[[row]] - [0, robot.radii[row] + 0.03, 0]
    assert 0.03 + unseen.value(beside)[0] == pytest.approx(shell, abs=0.006)
