import runpy
from collections import deque
from pathlib import Path

import numpy as np
import pytest

import crazysafe
from crazysafe.arm.judge import Judge

GEN3, START = "shipped:gen3.urdf", np.array([1.4, 0.6, 0, 1.5, 0, 1, 0])
SWING, FOLD = np.array([-1.3, 0, 0, 0, 0, 0, 0]), np.array([0, -0.5, 0, 1.3, 0, 1.2, 0])
HOSTILE = np.repeat(np.random.default_rng(0).normal(SWING / 2, 2, (12, 7)), 50, axis=0)


@pytest.fixture(scope="module")
def obstacle(chair):
    return crazysafe.Obstacle(chair, (0.65, 0, 0))


@pytest.fixture
def closest(gen3, obstacle):
    """The least true gap over some postures: to the chair, the table, or the arm itself."""
    judge = Judge(gen3, [(obstacle.model.geometry, obstacle.pose)], 0.0)
    gaps = judge.to_obstacles, judge.to_table, judge.to_itself
    return lambda postures: min(gap(q).clearance for q in postures[::2] for gap in gaps)


def drive(guard, nominals, delay=0.04, lag=0.06, measure=lambda tick, q: q):
    """The postures of an arm that lags and can brake at only 4 rad/s², and the decisions."""
    q, speed, queue = START, np.zeros(7), deque([np.zeros(7)] * round(delay / 0.02))
    postures, decisions = [], []
    for tick, nominal in enumerate(nominals):
        decisions.append(guard.filter(measure(tick, q), nominal) if guard else (nominal, "passed"))
        queue.append(decisions[-1][0])
        speed = speed + np.clip((1 - np.exp(-0.02 / lag)) * (queue.popleft() - speed), -0.08, 0.08)
        postures.append(q := q + 0.02 * speed)
    velocities, statuses = zip(*decisions, strict=True)
    return np.array(postures), np.array(velocities), statuses


def test_the_example_keeps_off_the_chair(monkeypatch, closest):
    monkeypatch.chdir(Path(__file__).parents[2])
    assert 0.01 < closest(runpy.run_path("examples/arm_loop.py")["postures"]) < 0.06


@pytest.mark.parametrize(
    "nominal", [SWING, FOLD, [0, 1.3, 0, 0, 0, 0, 0]], ids=["chair", "itself", "table"]
)
def test_a_lagging_arm_at_full_speed_is_stopped_in_time(obstacle, closest, nominal):
    postures, velocities, _ = drive(crazysafe.ArmFilter(GEN3, obstacle, delay=0.1), [nominal] * 130)
    assert 0 < closest(postures) < 0.05
    assert np.abs(np.diff(velocities, axis=0, prepend=0)).max() < 4.0 * 0.02 + 1e-6
    assert closest(drive(None, [nominal] * 130)[0]) < -0.02


def test_hostile_commands_touch_nothing_and_keep_the_joint_limits(gen3, obstacle, closest):
    postures = drive(crazysafe.ArmFilter(GEN3, obstacle, delay=0.1), HOSTILE)[0]
    assert closest(postures) > 0 > closest(drive(None, HOSTILE)[0])
    assert (np.abs(postures) <= gen3.kinematics.upper + 1e-3).all()


@pytest.mark.parametrize("stated", [True, False])
def test_a_long_delay_must_be_stated(obstacle, closest, stated):
    guard = crazysafe.ArmFilter(GEN3, obstacle, delay=0.4 * stated)
    assert (closest(drive(guard, [SWING] * 120, delay=0.36, lag=0.04)[0]) > 0) == stated


def test_a_delay_that_is_far_shorter_than_stated_is_safe_too(obstacle, closest):
    guard = crazysafe.ArmFilter(GEN3, obstacle, delay=0.4)
    assert closest(drive(guard, HOSTILE, delay=0, lag=0.02)[0]) > 0


