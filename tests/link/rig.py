"""A virtual drone that remembers its true flight."""

import numpy as np

from crazysafe.drone.airframe import AIRFRAMES, DEFAULT_AIRFRAME
from crazysafe.drone.virtual.faults import parse_fault
from crazysafe.drone.virtual.firmware import Firmware
from crazysafe.drone.virtual.server import VirtualDrone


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
