"""Flights in Lighthouse's shadows, judged by where the virtual drone really was."""

import numpy as np
import pytest

from crazysafe.drone.control.escape import Escape
from crazysafe.drone.control.keyboard import KeyboardGuide, Stick
from crazysafe.drone.control.pilot import Pilot
from crazysafe.drone.failsafe.margin import Margin
from crazysafe.drone.failsafe.slip import Slip
from crazysafe.drone.sim.physics import Plant, Quadrotor
from crazysafe.drone.sim.simulator import SimulatedDrone
from crazysafe.drone.sim.virtual.estimator import Estimator
from crazysafe.drone.sim.virtual.faults import parse_fault
from crazysafe.errors import InputError
from crazysafe.mission.stations import load_stations
from crazysafe.runs.drone.checks.route import check_start
from tests.rigs.flying import dry_run, ticks, true_path
from tests.rigs.link import chair_world, with_stations
from tests.rigs.lockstep import fly_lockstep

INTO_THE_CHAIR = {"start": (0.6, 0, 0.22), "speed": 0.4}


def report_sigma(monkeypatch, sigma):
    """`sigma` gives what the drone is to report, m, from its position; 0 leaves it alone."""
    variables = Estimator.variables

    def unsure(self):
        forced = sigma(self.state.position)
        return variables(self) | ({"kalman.varX": forced**2} if forced else {})

    monkeypatch.setattr(Estimator, "variables", unsure)


@pytest.mark.parametrize("name", ["chair-legs", "chair-headrest", "chair-diagonal"])
def test_the_route_goes_round_the_shadow(name):
    world = with_stations(chair_world(name))
    flown = fly_lockstep(world)
    assert flown.summary.succeeded and flown.summary.contact is False
    assert world.airspace().light(flown.track.positions).min() > 0
    flown.assert_landed_safely()


def test_a_lit_route_does_not_slide_off_a_leg_into_the_gap_under_the_shadow():
    world = with_stations(chair_world("chair-legs"), [(-0.57, 2.68, 2.09), (1.56, 1.74, 2.5)])
    summary, log = dry_run(world)
    assert summary.succeeded and world.clearance(true_path(log)).min() > 0.09


@pytest.mark.parametrize("shadows", ["avoid", "allow"])
def test_on_a_thin_margin_it_drifts_into_the_chair_only_with_shadows_allowed(shadows):
    world = with_stations(chair_world("chair-diagonal", margin=0.02), shadows=shadows)
    flights = (fly_lockstep(world, seed=seed) for seed in range(3 if shadows == "avoid" else 20))
    touched = next((each for each in flights if each.clearance < 0), None)
    assert touched is None if shadows == "avoid" else touched.summary.contact is not False


@pytest.mark.parametrize("shadows", ["avoid", "allow"])
def test_the_keyboard_stops_at_the_edge_unless_shadows_are_allowed(shadows):
    world = with_stations(chair_world(start=(0.9, 0.36, 0.2)), shadows=shadows)
    stick, fence, path = Stick(), np.array([[0.0, 0.34, 0.18], [1, 0.38, 0.22]]), []
    pilot = world.pilot(guide=lambda start, _: KeyboardGuide(stick, start, 0.6, fence))
    for tick in ticks(world.simulated_drone(0), pilot):
        stick.push((-1, 0, 0))
        path.append(tick.true_position)
        if tick.time > 7:
            break
    closest = world.airspace().light(np.array(path)).min()
    assert 0 < closest < 0.15 if shadows == "avoid" else closest < -0.02


def test_a_landing_avoids_the_shadow_below_and_a_waypoint_in_it_is_skipped():
    route = ((0.0, 0.0, 0.25), (0.42, 0.38, 0.6))
    world = with_stations(chair_world(start=(0.9, 0, 0.5), waypoints=route))
    assert world.airspace().light(np.array([[0.42, 0.38, 0.1]]))[0] < 0
    summary, log = dry_run(world)
    assert summary.succeeded
    assert any("waypoint 1" in event and "shadow" in event for event in summary.events)
    assert world.airspace().light(true_path(log)).min() > 0


