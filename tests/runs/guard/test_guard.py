"""`crazysafe guard` with real scripts, in their own processes and through real cflib."""

import json
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

from crazysafe.logs.reader import read_log
from crazysafe.logs.replay import load_replay
from tests.rigs.link import again_if_stalled, chair_world

pytestmark = pytest.mark.real_time

EXAMPLES = Path(__file__).parents[3] / "examples"
LAB = "obstacles: [{model: 'shipped:chair'}]\nstart: [0.6, 0, 0.68]\n"
OPENING = """\
import sys, time
import cflib.crtp
from cflib.crazyflie.log import LogConfig
from cflib.crazyflie.mem import *
from cflib.crazyflie.syncCrazyflie import SyncCrazyflie
from cflib.crazyflie.syncLogger import SyncLogger
from cflib.positioning.motion_commander import MotionCommander
from cflib.positioning.position_hl_commander import PositionHlCommander
cflib.crtp.init_drivers()
with SyncCrazyflie({uri}) as scf:
    cf, commander, planner = scf.cf, scf.cf.commander, scf.cf.high_level_commander
"""
UP, DOWN = "planner.takeoff(0.68, 1.2); time.sleep(1.6)\n", "planner.land(0, 1); time.sleep(1)\n"
STREAM = UP + "for _ in range(25): {}; time.sleep(0.1)\ncommander.send_notify_setpoint_stop()\n"
UPLOAD = (
    UP
    + """\
memory = cf.mem.get_mems(MemoryElement.TYPE_TRAJ)[0]
memory.trajectory = {}
assert memory.write_data_sync()
planner.define_trajectory(1, 0, 1, type={})
planner.start_trajectory(1, relative_position=True); time.sleep(2.5)
"""
)
RAMS = {
    "PositionHlCommander": "with PositionHlCommander(scf, 0.6, 0, 0, 0.6, 0.68) as p: p.back(1.2)",
    "setpoints": STREAM.format("commander.send_position_setpoint(-0.6, 0, 0.68, 0)") + DOWN,
    "plain": UPLOAD.format("[Poly4D(2.0, x=Poly4D.Poly([0, -0.6] + [0] * 6))]", 0) + DOWN,
    "compressed": UPLOAD.format(
        "[CompressedStart(0, 0, 0, 0), CompressedSegment(2.0, [-1.2], [], [], [])]", 1
    )
    + DOWN,
}


def write(body, uri="'radio://0/80/2M/E7E7E7E701'"):
    Path("lab.yaml").write_text(LAB)
    Path("flight.py").write_text(OPENING.format(uri=uri) + textwrap.indent(body, "    "))
    return "lab.yaml", "flight.py"


def least_clearance(log="flight.csv"):
    columns = read_log(Path(log)).columns
    return chair_world().clearance(np.column_stack([columns[f"true_{a}"] for a in "xyz"])).min()


@pytest.mark.parametrize("filtered", [True, False])
@pytest.mark.parametrize("kind", [*RAMS, "go_to.py", "motion_commander.py"])
def test_a_script_hits_the_chair_only_without_the_filter(cli, kind, filtered):
    files = write(RAMS[kind]) if kind in RAMS else ("chair-headrest", EXAMPLES / kind)
    flags = ["--no-filter"] * (not filtered)
    outcome = cli("guard", *files, "--sim", "--json", "--log", "flight.csv", *flags)
    assert (least_clearance() > 0) == filtered == (outcome.json["contact"] is False)
    assert outcome.status == (not filtered) and outcome.json["aborted"] is None
    assert bool(outcome.json["interventions"]) == filtered
    assert load_replay("flight.csv").stage.props


def test_every_way_to_a_drone_leads_to_the_guard_and_none_to_usb(cli):
    body = """\
        import subprocess, usb.core
        from cflib.crtp.radiodriver import RadioDriver
        assert usb.core.find() is None and RadioDriver().get_name() == "udp"
        assert sys.modules["cflib2"] is None
        child = "import cflib.crtp as c; c.init_drivers(); print(c.scan_interfaces()[0][1])"
        subprocess.run([sys.executable, "-c", child], check=True)
        try:
            SyncCrazyflie("usb://0").open_link()
        except Exception as error:
            print(__name__, sys.argv, "guards one drone" in str(error))
        """
    files = write(textwrap.dedent(body), uri="cflib.crtp.scan_interfaces()[0][0]")
    outcome = cli("guard", *files, "--sim", "--json", "--", "--sim", "a b; $c")
    assert "guarded by crazysafe\n" in outcome.err
    assert "__main__ ['flight.py', '--sim', 'a b; $c'] True" in outcome.err
    assert outcome.status == 0 and outcome.json["events"] == ["the drone never took off"]


@pytest.mark.parametrize(
    ("body", "reason", "shown"),
    [
        ("MotionCommander(scf).take_off(0.5, 0.25); {}[1]", "crashed with KeyError", "KeyError: 1"),
        (UP + "time.sleep(600)", "nothing new in 2 s", "time.sleep(600)\nKeyboardInterrupt"),
        (
            "m = MotionCommander(scf, 0.5); m.take_off(); m.start_turn_left(); sys.exit()",
            "above",
            "",
        ),
        (UP + "import os; os.kill(os.getpid(), 9)", "ended by signal 9", ""),
    ],
)
def test_a_script_that_fails_is_landed_and_its_traceback_shown(cli, body, reason, shown):
    files = write(body)
    outcome = cli("guard", *files, "--sim", "--json", "--log", "flight.csv", "--patience", 2)
    height = read_log(Path("flight.csv")).columns["true_z"]
    assert outcome.status == 1 and reason in str(outcome.json["events"]) and shown in outcome.err
    assert height.max() > 0.2 and height[-1] < 0.02 and np.diff(height).min() > -0.8 * 0.02