def test_a_sluggish_velocity_controller_does_not_overshoot(obstacle, closest):
    guard = crazysafe.ArmFilter(GEN3, obstacle, delay=0.5)
    assert closest(drive(guard, [[0, 1.3, 0, 0, 0, 0, 0]] * 200, delay=0, lag=0.5)[0]) > 0.005


@pytest.mark.parametrize("checked", [True, False])
def test_after_any_tick_the_arm_can_brake_clear(monkeypatch, obstacle, closest, checked):
    """With weak brakes, the way to a stop is far longer than the rows can foresee."""
    if not checked:
        monkeypatch.setattr(crazysafe.ArmFilter, "_room_along", lambda *_: 1.0)
    guard = crazysafe.ArmFilter(GEN3, obstacle, delay=0, max_acceleration=0.3)
    postures = [START + 3.5 * np.eye(7)[0]]
    for tick in range(420):
        nominal = SWING if tick < 200 else SWING * np.nan
        postures.append(postures[-1] + 0.02 * guard.filter(postures[-1], nominal).velocity)
    assert (closest(postures) > 0) == checked


@pytest.mark.parametrize(("stated", "is_clear"), [(0.7, True), (1000, False)])
def test_weak_brakes_must_be_stated(obstacle, closest, stated, is_clear):
    guard = crazysafe.ArmFilter(GEN3, obstacle, delay=0, max_acceleration=[stated] * 7)
    q, speed, postures = START + np.eye(7)[0], np.zeros(7), []
    for _ in range(200):
        speed = speed + np.clip(guard.filter(q, SWING).velocity - speed, -0.014, 0.014)
        postures.append(q := q + 0.02 * speed)
    assert (closest(postures) > 0) == is_clear


def test_a_safe_command_passes_unchanged_once_the_arm_is_up_to_speed(obstacle):
    _, velocities, statuses = drive(crazysafe.ArmFilter(GEN3, obstacle), [-SWING / 4] * 10)
    assert (statuses[0], statuses[-1]) == ("limited", "passed")
    assert velocities[-1].tolist() == (-SWING / 4).tolist()


@pytest.mark.parametrize("status", ["invalid", "stale"])
def test_a_lost_measurement_ends_in_braking(obstacle, closest, status):
    seen = []

    def measure(tick, q):
        seen.append(q if tick < 25 else seen[-1] * (np.nan if status == "invalid" else 1))
        return seen[-1]

    guard = crazysafe.ArmFilter(GEN3, obstacle, delay=0.1)
    postures, velocities, statuses = drive(guard, [SWING] * 90, measure=measure)
    assert statuses[-1] == status and not velocities[-1].any() and closest(postures) > 0
    assert np.abs(np.diff(velocities, axis=0)).max() < 4.0 * 0.02 + 1e-6
    assert guard.filter(postures[-1], -SWING).velocity[0] > 0
    assert closest(drive(None, [SWING] * 90)[0]) < 0


def test_bad_arguments_are_named(chair, obstacle):
    for arguments, keywords, cause in [
        (("shipped:gen4.urdf", obstacle), {}, "no shipped model"),
        ((None, obstacle), {}, "by its path"),
        ((GEN3, "chair.npz"), {}, "needs a model"),
        ((GEN3, crazysafe.Obstacle(chair, max_speed=1)), {}, "obstacle 0.*stand still"),
        ((GEN3, obstacle), {"delay": -1}, "delay"),
        (
            (GEN3, obstacle),
            {"max_acceleration": [1, 2]},
            r"max_acceleration must have shape \(7,\)",
        ),
    ]:
        with pytest.raises(crazysafe.InputError, match=cause):
            crazysafe.ArmFilter(*arguments, **keywords)
    with pytest.raises(crazysafe.InputError, match="one value for each of joint_1, "):
        crazysafe.ArmFilter(GEN3, []).filter(START[:6], SWING)
