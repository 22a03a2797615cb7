"""Messages that were written for the command line, in the window's terms."""

import re

from crazysafe.drone.checklist import WAIVER

_IN_THE_WINDOW = {
    rf" ?{re.escape(WAIVER)}": "",
    r"it again with --radius ([\d.]*\d)": r"it again with a drone radius of \1 m",
    r"Study it with `crazysafe fly --sim`": "Study it in a dry run",
    r"`crazysafe scan`": "Scan",
    r"check --units, --up and --height, or use --crop": "check Units, Up axis and Height",
    r"so --height cannot scale it; use --units": "so a height cannot scale it; choose its Units",
    r"check --units": "check Units",
    r"--on-floor moves it": "ticking “Stand it on the floor” moves it",
    r"--(?:units|up) (\w+) is used instead": r"your choice, \1, is used instead",
    r"add --up y if": "choose Y as the Up axis if",
    r"choose them with --columns.*": "name them x, y and z in the file's first line",
    r"`crazysafe fit` makes one from a mesh": "“Import a mesh” makes one",
    r" or where --log put it": "",
}
_CLAUSE_WITH_FLAG = re.compile(r"[;,] (?:[^;,]*? )?--[a-z][^;]*")


def for_window(message: str) -> str:
    """Advice that takes a flag names the field that does the same, or else is left out."""
    for pattern, instead in _IN_THE_WINDOW.items():
        message = re.sub(pattern, instead, message)
    return _CLAUSE_WITH_FLAG.sub("", message).strip()


def sentence(message: str) -> str:
    """With a capital, unless it begins with the name of a file."""
    is_word = re.match(r"[a-z']+([ ,]|$)", message)
    return message[0].upper() + message[1:] if is_word else message
