"""Several drones in real time, through real cflib."""

import json
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from crazysafe.drone.link.connection import Connection
from crazysafe.drone.link.crazyflie import CrazyflieLink
from crazysafe.drone.metronome import Metronome
from crazysafe.drone.vehicle import MOTORS_OFF
from crazysafe.mission.files import load_mission
from crazysafe.runs.drone.world import World
from tests.rigs.fleet import least_ratio, swap, true_paths, write_mission
from tests.rigs.flying import read_csv
from tests.rigs.link import again_if_stalled, standing

pytestmark = pytest.mark.real_time

EXAMPLES = Path(__file__).parents[3] / "examples"


class Hangar:
    """What `again_if_stalled` needs of an airfield."""

    def __init__(self, start_drone):
        self._start_drone, self.drones = start_drone, []

    def set_up(self, routes, radio=False, order=1, **keys):
        members = World.load(load_mission(write_mission(routes, **keys))).members
        self.drones = [self._start_drone(radio=radio, **standing(each)) for each in members]
        return write_mission(routes, each=[{"uri": e.uri} for e in self.drones[::order]], **keys)

    def least_ratio(self):
        """They were started one after another, and go on until now."""
        paths = [each.track.positions for each in self.drones]
        return least_ratio([each[::-1] for each in paths])

    def clear_stalls(self):
        return any(each.longest_stall > 0.1 for each in self.drones) or loop_stalled()


def loop_stalled():
    logged = Path("f.csv").exists() and Path("f.csv").stat().st_size
    return bool(logged) and np.diff(read_csv("f.csv")["t"]).max() > 0.1


@pytest.fixture
def airfield(cli, start_drone):
    return Hangar(start_drone)


@again_if_stalled
def test_two_drones_on_one_dongle_change_places(airfield, cli):
    outcome = cli("fly", airfield.set_up(swap(), radio=True), "--yes", "--json", "--log", "f.csv")
    assert outcome.status == 0 and "radio 0 has 2 drones" in outcome.err
    assert airfield.least_ratio() > 1
    for drone, (_, goal) in zip(airfield.drones, swap(), strict=True):
        assert drone.track.positions[-1] == pytest.approx((*goal[:2], 0), abs=0.1)
        assert drone.firmware.supervisor.can_be_armed
    assert set(read_csv("f.csv")["drone"]) == {"a", "b"}


def test_drones_in_each_other_s_places_are_not_armed(airfield, cli):
    outcome = cli("fly", airfield.set_up(swap(), order=-1), "--yes")
    assert (
        outcome.status == 1 and "a stands at (-0.60, 0.00, 0.00), in the place of b" in outcome.err
    )
    assert not any(row.thrust for each in airfield.drones for row in each.track)


@again_if_stalled
def test_a_blocked_radio_holds_up_no_other_drone(airfield, cli, monkeypatch):
    mission, over = (
        airfield.set_up([((x, 0, 0.5), (x, 3, 0.5)) for x in (0, 2.5)]),
        threading.Event(),
    )
    opened, open_link = {}, Connection.open
    monkeypatch.setattr(Connection, "open", lambda s: open_link(opened.setdefault(s.uri, s)))
    free, blocked = airfield.drones
    blocked.when(lambda truth: truth.true_y > 0.1, lambda: opened[blocked.uri].post(over.wait))
    free.when(lambda truth: truth.true_z > 0.3, lambda: None)
    free.when(lambda truth: truth.true_z == 0 and not truth.thrust, over.set)
    try:
        outcome = cli("fly", mission, "--yes", "--json", "--log", "f.csv")
    finally:
        over.set()
    assert outcome.json["aborted"].startswith("b: ")
    assert free.track.landed and free.track.impact < 0.7 and free.firmware.supervisor.can_be_armed


def test_links_with_one_metronome_tick_together(start_drone):
    metronome = Metronome()
    first, second = (CrazyflieLink(start_drone().uri, metronome=metronome) for _ in range(2))
    waits = []
    with first, second, pytest.MonkeyPatch.context() as patch:
        for _ in range(3):
            second.next_tick()
        metronome.gather()
        patch.setattr("crazysafe.drone.metronome.time", Clock(waits))
        for _ in range(4):
            for link in (first, second):
                waits.append(link)
                link.next_tick()
                link.send(MOTORS_OFF)
    assert waits == [first, second] + [first, "sleep", second] * 3


class Clock:
    def __init__(self, notes):
        self.sleep, self.perf_counter = lambda _: notes.append("sleep"), time.perf_counter


def crazysafe(*arguments):
    command = [sys.executable, "-m", "crazysafe", *map(str, arguments)]
    return subprocess.Popen(command, stdout=-1, stderr=-1, text=True)


