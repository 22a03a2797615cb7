"""Finding drones: by radio, on USB, and virtual ones on this machine."""

import re
import socket
from collections.abc import Iterable
from typing import NamedTuple

from cflib.crtp.radiodriver import RadioDriver, RadioManager
from cflib.crtp.usbdriver import UsbDriver

from crazysafe.drone.link.diagnosis import explain
from crazysafe.errors import InputError

VIRTUAL_PORTS = range(19850, 19860)


class Scan(NamedTuple):
    uris: list[str]
    problems: list[str]
    """Why the radio or USB could not be searched, each with its fix."""


def scan(address: str = "E7E7E7E7E7", ports: Iterable[int] = VIRTUAL_PORTS) -> Scan:
    """Search every radio channel for `address`, the USB ports, and `ports` on 127.0.0.1."""
    if not re.fullmatch(r"(0x)?[0-9a-f]{1,10}", address, re.IGNORECASE):
        raise InputError(f"a radio address is up to ten hexadecimal digits, not {address!r}")
    found = Scan([], [])
    for search in (lambda: _by_radio(int(address, 16)), _on_usb):
        try:
            found.uris.extend(search())
        except Exception as error:  # cflib raises nothing more specific
            found.problems.append(explain(str(error)))
    found.uris.extend(f"udp://127.0.0.1:{port}" for port in ports if _answers(port))
    return found


def _by_radio(address: int) -> list[str]:
    radio = RadioManager.open(0)  # the scan itself would print this error, and find nothing
    try:
        return [uri for uri, _ in RadioDriver().scan_interface(address)]
    finally:
        radio.close()


def _on_usb() -> list[str]:
    return [uri for uri, _ in UsbDriver().scan_interface(None)]


def _answers(port: int) -> bool:
    """Whether a null packet gets a reply. It does not disturb a drone in flight."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.settimeout(1.0)  # a closed port refuses at once
        try:
            probe.connect(("127.0.0.1", port))
            probe.send(b"\xff")
            return bool(probe.recv(64))
        except OSError:
            return False
