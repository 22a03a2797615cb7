"""A virtual drone that remembers its true flight."""

import functools
import math
import time
from typing import NamedTuple

import numpy as np

from crazysafe.drone.airframe import AIRFRAMES, DEFAULT_AIRFRAME
from crazysafe.drone.sim.virtual.faults import parse_fault
from crazysafe.drone.sim.virtual.firmware import Firmware
from crazysafe.drone.sim.virtual.server import VirtualDrone
from crazysafe.mission.files import load_mission
from crazysafe.mission.schema import Positioning
from crazysafe.mission.stations import load_stations
from crazysafe.runs.drone.summary import Summary
from crazysafe.runs.drone.virtual import natnet_for, system_of
from crazysafe.runs.drone.world import World


def firmware_with(*faults, airframe=DEFAULT_AIRFRAME, **others):
    return Firmware(airframe=AIRFRAMES[airframe], faults=map(parse_fault, faults), **others)


class Track(list):
    """Rows of `Truth`."""

    @property
    def positions(self):
        return np.array([row[1:4] for row in self])

    @property
    def velocities(self):
        return np.array([row[4:7] for row in self])

    @property
    def impact(self):
        """The fastest that it ever met the floor, m/s."""
        rows = Track(self)  # the drone may still be adding to it
        height = rows.positions[:, 2] - self[0].true_z
        touchdowns = (height[:-1] > 0) & (height[1:] <= 0)
        return float(np.linalg.norm(rows.velocities[:-1][touchdowns], axis=1).max(initial=0.0))

    @property
    def landed(self):
        return self[-1].true_z == self[0].true_z < self.positions[:, 2].max()


class Rig(VirtualDrone):
    def __init__(self, *faults, tracked=None, **placement):
        """`tracked` is a world whose bodies it serves by NatNet, on a free port."""
        firmware = firmware_with(*faults, **placement)
        super().__init__(firmware, natnet=tracked and natnet_for(tracked, firmware, 0))
        self.track = Track()
        self.record = self._record
        self.longest_stall = 0.0
        """The most that this machine held the drone up while its motors ran, s."""
        self._script = []
        self._stepped_at = time.monotonic()

    def when(self, condition, action):
        """Once `condition(truth)` holds, call `action`. Each waits for the one before it."""
        self._script.append((condition, action))

    def _record(self, truth):
        self.track.append(truth)
        before, self._stepped_at = self._stepped_at, time.monotonic()
        if truth.thrust > 0:
            self.longest_stall = max(self.longest_stall, self._stepped_at - before)
        if self._script and self._script[0][0](truth):
            self._script.pop(0)[1]()

    def inject(self, *faults):
        """Replace the faults that can come and go."""
        self.firmware.faults.schedule = [parse_fault(fault) for fault in faults]


def again_if_stalled(test):
    """Repeat a real-time test that failed while the machine stalled it, which no drone survives."""

    @functools.wraps(test)
    def run(*, airfield, **others):
        for _ in range(3):
            try:
                return test(airfield=airfield, **others)
            except AssertionError:
                if not airfield.clear_stalls():
                    raise
        return test(airfield=airfield, **others)

    return run


def chair_world(name="chair-headrest", **changes):
    return World.load(load_mission(name).model_copy(update=changes))


def with_stations(world, stations=((2, 2, 2.3), (-2, -2, 2.3)), shadows="avoid"):
    positioning = Positioning(stations=stations, shadows=shadows)
    mission = world.mission.model_copy(update={"positioning": positioning})
    return World(mission, world.obstacles, load_stations(mission))


def standing(world):
    """How a virtual drone stands for a mission."""
    yaw = math.radians(world.mission.yaw_deg)
    airframe, sight = world.mission.airframe, world.sight
    placed = {"position": world.pad, "yaw": yaw, "airframe": airframe, "sight": sight}
    return placed | {"system": system_of(world)}


class Outcome(NamedTuple):
    world: World
    firmware: Firmware
    track: Track
    summary: Summary
    columns: dict

    @property
    def clearance(self):
        """From the propeller tips to the mesh, by where the drone really was."""
        return self.world.clearance(self.track.positions).min()

    def assert_landed_safely(self, impact=0.7):
        assert self.clearance > 0
        assert self.track.landed
        assert self.track.impact < impact
        assert self.track[-1].thrust < 0.11
        assert self.firmware.supervisor.can_be_armed
        assert self.firmware.commander.bad_setpoints == 0
