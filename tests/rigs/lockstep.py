"""The failsafes against the virtual firmware with no socket, faster than real time."""

import math
import struct

import numpy as np

from crazysafe.drone.link import lockstep
from crazysafe.drone.link.onboard import takeover_settings
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.flight import Flight
from tests.rigs.link import Outcome, Track, firmware_with, standing


class LockstepLink(lockstep.LockstepLink):
    """As a real link: it can hand the drone over, and does not know the truth."""

    can_steer, _steering = True, False
    takeover_settings = staticmethod(takeover_settings)

    def __init__(self, firmware):
        self.track = Track()
        super().__init__(firmware, record=self.track.append)

    def true_position(self):
        return None

    def tell_hover_thrust(self, thrust):
        self._hover_thrust = thrust

    def emergency_stop(self):
        self._send((9, 1), b"\3")

    def send_position(self, position, yaw):
        if not self._steering:
            self._steering = True
            self.firmware.parameters.values |= self.takeover_settings(self._hover_thrust)
        self._send((7, 0), struct.pack("<Bffff", 7, *position, math.degrees(yaw)))


def fly_lockstep(world, *faults, filtered=True, seed=0, plant=None, on_row=None):
    """`on_row` is called with each log row, the link and the pilot."""
    link = LockstepLink(firmware_with(*faults, seed=seed, plant=plant, **standing(world)))
    pilot, rows = world.pilot(filtered, link.latency), []
    sinks = [rows.append] + ([lambda row: on_row(row, link, pilot)] if on_row else [])
    flight = Flight(world, [pilot], sinks)
    flight.run([link], Controls())
    link.idle(2.5)
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Outcome(world, link.firmware, link.track, flight.summarise(), columns)