@pytest.mark.parametrize("escapes", [True, False])
def test_a_drone_that_finds_itself_under_the_seat_gets_out(escapes, monkeypatch):
    if not escapes:
        monkeypatch.setattr(Escape, "watch", lambda *arguments: None)
    route = {"start": (0.0, 0.0, 0.22), "waypoints": ((1.0, 0, 0.3),)}
    world = with_stations(chair_world(**route), [(2, 2, 2.3)])
    drone = SimulatedDrone(Quadrotor(Plant(), route["start"]), np.random.default_rng(0))
    pilot, shaded = world.pilot(), 0
    pilot.begin_in_hover(world.airframe.hover_thrust)
    for tick in ticks(drone, pilot):
        shaded += pilot.airspace.light(tick.true_position[None])[0] < 0
        assert not escapes or world.clearance(tick.true_position[None])[0] > 0
        if pilot.phase != "mission" or tick.time > 12:
            break
    assert (pilot.goal_reached and shaded < 100) == escapes


def test_an_unforeseen_dark_at_the_obstacle_is_left_for_the_open(monkeypatch):
    world = chair_world(detours=False, start=(0.5, 0, 0.68), margin=0.08)

    def darken(row, link, pilot):
        if row["x"] < 0.08:
            link.firmware.faults.schedule = [parse_fault("occlusion")]

    flown = fly_lockstep(world, on_row=darken)
    assert "Lighthouse" in flown.summary.aborted and flown.summary.contact is None
    flown.assert_landed_safely(impact=1.5)
    monkeypatch.setattr(Escape, "cramped", -1.0)
    assert fly_lockstep(world, on_row=darken).clearance < flown.clearance - 0.02


@pytest.mark.parametrize("keeps_an_exit", [True, False])
def test_the_growing_margin_leaves_an_exit_between_the_legs(keeps_an_exit, monkeypatch):
    if not keeps_an_exit:
        monkeypatch.setattr(Margin, "exit_share", 10.0)
    entered = []
    report_sigma(
        monkeypatch, lambda at: 0.04 * bool(entered or (at[0] < 0.03 and entered.append(1)))
    )
    world = chair_world(waypoints=((0, 0, 0.22), (0, 0.05, 0.22), (-0.7, 0, 0.3)), **INTO_THE_CHAIR)
    flown = fly_lockstep(world)
    assert entered and flown.summary.goal_reached == keeps_an_exit
    assert flown.clearance > 0


@pytest.mark.parametrize(("sigma", "faults"), [(0.025, []), (0, ["jump=-0.14,0,0@2.5"])])
def test_detours_are_planned_with_the_margin_that_the_filter_enforces(sigma, faults, monkeypatch):
    report_sigma(monkeypatch, lambda at: sigma)
    flown = fly_lockstep(chair_world("chair-legs"), *faults)
    assert flown.summary.goal_reached and flown.columns["margin"].max() > 0.09
    assert sum("detour" in event for event in flown.summary.events) <= 2
    flown.assert_landed_safely()


@pytest.mark.parametrize("corrected", [True, False])
def test_one_station_lands_on_its_goal_once_its_false_velocity_is_taken_off(corrected, monkeypatch):
    if not corrected:
        monkeypatch.setattr(Slip, "corrected", lambda self, state, health: state)
    world = with_stations(chair_world(waypoints=((0.9, 0.6, 0.68),)), [(2, 2, 2.3)])
    logs = [dry_run(world, drone=world.simulated_drone(seed))[1] for seed in range(3)]
    misses = [np.hypot(log.x[-1] - 0.9, log.y[-1] - 0.6) for log in logs]
    assert (max(misses) < 0.045) == corrected


@pytest.mark.parametrize("seeks", [True, False])
def test_lasting_darkness_ends_in_the_light_though_shadows_are_allowed(monkeypatch, seeks):
    route = {"start": (0.9, 1, 0.3), "waypoints": ((0.9, 0, 0.3), (1.6, 0, 0.3)), "speed": 0.25}
    stations = [(-1.0, 0.16, 0.95), (-1.0, -0.16, 0.95)]
    world = with_stations(chair_world(**route), stations, shadows="allow")
    if not seeks:
        monkeypatch.setattr(Pilot, "seek_light", lambda self: None)
    end = fly_lockstep(world, "occlusion@4.5", seed=1).track.positions[-1:]
    assert (world.airspace().light(end)[0] > 0) == seeks


def test_the_checklist_warns_of_a_start_with_one_station_beside_a_shadow():
    world = with_stations(chair_world(start=(0.75, 0, 0.3)), [(2, 2, 2.3)])
    assert "only one base station" in check_start(world).finding
    assert (
        check_start(with_stations(chair_world(start=(2.0, 0, 0.3)), [(2, 2, 2.3)])).status == "ok"
    )


def test_two_stations_in_one_place_are_refused():
    with pytest.raises(InputError, match=r"under 0\.3 m apart"):
        load_stations(with_stations(chair_world(), [(2, 2, 2.3), (2, 2.1, 2.3)]).mission)
