"""Where and when a robot touched something, as far as its position was measured."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array
from crazysafe.drone.checklist import shown
from crazysafe.logs.format import Event
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks

OBSTACLE = "an obstacle"

_PAUSE = 0.11  # s that end a contact

Touch = tuple[tuple[str, ...], str, NDArray[np.bool_]]
"""Who, what, and at which ticks."""


@dataclass
class Contact:
    names: tuple[str, ...]
    """The robot, or the two drones that touched each other."""
    other: str
    began: float
    ended: float
    position: Array
    """Of the first of `names` as it began; for an arm, of its tip."""
    is_estimated: bool

    @classmethod
    def at(cls, tracks: Tracks, tick: int, names: tuple[str, ...], other: str) -> "Contact":
        then = tracks[tick : tick + 1]
        time, own = then.first.last("t"), then.each[names[0]]
        return cls(names, other, time, time, own.positions[0], own.is_estimated)

    @property
    def event(self) -> Event:
        who = f"{self.names[0]}: " if self.names[0] else ""
        where = f" at {shown(self.position)}" if np.isfinite(self.position).all() else ""
        basis = ", by the estimate" * self.is_estimated
        return Event(self.began, f"{who}CONTACT with {self.other}{where}{basis}")


class Contacts:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.listed: list[Contact] = []
        self._latest: dict[tuple[tuple[str, ...], str], Contact] = {}
        self._seen_until = -np.inf

    def look_at(self, tracks: Tracks) -> None:
        """Take in the ticks that are new."""
        times = tracks.first.numbers("t")
        first = int(np.searchsorted(times, self._seen_until, "right"))
        tracks, times, found = tracks[first:], times[first:], []
        if not len(times):
            return
        self._seen_until = times[-1]
        for names, other, where in _touches(tracks, self._stage):
            for tick in np.flatnonzero(where).tolist():
                contact = self._latest.get((names, other))
                if contact is None or times[tick] - contact.ended > _PAUSE:
                    contact = self._latest[names, other] = Contact.at(tracks, tick, names, other)
                    found.append(contact)
                contact.ended = float(times[tick])
        self.listed += sorted(found, key=lambda each: each.began)

    def of(self, name: str | None, until: float = np.inf) -> list[Contact]:
        """Those of one robot, or with None of all, that had begun by then."""
        return [e for e in self.listed if e.began <= until and (name is None or name in e.names)]

    def during(self, name: str | None, times: Array) -> NDArray[np.bool_]:
        """For each of the ascending `times`, whether it was in contact."""
        touching = np.zeros(len(times), dtype=bool)
        for each in self.of(name):
            first, end = np.searchsorted(times, [each.began - 0.005, each.ended + 0.005])
            touching[first:end] = True
        return touching


def _touches(tracks: Tracks, stage: Stage) -> Iterator[Touch]:
    places = tracks.table(_measured_positions)
    for i, (name, track) in enumerate(tracks.each.items()):
        yield (name,), OBSTACLE, track.observed("clearance") <= 0
        own, radius = places[:, i], stage.airframe.radius
        if stage.drone:
            is_under_way = track.words("phase") == "mission"
            yield (name,), "the floor", (own[:, 2] <= stage.floor) & is_under_way
        if stage.room is not None:
            low, high = stage.room[0] + radius, stage.room[1] - radius
            yield (name,), "a wall", ((own < low) | (own > high))[:, :2].any(axis=1)
            yield (name,), "the ceiling", own[:, 2] > high[2]
        close = np.linalg.norm(places[:, i + 1 :] - own[:, None], axis=2) <= 2 * radius
        for j in np.flatnonzero(close.any(axis=0)):
            other = tracks.names[i + 1 + j]
            yield (name, other), f"drone {other}", close[:, j]


def _measured_positions(track: Track) -> Array:
    return np.where(track.measured[:, None], track.positions, np.nan)
