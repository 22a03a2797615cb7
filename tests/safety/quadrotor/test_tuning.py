import inspect
import re
from dataclasses import FrozenInstanceError, fields, replace

import numpy as np
import pytest

from crazysafe.geometry.pose import Pose
from crazysafe.safety.barriers.drones import Claims, OtherDrones, Separation
from crazysafe.safety.barriers.hull import Motion
from crazysafe.safety.guard import Guard
from crazysafe.safety.obstacle import Obstacle
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.scene import Scene

NAMES = [each.name for each in fields(Tuning)]


def commands(chair, tuning):
    """The answers to a fixed, rough ride past and through the chair."""
    guard, rng = Guard(Scene([Obstacle(chair)], floor=0.0), tuning), np.random.default_rng(0)
    for speed in (0.0, 0.4, 1.0, 2.5, 6.0):
        for x in np.linspace(-2 - speed**2 / 6, 0.3, 120):
            noise = rng.normal(size=(3, 3))
            state = (x, 0.0, 0.5) + 0.002 * noise[0], (speed, 0, 0) + 0.02 * noise[1]
            for _ in range(6 if rng.random() < 0.1 else 1):
                guard.observe(*state)
                yield guard.decide((3.0, 0, 0) + 3 * noise[2]).acceleration
    guard.predictor.delay = 0.2
    for tick in range(200):  # frozen, first at rest and then in motion
        guard.observe(
            np.array([-0.7, 0.001 * (tick > 150), 0.68]), np.array([0.05 * (tick > 150), 0, 0])
        )
        yield guard.decide(np.array([0.1, 0, 0.1])).acceleration
    guard.scene = Scene(
        [Obstacle(chair, max_speed=1.0)], room=np.array([[-9, -9, -9], [0.12, 9, 9]])
    )
    for x in np.linspace(-1.5, -0.3, 40):  # and a chair that corners the drone
        guard.scene.move(0, Pose((x, 0.47 * (x < -0.7), -0.4)), Motion(np.array([0.8, 0, 0])))
        guard.observe(0.002 * rng.normal(size=3), np.zeros(3))
        command, status = guard.decide(np.zeros(3))
        yield command + (status == "cornered")
    claims = Claims(2, Separation(), 0.05, tuning.period)
    claims.pin(1, np.zeros(3), np.zeros(3))  # and another drone that stands in the way
    guard = Guard(Scene(), tuning)
    guard.meet(OtherDrones(claims, 0))
    for x in (*np.linspace(-1.5, -0.4, 20), *[-0.36] * 70):
        guard.observe(
            (x, 0, 0) + 0.002 * rng.normal(size=3), np.array([0.18 if x > -0.4 else 1.0, 0, 0])
        )
        yield guard.decide(np.array([1.0, 0, 0])).acceleration
    guard.scene.put(0, Obstacle(chair, max_speed=1.0))  # which is to make room
    guard.scene.move(0, Pose((-2.2, 0, -0.4)), Motion(np.array([0.8, 0, 0])))
    guard.decide(np.zeros(3))
    yield claims.motions[0, -3:]


@pytest.fixture(scope="module")
def usual(chair):
    answers = list(commands(chair, Tuning()))
    assert all(map(np.array_equal, commands(chair, Tuning()), answers))
    return answers


@pytest.mark.parametrize("name", NAMES)
def test_every_field_takes_effect_in_code_that_is_already_compiled(chair, usual, name):
    def changes(factor):
        value = np.multiply(getattr(Tuning, name), factor).tolist()
        answers = commands(chair, replace(Tuning(), **{name: value}))
        return not all(map(np.array_equal, answers, usual))

    assert changes(0.8) or changes(0.01) or changes(0.0)


def test_it_is_frozen_and_every_field_is_documented():
    with pytest.raises(FrozenInstanceError):
        Tuning().margin = 0.0
    assert re.findall(r'^    (\w+): .*\n    """', inspect.getsource(Tuning), re.MULTILINE) == NAMES