@again_if_stalled
def test_ctrl_c_lands_all_of_a_served_mission_under_motion_capture(airfield):
    routes = [((x, 0.5, 0.5), (x, 6, 0.5)) for x in (0, 1)]
    mocap = {"system": "optitrack", "host": "127.0.0.1"}
    served = "--mission", write_mission(routes, positioning=mocap), "--port", 0, "--natnet", 0
    with crazysafe("virtual-drone", *served, "--log", "truth.csv") as server:
        try:
            *uris, host = (server.stdout.readline().split()[-1] for _ in range(3))
            each = [{"uri": uri} for uri in uris]
            mission = write_mission(routes, each=each, positioning=mocap | {"host": host})
            with crazysafe("fly", mission, "--yes", "--json", "--log", "f.csv") as flight:
                log = Path("f.csv")
                while flight.poll() is None and not (log.exists() and "mission" in log.read_text()):
                    time.sleep(0.1)
                flight.send_signal(signal.SIGINT)
                out, err = flight.communicate(timeout=60)
        finally:
            server.terminate()
    assert out and json.loads(out)["aborted"].startswith("asked by Ctrl-C"), err
    for path in true_paths("truth.csv"):
        assert path[:, 2].max() > 0.4 and path[-1, 2] == 0 and np.diff(path[:, 2]).min() > -0.008


@pytest.mark.parametrize("filtered", [True, False])
def test_a_swarm_script_collides_only_without_the_filter(cli, filtered):
    flags = "--sim", "--json", "--log", "f.csv", *["--no-filter"] * (not filtered)
    outcome = cli("guard", write_mission(swap(1.0)), EXAMPLES / "swarm.py", *flags)
    paths = true_paths("f.csv")
    assert (least_ratio(paths) > 1) == filtered == (outcome.status == 0)
    assert outcome.json["aborted"] is None and paths[0][-1, 0] < -0.5 < 0.5 < paths[1][-1, 0]


def test_a_script_has_hung_only_once_it_moves_none_of_its_drones(cli):
    Path("one.py").write_text(
        "import time\n"
        "from cflib.crazyflie.syncCrazyflie import SyncCrazyflie as Link\n"
        "import cflib.crtp; cflib.crtp.init_drivers()\n"
        "with Link('radio://0/80/2M/01') as a, Link('radio://0/80/2M/02') as b:\n"
        "    for each in a, b: each.cf.high_level_commander.takeoff(0.3, 1)\n"
        "    time.sleep(1)\n"
        "    b.cf.high_level_commander.go_to(-0.6, 1, 0.3, 0, 5)\n"
        "    time.sleep(600)\n"
    )
    flags = "--sim", "--json", "--log", "f.csv", "--patience", 2
    outcome = cli("guard", write_mission(swap()), "one.py", *flags)
    assert outcome.status == 1 and "nothing new in 2 s" in outcome.json["aborted"]
    idle, moved = true_paths("f.csv")
    arrival = np.argmax(moved[:, 1] > 0.95)
    assert arrival and idle[arrival, 2] > 0.25
    assert max(idle[-1, 2], moved[-1, 2]) < 0.02


def test_a_script_s_uris_are_matched_with_the_mission_s(cli):
    Path("who.py").write_text(
        "from cflib.crazyflie.swarm import Swarm\n"
        "with Swarm(['radio://0/80/2M/77', 'radio://1/80/2M/0000000001']) as swarm:\n"
        "    places = swarm.get_estimated_positions()\n"
        "print({uri[-2:]: round(at.x, 1) for uri, at in places.items()})\n"
        "import subprocess, sys\n"
        "opening = 'from cflib.crazyflie.swarm import Swarm; Swarm([\"radio://0/8\"]).open_links()'\n"
        "subprocess.run([sys.executable, '-c', opening])\n"
        "Swarm(['radio://0/80/2M/03']).open_links()\n"
    )
    each = [{"uri": "radio://0/80/2M/01"}]
    outcome = cli("guard", write_mission(swap(), each=each), "who.py", "--sim")
    assert "'01': 0.6" in outcome.out and "'77': -0.6" in outcome.out
    assert outcome.status == 1 and "guards 2 drones" in outcome.err
    assert "cannot tell which drone radio://0/8 is" in outcome.err


@again_if_stalled
def test_a_script_knows_the_drones_by_the_uris_on_the_command_line(airfield, cli):
    airfield.set_up(swap())
    first, second = (each.uri for each in airfield.drones)
    Path("who.py").write_text(
        "from cflib.crazyflie.swarm import Swarm\n"
        f"with Swarm([{second!r}]) as swarm:\n"
        "    print([round(at.x, 1) for at in swarm.get_estimated_positions().values()])\n"
    )
    uris = "--uri", first, "--uri", second
    assert "[-0.6]" in cli("guard", write_mission(swap()), "who.py", *uris, "--yes").out


def test_a_fault_can_name_its_drone(cli):
    outcome = cli("virtual-drone", "--mission", "chair-swap", "--port", 0, "--fault", "e:silence")
    assert outcome.status == 2 and "the mission's are: a, b, c, d" in outcome.err
