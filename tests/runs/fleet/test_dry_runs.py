"""Several drones in simulation, and on the virtual firmware in lockstep."""

import math

import numpy as np
import pytest

from crazysafe.drone.control.fleet import Fleet
from crazysafe.drone.sim.virtual.faults import parse_fault
from crazysafe.runs.campaigns.campaign import summarise
from crazysafe.runs.campaigns.trial import Outcome
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.flight import Flight
from crazysafe.safety.barriers.drones import Claims, Separation
from tests.rigs.fleet import fleet_world, least_ratio, swap, true_paths, write_mission
from tests.rigs.flying import TIP_RADIUS, read_csv
from tests.rigs.link import firmware_with, standing
from tests.rigs.lockstep import LockstepLink


@pytest.mark.parametrize("filtered", [True, False])
def test_chair_swap_collides_only_without_the_filter(cli, chair_mesh, filtered):
    flags = ["--no-filter"] * (not filtered)
    outcome = cli("fly", "chair-swap", "--sim", "--json", "--log", "swap.csv", *flags)
    paths, summary = true_paths("swap.csv"), outcome.json
    assert (least_ratio(paths) > 1) == filtered == (summary["breach"] is False)
    assert (chair_mesh.distance(np.vstack(paths)).min() > TIP_RADIUS) == filtered
    assert summary["contact"] is (not filtered) and outcome.status == (not filtered)
    assert summary["min_separation"] == pytest.approx(least_ratio(paths), abs=1e-4)
    assert [(each["name"], each["goal_reached"]) for each in summary["drones"]] == [
        (name, True) for name in "abcd"
    ]
    assert len({len(each) for each in paths}) == 1 and max(each[-1, 2] for each in paths) < 0.02
    assert sum(summary["statuses"].values()) == 4 * len(paths[0])


def test_two_that_only_touch_each_other_are_a_contact(cli):
    summary = cli("fly", write_mission(swap()), "--sim", "--json", "--no-filter").json
    assert summary["contact"] and not any(each["contact"] for each in summary["drones"])


def test_a_mission_can_widen_the_separation(cli):
    mission = write_mission(swap(1.0), separation={"horizontal": 0.9, "vertical": 1.5})
    assert cli("fly", mission, "--sim", "--log", "f.csv").status == 0
    assert least_ratio(true_paths("f.csv"), Separation(0.9, 1.5)) > 1


def test_they_set_out_together_and_land_together(cli):
    routes = [((0, 0, 0.3), (0.3, 0, 0.3)), ((1, 1, 1.2), (1, -0.5, 1.2))]
    assert cli("fly", write_mission(routes), "--sim", "--log", "f.csv").status == 0
    log = read_csv("f.csv")
    for phase in ("mission", "landing"):
        began = [log["t"][(log["drone"] == name) & (log["phase"] == phase)][0] for name in "ab"]
        assert began[0] == began[1]


@pytest.mark.parametrize("reserved", [True, False])
def test_goals_above_each_other_get_landing_spots_of_their_own(cli, monkeypatch, reserved):
    if not reserved:
        monkeypatch.setattr(Claims, "reserve", lambda *_: None)
    routes = [((0.7 * i - 0.7, 0.7, 0.4 + 0.8 * i), (0, 0, 0.4 + 0.8 * i)) for i in range(3)]
    summary = cli("fly", write_mission(routes), "--sim", "--json", "--log", "f.csv").json
    paths = true_paths("f.csv")
    assert least_ratio(paths) > 1
    straight_down = [
        np.ptp(each[each[:, 2] < 0.3][-20:, :2], axis=0).max() < 0.03 for each in paths
    ]
    moved = [math.hypot(*each[-1, :2]) > 0.3 for each in paths]
    planned = sum("landing at" in each for each in summary["events"]) == 2
    assert (planned and all(straight_down) and moved == [False, True, True]) == reserved


