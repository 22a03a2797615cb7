"""A simulated drone's Lighthouse deck: what it sees, what it says it sees, and the estimate."""

import math

import numpy as np

from crazysafe.drone.positioning.sight import Sight, Station
from crazysafe.drone.sim.drift import Drift
from crazysafe.drone.sim.physics import Quadrotor
from crazysafe.drone.vehicle import State

_WINDOW, _SYNC_PERIOD = 0.2, 0.5  # s
_SETTLING = 3.0  # s
_OVERHEAD = np.array([[2.0, 2.0, 2.3], [-2.0, -2.0, 2.3]])
"""Without a `Sight`, two stations follow the drone at these offsets, and nothing hides them."""


class Lighthouse:
    """Call `settle` once, and then `advance` every `step` seconds.

    The firmware collects what it sees, and publishes that on the deck's first frame after 0.2 s.
    In the dark a frame comes only twice a second, so a loss shows 0.5 to 1.2 s late.
    """

    def __init__(
        self, body: Quadrotor, sight: Sight | None, step: float, rng: np.random.Generator
    ) -> None:
        self._body, self._sight, self._step = body, sight, step
        self.stations: tuple[Station, ...] = sight.stations if sight else ()
        """Those whose geometry the drone can tell."""
        self._bits = [1 << each.channel - 1 for each in self.stations] or [1, 2]
        self._pose: list[float] = []
        self._in_view, self._offsets = [True, True], _OVERHEAD
        self.drift = Drift(step, rng)
        self.received = 0
        """The published mask of stations, where bit 0 is channel 1."""
        self._collected, self._time, self._publish_at = 0, 0.0, 0.0
        self._sync_at = rng.uniform(0, _SYNC_PERIOD)

    @property
    def installed(self) -> int:
        """The mask of all stations."""
        return sum(self._bits)

    @property
    def uncertainty(self) -> float:
        """The filter's standard deviation of position on its worst axis, m."""
        return math.sqrt(max(self.drift.variances[:3]))

    def settle(self, covered: int = 0, usable: bool = True) -> None:
        """Let the drone have stood there for a while."""
        for _ in range(round(_SETTLING / self._step)):
            self.advance(covered, usable)

    def advance(self, covered: int = 0, usable: bool = True) -> None:
        """`covered` is a mask of stations that are hidden wherever the drone is."""
        body, bits = self._body, self._bits
        if self._sight and (pose := [*body.position.tolist(), body.yaw]) != self._pose:
            self._pose, self._offsets = pose, self._sight.positions - body.position
            self._in_view = self._sight.sees(body.position[None], body.yaw)[0].tolist()
        seen = [i for i, bit in enumerate(bits) if self._in_view[i] and not bit & covered]
        offsets = self._offsets.take(seen if usable else [], axis=0)
        self.drift.advance(body.plant.drag * body.velocity, offsets)
        self._report(sum(bits[i] for i in seen))

    def estimate(self, measured: State) -> State:
        """A measurement of the body, with the filter's error added."""
        return measured._replace(
            position=measured.position + self.drift.position,
            velocity=measured.velocity + self.drift.velocity,
        )

    def _report(self, seen: int) -> None:
        self._time += self._step
        synced = self._time >= self._sync_at
        self._sync_at += _SYNC_PERIOD * synced
        self._collected |= seen
        if (seen or synced) and self._time > self._publish_at:
            self.received, self._collected = self._collected, seen
            self._publish_at = self._time + _WINDOW
