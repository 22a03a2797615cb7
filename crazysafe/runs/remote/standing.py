"""Telling the watcher where the drones stand, for as long as they are being checked."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from crazysafe.drone.positioning.trail import Sighting
from crazysafe.runs.drone.hookup import Hookup
from crazysafe.runs.drone.log import standing_row
from crazysafe.runs.drone.world import World
from crazysafe.runs.remote.messages import Standing

_EVERY = 0.2  # s


@contextmanager
def reporting(world: World, hookup: Hookup, tell: Callable[[Standing], None]) -> Iterator[None]:
    """From a thread, since the checks and the question both take their time."""
    over, drones = threading.Event(), list(zip(world.members, hookup.links, strict=True))

    def report() -> None:
        while not over.is_set():
            seen = _sightings(hookup)
            tell(Standing([standing_row(e.name, link, link.now(), seen) for e, link in drones]))
            over.wait(_EVERY)

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def _sightings(hookup: Hookup) -> dict[int, Sighting]:
    """Of the obstacles whose bodies the motion capture has shown lately."""
    if (tracker := hookup.tracker) is None:
        return {}
    return {
        index: tracker.sighting(index)
        for index, marked in tracker.marked.items()
        if any(tracker.poses_of(marked.body, math.inf)[:-1])  # the newest may be half taken in
    }
