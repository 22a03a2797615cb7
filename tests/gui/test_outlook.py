"""The simulated path in the editor."""

import os
import signal
from pathlib import Path

import pytest

from crazysafe.gui.editing.outlook import forecaster
from tests.gui.mouse import Mouse


def flown(user):
    user.wait_for(lambda: not (user.launcher.loader.busy or user.launcher.outlook.busy))
    forecast = user.launcher.outlook.forecast
    return forecast and forecast.courses[""].positions


def reaches(pid, number):
    try:
        os.kill(pid, number)
    except ProcessLookupError:
        return False
    return True


def test_the_path_goes_round_the_chair_and_without_the_filter_through_it(user, chair_mesh):
    launcher = user.start().launcher
    user.open("chair-legs")
    assert chair_mesh.distance(flown(user)).min() > 0.07
    assert "forecast acting" in launcher.view.drawn and "goal" in launcher.outlook.line.text()
    user.click(launcher.panel.filter)
    assert "forecast" not in launcher.view.drawn
    assert chair_mesh.distance(flown(user)).min() < 0.07
    assert "forecast contact" in launcher.view.drawn
    assert "filter OFF: it makes CONTACT" in launcher.outlook.line.text()
    user.assert_nothing_is_clipped()
    user.click(launcher.panel.keyboard)
    assert flown(user) is None and "forecast" not in launcher.view.drawn


def test_a_path_is_never_shown_for_another_mission_than_its_own(user):
    launcher = user.start().launcher
    user.open("chair-legs")
    flown(user)
    mouse, drawn = Mouse(user.window), launcher.view.drawn
    mouse.pull(mouse.at((-0.9, 0.18, 0.24)), mouse.at((0.6, 0.6, 0.24)))
    assert "forecast" not in drawn and not launcher.outlook.busy
    mouse.release(mouse.at((0.6, 0.6, 0.24)))
    assert flown(user)[-1, :2] == pytest.approx([0.6, 0.6], abs=0.1)
    user.type_into(launcher.editor.route, 1, 1, "-0.6")
    assert "forecast" not in drawn
    assert flown(user)[-1, :2] == pytest.approx(launcher.mission.waypoints[0][:2], abs=0.1)

    user.click(launcher.editor.add_waypoint)
    user.type_into(launcher.editor.route, 1, 2, "-1")
    flown(user)
    line = launcher.outlook.line
    assert "skips 1 waypoint" in line.text() and line.property("tone") == "warning"

    user.type_into(launcher.editor.route, 0, 0, "0.2")
    assert flown(user) is None and "cannot start" in launcher.outlook.line.text()


def test_the_simulator_is_started_again_if_it_has_died(user):
    launcher = user.start().launcher
    user.open("chair-legs")
    flown(user)
    before = forecaster().answer
    os.kill(forecaster().pid, signal.SIGKILL)
    user.wait_for(lambda: forecaster().answer is not before)
    user.type_into(launcher.editor.route, 1, 0, "0.6")
    assert flown(user)[-1, 0] == pytest.approx(0.6, abs=0.1)


def test_a_trajectory_that_changes_on_disk_is_shown_before_it_is_flown(user):
    def write(y):
        Path("line.csv").write_text(f"t,x,y,z\n0,0,0,0\n1,0,{y},0\n")

    write(0.2)
    launcher = user.start().launcher
    Path("lab.yaml").write_text("start: [0, 0, 0.3]\ntrajectory: line.csv\n")
    user.open("lab.yaml")
    write(-0.25)
    user.wait_for(lambda: launcher.view.sketch.stage.routes[""][-1, 1] < 0)
    assert flown(user)[-1, 1] == pytest.approx(-0.25, abs=0.1)
    write(0.125)
    launcher.panel.launch.click()
    assert not user.dashboard.live.process
    assert "line.csv has just changed" in user.window.banner.message.text()
    assert flown(user)[-1, 1] == pytest.approx(0.125, abs=0.1)


def test_a_simulation_that_does_not_hear_the_cancel_is_ended_at_a_launch(user):
    launcher = user.start().launcher
    Path("lab.yaml").write_text("start: [0, 0, 0.3]\n")
    user.open("lab.yaml")
    flown(user)
    assert "no route" in launcher.outlook.line.text()
    pid = forecaster().pid
    os.kill(pid, signal.SIGSTOP)  # as deaf as while it loads a large scan
    try:
        user.type_into(launcher.editor.route, 0, 1, "0.1")
        user.wait_for(lambda: forecaster().answer is None)
        user.click(launcher.panel.launch)
        user.wait_for(lambda: not reaches(pid, 0))
    finally:
        reaches(pid, signal.SIGCONT)
    user.click(user.dashboard.back)
    user.wait_for(launcher.isVisible)
    assert flown(user)[-1, 1] == pytest.approx(0.1, abs=0.05)