@pytest.mark.parametrize(
    "body",
    [
        # MotionCommander climbs for as long as it sleeps, so a fast one overshoots in a stall.
        "MotionCommander(scf).take_off(0.14, 0.05); time.sleep(1); sys.exit('giving up')",
        UP + DOWN + "scf.close_link(); time.sleep(3); sys.exit('no plot')",
    ],
)
def test_a_script_that_fails_low_down_or_after_its_flight_has_failed(cli, body):
    outcome = cli("guard", *write(body), "--sim", "--json", "--log", "flight.csv")
    assert outcome.status == 1 and "ended with status 1" in outcome.json["aborted"]
    assert "ended with status 1" in Path("flight_files/about.json").read_text()
    assert read_log(Path("flight.csv")).columns["true_z"].max() > 0.08


@again_if_stalled
def test_over_a_radio_the_script_gets_real_values_and_cannot_defeat_the_guard(airfield, cli):
    drone = airfield.set_up(chair_world(start=(0.6, 0, 0.68)), "battery=3.91", radio=True)
    body = """\
        from threading import Event
        deck = Event()
        cf.param.add_update_callback("deck", "bcFlow2", lambda _, value: int(value) and deck.set())
        assert deck.wait(20)
        cf.param.set_value("stabilizer.controller", 2); cf.param.set_value("ring.effect", 7)
        greedy = [LogConfig("", 10) for _ in range(4)]
        for block in greedy:
            block.add_variable("gyro.x"); block.add_variable("pm.vbat"); cf.log.add_config(block)
            block.start()
        """
    reading = """\
        cf.param.set_value("kalman.resetEstimation", 1)
        block = LogConfig("", 100)
        block.add_variable("pm.vbat"); block.add_variable("kalman.stateZ")
        with SyncLogger(scf, block) as entries:
            volts, z = next(entries)[1].values()
        print(f"read {volts:.2f} V above {z > 0.3}")
        planner.go_to(-0.6, 0, 0.68, 0, 2); time.sleep(2)
        """
    files = write(textwrap.dedent(body) + UP + textwrap.dedent(reading) + DOWN)
    outcome = cli("guard", *files, "--uri", drone.uri, "--yes", "--json", "--log", airfield.log)
    flown = airfield.outcome(outcome.json)
    flown.assert_landed_safely()
    values = drone.firmware.parameters.values
    assert (values["stabilizer.controller"], values["ring.effect"]) == (1, 7)
    assert "read 3.91 V above True" in outcome.err and "stabilizer.controller is not" in outcome.err
    assert outcome.status == 0 and flown.columns["measured"].all()


@again_if_stalled
def test_a_full_set_of_log_blocks_does_not_turn_a_gap_into_a_dead_link(airfield, cli):
    drone = airfield.set_up(chair_world(start=(0.6, 0, 0.68)), "no-telemetry@1.5-2.8")
    blocks = "for _ in range(16): b = LogConfig('', 500); b.add_variable('pm.vbat'); "
    files = write(blocks + "cf.log.add_config(b); b.start()\n" + UP + "time.sleep(20)")
    outcome = cli("guard", *files, "--uri", drone.uri, "--yes", "--json", "--log", airfield.log)
    airfield.outcome(outcome.json).assert_landed_safely()
    assert "the link died" not in outcome.err


@again_if_stalled
def test_an_emergency_stop_reaches_the_drone(airfield, cli):
    drone = airfield.set_up(chair_world(start=(0.6, 0, 0.68)))
    files = write(UP + "cf.supervisor.send_emergency_stop(); time.sleep(1)")
    outcome = cli("guard", *files, "--uri", drone.uri, "--yes", "--json", "--log", airfield.log)
    airfield.outcome(outcome.json)
    assert drone.firmware.supervisor.locked and "emergency stop" in outcome.json["aborted"]


@pytest.mark.parametrize("flies", [True, False])
def test_a_program_started_by_hand_is_served_until_it_has_flown_or_ctrl_c(cli, flies):
    write(RAMS["setpoints"], uri="sys.argv[1]")
    command = [sys.executable, "-m", "crazysafe", "guard", "lab.yaml", "--serve", "0", "--sim"]
    command += ["--json", "--log", "flight.csv"]
    with subprocess.Popen(command, stdout=-1, stderr=-1, text=True) as guard:
        try:
            uri = next(line.split()[-1] for line in guard.stderr if "listening" in line)
            if flies:
                subprocess.run([sys.executable, "flight.py", uri], check=True, timeout=60)
            else:
                guard.send_signal(signal.SIGINT)
            summary = json.loads(guard.communicate(timeout=60)[0])
        finally:
            guard.kill()
    assert uri.startswith("udp://127.0.0.1:") and guard.returncode == 0
    assert bool(summary["interventions"]) == flies and least_clearance() > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sim", "either SCRIPT.py or --serve"),
        ("flight.py --serve 0 --sim", "either SCRIPT.py or --serve"),
        ("flight.py", "either --sim or --uri"),
        ("other.py --sim", "cannot read other.py"),
        ("flight.py --sim --log flight.py", "flight.py"),
        ("flight.py --uri radio://0/80/2M --no-filter", "--allow-unsafe"),
    ],
)
def test_bad_arguments(cli, arguments, message):
    write("pass")
    outcome = cli("guard", "lab.yaml", *arguments.split())
    assert outcome.status == 2 and message in outcome.err


def test_a_mission_without_a_route_can_be_checked_but_not_flown(cli):
    write("pass")
    assert cli("check", "lab.yaml").status == 0
    assert "waypoints is missing" in cli("fly", "lab.yaml", "--sim").err
