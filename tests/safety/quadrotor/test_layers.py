"""Each layer of the filter on its own, against the equation or the flight that it is there for."""

from dataclasses import replace

import numpy as np
import pytest

from crazysafe.drone.control.thrust import to_setpoint
from crazysafe.drone.sim.physics import Plant, Quadrotor
from crazysafe.drone.sim.simulator import SimulatedDrone
from crazysafe.safety import guard as guard_module
from crazysafe.safety.barriers.plane import Plane
from crazysafe.safety.guard import Guard
from crazysafe.safety.quadrotor.backup import (
    ARC,
    NEEDED,
    TIME,
    backup_command,
    backup_trajectory,
    least_slack,
)
from crazysafe.safety.quadrotor.conditions import barrier_rows
from crazysafe.safety.quadrotor.limits import feasible_radius, input_rows, largest_command
from crazysafe.safety.quadrotor.nominal import shaped
from crazysafe.safety.quadrotor.predictor import (
    AHEAD,
    AHEAD_VELOCITY,
    DISTURBANCE,
    ERROR,
    POSITION,
    VELOCITY,
)
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.scene import Scene
from tests.rigs.barriers import Ball

TUNING, WALL, X = Tuning(), Plane(0, 0.0, -1), np.array([1.0, 0, 0])
LIMITS = input_rows(TUNING, TUNING.max_tilt, TUNING.max_thrust)
STILL = np.zeros(3)
UNEASED = replace(TUNING, passing_gain=0.0)


def coasting(position, velocity, disturbance=(0, 0, 0), error=0.0):
    prediction = np.zeros((7, 3))
    prediction[POSITION], prediction[[VELOCITY, AHEAD_VELOCITY]] = position, velocity
    prediction[AHEAD] = prediction[POSITION] + TUNING.lag * prediction[VELOCITY]
    prediction[DISTURBANCE], prediction[2] = disturbance, np.negative(disturbance)
    prediction[ERROR] = error, 0.07, 0
    return prediction


def trajectory(prediction, command=None, preview=False):
    command = backup_command(TUNING.packed, prediction, LIMITS) if command is None else command
    return backup_trajectory(TUNING, prediction, LIMITS, command, 0.05, preview)


def slack(barrier, path):
    return least_slack(path, barrier.value(path[:, :3]))


def rows_of(barrier, prediction, tuning=TUNING, rate=0.0, wanted=STILL, spares=None):
    spares = np.full(2, np.nan) if spares is None else spares
    rows, path = np.empty((2, 4)), trajectory(prediction, preview=True)
    backup, jet = backup_command(TUNING.packed, prediction, LIMITS), barrier.jet(prediction[AHEAD])
    tangents = barrier.tangents(path[:, :3])
    barrier_rows(
        tuning.packed,
        rows,
        spares,
        prediction,
        wanted,
        backup,
        path,
        0.05,
        *jet,
        rate,
        *tangents,
    )
    return rows


def guard_at(barrier, tuning=TUNING):
    scene = Scene()
    scene.put("it", barrier)
    return Guard(scene, tuning)


def ram(guard, plant=None, start=-3.0, push=lambda tick: 10 * X, ticks=250):
    """The true x of a drone that is pushed at the wall, and the statuses."""
    plant = plant or Plant()
    drone = SimulatedDrone(Quadrotor(plant, start * X, floor=-np.inf), np.random.default_rng(0))
    path, statuses = [], []
    for tick in range(ticks):
        drone.next_tick()
        guard.observe(drone.state().position, drone.state().velocity)
        command, status = guard.decide(push(tick))
        drone.send(to_setpoint(command, 0.0, 0.0, plant.hover_thrust))
        path.append(drone.true_position()[0])
        statuses.append(status)
    return np.array(path), statuses


