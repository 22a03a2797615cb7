"""A virtual drone that remembers its true flight."""

import math
from typing import NamedTuple

import numpy as np

from crazysafe.drone.airframe import AIRFRAMES, DEFAULT_AIRFRAME
from crazysafe.drone.virtual.faults import parse_fault
from crazysafe.drone.virtual.firmware import Firmware
from crazysafe.drone.virtual.server import VirtualDrone
from crazysafe.mission.files import load_mission
from crazysafe.mission.flight import Summary
from crazysafe.mission.world import World


def firmware_with(*faults, position=(0, 0, 0), yaw=0.0, airframe=DEFAULT_AIRFRAME, seed=0):
    return Firmware(position, yaw, AIRFRAMES[airframe], map(parse_fault, faults), seed)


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
        height = self.positions[:, 2] - self[0].true_z
        touchdowns = (height[:-1] > 0) & (height[1:] <= 0)
        return float(np.linalg.norm(self.velocities[:-1][touchdowns], axis=1).max(initial=0.0))

    @property
    def landed(self):
        return self[-1].true_z == self[0].true_z < self.positions[:, 2].max()


class Rig(VirtualDrone):
    def __init__(self, *faults, **placement):
        super().__init__(firmware_with(*faults, **placement))
        self.track = Track()
        self.record = self.track.append

    def inject(self, *faults):
        """Replace the faults that can come and go."""
        self.firmware.faults.schedule = [parse_fault(fault) for fault in faults]


def chair_world(name="chair-headrest", **changes):
    return World.load(load_mission(name).model_copy(update=changes))


def standing(world):
    """How a virtual drone stands for a mission."""
    yaw = math.radians(world.mission.yaw_deg)
    return {"position": world.pad, "yaw": yaw, "airframe": world.mission.airframe}


class Outcome(NamedTuple):
    world: World
    firmware: Firmware
    track: Track
    summary: Summary
    rows: list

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
