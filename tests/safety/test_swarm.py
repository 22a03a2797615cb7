"""`SwarmFilter` in a user's own loop. Safety is judged by where the simulated drones really are."""

import itertools

import numpy as np
import pytest
from swarms import fly, ring

import crazysafe
from crazysafe.safety.barriers.drones import Claims, Separation
from crazysafe.safety.quadrotor.dodge import Dodge
from crazysafe.safety.quadrotor.give_way import GiveWay

ACROSS = np.array([-1, -1, 1])


def through(swarm):
    return lambda *inputs: swarm.filter(*inputs).accelerations


def without_keeping_right(monkeypatch):
    monkeypatch.setattr("crazysafe.safety.quadrotor.give_way._keep_right", lambda *_: 0.0)


@pytest.mark.parametrize("filtered", [True, False])
def test_drones_that_cross_over_the_chair_collide_only_without_it(chair, chair_mesh, filtered):
    starts = ring(4, 1.2, 0.6)
    swarm = through(crazysafe.SwarmFilter([chair], 4, floor=0.0))
    flown = fly(
        swarm if filtered else lambda p, v, a: a, starts, starts * ACROSS, seconds=4, seed=1
    )
    assert (flown.least_ratio() > 1) == filtered
    assert (chair_mesh.distance(flown.paths.reshape(-1, 3)).min() > 0.07) == filtered


@pytest.mark.parametrize("keeps_right", [True, False])
@pytest.mark.parametrize(
    ("starts", "goals"),
    [
        (ring(2, 1.0), ring(2, 1.0) * ACROSS),
        (ring(4, 1.0), ring(4, 1.0) * ACROSS),
        ([[0, 0, 0], [0, 0, 2]], [[0, 0, 2], [0, 0, 0]]),
        ([[-1, 0, 1], [0, 0, 1]], [[1, 0, 1], [0, 0, 1]]),
    ],
    ids=["head on", "ring", "above each other", "one stands"],
)
def test_a_symmetric_stand_off_ends_only_by_keeping_right(monkeypatch, starts, goals, keeps_right):
    if not keeps_right:
        without_keeping_right(monkeypatch)
    starts, goals = np.round(starts, 9).astype(float), np.round(goals, 9).astype(float)
    flown = fly(through(crazysafe.SwarmFilter([], len(starts))), starts, goals, seconds=7)
    assert flown.least_ratio() > 1
    assert (np.abs(flown.paths[-1] - goals).max() < 0.1) == keeps_right


@pytest.mark.parametrize("layers", ["both", "the rows", "the backup check", "neither"])
def test_either_layer_keeps_drones_apart_that_meet_head_on_at_speed(monkeypatch, layers):
    without_keeping_right(monkeypatch)
    if layers in ("the backup check", "neither"):
        rows = GiveWay.rows
        monkeypatch.setattr(GiveWay, "rows", lambda *arguments: rows(*arguments)[:0])
    if layers in ("the rows", "neither"):
        monkeypatch.setattr(GiveWay, "allows", lambda *_: True)
    starts = ring(2, 6.0)
    flown = fly(through(crazysafe.SwarmFilter([], 2)), starts, starts * [-9, 1, 1], 4.0, 4)
    assert (flown.least_ratio() > 1) == (layers != "neither")


def test_the_separation_can_be_changed(monkeypatch):
    without_keeping_right(monkeypatch)
    wide, starts = Separation(0.8, 1.0), ring(2, 1.5)
    swarm = crazysafe.SwarmFilter([], 2, separation=(0.8, 1.0))
    assert 1 < fly(through(swarm), starts, starts * ACROSS, seconds=4).least_ratio(wide) < 1.3


def test_commands_that_are_safe_pass_unchanged():
    starts = np.array([[0, 0, 1], [0.8, 0, 1], [0, 0.6, 1], [0, 0, 1.9]])
    flown = fly(through(crazysafe.SwarmFilter([], 4)), starts, np.add(starts, [2, 0, 0]), 0.4, 4)
    assert np.array_equal(flown.commands, [nominal for _, _, nominal in flown.inputs])


