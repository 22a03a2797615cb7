"""Connecting to a mission's drones, and to its motion capture if it has any."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import TypeVar

from crazysafe.drone.link.crazyflie import CrazyflieLink
from crazysafe.drone.metronome import Metronome
from crazysafe.drone.positioning.tracker import Marked, Tracker
from crazysafe.drone.vehicle import Aiding
from crazysafe.errors import InputError, LinkError
from crazysafe.parallel import map_on_threads
from crazysafe.runs.drone.checks.radios import check_uris, radio_budget
from crazysafe.runs.drone.world import World
from crazysafe.safety.obstacle import placed

T = TypeVar("T")

_CONVERGING = 0.7  # s


class Hookup:
    """With a URI for each member. Making it checks them, and that the client is installed.

    `scripted` leaves room on the radios for a script's log blocks.
    """

    def __init__(self, world: World, uris: Sequence[str], scripted: bool = False) -> None:
        self._members = world.members
        self.trackers = _trackers(world)
        """One for each drone, or none. The first also follows the obstacles."""
        budget, self.metronome = radio_budget(world, uris, scripted), Metronome()
        aidings = [each.aiding for each in self.trackers] or [Aiding] * len(uris)
        lighthouse = world.mission.positioning.system == "lighthouse"
        self.links = [
            CrazyflieLink(uri, None if lighthouse else aiding, self.metronome, share)
            for uri, aiding, share in zip(uris, aidings, budget.shares, strict=True)
        ]
        self.checks = check_uris(world, uris) + budget.checks
        """What the URIs alone tell."""

    @property
    def tracker(self) -> Tracker | None:
        return self.trackers[0] if self.trackers else None

    @contextmanager
    def opened(self) -> Iterator[list[CrazyflieLink]]:
        """The poses go on until the links have landed their drones and closed."""
        entered: list[CrazyflieLink] = []
        with self.tracker or nullcontext():
            try:
                self.on_each(lambda link: entered.append(link.__enter__()))
                yield self.links
            finally:
                map_on_threads(CrazyflieLink.__exit__, entered)

    def on_each(self, job: Callable[[CrazyflieLink], T]) -> list[T]:
        """For all links at once. A `LinkError` names its drone."""

        def named(index: int) -> T:
            try:
                return job(self.links[index])
            except LinkError as error:
                raise LinkError(self._members[index].named(str(error))) from error

        return map_on_threads(named, range(len(self.links)))

    def feed(self) -> None:
        """Restart the drones' estimators on the stream, unless they are fed already."""

        def start(index: int) -> None:
            tracker, link = self.trackers[index], self.links[index]
            if not tracker.drone:
                tracker.drone = link
                link.estimator.start_at(tracker.last_seen[tracker.body])
                time.sleep(_CONVERGING)

        map_on_threads(start, range(len(self.trackers)))

    def as_tracked(self, world: World) -> World:
        """With each tracked obstacle where it stands now."""
        if (tracker := self.tracker) is None:
            return world
        obstacles = list(world.obstacles)
        for index, (body, offset, _) in tracker.marked.items():
            obstacles[index] = placed(obstacles[index], tracker.last_seen[body].carrying(offset))
        return replace(world, obstacles=tuple(obstacles), tracker=tracker)


def uris_for(world: World, given: Sequence[str]) -> list[str]:
    """Those that are given, in the order of the drones, or else the mission's; perhaps none."""
    drones = world.mission.drones
    if not drones:
        return list(given[-1:])
    if given and len(given) != len(drones):
        raise InputError(
            f"the mission has {len(drones)} drones: give a URI for each in their order, "
            f"and not {len(given)}, or give each its `uri` in the mission"
        )
    listed = [each.uri for each in drones if each.uri]
    if not given and listed and len(listed) < len(drones):
        raise InputError(
            f"the drone {next(e.name for e in drones if not e.uri)} has no `uri`; "
            "give every drone one in the mission, or give --uri for each"
        )
    return list(given) or listed


def _trackers(world: World) -> list[Tracker]:
    positioning = world.mission.positioning
    if not positioning.host:
        return []
    pairs = enumerate(zip(world.mission.obstacles, world.obstacles, strict=True))
    marked = {
        index: Marked(entry.body, entry.offset.pose, obstacle.max_speed)
        for index, (entry, obstacle) in pairs
        if entry.body
    }
    first, *others = (each.mission.positioning.body or "" for each in world.members)
    tracker = Tracker(positioning.system, positioning.host, first, marked)
    return [tracker, *map(tracker.of_another, others)]
