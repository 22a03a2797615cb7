"""The rows of one robot as columns, for drawing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array
from crazysafe.constants import LIGHTHOUSE_LAG
from crazysafe.geometry.pose import Pose
from crazysafe.logs.format import obstacle_columns
from crazysafe.safety.status import LEFT_ALONE

STALE = 0.15
"""A row whose `silence` is above this, in s, repeats what the drone said earlier."""
_ON_FLOOR = 0.05  # m
_LAST = slice(-1, None)


@dataclass(frozen=True)
class Track:
    """Only `t` is sure to be there. A column that is not reads as NaN, or as empty words."""

    columns: Mapping[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.columns["t"])

    def __getitem__(self, rows: slice) -> "Track":
        if len(self) == 1 and rows == _LAST:
            return self
        return Track({name: column[rows] for name, column in self.columns.items()})

    def has(self, name: str) -> bool:
        return bool(np.isfinite(self.numbers(name)).any())

    def numbers(self, name: str) -> Array:
        """A column, with NaN in place of infinity, which cannot be drawn."""
        column = self.columns.get(name)
        if column is None or column.dtype.kind != "f":
            return np.full(len(self), np.nan)
        return np.where(np.isfinite(column), column, np.nan)

    def words(self, name: str) -> NDArray[Any]:
        column = self.columns.get(name)
        return np.full(len(self), "") if column is None or column.dtype.kind == "f" else column

    def last(self, name: str) -> float:
        column = self.columns.get(name)
        value = math.nan if column is None or column.dtype.kind != "f" else float(column[-1])
        return value if math.isfinite(value) else math.nan

    def vectors(self, prefix: str) -> Array:
        """The columns `prefix` + x, y and z, shape (n, 3)."""
        return np.column_stack([self.numbers(prefix + axis) for axis in "xyz"])

    def obstacle(self, index: int) -> tuple[Pose, float] | None:
        """At the last row: its pose, and for how long it has been lost. None if it is fixed."""
        x, y, z, *angles, lost = (self.last(name) for name in obstacle_columns(index))
        return (Pose((x, y, z), *angles), lost) if math.isfinite(x + y + z + sum(angles)) else None

    @property
    def positions(self) -> Array:
        """The truth where a simulator logged it, otherwise the estimate."""
        return self.vectors("true_" if "true_x" in self.columns else "")

    @property
    def measured(self) -> NDArray[np.bool_]:
        """For each row, whether `positions` has more than dead reckoning, ours or the firmware's.

        The rows before a loss of Lighthouse do not count either, since it is reported late.
        """
        if "true_x" in self.columns:
            return np.ones(len(self), dtype=bool)
        times, lost = self.numbers("t"), self.numbers("lighthouse") < 2
        next_loss = np.minimum.accumulate(np.where(lost, times, np.inf)[::-1])[::-1]
        doubted = (self.numbers("measured") == 0) | (self.numbers("blind") == 1)
        return ~doubted & (next_loss - times > LIGHTHOUSE_LAG)

    def observed(self, name: str) -> Array:
        """A column that rests on the position, with NaN where that was not measured."""
        return np.where(self.measured, self.numbers(name), np.nan)

    @property
    def speed(self) -> float:
        """At the last row, m/s: of the estimate, or else between the last two `positions`."""
        if len(self) < 2 or ("vx" in self.columns and "true_x" not in self.columns):
            return float(np.linalg.norm(self[-1:].vectors("v")))
        last = self[-2:]
        passed = np.ptp(last.numbers("t"))
        return math.dist(*last.positions) / passed if passed > 0 else math.nan

    def is_aloft(self, floor: float) -> bool:
        """At the last row, and by its position, measured or not."""
        return bool(self[-1:].positions[0, 2] > floor + _ON_FLOOR)

    def as_last_measured(self) -> "tuple[Track, float] | None":
        """Up to the last row whose position was measured, and that position's age by now, s."""
        if not len(rows := np.flatnonzero(self.measured)):
            return None
        then = self[: rows[-1] + 1]
        return then, self.last("t") - then.last("t") + float(np.nan_to_num(then.last("age")))

    @property
    def silence(self) -> float:
        """At the last row, for how long a link had told nothing, s; 0 while that is not `STALE`."""
        silence = self.last("silence" if "silence" in self.columns else "age")
        return silence if silence > STALE and self.is_estimated else 0.0

    @property
    def acting(self) -> NDArray[np.bool_]:
        """For each row, whether the filter changed the command to keep the robot clear."""
        return ~np.isin(self.words("status"), ("", *LEFT_ALONE))

    @property
    def is_arm(self) -> bool:
        return "q1" in self.columns

    @property
    def is_estimated(self) -> bool:
        """Whether it was flown over a link, where nothing tells the truth."""
        return "battery" in self.columns and "true_x" not in self.columns

    @property
    def clearance_label(self) -> str:
        return "estimated clearance" if self.is_estimated else "true clearance"