def test_one_drone_is_filtered_as_by_safety_filter(chair):
    swarm, alone = crazysafe.SwarmFilter(chair, 1, floor=0), crazysafe.SafetyFilter(chair, floor=0)
    start = np.array([[0.8, 0, 0.6]])
    flown = fly(through(swarm), start, start * ACROSS, seconds=2, seed=0)
    expected = [alone.filter(*(each[0] for each in inputs)) for inputs in flown.inputs]
    assert np.array_equal(flown.commands[:, 0], [each.acceleration for each in expected])
    assert "corrected" in {each.status for each in expected}


def coasting(swarm, statuses):
    """From 1.5 s on, the first drone is neither heard nor reached, and flies on level."""

    def decide(positions, velocities, nominals):
        lost = len(statuses) >= 75
        positions[0] = np.nan if lost else positions[0]
        decision = swarm.filter(positions, velocities, nominals)
        statuses.append(decision.statuses)
        decision.accelerations[0] *= not lost
        return decision.accelerations

    return decide


@pytest.mark.parametrize("doubts", [True, False])
def test_the_others_keep_clear_of_wherever_a_lost_drone_may_be(monkeypatch, doubts):
    if not doubts:
        monkeypatch.setattr(Claims, "doubt", lambda *_: None)
    starts, statuses = np.array([[-3.2, 0, 1], [0, 0.05, 1]]), []
    decide = coasting(crazysafe.SwarmFilter([], 2), statuses)
    flown = fly(decide, starts, np.array([[5, 0, 1], starts[1]]), 1.5, seconds=4)
    assert (flown.least_ratio() > 1) == doubts
    assert statuses[-1][0] == "invalid"


def test_a_wall_is_not_given_up_to_get_away_from_a_lost_drone():
    starts = np.array([[-2.2, 0, 1], [0, 0, 1]])
    swarm = crazysafe.SwarmFilter([], 2, room=[[-9, -0.3, 0], [0.3, 0.3, 2]])
    flown = fly(coasting(swarm, []), starts, np.array([[3, 0, 1], starts[1]]), seconds=5, seed=2)
    assert np.abs(flown.paths[:, 1, :2]).max() < 0.3 - 0.07


def test_drones_that_start_too_close_move_apart():
    starts = np.array([[0, 0, 1], [0.1, 0, 1], [0, 0, 1.3]])
    flown = fly(through(crazysafe.SwarmFilter([], 3)), starts, starts, seconds=4, seed=0)
    assert flown._replace(paths=flown.paths[-1:]).least_ratio() > 1


@pytest.mark.parametrize("urged", [True, False])
def test_a_group_dodges_a_moving_chair_only_by_making_room(monkeypatch, chair, chair_mesh, urged):
    if not urged:
        monkeypatch.setattr(Dodge, "urge", lambda self: np.zeros(3))
    starts = np.array([[-0.45 * i, 0.45 * j, 0.6] for i in range(3) for j in (-1, 0, 1)])
    swarm = crazysafe.SwarmFilter(crazysafe.Obstacle(chair, (2.5, 0, 0), max_speed=1.0), 9, floor=0)
    places = [np.array([2.5 - 0.02 * tick, 0, 0]) for tick in range(200)]
    coming = iter(places)

    def decide(*inputs):
        swarm.move(0, next(coming), (-1, 0, 0))
        return swarm.filter(*inputs).accelerations

    flown = fly(decide, starts, starts, seconds=4, seed=0)
    seen_from_it = (flown.paths - np.array(places)[:, None]).reshape(-1, 3)
    assert (chair_mesh.distance(seen_from_it).min() > 0.07) == urged and flown.least_ratio() > 1


def test_an_obstacle_that_is_no_longer_moved_makes_every_status_stale(chair):
    swarm = crazysafe.SwarmFilter(crazysafe.Obstacle(chair, (20, 0, 0), max_speed=1.0), 2)
    swarm.move(0, (20, 0, 0), (0, 0, 0))
    for _ in range(30):
        decision = swarm.filter(ring(2, 1.0), np.zeros((2, 3)), np.zeros((2, 3)))
    assert decision.statuses == ("stale", "stale")


