"""The run's messages as the window says them, which has no flags to give."""

import re

from crazysafe.drone.checklist import WAIVER, Check

_FOR_THE_WINDOW = {
    rf" ?{re.escape(WAIVER)}": "",
    r"it again with --radius ([\d.]*\d)": r"it again with a drone radius of \1 m",
    r"Study it with `crazysafe fly --sim`": "Study it in a dry run",
    r"`crazysafe scan`": "Scan",
    r"; give --log$": "",
}


def for_the_window(text: str) -> str:
    for pattern, instead in _FOR_THE_WINDOW.items():
        text = re.sub(pattern, instead, text)
    return text


def check_for_the_window(check: Check) -> Check:
    return check._replace(
        finding=for_the_window(check.finding), remedy=for_the_window(check.remedy)
    )


def sentence(text: str) -> str:
    text = for_the_window(text)
    return text and text[0].upper() + text[1:] + "." * (not text.endswith("."))
