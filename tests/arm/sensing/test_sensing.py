import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from crazysafe.arm.control.inverse import postures
from crazysafe.arm.control.loop import steps
from crazysafe.arm.sensing.local_model import LEAST_POINTS
from crazysafe.arm.sensing.sensor import Cone, Scan, Sensor
from crazysafe.constants import PERIOD
from tests.rigs.arm import box, changed

UPRIGHT, TOP = np.zeros(7), 1.1874
CONE = Cone(math.radians(110), 0.8)


def ceiling(height, side=4.0):
    return box([side, side, 0.02], (0.0, 0.0, TOP + height + 0.01))


def test_the_cone_has_its_angle_and_its_range(gen3):
    origin = gen3.kinematics.link_pose(UPRIGHT)[:3, 3]
    points, normals, _ = Sensor(CONE, gen3, [ceiling(0.2)]).scan(UPRIGHT)
    angles = np.degrees(np.arctan2(np.hypot(*(points - origin)[:, :2].T), 0.2))
    assert 54.5 < angles.max() < 55.05
    assert points[:, 2] == pytest.approx(TOP + 0.2, abs=1e-4)
    assert normals[:, 2] == pytest.approx(-1)
    points, *_ = Sensor(CONE, gen3, [ceiling(0.7)]).scan(UPRIGHT)
    assert 0.79 < np.linalg.norm(points - origin, axis=1).max() <= 0.8
    assert not len(Sensor(CONE, gen3, [ceiling(0.81)]).scan(UPRIGHT).points)


@pytest.mark.parametrize("order", [1, -1])
def test_a_near_obstacle_hides_a_far_one(gen3, order):
    points, *_ = Sensor(CONE, gen3, [ceiling(0.2, 0.2), ceiling(0.4)][::order]).scan(UPRIGHT)
    far = points[points[:, 2] > TOP + 0.21]
    assert 100 < len(far) < len(points) - 100
    assert np.abs(far[:, :2]).max(axis=1).min() > 0.17


def test_the_arm_hides_what_is_behind_it(gen3):
    sensor = Sensor(Cone(2 * math.pi, 2.0), gen3, [ceiling(-1.0)])
    points = np.vstack([sensor.scan(UPRIGHT).points for _ in range(3)])
    assert np.hypot(*points[:, :2].T).min() > 0.3


def test_noise_has_its_size_and_its_seed(gen3):
    cone = Cone(math.radians(10), 0.8, noise=0.005)
    first, again, other = (Sensor(cone, gen3, [ceiling(0.3)], s).scan(UPRIGHT) for s in (1, 1, 2))
    assert first.points[:, 2].std() == pytest.approx(0.005, rel=0.1)
    assert np.array_equal(first.points, again.points)
    assert not np.array_equal(first.points, other.points)


def test_learning_starts_at_a_hundred_points(online):
    perception, rng = online.perception(), np.random.default_rng(0)
    points = [0.4, 0.0, 0.0] + 0.02 * np.indices((1, 10, 10)).reshape(3, -1).T
    scan = Scan(rng.permutation(points), np.tile([-1.0, 0, 0], (LEAST_POINTS, 1)))
    perception.memory.add(Scan(scan.points[:99], scan.normals[:99]))
    assert not perception.is_stale(online.start)
    assert len(perception.memory.add(scan)) == 1
    assert perception.is_stale(online.start)
    assert (perception.learn(online.start).barrier.h(points) < 0).all()


@pytest.mark.parametrize("gp", ["sparse", "full"])
def test_a_local_model_is_the_clearance_near_the_arm(online, gp):
    world = changed(online, gp=gp)
    perception = world.perception()
    for _ in range(5):
        perception.look(world.start)
    model, arm = perception.learn(world.start), world.guarded.positions(world.start)
    posterior = model.barrier.posterior
    assert len(model.points) >= LEAST_POINTS
    assert len(posterior.centres) == len(posterior.inputs) // (2 if gp == "sparse" else 1)
    truth = perception.memory.away(arm, 1.0)[0] - world.guarded.radius
    assert (model.barrier.h(arm) - truth).max() < 0.01
    assert (model.barrier.h(arm) - truth)[truth.argmin()] > -0.02


def drive(world, perception):
    surroundings = world.surroundings(perception)
    navigator = world.navigator(surroundings, perception, True, lambda message: None)
    return steps(world.start, navigator, surroundings, perception)


def posture(world, position, rpy_deg):
    goal = changed(world, goal={"position": position, "rpy_deg": rpy_deg}).goal
    tries = postures(world.robot.kinematics, goal, world.start, np.random.default_rng(0))
    return next(q for q, miss in islice(tries, 30) if miss < 1e-3)


@pytest.mark.parametrize("has_looked", [True, False])
def test_a_post_that_has_left_the_view_is_avoided_from_memory(online, has_looked):
    """The hand points up, away from the post, while the wrist below it is sent through."""
    start = posture(online, [0.45, -0.25, 0.6], [0, 0, 0]).tolist()
    goal = {"position": [0.45, 0.1, 0.6], "rpy_deg": [0, 0, 0]}
    world = changed(
        online, start=start, goal=goal, sensor={"gaze": False, "unseen": "free"}, detours=False
    )
    world = replace(world, meshes=(box([0.12, 0.12, 0.55], (0.45, 0.0, 0.275)),))
    perception, judge = world.perception(), world.judge()
    for x in (0.25, 0.35, 0.45) * has_looked:
        perception.look(posture(online, [x, -0.27, 0.55], [-115, 0, 0]))
    moves = list(drive(world, perception))
    closest = min(judge.to_obstacles(step.q).clearance for step in moves)
    assert (closest > 0) == has_looked
    assert not has_looked or not any(len(step.scan.points) for step in moves if step.scan)


def test_a_swap_that_finds_the_arm_inside_is_left_smoothly(online):
    """A wall is first seen when the hand is nearer to it than the model allows."""
    start = np.array([0, 0.6, 0, 1.2, 0, -0.23, 0])
    tip = online.robot.kinematics.link_pose(start)[:3, 3]
    wall = box([0.02, 0.6, 0.6], (tip[0] + 0.035, tip[1], tip[2]))
    goal = {"position": (tip + np.array([0.02, 0, 0])).tolist()}
    wide = {"fov_deg": 160, "unseen": "free"}
    world = replace(changed(online, start=start.tolist(), goal=goal, sensor=wide), meshes=(wall,))
    loop = drive(world, world.perception())
    first = [next(loop) for _ in range(int(1.1 / PERIOD))]
    clearances = [world.judge().to_obstacles(step.q).clearance for step in first]
    velocities = np.array([np.zeros(7)] + [step.correction.velocity for step in first])
    assert first[0].h < 0 < first[-1].h
    assert np.diff(clearances).min() > -2e-4
    assert np.abs(velocities).max() < 0.5
    assert np.abs(np.diff(velocities, axis=0)).max() < 0.15
