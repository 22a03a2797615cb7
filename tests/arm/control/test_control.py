from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from crazysafe.arm.control.detour import NoRoute, free_goals
from crazysafe.arm.control.reference import Reference, Target
from tests.rigs.arm import changed, run


@pytest.fixture
def empty(online):
    return replace(changed(online, obstacles=[], sensor=None), meshes=(), models=())


def test_the_reference_is_a_line_and_a_slerp():
    ends, start = Rotation.random(2, 1), np.eye(4)
    start[:3, :3] = ends[0].as_matrix()
    reference = Reference(start, Target(np.array([1.0, 0, 0]), ends[1].as_matrix()), 0.25)
    targets = [reference.at(time)[0] for time in np.linspace(0, reference.duration + 1, 9)]
    for position, rotation in targets:
        np.testing.assert_allclose(rotation, Slerp([0, 1], ends)(position[0]).as_matrix(), 0, 1e-9)
    assert targets[-1].position.tolist() == [1, 0, 0]


def test_a_free_arm_tracks_the_line_to_the_pose(empty):
    summary, steps = run(empty)
    poses = [empty.robot.kinematics.link_pose(step.q) for step in steps]
    lags = [np.linalg.norm(p[:3, 3] - s.reference) for p, s in zip(poses, steps, strict=True)]
    assert summary.succeeded
    assert max(lags) < 0.01
    wanted = Rotation.from_euler("xyz", empty.mission.goal.rpy_deg, degrees=True)
    assert (wanted.inv() * Rotation.from_matrix(poses[-1][:3, :3])).magnitude() < 0.02


@pytest.mark.parametrize(
    ("start", "position"),
    [
        ([0] * 7, [0, -0.0248, 0.8]),  # from full stretch, along the direction that is lost
        ([0, 0.4, 0, 0.8, 0, -1.2, 0], [0, -0.0248, 1.187]),  # to full stretch
        ([0, -0.3, 0, 1.4, 0, -1.1, 0], [-0.3, -0.0248, 0.9]),  # over the first joint's axis
    ],
)
def test_commands_stay_smooth_at_singularities(empty, start, position):
    world = changed(empty, start=start, goal={"position": position, "rpy_deg": [0, 0, 0]})
    summary, steps = run(world)
    velocities = np.array([step.correction.velocity for step in steps])
    assert summary.succeeded
    assert (np.abs(velocities) <= world.robot.kinematics.velocity + 1e-9).all()
    assert np.abs(np.diff(velocities, axis=0)).max() < 0.1


@pytest.mark.parametrize(("tolerance", "is_found"), [(0.01, True), (0.002, False)])
def test_a_goal_just_inside_a_margin_is_taken_within_its_tolerance(empty, tolerance, is_found):
    """The hand points down, 1 mm above the table."""
    goal = {"position": [0.5, -0.2, 0.0198], "rpy_deg": [180, 0, 0]}
    world = changed(empty, goal=goal)
    surroundings, rng = world.surroundings(), np.random.default_rng(0)
    with pytest.raises(StopIteration if is_found else NoRoute) as end:
        search = free_goals(surroundings, world.start, world.goal, tolerance, rng)
        while True:
            next(search)
    if is_found:
        poses = map(world.robot.kinematics.link_pose, end.value.value)
        assert all(0.003 < np.linalg.norm(world.goal.error(pose)) < 0.01 for pose in poses)
        assert surroundings.room(end.value.value).min() >= 0


def test_the_table_stops_every_link_and_only_with_the_filter(empty):
    world = changed(empty, goal={"position": [0.5, -0.2, -0.1]})
    summary, steps = run(world)
    lowest = [world.robot.centres(step.q)[:, 2] - world.robot.radii for step in steps]
    assert 0 < np.array(lowest)[:, world.robot.lifts].min() < 0.01
    assert not summary.contact
    assert "the goal is blocked" in summary.aborted
    assert "the table" in summary.aborted
    assert run(world, filtered=False)[0].contact
    assert run(changed(world, table="none"))[0].succeeded
