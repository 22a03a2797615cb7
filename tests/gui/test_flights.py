import os
import signal
import socket
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, Qt
from PyQt5.QtWidgets import QApplication

from crazysafe.drone.link import scan
from crazysafe.drone.sim.virtual.firmware import Firmware
from crazysafe.drone.sim.virtual.server import VirtualDrone
from tests.gui.user import write_mission


def in_mission(track):
    return track.words("phase")[-1] == "mission"


def test_a_scanned_drone_is_checked_armed_and_stopped_by_key(user, monkeypatch):
    for search in ("_by_radio", "_on_usb"):  # leave alone any real drone at this desk
        monkeypatch.setattr(scan, search, lambda *_: [])
    user.start().open(write_mission("lab.yaml", waypoints="[[0.6, 3, 0.25]]"))
    panel, dashboard, firmware = user.launcher.panel, user.dashboard, Firmware((0.6, 0, 0))
    user.click(panel.filter)
    user.click(panel.choices["crazyflie"])
    assert panel.filter.isChecked() and not panel.launch.isEnabled()
    with VirtualDrone(firmware) as drone:
        panel.scan_ports = [drone.port]
        user.click(panel.scan)
        user.wait_for(lambda: panel.uri.currentText() == drone.uri)
        user.check("crazyflie")
        assert {"Audit", "Battery", "Lighthouse", "Latency", "Dry run"} <= set(user.texts())
        user.assert_nothing_is_clipped()
        assert dashboard.checklist.listing.verticalScrollBar().maximum() == 0
        assert firmware.body.position[2] == 0

        user.click(dashboard.checklist.go)
        user.wait_for(lambda: firmware.body.position[2] > 0.1 and dashboard.plots.isVisible())
        assert dashboard.status.values["Battery"].text().endswith(" V")
        user.assert_nothing_is_clipped()
        user.bot.keyClick(dashboard.events, Qt.Key_Escape)
        replay = user.wait_for_replay()
        assert "stopped: emergency stop" in replay.summary["events"]
        assert firmware.supervisor.locked
        phase = "STOP SENT" if replay.track.silence else "MOTORS OFF"  # a slow machine can stall it
        assert dashboard.status.values["Phase"].text() == phase
        assert "switch it off and on" in dashboard.alerts.shown[0].text
        assert "drone" not in dashboard.view.drawn and "guess" in dashboard.view.drawn
        user.assert_nothing_is_clipped()

        user.click(dashboard.again)  # through the checklist, which the locked drone fails
        user.wait_for(dashboard.checklist.again.isVisible)
        assert "locked" in dashboard.checklist.checks[0].finding
        assert not dashboard.checklist.go.isEnabled() and not dashboard.stop.isEnabled()
        assert (
            user.reading("Phase") == ("not started", "") and user.reading("Battery")[1] == "stale"
        )


def test_a_drone_that_does_not_answer_is_explained_and_cannot_be_armed(user):
    user.start().open(write_mission("lab.yaml"))
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.connect(ours.getsockname())  # it keeps the port, and refuses everybody else
        port = ours.getsockname()[1]
        user.launcher.panel.uri.setEditText(f"udp://127.0.0.1:{port}")
        user.check("crazyflie")
    assert str(port) in user.dashboard.checklist.verdict.text()
    assert not user.dashboard.checklist.go.isEnabled()
    user.click(user.dashboard.back)
    assert user.launcher.isVisible()


def test_leaving_the_checklist_starts_nothing(user):
    user.start().open(write_mission("lab.yaml"))
    user.click(user.launcher.panel.launch)
    user.click(user.dashboard.back)
    user.wait_for(user.launcher.isVisible)
    assert not list(Path("logs").iterdir()) and not user.window.banner.isVisible()


def test_closing_the_window_lands_the_virtual_drone_first(user):
    user.start().open(write_mission("lab.yaml", waypoints="[[0.6, 3, 0.25]]"))
    user.launch("virtual")
    user.wait_for_row(lambda track: track.last("z") > 0.1)
    assert not user.dashboard.back.isEnabled()
    assert not user.window.close() and user.dashboard.stop.isVisible()
    user.wait_for(lambda: not user.window.isVisible())
    replay = user.wait_for_replay()
    assert replay.log.about["uri"].startswith("udp://127.0.0.1:")
    assert "landing: asked from the window" in replay.summary["events"]
    assert replay.track.words("phase")[-2] == "landing" and replay.track.last("z") < 0.1