def test_a_goal_that_is_taken_ends_that_drone_s_flight_alone(cli):
    routes = [((0, 0, 0.5),), ((1, 0, 0.5), (0.1, 0, 0.5)), ((0, 2, 0.5), (4, 2, 0.5))]
    outcome = cli("fly", write_mission(routes), "--sim", "--json", "--log", "f.csv")
    assert outcome.status == 1 and least_ratio(true_paths("f.csv")) > 1
    assert outcome.json["aborted"] == "b: the goal (0.10, 0.00, 0.50) is too close to another drone"
    assert [each["goal_reached"] for each in outcome.json["drones"]] == [True, False, True]


def test_a_goal_that_is_taken_only_for_now_is_waited_for(cli, tmp_path):
    (tmp_path / "later.csv").write_text("t,x,y,z\n0,0,0,0\n7,0,0,0\n8.5,0,0.8,0\n")
    mission = write_mission(
        [((0, 0, 0.4),), ((0.6, 0, 0.4), (0, 0, 0.4))], each=[{"trajectory": "later.csv"}]
    )
    assert cli("fly", mission, "--sim").status == 0


def test_a_breach_without_contact_fails_the_flight(cli):
    routes = [((0, 0, 0.4), (0, 0.2, 0.4)), ((-0.5, 0.1, 0.8), (0.5, 0.1, 0.8))]
    outcome = cli("fly", write_mission(routes), "--sim", "--json", "--no-filter")
    assert outcome.status == 1 and outcome.json["breach"] and outcome.json["contact"] is False


@pytest.mark.parametrize("filtered", [True, False])
def test_a_landed_drone_is_flown_over_closely_only_without_the_filter(tmp_path, filtered):
    routes = [((0, 0, 0.4), (0, 0, -1)), ((-2.5, 0, 0.3), (0.6, 0, 0.3))]
    summary, tracks = in_lockstep(fleet_world(tmp_path, routes), [(), ()], filtered=filtered)
    assert summary.drones[1]["goal_reached"] and tracks[0].landed
    lower, upper = (each.positions for each in tracks)
    assert lower[np.argmax(upper[:, 0] > -0.24), 2] < 0.02  # it is down when the other comes
    assert (least_ratio([lower, upper]) > 1) == filtered


@pytest.mark.parametrize(("y", "filtered"), [(0.25, True), (0.15, True), (0.15, False)])
def test_a_wall_of_drones_that_have_arrived_is_flown_round(cli, y, filtered):
    routes = [((0, at, 0.5),) for at in (-0.5, 0, 0.5)] + [((-1, y, 0.5), (1, y, 0.5))]
    flags = ["--no-filter"] * (not filtered)
    outcome = cli("fly", write_mission(routes), "--sim", "--log", "f.csv", *flags)
    assert (least_ratio(true_paths("f.csv")) > 1) == filtered == (outcome.status == 0)


def test_starts_above_each_other_are_refused(cli):
    outcome = cli("fly", write_mission([((0, 0, 0.5), (1, 0, 0.5)), ((0.1, 0, 1.5),)]), "--sim")
    assert outcome.status == 2 and "a and b are 0.10 m apart, and need 0.34 m" in outcome.err


def test_each_drone_may_have_a_trajectory_and_a_speed(cli, tmp_path):
    (tmp_path / "line.csv").write_text("t,x,y,z\n0,0,0,0\n2,0,0.6,0\n")
    each = [{"trajectory": "line.csv"}, {"speed": 0.2}]
    mission = write_mission([((0, 0, 0.4),), ((1, 0, 0.4), (1, 0.6, 0.4))], each=each)
    assert cli("fly", mission, "--sim", "--log", "f.csv").status == 0
    first, second = true_paths("f.csv")
    assert first[-1] == pytest.approx((0, 0.6, 0), abs=0.05)
    assert np.diff(second[:, 1]).max() / 0.02 < 0.25


def in_lockstep(world, faults, controls=None, on_row=lambda row, links: None, filtered=True):
    pairs = zip(world.members, faults, strict=True)
    links = [LockstepLink(firmware_with(*own, **standing(each))) for each, own in pairs]
    pilots = world.pilots(filtered, [each.latency for each in links])
    flight = Flight(world, pilots, [lambda row: on_row(row, links)])
    flight.run(links, controls or Controls())
    for link in links:
        link.idle(2.5)
    return flight.summarise(), [each.track for each in links]


