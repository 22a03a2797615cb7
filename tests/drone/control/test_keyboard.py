"""The keyboard's guide without a window, faster than real time."""

import time

import numpy as np
import pytest

from crazysafe.drone.control.keyboard import KeyboardGuide, Stick
from crazysafe.logs.stage import Stage
from crazysafe.mission.files import load_mission
from crazysafe.runs.drone.world import World
from tests.rigs.flying import ticks


def steer(hand, seconds, speed, filtered=True):
    """`hand` gives a direction for the time and the position. Returns the path and the fence."""
    world = World.load(load_mission("chair-headrest").model_copy(update={"speed": speed}))
    stick, fence, path = Stick(), Stage.of_drone(world).fence, []
    pilot = world.pilot(filtered, guide=lambda start, _: KeyboardGuide(stick, start, speed, fence))
    for tick in ticks(world.simulated_drone(0), pilot):
        stick.push(hand(tick.time, tick.true_position))
        path.append(tick.true_position.copy())
        if tick.time > seconds:
            break
    return np.array(path), fence


@pytest.mark.parametrize("filtered", [True, False])
def test_ramming_the_chair_again_and_again_touches_it_only_unfiltered(chair_mesh, filtered):
    targets = np.random.default_rng(0).choice(chair_mesh.vertices, 20)

    def hand(t, position):
        toward = targets[int(t // 3)] - position
        return tuple(toward * 100 if t % 3 < 2 else -100 * toward * [1, 1, 0])

    path, _ = steer(hand, 30, 2.0, filtered)
    least = chair_mesh.distance(path).min()
    assert 0.07 < least < 0.2 if filtered else least < 0.07


def test_a_held_key_ends_at_the_fence():
    path, fence = steer(lambda t, position: (1, 1, 1), 9, 2.0)
    np.testing.assert_allclose(path[-1], fence[1], atol=0.05)
    assert (path < fence[1] + 0.15).all()


def test_a_stick_that_is_not_pushed_again_returns_to_the_centre(monkeypatch):
    stick = Stick()
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    stick.push((3, 0, 4))
    np.testing.assert_allclose(stick.direction(), [0.6, 0, 0.8])
    monkeypatch.setattr(time, "monotonic", lambda: 100.6)
    assert not stick.direction().any()