@pytest.mark.parametrize("seed", range(5))
def test_the_exponential_row_is_the_second_derivative_of_h_along_the_motion(seed):
    rng = np.random.default_rng(seed)
    position, velocity, wind, u, drift = rng.uniform(-1, 1, (5, 3))
    ball, prediction = Ball((0, 0, 2), 0.7), coasting(position, velocity, 0.3 * wind)
    push = TUNING.input_gain * u + 0.3 * wind
    times = np.array([[-1e-4], [0], [1e-4]])
    h = ball.value(prediction[AHEAD] + times * velocity + times**2 / 2 * push) - 0.05
    expected = np.diff(h, 2)[0] / 1e-8 + 7 * (h[2] - h[0]) / 2e-4 + 12 * h[1]
    for rate in (0.0, drift[0]):
        row = rows_of(ball, prediction, UNEASED, rate)[0]
        assert row[:3] @ u - row[3] == pytest.approx(expected + (7 + 12 * 0.18) * rate, abs=1e-4)


def test_downward_curvature_and_great_depth_do_not_jolt_the_drone():
    class Ridge(Plane):
        def jet(self, point):
            return *super().jet(point)[:2], -100 * np.eye(3)

    sliding = coasting(-0.1 * X, (0, 1, 0))
    assert rows_of(Ridge(0, 0.0, -1), sliding)[0] == pytest.approx(rows_of(WALL, sliding)[0])
    assert rows_of(WALL, coasting(3 * X, 0 * X))[0, 3] == pytest.approx(12 * 0.12)


def test_the_exponential_row_holds_the_whole_margin_at_rest():
    path, statuses = ram(guard_at(WALL), start=-0.5, push=lambda tick: X)
    assert path[-100:].mean() == pytest.approx(-0.05, abs=0.006) and statuses[-1] == "corrected"


def test_the_backup_row_asks_that_the_slack_shrink_no_faster_than_its_gain():
    """Checked against the slack itself, a tick later, of the command on the row's boundary."""
    for speed, distance in ((1.0, 0.7), (2.0, 1.6), (3.0, 2.9)):
        prediction = coasting(-distance * X, speed * X)
        row, before = rows_of(WALL, prediction, UNEASED)[1], slack(WALL, trajectory(prediction))
        used = before - slack(WALL, trajectory(prediction, X * row[3] / row[0]))
        assert before > 0.1 and 0.4 < used / (3.5 * before * 0.02) < 1.3


def test_the_backup_row_spares_the_check_on_a_fast_approach():
    path, statuses = ram(guard_at(WALL), start=-6.0)
    assert path.max() < -0.03 and set(statuses) == {"limited", "corrected"}
    _, statuses = ram(guard_at(WALL, replace(TUNING, backup_class_k_gain=1e6)), start=-6.0)
    assert "braking" in statuses


def test_short_of_slack_the_backup_row_asks_for_a_bounded_push_outward():
    for speed in (0.0, 0.2):
        prediction = coasting(0.2 * X, speed * X)
        row, backup = (
            rows_of(WALL, prediction)[1],
            backup_command(TUNING.packed, prediction, LIMITS),
        )
        assert row[3] - row[:3] @ backup == pytest.approx(1 + 6 * speed)


@pytest.mark.parametrize("checked", [True, False])
def test_the_backup_check_alone_stops_a_drone_whose_qp_is_blind(monkeypatch, checked):
    def blind(packed, rows, *arguments):
        barrier_rows(packed, rows, *arguments)
        rows[:2] = 0, 0, 1, -1e3
        return np.inf

    monkeypatch.setattr(guard_module, "barrier_rows", blind)
    if not checked:
        monkeypatch.setattr(Guard, "_slack", lambda *_: np.inf)
    path, statuses = ram(guard_at(WALL))
    assert (path.max() < 0) == checked == ("braking" in statuses)


def test_the_backup_check_sees_a_barrier_that_was_too_far_for_rows():
    guard = guard_at(WALL, replace(TUNING, period=0.05, max_thrust=10.0))
    guard.observe(-2.0 * X, 2.0 * X)
    assert guard._allows(0 * X, 0.0) and not guard._allows(40 * X, 0.0)


