"""The window never shows what is not known."""

import json
import os
import re
import signal
from pathlib import Path

import pytest
from PyQt5.QtCore import Qt

from crazysafe.drone.checklist import WAIVER, Check
from crazysafe.drone.sim.virtual.faults import Fault
from crazysafe.drone.sim.virtual.server import VirtualDrone
from crazysafe.logs.incidents.stops import UNCONFIRMED
from crazysafe.mission.files import load_mission
from crazysafe.mission.loaded import LoadedMission
from crazysafe.runs.drone.virtual import firmware_for
from tests.gui.user import write_mission

HEADER = "t,x,y,z,vx,vy,vz,clearance,measured,blind,phase,status,battery,latency,lighthouse"


def test_a_drone_is_shown_where_it_stands_and_grey_once_it_falls_silent(user):
    stations = "{stations: [[2, 2, 2.3], [-2, -2, 2.3]]}"
    real = write_mission("real.yaml", start="[1.2, 0.3, 0.5]", positioning=stations)
    firmware = firmware_for(LoadedMission.load(load_mission(real)), "lighthouse")
    user.start().open(write_mission("lab.yaml", start="[1.2, 0, 0.9]", waypoints="[[1.2, 1, 0.9]]"))
    dashboard, panel, drawn = user.dashboard, user.launcher.panel, user.dashboard.view.drawn
    with VirtualDrone(firmware) as drone:
        panel.uri.setEditText(drone.uri)
        user.click(panel.choices["crazyflie"])
        user.click(panel.launch)
        assert not {"drone", "no light"} & set(drawn)
        user.wait_for(lambda: dashboard.checklist.go.isEnabled() and "drone" in drawn)
        assert drawn["drone"].matrix[:3, 3] == pytest.approx([1.2, 0.3, 0], abs=0.03)
        assert re.fullmatch(r"4\.\d\d V", user.reading("Battery")[0]) and "no light" in drawn

        user.click(dashboard.checklist.go)
        user.wait_for(lambda: firmware.body.position[2] > 0.8)
        firmware.faults.schedule.append(Fault("no-telemetry"))
        user.wait_for_row(lambda track: track.last("silence") > 0.5)
        user.bot.keyClick(user.window, Qt.Key_Escape)
        user.wait_for_replay()
    assert user.reading("Phase")[0] == "STOP SENT" and user.reading("Link")[0] == "silent"
    dashboard.timeline.slider.setValue(dashboard.timeline.slider.maximum() - 1)
    for kind in ("Battery", "Lighthouse", "Position", "Speed"):
        assert user.reading(kind)[1] == "stale"
        assert float(dashboard.status.owners[kind].text().removesuffix(" s ago")) >= 0.4
    assert dashboard.alerts.shown[0].title == "NO TELEMETRY"
    assert {"guess", "last seen"} <= set(drawn) and "drone" not in drawn
    user.assert_nothing_is_clipped()


def test_a_log_without_silence_does_not_vouch_for_a_blind_drone(user):
    Path("old.csv").write_text(
        f"{HEADER}\n"
        "0,1,2,0.5,0.3,0.4,0,0.2,1,0,mission,passed,4.0,0.01,2\n"
        "3,1,2,0.0,0,0,0,nan,0,1,done,passed,4.0,0.01,2\n"
    )
    user.start().open("old.csv")
    assert user.reading("Position") == ("1.00, 2.00, 0.50", "stale")
    assert user.reading("Phase") == ("done?", "stale") and user.reading("Link")[1] == "stale"
    assert "and so is its landing" in user.dashboard.alerts.shown[0].text
    user.dashboard.timeline.slider.setValue(0)
    assert user.reading("Speed") == ("0.50 m/s", "") and user.reading("Link") == ("10 ms", "ok")
    assert not user.dashboard.alerts.shown


def test_a_replay_doubts_the_moments_before_a_loss_of_lighthouse_was_told(user):
    rows = [f"{t},1,2,0.5,0,0,0,0.2,1,0,mission,passed,4.0,0.01,{2 * (t < 3)}" for t in range(4)]
    Path("run.csv").write_text("\n".join([HEADER, *rows, ""]))
    user.start().open("run.csv")
    for time, clearance in ((1, "20.0 cm"), (2, "unknown")):
        user.dashboard.timeline.seek(time)
        assert user.reading("Clearance")[0] == clearance
        assert ("drone" in user.dashboard.view.drawn) == (time == 1)


@pytest.mark.parametrize(
    ("events", "title", "words"),
    [
        (["landing: the battery is low"], "LANDING EARLY", "The battery is low."),
        (["stopped: emergency stop"], "MOTORS OFF", "switch it off and on"),
        (["stopped: emergency stop", UNCONFIRMED], "STOP SENT", "may have run on"),
        (["stopped: the loop keeps failing"], "ON ITS OWN", "No landing was seen"),
        (["stopped: the link died: <b>gone"], "LINK LOST", "restart it. <b>gone."),
    ],
)
def test_each_way_of_ending_has_its_banner(user, events, title, words):
    phases = "landing", "done" if title == "LANDING EARLY" else "landing"
    rows = [f"{t},1,2,0.5,0,0,0,0.2,1,0,{e},passed,4.0,0.01,2" for t, e in enumerate(phases)]
    Path("run.csv").write_text("\n".join([HEADER, *rows, ""]))
    Path("run_files").mkdir()
    time = int(title != "LANDING EARLY")
    told = [f"{time},{each}" for each in events]
    Path("run_files/events.csv").write_text("\n".join(["t,message", *told, ""]))
    user.start().open("run.csv")
    user.dashboard.timeline.seek(time)
    (alert,) = user.dashboard.alerts.shown
    assert alert.title == title and words in alert.text
    assert ("drone" in user.dashboard.view.drawn) == (title == "LANDING EARLY")
    user.assert_nothing_is_clipped()


def test_a_run_that_dies_and_leaves_no_log_does_not_stay_green(user):
    user.start().open(write_mission("lab.yaml", obstacles="[]", waypoints="[[0.6, 30, 0.25]]"))
    user.launch()
    user.wait_for(lambda: user.reading("Filter") == ("idle", "ok"))
    process = user.dashboard.live.process
    process.launch.log.unlink()
    os.kill(process.pid, signal.SIGKILL)
    user.wait_for(lambda: not user.dashboard.live.process)
    user.wait_for(lambda: user.reading("Filter")[1] == "stale")
    assert user.dashboard.alerts.shown[0].title == "NO DATA" and not user.dashboard.replay


def test_the_log_of_a_script_has_no_route_and_is_not_run_again(user, cli):
    cli("fly", write_mission("lab.yaml"), "--sim", "--log", "run.csv")
    about = Path("run_files/about.json")
    about.write_text(json.dumps(json.loads(about.read_text()) | {"script": "hop.py"}))
    user.start().open("run.csv")
    assert "reference" not in user.dashboard.view.drawn
    assert not user.dashboard.again.isEnabled() and "guard" in user.dashboard.again.toolTip()


def test_no_remedy_names_a_flag(user):
    user.start().open(write_mission("lab.yaml", airframe="brushless"))
    user.check()
    assert "Fit it again with a drone radius of 0.078 m" in " ".join(user.texts())
    checklist = user.dashboard.checklist
    remedy = f"Study it with `crazysafe fly --sim`. {WAIVER}"
    checklist.show_checks([*checklist.checks, Check("Dry run", "failed", "contact", remedy)])
    assert "--" not in " ".join(user.texts())
