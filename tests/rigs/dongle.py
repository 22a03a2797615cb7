"""A Crazyradio in software, under cflib's real `RadioDriver`, in range of virtual drones.

It follows the dongle's USB protocol, and the drone's end of the radio link, as cflib's
`crazyradio.py` and `radiodriver.py` speak them.
"""

import array
import errno
import socket
import time
from collections import deque
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import usb.core

PRODUCT = 0x7777
_SET_CHANNEL, _SET_ADDRESS, _SET_RATE = 1, 2, 3
_SAFELINK, _NULL, _RSSI = b"\xff\x05\x01", 0xF3, b"\xf3\x01\x28"
_UP, _DOWN = 0x08, 0x04  # the sequence bits of a header


class Dongle:
    """Each exchange carries one packet each way, at the 350 a second that Bitcraze guarantees,
    or the 300 that it measured for several drones.

    A drone's `silence` and `loss` become missing acknowledgements, which cflib answers by
    resending. Its `unplug` pulls the dongle out.
    """

    bcdDevice, serial_number = 0x0500, "0123456789"
    exchange_time, failure_time = 1 / 350, 0.003

    def __init__(self, devices):
        self._devices, self._ends = devices, {}
        self._ctx = SimpleNamespace(dispose=lambda device: None)
        self._settings, self._rng = {}, np.random.default_rng(0)
        self._answer, self._free_at = b"\0", 0.0

    def reach(self, drone):
        """Plug in, and return the drone's URI. The first has cflib's default address."""
        last = 0xE7 + len(self._ends)
        self._ends[80, 2, (0xE7,) * 4 + (last,)] = _DronesEnd(drone)
        self._devices[PRODUCT] = [self]
        if len(self._ends) > 1:
            self.exchange_time = 1 / 300
        return f"radio://0/80/2M/E7E7E7E7{last:02X}"

    def close(self):
        for each in self._ends.values():
            each.socket.close()

    def set_configuration(self, number):
        self._check_plug()

    def reset(self):
        self._check_plug()

    def ctrl_transfer(self, kind, request, wValue, wIndex, timeout, data_or_wLength):
        self._check_plug()
        self._settings[request] = tuple(data_or_wLength) or wValue

    def write(self, endpoint, data, timeout):
        self._check_plug()
        end = self._ends.get(
            tuple(map(self._settings.get, (_SET_CHANNEL, _SET_RATE, _SET_ADDRESS)))
        )
        loss = end.drone.firmware.faults.active.get("loss", 0.0) if end else 0.0
        heard = end is not None and not end.drone.radio.is_down
        heard = heard and self._rng.random() >= loss / 2
        if heard:
            end.note_delay(time.monotonic() - self.exchange_time - self._free_at)
        payload = end.exchange(bytes(data)) if heard else b""
        acknowledged = heard and self._rng.random() >= loss / 2
        self._answer = b"\1" + payload if acknowledged else b"\0"
        took = self.exchange_time if acknowledged else self.failure_time
        self._free_at = max(self._free_at, time.monotonic() - took) + took

    def read(self, endpoint, size, timeout):
        time.sleep(max(self._free_at - time.monotonic(), 0.0))
        return array.array("B", self._answer)

    def _check_plug(self):
        if any("unplug" in each.drone.firmware.faults.active for each in self._ends.values()):
            self._devices[PRODUCT] = []
            raise usb.core.USBError("No such device", errno=errno.ENODEV)


class _DronesEnd:
    def __init__(self, drone):
        self.drone, self._downlink = drone, deque()
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.connect(("127.0.0.1", drone.port))
        self.socket.setblocking(False)
        self._safelink, self._up, self._down, self._payload = False, _UP, _DOWN, _RSSI
        self._behind = 0.0
        drone.radio.resends = True

    def note_delay(self, late):
        """Exchanges that this machine makes late while packets wait add up to a stall."""
        drone = self.drone
        waiting = self._downlink and drone.firmware.supervisor.flying
        self._behind = self._behind + max(late, 0.0) if waiting else 0.0
        drone.longest_stall = max(drone.longest_stall, self._behind)

    def exchange(self, packet):
        """A sequence bit that has not flipped marks a repeat."""
        if packet == _SAFELINK:
            self._safelink, self._up, self._down = True, _UP, _DOWN
            return packet
        up, down = packet[0] & _UP, packet[0] & _DOWN
        with suppress(OSError):
            if (up != self._up or not self._safelink) and packet[0] & _NULL != _NULL:
                self.socket.send(packet)
        with suppress(OSError):
            while True:
                self._downlink.append(self.socket.recv(64))
        if down != self._down or not self._safelink:
            self._payload = self._downlink.popleft() if self._downlink else _RSSI
        self._up, self._down = up, down
        return bytes([self._payload[0] & ~_DOWN | down]) + self._payload[1:]
