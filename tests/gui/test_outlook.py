"""The simulated path in the editor."""

import os
import signal

import pytest

from crazysafe.gui.editing.outlook import forecaster
from tests.gui.mouse import Mouse


def flown(user):
    user.wait_for(lambda: not (user.launcher.loader.busy or user.launcher.outlook.busy))
    forecast = user.launcher.outlook.forecast
    return forecast and forecast.courses[""].positions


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