def test_rows_are_eased_only_where_coasting_misses():
    ball = Ball((0, 0, 0), 0.08)
    for miss, eased in ((0.32, True), (0.1, False)):
        prediction = coasting((-0.55, miss, 0), 2 * X)
        plain, rows = rows_of(ball, prediction, UNEASED), rows_of(ball, prediction)
        assert (rows[:, 3] <= 0).all() == eased and (plain[:, 3] > 0).any()
        assert (rows == plain).all() != eased
    beside = coasting(-0.2 * X, (0, 2, 0), (0.3, 0, 0))
    assert rows_of(WALL, beside)[0] == pytest.approx(rows_of(WALL, beside, UNEASED)[0])
    passing = coasting((-0.55, 0.32, 0), 2 * X)
    pressed = rows_of(ball, passing, wanted=np.array([0, -30.0, 0]))
    assert np.array_equal(pressed, rows_of(ball, passing, UNEASED))
    moving = (rows_of(ball, passing, each, rate=-0.1)[0] for each in (TUNING, UNEASED))
    assert np.array_equal(*moving)


@pytest.mark.parametrize("speed", [0.5, 2.0, 8.0])
@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 0, 1), (0, 0, -1), (0.6, 0.64, 0.48)])
def test_the_envelopes_most_sluggish_drone_stops_within_the_backup_trajectory(speed, direction):
    direction, guard = np.array(direction, float), Guard(Scene(), TUNING)
    mass = 0.9 if direction[2] > 0 else 1.1
    plant = Plant(0.6 * mass, 0.145, 0.8, 11, 0.8, 0.0, tuple(0.3 * direction), 0.06)
    drone = SimulatedDrone(Quadrotor(plant, 0 * X, floor=-np.inf), np.random.default_rng(0))
    reached = []
    for tick in range(600):
        drone.next_tick()
        prediction = guard.observe(drone.state().position, drone.state().velocity)
        if tick == 400:
            end = trajectory(prediction)[-1]
        cruise = 3 * (speed * direction - prediction[AHEAD_VELOCITY]) - prediction[DISTURBANCE]
        command = guard.decide(cruise if tick < 400 else None).acceleration
        drone.send(to_setpoint(command, 0.0, 0.0, 0.6))
        reached.append(drone.true_position() @ direction)
    assert max(reached) < end[:3] @ direction + end[NEEDED] - 0.02
    assert end[ARC] < 2.2 * (max(reached) - reached[400]) + 0.05


def test_a_trajectory_has_no_gaps_and_each_point_needs_its_tracking_error():
    path = trajectory(coasting(0 * X, 4 * X, error=0.05), preview=True)
    stop, preview = path[np.isfinite(path[:, TIME])], path[np.isinf(path[:, TIME])]
    assert np.diff(stop[:, 0]).max() < 0.041 and stop[0, 0] == pytest.approx(0, abs=1e-9)
    assert preview[-1, 0] - stop[-1, 0] == pytest.approx(0.35 * 4) and len(preview) == 18
    share = np.maximum(np.minimum(stop[:, TIME] / 0.2, 1), stop[:, TIME] / 0.7)
    needed = 0.035 + np.minimum(0.05 * stop[:, ARC], 0.06) + 0.05 * share
    assert stop[:, NEEDED] == pytest.approx(needed) and (preview[:, NEEDED] == needed[-1]).all()
    assert slack(Plane(0, stop[-1, 0] + 0.5, -1), path) == pytest.approx(0.5 - needed[-1])
    assert least_slack(path, np.full(len(path), np.nan)) == -np.inf


def test_braking_cancels_the_disturbance_first_and_keeps_the_limits():
    at_rest = backup_command(TUNING.packed, coasting(0 * X, 0 * X, (0.45, 0, -1)), LIMITS)
    fast = backup_command(TUNING.packed, coasting(0 * X, 9 * X, (0, 0, -1)), LIMITS)
    assert at_rest == pytest.approx([-0.5, 0, 1]) and fast[2] == pytest.approx(1) and fast[0] < -4.5
    assert (LIMITS[:, :3] @ fast >= LIMITS[:, 3] - 1e-9).all()