def test_on_the_very_first_tick_each_drone_knows_of_all_others():
    at_each_other = -ring(2, 1.0, 0.0)
    decision = crazysafe.SwarmFilter([], 2).filter(ring(2, 0.4), at_each_other, at_each_other)
    assert (np.sum(decision.accelerations * at_each_other, axis=1) < -1).all()


AROUND = [(0.5, 0.5), (0, 0), (0, 0.5), (0, 1), (0.5, 0)], [[-0.3, -0.3, 0], [1.3, 1.3, 2]]
DEAD_END = [(0, 0), (0.45, 0), (0.9, 0)], [[-0.3, -0.25, 0], [1.15, 0.25, 2]]


@pytest.mark.parametrize(
    ("spots", "room", "keeps_apart"), [(*AROUND, True), (*DEAD_END, True), (*DEAD_END, False)]
)
def test_drones_that_are_cornered_by_a_lost_one_keep_clear_of_each_other(
    monkeypatch, spots, room, keeps_apart
):
    """With no filter at all nobody would flee, so the twin lacks only what keeps them apart."""
    if not keeps_apart:
        rows = GiveWay.rows
        monkeypatch.setattr(GiveWay, "rows", lambda *arguments: rows(*arguments)[:0])
        monkeypatch.setattr(GiveWay, "allows", lambda *_: True)
    starts = np.array([(*each, 1.8) for each in spots])
    swarm = crazysafe.SwarmFilter([], len(starts), room=room)
    flown = fly(coasting(swarm, []), starts, starts * [1, 1, 0.15], 0.4, seconds=9, seed=4)
    least = flown._replace(paths=flown.paths[:, 1:]).least_ratio()
    assert least > 1.2 if keeps_apart else least < 1
    assert flown.paths[-1, 1:, 2].max() < 0.45  # and they can still come down


@pytest.mark.parametrize("places", [(0, 0.8), (0, 0.5, 1.0)])
def test_blind_drones_flee_neither_from_each_other_nor_from_one_between_them(places):
    swarm, ticks = crazysafe.SwarmFilter([], len(places)), itertools.count()
    starts = np.array([[x, 0, 1.0] for x in places])

    def decide(positions, velocities, nominals):
        positions[[0, -1]] = np.nan if next(ticks) else positions[[0, -1]]
        return swarm.filter(positions, velocities, nominals).accelerations

    flown = fly(decide, starts, starts, seconds=4)
    assert np.abs(flown.paths - starts)[:, [0, -1]].max() < 0.1


def test_timestamps_are_judged_for_each_drone():
    swarm, rng = crazysafe.SwarmFilter([], 2), np.random.default_rng(0)
    for tick in range(20):
        positions = ring(2, 3.0) + rng.normal(0, 0.002, (2, 3))
        decision = swarm.filter(positions, np.zeros((2, 3)), np.zeros((2, 3)), [0.02 * tick, 0])
    assert decision.statuses == ("passed", "stale")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: crazysafe.SwarmFilter([], 0), "count must be"),
        (lambda: crazysafe.SwarmFilter([], 2.5), "count must be"),
        (lambda: crazysafe.SwarmFilter([], 2, separation=0.3), "horizontal, vertical"),
        (lambda: crazysafe.SwarmFilter([], 2, separation=(0.3, 0)), "separation must be between"),
        (lambda: crazysafe.SwarmFilter([], 2, separation=("a", None)), "horizontal, vertical"),
        (lambda: crazysafe.SwarmFilter([], 2, margin=-1), "margin must be"),
        (lambda: crazysafe.SwarmFilter([], 2).filter(*np.zeros((3, 4, 3))), r"shape \(2, 3\)"),
        (
            lambda: crazysafe.SwarmFilter([], 2).filter(*np.zeros((3, 2, 3)), [1, 2, 3]),
            "timestamps",
        ),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(crazysafe.InputError, match=words):
        make()
