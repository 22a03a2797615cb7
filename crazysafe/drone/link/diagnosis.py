"""From a bad URI, or from cflib's account of a failure, to the cause and its fix."""

import re

from crazysafe.errors import InputError

_URI = re.compile(
    r"radio://\w+/(?P<channel>\d{1,3})(/(250K|1M|2M)(/[0-9A-Fa-f]{1,10})?)?/?(\?[\w=&]+)?"
    r"|usb://\d+"
    r"|(udp|tcp)://[\w.-]+:(?P<port>\d{1,5})",
    re.ASCII,
)

_UDEV = """access to the USB device was denied. On Linux, put these lines in \
/etc/udev/rules.d/99-bitcraze.rules:
  SUBSYSTEM=="usb", ATTRS{idVendor}=="1915", ATTRS{idProduct}=="7777", MODE="0664", GROUP="plugdev"
  SUBSYSTEM=="usb", ATTRS{idVendor}=="0483", ATTRS{idProduct}=="5740", MODE="0664", GROUP="plugdev"
Then run `sudo usermod -aG plugdev $USER` and `sudo udevadm control --reload-rules`, log in again, \
and plug the device in again."""

NO_DONGLE = "no Crazyradio was found"
_NO_ANSWER = (
    "the drone does not answer. Switch it on, bring it within range, and compare the URI with "
    "what `crazysafe scan` finds."
)

# The first pattern that is found in cflib's message wins.
_CAUSES = {
    r"Errno 13|Access denied": _UDEV,
    r"Errno 16|Resource busy": "the radio is in use. Close cfclient or whatever else holds it.",
    r"Cannot find (a Crazyradio|radio)": (
        f"{NO_DONGLE}. Plug one in; on Windows, also install its USB driver."
    ),
    r"unplugged": "the Crazyradio was unplugged, or has stopped working. Plug it in again.",
    r"Too many packets lost|RadioDriver: Could not send": _NO_ANSWER,
    r"Could not open usb": "no Crazyflie is on that USB port. Check the cable, and switch it on.",
    r"refused|forcibly closed": (
        "nothing listens on that port. Start `crazysafe virtual-drone`, or correct the port."
    ),
    r"gaierror": "the host name is unknown. Correct the URI.",
}


def check_uri(uri: str) -> None:
    match = _URI.fullmatch(uri)
    if not match or int(match["channel"] or 0) > 125 or not 0 < int(match["port"] or 1) < 65536:
        raise InputError(
            f"{uri!r} is not a Crazyflie's URI. Write it like radio://0/80/2M/E7E7E7E7E7 (channel "
            "0 to 125; 250K, 1M or 2M) or udp://127.0.0.1:19850; `crazysafe scan` lists them"
        )


def tether(uri: str, charging: bool = False) -> tuple[str, str] | None:
    """Why the drone hangs on a cable, and what to do. The firmware would take off with it."""
    if uri.startswith("usb://"):
        return "the drone is on a USB cable", "Unplug it, and connect by radio:// instead."
    if charging:
        return "the drone is charging", "Unplug its USB cable, or take it off its charger."
    return None


def explain(message: str) -> str:
    """The cause behind a message of cflib's, which often has a traceback attached."""
    for pattern, cause in _CAUSES.items():
        if re.search(pattern, message):
            return cause
    return " ".join(message.split("\n\n")[0].split())


def explain_silence(uri: str, answered: bool) -> str:
    if answered:
        return (
            "it answered, but did not finish the handshake. Check that it is a Crazyflie and that "
            "no other program is connected to it, then restart it."
        )
    if uri.startswith(("udp", "tcp")):
        return "no answer. Check the host and port, and that `crazysafe virtual-drone` runs there."
    return _NO_ANSWER
