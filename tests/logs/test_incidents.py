import shutil
from pathlib import Path

import numpy as np
import pytest

from crazysafe.drone.control.pilot import Pilot
from crazysafe.logs.format import Event
from crazysafe.logs.incidents.contacts import Contacts
from crazysafe.logs.incidents.stops import stop_in
from crazysafe.logs.replay import load_replay
from crazysafe.logs.report import report_figure

MISSION = """
room: {min: [-2, -2, 0], max: [2, 2, 2]}
drones:
  - {name: a, start: [0, 0, 1], waypoints: [[0, 1, 1]]}
  - {name: b, start: [1, 0, 1], waypoints: [[1, 1, 1]]}
"""


def replay_of(folder, rows, about='{"format": 1}'):
    (folder / "run_files").mkdir()
    (folder / "run_files/mission.yaml").write_text(MISSION)
    (folder / "run_files/about.json").write_text(about)
    lines = ["t,drone,x,y,z,clearance,measured,phase"]
    for t, row in enumerate(rows):
        lines += [f"{t},a,{row},mission", f"{t},b,1,0,1,1,1,mission"]
    (folder / "run.csv").write_text("\n".join(lines) + "\n")
    return load_replay(folder / "run.csv")


@pytest.mark.parametrize("filtered", [True, False])
def test_the_report_marks_contacts_where_the_true_mesh_has_them(cli, chair_mesh, filtered):
    cli("fly", "chair-legs", "--sim", "--log", "run.csv", *["--no-filter"] * (not filtered))
    run = load_replay("run.csv")
    touching = run.incidents.contacts.during("", run.track.numbers("t"))
    np.testing.assert_array_equal(touching, chair_mesh.distance(run.track.positions) <= 0.07)
    assert touching.any() != filtered
    figure = report_figure({"a": run}, "a")
    panels = {axes.get_title("left"): axes for axes in figure.axes}
    for title in ("From above", "From the side", "Barrier"):
        assert ("contact" in panels[title].get_legend_handles_labels()[1]) != filtered
    assert ("SAFETY FILTER OFF" in [each.get_text() for each in figure.texts]) != filtered

    live = Contacts(run.stage)
    for end in range(7, len(run.tracks) + 7, 7):
        live.look_at(run.tracks[max(end - 50, 0) : end])
    assert [e.event for e in live.listed] == [e.event for e in run.incidents.contacts.listed]


def test_every_kind_of_contact_is_found_but_none_on_a_guess(tmp_path):
    rows = "1.95,1,1,1,1", "0,0,1.95,1,1", "0,0,0,1,1", "0.9,0,1,1,1", "0,0,1,0,1", "0.9,0,1,-1,0"
    contacts = replay_of(tmp_path, rows).incidents.contacts
    others = [each.other for each in contacts.listed]
    assert others == ["a wall", "the ceiling", "the floor", "drone b", "an obstacle"]
    assert [each.began for each in contacts.of("b")] == [3]


def test_a_graze_between_two_ticks_is_marked_at_the_nearer(tmp_path):
    about = '{"format": 1, "summary": {"contact": true, "min_clearance_m": -0.001}}'
    run = replay_of(tmp_path, ["0,0,1,0.004,1", "0,0,1,0.002,1", "0,0,1,0.5,1"], about)
    assert [each.began for each in run.incidents.contacts.listed] == [1]


def test_a_loop_that_fails_has_its_stop_at_the_last_row(cli, monkeypatch):
    step = Pilot.step

    def failing(pilot, now, state):
        done = step(pilot, now, state)
        if pilot.time > 2:
            raise ValueError("a fault")
        return done

    monkeypatch.setattr(Pilot, "step", failing)
    cli("fly", "chair-legs", "--sim", "--log", "run.csv")
    run = load_replay("run.csv")
    assert run.incidents.stop("", run.track.last("t")).kind == "handed over"


@pytest.mark.parametrize("has_folder", [True, False])
def test_rows_that_end_in_the_air_say_so_whatever_the_summary(tmp_path, has_folder):
    stored = shutil.copytree(Path(__file__).parents[1] / "format1", tmp_path / "stored")
    if not has_folder:
        shutil.rmtree(stored / "log_files")
    log = stored / "log.csv"
    assert load_replay(log).incidents.stop("") is None
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:120]))
    assert load_replay(log).incidents.stop("").kind == "log ends"


def test_an_arm_has_the_contacts_marked_that_its_events_tell_of(tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "arm1", tmp_path / "arm")
    assert not load_replay(stored / "log.csv").incidents.contacts.listed
    (stored / "log_files/events.csv").write_text("t,message\n0.1,Contact: hand touches the table\n")
    (contact,) = load_replay(stored / "log.csv").incidents.contacts.listed
    assert (contact.began, contact.other) == (0.1, "the table")


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("b: stopped: emergency stop", ("b", "motors off")),
        ("a: stopped: the link died: no answer", ("a", "link lost")),
        ("a: stopped: the loop keeps failing", ("a", "handed over")),
        ("b: the link was lost before the landing was seen", ("b", "link lost")),
        ("a: drone: stopped: says its console", None),
    ],
)
def test_a_stop_is_told_from_a_lost_link(message, expected):
    stop = stop_in(Event(1.0, message), ["a", "b"])
    assert (stop and (stop.name, stop.kind)) == expected
