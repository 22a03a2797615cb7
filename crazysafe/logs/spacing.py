"""The verdict on how close several drones came to each other, in flight or from a log."""

import math

import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.safety.barriers.drones import Separation


class Spacing:
    """Of `count` drones, whose propeller tips reach `radius` metres from their centres."""

    def __init__(self, count: int, separation: Separation, radius: float) -> None:
        self._pairs = np.triu_indices(count, 1)
        self._separation, self._touching = separation, 2 * radius
        self.least = math.inf
        """Of `Separation.ratio`, where both positions were known."""
        self.unobserved_s = 0.0
        self._touched = self._in_doubt = False

    @property
    def contact(self) -> bool | None:
        return True if self._touched else None if self.unobserved_s else False

    @property
    def breach(self) -> bool | None:
        return True if self.least < 1 else None if self._in_doubt else False

    def judge(self, places: Array, known: NDArray[np.bool_], errors: Array) -> None:
        """Take one tick's positions, shape (count, 3), or those of several, (ticks, count, 3).

        For each, `known` says whether it was measured, and `errors` how far off it may be, m.
        """
        first, second = self._pairs
        offsets = places[..., first, :] - places[..., second, :]
        both = known[..., first] & known[..., second]
        doubt = errors[..., first] + errors[..., second]
        ratios = self._separation.ratio(offsets)
        gaps = np.linalg.norm(offsets, axis=-1) - self._touching
        self.least = min(self.least, float(ratios[both].min(initial=math.inf)))
        self._touched |= bool((both & (gaps <= -doubt)).any())
        if (unsure := doubt > 0).any():
            self.unobserved_s += PERIOD * int((unsure & ~(gaps > doubt)).any(axis=-1).sum())
            narrowest = min(self._separation.horizontal, self._separation.vertical)
            self._in_doubt |= bool((unsure & ~((ratios - 1) * narrowest > doubt)).any())
