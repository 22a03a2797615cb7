"""Can the radios carry all the drones, and is each drone named once?

Links on one dongle take turns, and each exchange carries one packet each way.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from crazysafe.constants import PERIOD
from crazysafe.drone.checklist import Check, judge
from crazysafe.drone.link.connection import PING_PERIOD
from crazysafe.drone.link.redirect.crazysafe_uris import dongle_of, drone_of
from crazysafe.drone.link.telemetry import HEALTH, STATIONS, Share
from crazysafe.drone.positioning.tracker import Tracker
from crazysafe.runs.drone.world import World

_ONE_CHANNEL, _SEVERAL_CHANNELS = 300.0, 200.0
"""Exchanges a second, as Bitcraze measured them on a Crazyradio 2.0 at 2M."""
_USABLE = 0.9
"""The rest is for packets that are sent again."""
_ROOMY = 0.85
"""Of that. Beyond it, what has queued up in a gap arrives late for seconds."""
_SLOW_STATE = 20
"""ms: one for each tick. At the usual rate, two drones would fill a dongle."""
_LEAST_SPARE = 5.0  # packets a second: a script's blocks, all at their slowest


class Budget(NamedTuple):
    checks: list[Check]
    shares: list[Share]
    """For each drone."""


def radio_budget(world: World, uris: Sequence[str], scripted: bool = False) -> Budget:
    """Nothing to say of a dongle with one drone. With `scripted`, a script logs too."""
    dongles: dict[str | None, list[int]] = defaultdict(list)
    for index, uri in enumerate(uris):
        dongles[dongle_of(uri)].append(index)
    dongles.pop(None, None)
    checks, shares = [], [Share()] * len(uris)
    for dongle, indices in dongles.items():
        if len(indices) > 1:
            check, share = _divide(world, str(dongle), [uris[i] for i in indices], scripted)
            checks.append(check)
            shares = [share if i in indices else each for i, each in enumerate(shares)]
    return Budget(checks, shares)


def check_uris(world: World, uris: Sequence[str]) -> list[Check]:
    """Nothing, unless two entries name one drone."""
    named: dict[str, str] = {}
    checks = []
    for member, uri in zip(world.members, uris, strict=True):
        if (first := named.setdefault(drone_of(uri), member.name)) != member.name:
            finding = f"{first} and {member.name} are one drone: both are at {uri}"
            remedy = "Give each drone an address of its own in cfclient, and correct `uri`."
            checks.append(Check("Drones", "failed", finding, remedy))
    return checks


def _traffic(world: World) -> tuple[float, float]:
    """Packets a second to one drone, and from it."""
    positioning = world.mission.positioning
    up = 1 / PERIOD + 1 / PING_PERIOD + positioning.is_motion_capture / Tracker.feed_period
    periods = [_SLOW_STATE, HEALTH.period_ms]
    periods += [STATIONS.period_ms] * (positioning.system == "lighthouse")
    return up, 1 / PING_PERIOD + sum(1000 / each for each in periods)


def _divide(world: World, dongle: str, uris: list[str], scripted: bool) -> tuple[Check, Share]:
    count, tunings = len(uris), {drone_of(each).rpartition("/")[0] for each in uris}
    usable = _USABLE * (_ONE_CHANNEL if len(tunings) == 1 else _SEVERAL_CHANNELS)
    on = f"radio {dongle} has {count} drones" + (len(tunings) > 1) * f" on {len(tunings)} channels"
    up, down = _traffic(world)
    each = max(up, down + _LEAST_SPARE * scripted)
    finding = f"{on}, which need {count * each:.0f} of its {usable:.0f} packets a second"
    finding += f" with states lowered to {1000 // _SLOW_STATE} Hz"
    if count * each <= usable:
        share = Share(_SLOW_STATE, min(usable / count - down, Share().spare))
        if not all(tuning.endswith("/2M") for tuning in tunings):
            return Check("Radio", "warning", finding, "That holds at 2M: set them to it."), share
        remedy = "Little is left to catch up with after a gap, so another radio would help."
        return judge("Radio", count * each <= _ROOMY * usable, finding, remedy, "warning"), share
    most, drones = int(_USABLE * _ONE_CHANNEL // each), len(world.members)
    radios = math.ceil(drones / most)
    remedy = (
        f"{drones} drones need {radios} radio{'s' * (radios > 1)}: at most {most} drones on each, "
        "all on one channel, and another channel for each radio."
    )
    return Check("Radio", "failed", finding, remedy), Share(_SLOW_STATE, _LEAST_SPARE)