@pytest.mark.parametrize("filtered", [True, False])
def test_the_user_steers_into_the_chair_and_only_the_filter_prevents_it(user, chair_mesh, filtered):
    # Straight ahead in the view from above is +y, where the seat's edge is.
    user.start().open(
        write_mission("lab.yaml", start="[0, -0.55, 0.44]", waypoints="[[0, -0.6, 0.44]]")
    )
    panel, window = user.launcher.panel, user.window
    user.click(panel.keyboard)
    if not filtered:
        user.click(panel.filter)
    user.launch()
    began = user.wait_for_row(in_mission).last("t")
    user.bot.keyPress(window, Qt.Key_W)
    user.wait_for_row(lambda track: track.last("true_y") > -0.42 and track.last("t") > began + 2)
    user.click(user.dashboard.land if filtered else user.dashboard.stop)
    replay = user.wait_for_replay()
    assert (replay.track.last("true_z") < 0.03) == filtered
    assert ("path acting" in user.dashboard.view.drawn) == filtered
    assert (chair_mesh.distance(replay.track.positions).min() > 0.07) == filtered
    assert ("CONTACT" in user.texts()) != filtered
    assert ("contacts" in user.dashboard.view.drawn) != filtered


def test_letting_go_or_losing_focus_means_hover_and_space_lands(user):
    user.start().open(write_mission("lab.yaml", obstacles="[]", waypoints="[[0.6, 3, 0.25]]"))
    user.click(user.launcher.panel.keyboard)
    user.launch()
    user.wait_for_row(in_mission)
    window, deactivate = user.window, QEvent(QEvent.WindowDeactivate)
    for let_go in (
        lambda: user.bot.keyRelease(window, Qt.Key_Up),
        lambda: QApplication.sendEvent(window, deactivate),
    ):
        user.bot.keyPress(window, Qt.Key_Up)
        user.wait_for_row(lambda track: np.ptp(track[-10:].numbers("ref_y")) > 0.06)
        let_go()
        track = user.wait_for_row(lambda track: np.ptp(track[-25:].numbers("ref_y")) == 0)
        assert track.last("true_y") < 2.5  # the fence is at 3.75
    user.bot.keyClick(user.dashboard.events, Qt.Key_Space)
    assert user.wait_for_replay().track.last("true_z") < 0.03
    assert "Ended on request, without contact" in user.texts()


def test_the_death_of_the_flight_process_is_reported_and_its_log_replayed(user):
    user.start().open(write_mission("lab.yaml", obstacles="[]"))
    user.launch()
    user.wait_for_row(lambda track: len(track) > 5)
    pid = user.dashboard.live.process.pid
    if (maps := Path(f"/proc/{pid}/maps")).exists():
        assert "Qt" not in maps.read_text()
    os.kill(pid, signal.SIGSTOP)
    user.wait_for(lambda: "NO DATA" in user.texts())
    assert {user.reading(kind)[1] for kind in ("Phase", "Filter", "Position")} == {"stale"}
    assert "drone" not in user.dashboard.view.drawn
    os.kill(pid, signal.SIGKILL)
    assert len(user.wait_for_replay().track) > 5
    assert "THE LOG ENDS" in user.texts()
    assert "ended unexpectedly" in user.window.banner.message.text()


def test_an_arm_shows_what_it_senses_and_learns_live_and_in_replay(user):
    learned = {"link 0", "cone", "sensed", "pseudo-inputs", "local surface", "unseen", "seen"}
    user.start().open("arm-bunny-online")
    dashboard = user.dashboard
    assert not user.launcher.panel.choices["crazyflie"].isEnabled()
    user.launch()
    user.wait_for(lambda: learned <= set(dashboard.view.drawn))
    assert dashboard.status.values["Training"].text().endswith(" ms")
    user.assert_nothing_is_clipped()
    at_first = len(user.launcher.view.drawn["unseen"].points)
    user.wait_for(lambda: len(dashboard.view.drawn["unseen"].points) < at_first)
    user.click(dashboard.land)
    log = user.wait_for_replay().path
    live, fog = (dashboard.view.drawn[key].points for key in ("sensed", "unseen"))

    user.click(dashboard.back)
    user.open(log)
    assert learned <= set(dashboard.view.drawn)
    assert len(dashboard.view.drawn["sensed"].points) == pytest.approx(len(live), rel=0.02)
    assert at_first > len(dashboard.view.drawn["unseen"].points) == pytest.approx(len(fog), rel=0.1)
    assert "unseen" in user.texts()
    for option in ("Spheres", "Unseen"):
        user.click(dashboard.view.options[option])
    assert "spheres 0" in dashboard.view.drawn and "unseen" not in dashboard.view.drawn
    user.assert_nothing_is_clipped()
