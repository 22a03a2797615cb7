"""Flights in real time: the command line, real cflib, and a virtual drone that tells the truth."""

import json
import subprocess
import sys
import time

import numpy as np

from crazysafe.logs.reader import read_log
from crazysafe.mission.files import save_mission
from crazysafe.runs.drone.summary import Summary
from tests.rigs.link import Outcome, standing

_STALL = 0.1  # s


class Airfield:
    def __init__(self, folder, cli, start_drone):
        self._cli, self._start_drone = cli, start_drone
        self.mission, self.log = folder / "mission.yaml", folder / "flight.csv"
        self._stalls, self._frame_times = [], []

    def set_up(self, world, *faults, radio=False):
        """With `radio`, the link is cflib's RadioDriver on a simulated dongle in this process."""
        mission, positioning = world.mission, world.mission.positioning
        placement = standing(world) | {"tracked": world if positioning.host else None}
        self.world, self.drone = world, self._start_drone(*faults, radio=radio, **placement)
        self._frame_times = []
        if self.drone.natnet:
            served = positioning.model_copy(update={"host": f"127.0.0.1:{self.drone.natnet.port}"})
            mission = mission.model_copy(update={"positioning": served})
        save_mission(mission, self.mission)
        return self.drone

    def command(self, *flags):
        return ["fly", self.mission, "--uri", self.drone.uri, "--log", self.log, "--json", *flags]

    def fly(self, *flags):
        status, out, self.err = self._cli(*self.command("--yes", *flags))
        return self._outcome(status, out)

    def fly_in_child(self, *flags):
        """`self.child` is the process, for what the drone's script has to do to it."""
        command = [sys.executable, "-m", "crazysafe", *self.command("--yes", *flags)]
        with subprocess.Popen(command, stdout=-1, stderr=-1, text=True) as self.child:
            try:
                out, self.err = self.child.communicate(timeout=120)
            finally:
                self.child.kill()
        return self._outcome(self.child.returncode, out)

    def outcome(self, summary):
        columns = read_log(self.log).columns
        self._stalls.append(np.diff(columns["t"]).max(initial=0.0))
        return Outcome(self.world, self.drone.firmware, self.drone.track, summary, columns)

    def note_frame(self):
        self._frame_times.append(time.monotonic())

    def clear_stalls(self):
        """Return whether the loop, the drone or its stream was held up since the last call."""
        stalls, self._stalls = [*self._stalls, *np.diff(self._frame_times)], []
        return max([self.drone.longest_stall, *stalls]) > _STALL

    def _outcome(self, status, out):
        assert out, self.err
        summary = Summary(**json.loads(out))
        assert status == (0 if summary.succeeded else 1)
        assert "Traceback" not in self.err
        return self.outcome(summary)
