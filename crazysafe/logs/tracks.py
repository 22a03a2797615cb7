"""The tracks of all the robots of a run, tick by tick: from a log, or the latest of a live run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array
from crazysafe.logs.format import DRONE, Row
from crazysafe.logs.track import Track
from crazysafe.safety.barriers.drones import Separation


@dataclass(frozen=True)
class Tracks:
    """Its length and its slices count ticks."""

    rows: Track
    """As in a log: in each tick, one for each of `names`, in that order."""
    names: tuple[str, ...] = ("",)
    """An arm has no name, nor has the drone of a mission without `drones`."""

    def __len__(self) -> int:
        return len(self.rows) // len(self.names)

    def __getitem__(self, ticks: slice) -> "Tracks":
        (start, stop, _), count = ticks.indices(len(self)), len(self.names)
        return Tracks(self.rows[start * count : stop * count], self.names)

    @cached_property
    def each(self) -> dict[str, Track]:
        return {name: self.rows[i :: len(self.names)] for i, name in enumerate(self.names)}

    @property
    def first(self) -> Track:
        """For what all have in common: the time, the obstacles and the kind of run."""
        return self.rows[:: len(self.names)]

    @property
    def are_several(self) -> bool:
        return len(self.names) > 1

    def table(self, read: Callable[[Track], NDArray[Any]]) -> NDArray[Any]:
        """What `read` gives for each track, shape (ticks, robots, ...)."""
        return np.stack([read(track) for track in self.each.values()], axis=1)

    @cached_property
    def measured(self) -> NDArray[np.bool_]:
        """For each tick, whether every position was measured."""
        return np.asarray(self.table(lambda track: track.measured).all(axis=1))

    def with_hindsight(self) -> "Tracks":
        """A slice of these still doubts a position for what only later rows tell."""
        measured = self.table(lambda track: track.measured).ravel()
        if measured.all():
            return self
        return Tracks(Track({**self.rows.columns, "measured": measured.astype(float)}), self.names)

    @property
    def compute_ms(self) -> Array:
        """For each tick, of all together, since they share its budget."""
        return self.rows.numbers("compute_ms").reshape(len(self), -1).sum(axis=1)

    def separations(self, separation: Separation) -> Array:
        """For showing: each drone's least `Separation.ratio` to another, shape (ticks, drones).

        While any drone is unseen, only a breach among the others is known, and the rest is NaN.
        """
        places = self.table(lambda t: np.where(t.measured[:, None], t.positions, np.nan))
        least = np.full(places.shape[:2], np.nan)
        for i in range(1, len(self.names)):
            ratios = separation.ratio(places[:, :i] - places[:, i, None])
            least[:, :i] = np.fmin(least[:, :i], ratios)
            least[:, i] = np.fmin.reduce(ratios, axis=1)
        return np.where(self.measured[:, None] | (least < 1), least, np.nan)


class History:
    """The last `capacity` ticks of a live run, in memory that does not grow.

    A tick counts once it has a row for each of `names`.
    """

    def __init__(self, capacity: int, names: Sequence[str] = ("",)) -> None:
        self._names, self._capacity, self._end = tuple(names), capacity * len(names), 0
        self._columns: dict[str, NDArray[Any]] = {}
        self._tick: list[Row] = []

    def append(self, row: Row) -> None:
        if row.get(DRONE, "") == self._names[len(self._tick)]:
            self._tick.append(row)
        if len(self._tick) == len(self._names):
            for each in self._tick:
                self._store(each)
            self._tick.clear()

    def skip(self) -> None:
        """Say that rows were lost, so that parts of two ticks are not taken for one."""
        self._tick.clear()

    def tracks(self) -> Tracks | None:
        """A view, which the next `append` may change. None before the first tick."""
        rows = slice(max(self._end - self._capacity, 0), self._end)
        return Tracks(Track(self._columns)[rows], self._names) if self._end else None

    def _store(self, row: Row) -> None:
        if not self._columns:
            self._columns = {key: self._blank(value) for key, value in row.items() if key != DRONE}
        if self._end == 2 * self._capacity:
            for column in self._columns.values():
                column[: self._capacity] = column[self._capacity :]
            self._end = self._capacity
        for name, column in self._columns.items():
            column[self._end] = row.get(name, math.nan)
        self._end += 1

    def _blank(self, value: float | str) -> NDArray[Any]:
        return np.full(2 * self._capacity, " " * 12 if isinstance(value, str) else np.nan)
