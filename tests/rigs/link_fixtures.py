import socket
from contextlib import ExitStack, closing

import pytest
import usb.core
from cflib.crtp.radiodriver import RadioManager

from crazysafe.drone.positioning.tracker import Tracker
from tests.rigs.airfield import Airfield
from tests.rigs.dongle import Dongle
from tests.rigs.link import Rig


@pytest.fixture(autouse=True)
def usb_devices(monkeypatch):
    """What libusb finds, by product id. No test may reach a radio or a drone that is plugged in."""
    devices = {}
    monkeypatch.setattr(usb.core, "find", lambda idProduct, **_: devices.get(idProduct, []))
    monkeypatch.setattr(RadioManager, "_radios", [])  # cflib would keep an earlier test's dongle
    return devices


@pytest.fixture
def start_drone(usb_devices):
    """Start virtual drones on free ports, until the test ends. With `radio`, behind one dongle."""
    with ExitStack() as stack:
        dongle = stack.enter_context(closing(Dongle(usb_devices)))

        def start(*faults, radio=False, **placement):
            drone = stack.enter_context(Rig(*faults, **placement))
            if radio:
                drone.uri = dongle.reach(drone)
            return drone

        yield start


@pytest.fixture
def silent_peer():
    """A UDP socket that never answers."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.1", 0))
        yield peer


@pytest.fixture
def refusing_port(silent_peer):
    """A port that is ours, and refuses every packet as a closed one does."""
    silent_peer.connect(silent_peer.getsockname())
    return silent_peer.getsockname()[1]


@pytest.fixture
def airfield(tmp_path, cli, start_drone, monkeypatch):
    field, take = Airfield(tmp_path, cli, start_drone), Tracker._take
    monkeypatch.setattr(Tracker, "_take", lambda *both: field.note_frame() or take(*both))
    return field
