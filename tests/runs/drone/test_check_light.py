"""The checklist on base stations and their shadows."""

import re

import numpy as np
import pytest

from crazysafe.drone.sim.virtual.estimator import Estimator
from crazysafe.logs.replay import load_replay
from crazysafe.mission.files import save_mission
from crazysafe.runs.drone.checks.light import check_shadows
from crazysafe.runs.drone.preflight import Preflight
from tests.rigs.link import again_if_stalled, chair_world, standing, with_stations

STATIONS = [(2, 2, 2.3), (-2, -2, 2.3)]
HOP = {"start": (0.9, 0, 0.3), "waypoints": ((0.9, 0.1, 0.3),)}


def rows(checks):
    return {check.name: check for check in checks}


@pytest.mark.parametrize(
    ("changes", "shadows", "words"),
    [
        ({}, "avoid", "will go round"),
        ({"detours": False}, "avoid", "will stop there"),
        ({}, "allow", "will fly through"),
        (HOP, "avoid", "stays in the light"),
    ],
)
def test_it_says_what_the_route_will_do(changes, shadows, words):
    (check,) = check_shadows(with_stations(chair_world("chair-legs", **changes), shadows=shadows))
    assert words in check.finding and (check.status == "ok") == ("light" in words)


def test_the_advised_station_shortens_the_shadow():
    def metres(stations):
        (check,) = check_shadows(with_stations(chair_world("chair-diagonal"), stations))
        return float(re.search(r"([\d.]+) m of", check.finding)[1]), check.remedy

    before, advice = metres(STATIONS)
    advised = tuple(map(float, re.search(r"\((.*)\)", advice)[1].split(",")))
    assert metres([*STATIONS, advised])[0] < 0.7 * before


@pytest.mark.parametrize(
    ("changes", "name"),
    [({"waypoints": ((0, 0, 0.25),)}, "Landing spot"), ({"start": (0.42, 0.38, 0.6)}, "Start")],
)
def test_a_start_or_a_goal_in_shadow_fails_unless_shadows_are_allowed(changes, name):
    world = chair_world(**changes)
    check = rows(Preflight(with_stations(world)).of_mission())[name]
    assert check.status == "failed" and "shadows: allow" in check.remedy
    assert rows(Preflight(with_stations(world, shadows="allow")).of_mission())[name].status == "ok"


@again_if_stalled
def test_a_flight_reads_the_stations_from_the_drone_and_keeps_them_in_its_log(airfield):
    world = with_stations(chair_world("chair-diagonal", speed=1.0))
    airfield.set_up(world, radio=True)
    save_mission(chair_world("chair-diagonal", speed=1.0).mission, airfield.mission)
    flown = airfield.fly()
    assert "1 at (2.0, 2.0, 2.3), 2 at (-2.0, -2.0, 2.3)" in airfield.err
    assert flown.summary.succeeded and flown.clearance > 0
    assert flown.summary.contact is False or not flown.columns["measured"].all()  # states came late
    assert world.airspace().light(flown.track.positions).min() > 0
    assert load_replay(airfield.log).stage.drone.stations == world.stations


def test_a_station_that_should_be_seen_and_is_not_does_not_count(start_drone):
    world = with_stations(chair_world(**HOP))
    drone = start_drone("one-station", **standing(world))
    checks = rows(Preflight(chair_world(**HOP)).run([drone.uri]))
    assert "not counting on 2" in checks["Stations"].finding
    assert "with 1 base station," in checks["Shadows"].finding
    assert {check.status for check in checks.values()} == {"ok", "warning"}


@pytest.mark.parametrize(("gap", "status"), [(0.2, "ok"), (0.8, "failed")])
def test_a_passing_gap_in_the_light_is_no_failure(start_drone, monkeypatch, gap, status):
    variables = Estimator.variables

    def blinking(self):
        return variables(self) | ({"lighthouse.status": 0} if self.state.time % 1 < gap else {})

    monkeypatch.setattr(Estimator, "variables", blinking)
    drone = start_drone(position=np.array([0.9, 0, 0]))
    assert rows(Preflight(chair_world(**HOP)).run([drone.uri]))["Lighthouse"].status == status