PURSUED = [((-2.4, 0, 0.6), (2, 0, 0.6)), ((0.35, -0.08, 0.6),)]


@pytest.mark.parametrize(("doubts", "death"), [(True, None), (False, None), (True, "unplugged")])
def test_the_others_keep_clear_of_one_that_flies_on_unheard(tmp_path, monkeypatch, doubts, death):
    if not doubts:
        monkeypatch.setattr(Claims, "doubt", lambda *_: None)

    def fall_silent(row, links):
        if row["drone"] == "a" and row["x"] > -0.6:
            links[0].firmware.faults.schedule = [parse_fault("silence")]
            links[0].failure = death

    world = fleet_world(tmp_path, PURSUED, speed=1.0)
    summary, tracks = in_lockstep(world, [(), ()], on_row=fall_silent)
    least = least_ratio([each.positions for each in tracks])
    assert least > 1.7 if doubts else least < 1
    assert (
        summary.aborted.startswith("a: the link died" if death else "a: telemetry")
        and tracks[1].landed
    )
    assert "b: landing: drone a cannot go on" in summary.events
    assert summary.contact is None and summary.breach is None


@pytest.mark.parametrize("fault", ["battery=3.0@3.5", "occlusion@3.5", "no-telemetry@3.5"])
def test_when_one_fails_all_land_apart(tmp_path, fault):
    world = fleet_world(tmp_path, swap(1.2), speed=0.4)
    summary, tracks = in_lockstep(world, [(), (fault,)])
    assert summary.aborted.startswith("b: ") and not summary.goal_reached
    assert least_ratio([each.positions for each in tracks]) > 1
    assert all(each.landed for each in tracks) and tracks[0].impact < 0.7


def test_without_that_rule_the_others_would_fly_on(tmp_path, monkeypatch):
    monkeypatch.setattr(Fleet, "_land_after_a_failure", lambda self: None)
    routes = [((x, 0, 0.3), (x, 0.3, 0.3)) for x in (0, 1)]
    summary, _ = in_lockstep(fleet_world(tmp_path, routes), [(), ("battery=3.0@0.5",)])
    assert summary.drones[0]["goal_reached"]


def test_stopping_one_drone_lands_the_others(tmp_path):
    controls = Controls()

    def stop(row, links):
        if row["phase"] == "mission":
            controls.stop_one(1, "told to")

    summary, tracks = in_lockstep(fleet_world(tmp_path, swap()), [(), ()], controls, stop)
    assert summary.aborted == "b: told to" and tracks[0].impact < 0.7 < tracks[1].impact


@pytest.mark.parametrize("filtered", [True, False])
def test_a_campaign_counts_breaches_and_arrivals(cli, filtered):
    flags = ["--no-filter"] * (not filtered)
    summary = cli("campaign", "chair-swap", "--flights", 3, "--json", *flags).json
    assert summary["drones"] == summary["arrived"] == 12
    assert (summary["breaches"] == 0) == (summary["min_separation"] > 1) == filtered
    assert (summary["contacts"] == 0) == filtered
    assert sum(each["breach"] for each in summary["failures"]) == summary["breaches"]
    again = cli(
        "campaign", "chair-swap", "--replay", summary["tightest_seed"], "--log", "f.csv", *flags
    )
    assert f"{summary['min_separation']:.2f} times" in again.out
    assert least_ratio(true_paths("f.csv")) == pytest.approx(summary["min_separation"], abs=1e-4)


def test_a_campaign_without_obstacles_counts_what_happens_between_the_drones(cli):
    outcome = cli("campaign", write_mission(swap()), "--flights", 6, "--json", "--no-filter")
    assert outcome.status == 1 and 0 < outcome.json["contacts"] <= outcome.json["breaches"]
    near_miss = Outcome(0, 0.5, False, True, 0.1, None, 2, 0.9)
    assert summarise([near_miss], 2)["failures"] == [
        {"seed": 0, "contact": False, "aborted": None, "breach": True}
    ]
