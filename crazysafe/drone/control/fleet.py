"""The pilots of one flight: what each must know of the others, and when they wait for them."""

import math
from collections.abc import Sequence

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.drone.control.pilot import ON_FLOOR, Phase, Pilot
from crazysafe.safety.barriers.drones import Claims, OtherDrones, Separation

_TOGETHER: tuple[Phase, ...] = ("take-off", "mission")
_LIFT_OFF = np.array([0.0, 0.0, 0.25])
"""m that a drone may rise before its filter can stop it."""
_DOWN = 0.1
"""m. A drone that was stopped above this height is beyond control until it is seen below it."""
_STILL, _HELD = 0.15, 1.5
"""A drone that has not moved so many metres in so many seconds is planned round."""
_THINKING_AT_ONCE = 4
"""So many searches fit into the idle part of a tick."""


class Fleet:
    """Call `coordinate` after each round of steps, and then `think`.

    The drones set out once all hover at their starts, and land once all are at their goals. That
    keeps the air over their take-off and landing spots free. If one fails, all land.
    """

    def __init__(
        self, pilots: Sequence[Pilot], names: Sequence[str], separation: Separation, floor: float
    ) -> None:
        self.pilots, self.names, self._floor = pilots, names, floor
        self._claims = Claims(len(pilots), separation, pilots[0].airspace.usual_margin, PERIOD)
        self._commands = [np.zeros(3)] * len(pilots)
        self._flying = [False] * len(pilots)
        self._still_at, self._still_for = [np.full(3, np.inf)] * len(pilots), [0.0] * len(pilots)
        self._positions: Sequence[Array] = ()
        self._culprit: int | None = None
        self._turn = 0
        if len(pilots) > 1:
            for index, pilot in enumerate(pilots):
                pilot.meet(OtherDrones(self._claims, index))
                pilot.waits_in = set(_TOGETHER)

    @property
    def is_done(self) -> bool:
        return all(each.phase == "done" for each in self.pilots)

    @property
    def aborted(self) -> str | None:
        """The first reason for which a drone's flight was cut short."""
        reasons = [each.aborted for each in self.pilots]
        if len(set(reasons)) == 1:
            return reasons[0]
        first = next(i for i, each in enumerate(reasons) if each)
        first = first if self._culprit is None else self._culprit
        return f"{self.names[first]}: {reasons[first]}"

    def coordinate(self, positions: Sequence[Array]) -> None:
        """`positions` are this tick's estimates."""
        if len(self.pilots) > 1:
            self._positions = positions
            for index in range(len(positions)):
                self._claim(index)
                self._watch_progress(index)
                self._reserve(index)
            self._release()
            self._land_after_a_failure()

    def think(self) -> None:
        """Use the idle part of the tick, by turns."""
        turns = -(-len(self.pilots) // _THINKING_AT_ONCE)
        self._turn = (self._turn + 1) % turns
        for index in range(self._turn, len(self.pilots), turns):
            self.pilots[index].think()
            if self._positions and self.pilots[index].phase == "landing":
                self._reserve(index)  # before the next one can choose the same spot

    def _claim(self, index: int) -> None:
        """In the air, a drone's guard has made its claim already."""
        pilot, claims = self.pilots[index], self._claims
        stands = pilot.phase in ON_FLOOR
        self._flying[index] = not stands or (self._flying[index] and not pilot.touched_down)
        is_adrift = (
            stands and self._flying[index] and self._positions[index][2] > self._floor + _DOWN
        )
        was_unseen = claims.unseen_for[index] > 0
        is_unseen = bool(is_adrift or (pilot.blind and (self._flying[index] or was_unseen)))
        if not (is_unseen or stands):
            self._commands[index] = pilot.decision.acceleration
        claims.doubt(index, is_unseen, self._commands[index], claims.missed_after)
        if stands:  # or has been stopped, and falls
            foot, top = self._column(index)
            claims.pin(index, foot, top + _LIFT_OFF * (pilot.phase == "spool-up"))

    def _watch_progress(self, index: int) -> None:
        pilot, here = self.pilots[index], self._positions[index]
        self._still_for[index] += PERIOD
        if pilot.phase != "mission" or not math.dist(here, self._still_at[index]) < _STILL:
            self._still_at[index], self._still_for[index] = here, 0.0

    def _reserve(self, index: int) -> None:
        pilot, here = self.pilots[index], self._positions[index]
        if pilot.phase in ON_FLOOR:
            self._claims.reserve(index, self._column(index))
        elif pilot.landing_spot is not None:
            self._claims.reserve(index, self._column(index, pilot.landing_spot))
        else:
            stays = pilot.phase == "landing" or (
                pilot.phase == "mission" and (pilot.is_waiting or self._still_for[index] > _HELD)
            )
            self._claims.reserve(index, (here, here) if stays else None)

    def _column(self, index: int, spot: Array | None = None) -> tuple[Array, Array]:
        """From the floor up to the drone's height: at `spot`, or else below it."""
        x, y, z = self._positions[index].tolist()
        x, y = (x, y) if spot is None else spot[:2].tolist()
        return np.array([x, y, self._floor]), np.array([x, y, z])

    def _release(self) -> None:
        moving = [each.phase not in ON_FLOOR and not each.is_waiting for each in self.pilots]
        for pilot, own in zip(self.pilots, moving, strict=True):
            pilot.airspace.has_traffic = sum(moving) > own and pilot.phase != "landing"
        under_way = [each for each in self.pilots if not each.aborted and each.phase != "done"]
        for phase in _TOGETHER:
            if all(each.is_waiting and each.phase == phase for each in under_way):
                for pilot in self.pilots:
                    pilot.waits_in.discard(phase)

    def _land_after_a_failure(self) -> None:
        failed = [i for i, each in enumerate(self.pilots) if each.aborted and not each.gave_up]
        if failed and self._culprit is None:
            self._culprit = failed[0]
            for pilot in self.pilots:
                if not pilot.aborted and pilot.phase != "done":
                    pilot.land(f"drone {self.names[failed[0]]} cannot go on")
