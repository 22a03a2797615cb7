import csv
import subprocess
import sys

import pytest

from crazysafe.drone.link.crazyflie import CrazyflieLink


@pytest.mark.real_time
def test_the_command_serves_a_drone_below_the_start_and_logs_the_truth(tmp_path):
    mission, log = tmp_path / "mission.yaml", tmp_path / "truth.csv"
    mission.write_text("start: [1, 2, 1]\nwaypoints: [[0, 0, 1]]\nfloor: 0.1\nairframe: brushless")
    flags = ["--port=0", "--mission", mission, "--log", log, "--fault=battery=3.9"]
    command = [sys.executable, "-m", "crazysafe", "virtual-drone", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            with CrazyflieLink(process.stdout.readline().split()[-1]) as link:
                health = link.health()
        finally:
            process.terminate()
    assert process.returncode == 0
    assert (health.battery, health.arms_itself) == (pytest.approx(3.9), False)
    last = list(csv.DictReader(log.read_text().splitlines()))[-1]
    assert [float(last[f"true_{axis}"]) for axis in "xyz"] == [1, 2, 0.1]
    assert float(last["t"]) > 0


def test_a_port_in_use_is_bad_input_and_spares_the_log(cli, start_drone, tmp_path):
    (tmp_path / "truth.csv").write_text("of the drone that is running")
    outcome = cli("virtual-drone", "--port", start_drone().port, "--log", "truth.csv")
    assert outcome.status == 2
    assert "--port" in outcome.err
    assert (tmp_path / "truth.csv").read_text() == "of the drone that is running"
