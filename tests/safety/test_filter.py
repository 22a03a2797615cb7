"""`crazysafe.SafetyFilter`, as a user's own loop meets it."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crazysafe
from tools.foreign_loop import attack

STILL = np.zeros(3)


def vectors(size=None):
    number = st.floats() if size is None else st.floats(-size, size)
    return st.tuples(number, number, number)


def assert_within_limits(acceleration):
    force = acceleration + np.array([0, 0, 9.81])
    assert np.degrees(np.arctan2(np.hypot(*force[:2]), force[2])) <= 25 + 1e-6
    assert 0.6 - 1e-9 <= np.linalg.norm(force) / 9.81 <= 1.35 + 1e-9


def test_hostile_commands_on_a_foreign_plant_never_touch(chair):
    gaps = [attack(chair, seed, seconds=4) for seed in range(40)]
    gaps += [attack(chair, seed) for seed in (1000039, 1000203)]  # plants that oscillate easily
    assert min(gaps) > 0 and np.median(gaps) < 0.1


def test_the_same_commands_hit_without_the_obstacle_in_the_filter(chair):
    assert sum(attack(chair, seed, filtered=False, seconds=4) < 0 for seed in range(15)) >= 10


@pytest.mark.parametrize("filtered", [True, False])
def test_an_ideal_double_integrator_stops_from_twelve_metres_a_second(chair, chair_mesh, filtered):
    guard = crazysafe.SafetyFilter(chair if filtered else [])
    p, v, path = np.array([-35.0, 0, 0.68]), np.array([12.0, 0, 0]), []
    for _ in range(400):
        v = v + 0.02 * guard.filter(p, v, (1e9, 0, 0)).acceleration
        path.extend(p + 0.005 * step * v for step in range(1, 5))
        p = path[-1]
    assert (chair_mesh.distance(np.array(path)).min() > 0.07) == filtered


@settings(derandomize=True, deadline=None, database=None)
@given(vectors(1), vectors(1), vectors(2))
def test_far_away_a_feasible_command_passes_unchanged(chair, shift, velocity, nominal):
    decision = crazysafe.SafetyFilter(chair).filter(np.add((4, 0, 0), shift), velocity, nominal)
    assert decision.status == "passed" and decision.acceleration.tolist() == list(nominal)


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.lists(st.tuples(*[vectors(1) | vectors()] * 3), min_size=1, max_size=5))
def test_whatever_goes_in_the_command_is_finite_and_within_limits(chair, calls):
    guard = crazysafe.SafetyFilter(chair, floor=0.0)
    for position, velocity, nominal in calls:
        assert_within_limits(guard.filter(position, velocity, nominal).acceleration)


@pytest.mark.parametrize("spoilt", range(3))
def test_a_nan_brakes_and_the_filter_recovers(chair, spoilt):
    guard, inputs = crazysafe.SafetyFilter(chair), [(3, 0, 1), (1, 0, 0), (1, 0, 0)]
    guard.filter(*inputs)
    bad = guard.filter(*inputs[:spoilt], (np.nan, 0, 0), *inputs[spoilt + 1 :])
    assert bad.status == "invalid" and bad.acceleration[0] < -2
    assert guard.filter(*inputs).status == "passed"


def test_too_fast_to_stop_it_brakes_hard(chair):
    decision = crazysafe.SafetyFilter(chair).filter((-0.9, 0, 0.68), (3, 0, 0), (4, 0, 0))
    assert decision.status in ("infeasible", "braking", "unsafe") and decision.acceleration[0] < -3


def test_backs_gently_out_of_the_unsafe_set(chair, chair_mesh):
    guard = crazysafe.SafetyFilter(chair)
    p, v = np.array([0.05, 0, 0.49]), STILL
    assert guard.filter(p, v, (0, 0, -3)).status == "unsafe"
    for _ in range(100):
        v = v + 0.02 * guard.filter(p, v, (0, 0, -3)).acceleration
        p = p + 0.02 * v
        assert abs(v[2]) < 0.4 and chair_mesh.distance(p)[0] > 0.035
    assert chair_mesh.distance(p)[0] > 0.1


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"margin": -1}, "margin"), ({"delay": np.nan}, "delay"), ({"room": np.ones((2, 3))}, "room")],
)
def test_bad_options_are_named(chair, options, cause):
    with pytest.raises(crazysafe.InputError, match=cause):
        crazysafe.SafetyFilter(chair, **options)


def test_bad_arguments_are_named(chair):
    with pytest.raises(crazysafe.InputError, match="load_model"):
        crazysafe.SafetyFilter("chair.npz")
    with pytest.raises(crazysafe.InputError, match="velocity"):
        crazysafe.SafetyFilter(chair).filter(STILL, (0, 0), STILL)


def test_the_example_passes_the_chair(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    example = runpy.run_path("examples/own_loop.py")
    assert 0 < example["closest"] < 0.1
    assert example["position"] == pytest.approx(example["goal"], abs=0.05)
