"""What a mission with `drones` may say, and what the checklist makes of it."""

from pathlib import Path

import pytest

from crazysafe.drone.link.redirect.crazysafe_uris import drone_of
from crazysafe.drone.positioning.sight import Station
from crazysafe.errors import InputError
from crazysafe.mission.files import load_mission, save_mission
from crazysafe.runs.drone.checks.fleet import check_frames
from crazysafe.runs.drone.checks.radios import radio_budget
from tests.rigs.fleet import fleet_world, swap, write_mission

MOCAP = {"system": "vicon", "host": "unused"}


def in_a_row(count):
    return [((0.6 * i, 0, 0.3), (0.6 * i, 0.2, 0.3)) for i in range(count)]


def rows(outcome):
    return {each["name"]: each for each in outcome.json["checks"]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": [0, 0, 1]}, "give `start` to each of them"),
        ({"waypoints": [[0, 0, 1]]}, "give `waypoints` to each of them"),
        ({"each": [{"name": "b"}]}, "two of the `drones` are named 'b'"),
        ({"each": [{"name": "=1+1"}]}, r"drones\[0\].name must be letters"),
        ({"each": [{"name": "a,b"}]}, r"drones\[0\].name must be letters"),
        ({"each": [{"url": "x"}]}, "did you mean 'uri'"),
        ({"each": [{"body": "cf1"}]}, "needs a `system`"),
        ({"each": [{"body": "b"}], "positioning": MOCAP}, "have the body 'b'"),
        ({"positioning": MOCAP | {"body": "cf"}}, "give `body` to each"),
        ({"separation": {"vertical": 0}}, "separation.vertical must be at least 0.16"),
    ],
)
def test_a_wrong_mission_is_refused_with_its_cause(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        fleet_world(tmp_path, swap(), **keys)


def test_a_mission_is_saved_whole(tmp_path):
    each = [{"uri": "radio://0/80/2M/01", "speed": 1, "yaw_deg": 90, "body": "cf1"}]
    mission = fleet_world(tmp_path, swap(), each=each, positioning=MOCAP).mission
    save_mission(mission, tmp_path / "again.yaml")
    assert load_mission(tmp_path / "again.yaml") == mission
    assert not mission.without_route().has_route
    assert [mission.of_drone(e).positioning.body for e in mission.drones] == ["cf1", "b"]


@pytest.mark.parametrize(
    ("channels", "keys", "status", "period", "words"),
    [
        ([80] * 2, {}, "ok", 20, "need 168 of its 270"),
        ([80] * 3, {}, "warning", 20, "lowered to 50 Hz"),
        ([80, 90], {}, "warning", 20, "on 2 channels"),
        ([80, 80, 90], {}, "failed", 20, "3 drones need 1 radio: "),
        ([80] * 7, {}, "failed", 20, "7 drones need 3 radios"),
        ([80] * 3, {"positioning": MOCAP}, "failed", 20, "3 drones need 2 radios"),
    ],
)
def test_a_radio_is_shared_out(tmp_path, channels, keys, status, period, words):
    uris = [f"radio://0/{each}/2M/E7E7E7E70{i}" for i, each in enumerate(channels)]
    (check,), shares = radio_budget(fleet_world(tmp_path, in_a_row(len(uris)), **keys), uris)
    assert check.status == status and words in check.finding + check.remedy
    assert {each.state_period_ms for each in shares} == {period}


def test_each_dongle_has_its_own_budget_and_a_script_gets_what_is_left(tmp_path):
    uris = ["radio://0/80/2M/01", "radio://0/80/2M/02", "radio://1/90/2M/03", "udp://h:1"]
    checks, shares = radio_budget(fleet_world(tmp_path, in_a_row(4)), uris, scripted=True)
    assert len(checks) == 1 and shares == [(20, 51), (20, 51), (10, 100), (10, 100)]


@pytest.mark.parametrize(
    "uris",
    [
        ("radio://0/80", "radio://1/80/2M/e7e7e7e7e7"),
        ("radio://0/80/2M/1", "radio://0/080/2M/0000000001/?rate_limit=100"),
        ("udp://localhost:9", "udp://127.0.0.1:9"),
    ],
)
def test_two_entries_that_name_one_drone_are_caught_before_connecting(cli, monkeypatch, uris):
    monkeypatch.setattr("crazysafe.drone.link.connection.Connection.open", lambda _: 1 / 0)
    mission = write_mission(in_a_row(2), each=[{"uri": each} for each in uris])
    outcome = cli("fly", mission, "--yes")
    assert outcome.status == 1 and "a and b are one drone" in outcome.err
    assert rows(cli("check", mission, "--json"))["Drones"]["status"] == "failed"
    assert drone_of(uris[0]) != drone_of("radio://0/81")


def test_without_a_dongle_the_rest_is_still_checked(cli):
    each = [{"uri": f"radio://0/80/2M/0{i}"} for i in range(3)]
    outcome = cli("check", write_mission(in_a_row(3), each=each), "--json")
    assert outcome.status == 0 and "lowered" in rows(outcome)["Radio"]["finding"]
    assert rows(outcome)["Link"]["status"] == "warning"


def test_goals_that_crowd_each_other_fail_and_a_fault_names_its_drone(cli):
    routes = [((0, 1, 0.5), (1, 1, 0.5)), ((2, 1, 0.5), (1, 1, 0.9)), ((3, 0, 0.5), (3, 0, -1))]
    found = rows(cli("check", write_mission(routes), "--json"))
    assert found["Spacing"]["finding"].startswith("at their goals, a and b are 0.40 m apart")
    assert found["Landing spot"]["finding"].startswith("c: the goal")


@pytest.mark.parametrize(
    ("each", "flags", "words"),
    [
        ([], [], "give each of the drones its `uri`"),
        ([{"uri": "radio://0/80"}], [], "the drone b has no `uri`"),
        ([], ["--uri", "radio://0/80"], "give a URI for each"),
    ],
)
def test_every_drone_needs_a_uri(cli, each, flags, words):
    outcome = cli("fly", write_mission(swap(), each=each), *flags)
    assert outcome.status == 2 and words in outcome.err and not Path("logs").exists()


def test_drones_must_agree_on_the_base_stations(tmp_path):
    world, here = fleet_world(tmp_path, swap()), Station(1, (2, 2, 2.3))
    assert not check_frames(world, [[here], [here, Station(2, (0, 0, 2))]])
    assert check_frames(world, [[here], [Station(1, (2, 2.1, 2.3))]])[0].status == "failed"