@pytest.mark.parametrize(("tilt", "thrust"), [(25, 1.35), (60, 1.05), (5, 10.0), (60, 3.0)])
def test_no_command_within_the_limits_is_longer_than_the_culling_allows_for(tilt, thrust):
    tuning = replace(TUNING, max_tilt=np.radians(tilt))
    limits, still = input_rows(tuning, tuning.max_tilt, thrust), coasting(0 * X, 0 * X)
    wishes = 1e3 * np.random.default_rng(0).normal(size=(3000, 3))
    commands = np.array([shaped(tuning.packed, still, limits, u, 0 * X, np.inf) for u in wishes])
    forces = commands + np.array([0, 0, 9.81])
    sizes = np.linalg.norm(forces, axis=1)
    assert np.linalg.norm(commands, axis=1).max() <= largest_command(tuning, thrust)
    assert np.degrees(np.arccos(forces[:, 2] / sizes)).max() <= tilt + 1e-6
    assert sizes.min() / 9.81 >= 0.6 - 1e-9 and sizes.max() / 9.81 <= thrust + 1e-9


def test_the_nominal_command_is_bounded_near_a_surface_and_then_blended_into_braking():
    def target(slack):
        return shaped(TUNING.packed, coasting(0 * X, 0 * X, error=0.01), LIMITS, 4 * X, -X, slack)[
            0
        ]

    slacks = 1.0, 0.1, 0.02, 0.0025, -0.015, -1.0
    assert [target(each) for each in slacks] == pytest.approx([4, 2.9, 2.18, 0.51125, -1, -1])


def test_a_barrier_far_beyond_the_rows_still_bounds_a_violent_command():
    guard = guard_at(Plane(2, 3.0, -1), replace(TUNING, max_thrust=10.0))
    guard.observe(0 * X, 0 * X)
    assert 10 < guard.decide(np.array([0, 0, 80.0])).acceleration[2] < 2 + 9 * 3


def test_the_easing_follows_the_miss_smoothly_and_ends_with_it():
    ball = Ball((0, 0, 0), 0.08)

    def easing(miss, spares=None, wanted=STILL):
        prediction = coasting((-0.6, miss, 0), 2 * X)
        rows = (rows_of(ball, prediction, each, 0.0, wanted, spares) for each in (TUNING, UNEASED))
        return -np.subtract(*rows)[0, 3]

    away, spares = np.array([-9.0, 9, 0]), np.zeros(2)
    assert easing(0.16, wanted=away) == pytest.approx(36 * (0.03 - 0.012), abs=0.05)
    assert easing(0.16, spares, away) == 0 and 0.002 < spares[0] < 0.005
    assert easing(0.11, np.ones(2), away) == 0 < easing(0.13, np.ones(2), away) < 0.5


def test_the_rows_do_not_depend_on_which_way_the_scene_is_turned():
    turn = np.array([[0, -1.0, 0], [1, 0, 0], [0, 0, 1]])
    for position, velocity in (((-0.7, 0.1, 0), (1, 0.3, 0.1)), ((-0.2, 0.1, 0), (0.3, -0.2, 0))):
        first, second = (
            rows_of(Ball((0, 0, 0), 0.3), coasting(each @ position, each @ velocity))
            for each in (np.eye(3), turn)
        )
        assert second == pytest.approx(np.column_stack((first[:, :3] @ turn.T, first[:, 3])))


def test_a_trajectory_counts_only_on_the_braking_that_a_disturbance_leaves():
    assert feasible_radius(LIMITS, STILL) == pytest.approx(0.35 * 9.81 / 1.026, abs=0.01)
    weak = input_rows(TUNING, TUNING.max_tilt, 1.05)
    for sink, speed, deceleration in ((0.0, 2.0, 0.49), (-0.39, 0.08, 0.1), (-0.39, 1.0, 0.1)):
        prediction = coasting(STILL, (0, 0, -speed), (0, 0, sink))
        command = backup_command(TUNING.packed, prediction, weak)
        length = backup_trajectory(TUNING, prediction, weak, command, 0.05, False)[-1, ARC]
        assert 0.85 < length / (speed**2 / (2 * 0.73 * 2 / 3 * deceleration)) < 1.3


def test_a_swerve_that_fails_the_backup_check_is_not_flown(monkeypatch):
    monkeypatch.setattr(guard_module, "project_softly", lambda *_: 4 * X)
    guard = guard_at(WALL)
    prediction = guard.observe(-0.6 * X, 3 * X)
    braking = backup_command(TUNING.packed, prediction, LIMITS)
    assert np.array_equal(guard.decide(X).acceleration, braking)
