"""Dead reckoning: where the commands alone say that the drone is."""

import math
from collections import deque

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.vehicle import TICK, State
from crazysafe.safety.predictor import GAIN, MAX_DELAY, POSITION, VELOCITY, Predictor

_DRAG = 0.4
"""1/s. Learnt as a disturbance, drag would go on pushing after the drone has stopped."""
_NOTHING = np.full(3, math.nan)


class Reckoner:
    """Follows the estimate while that is trusted, and carries on without it.

    Call `advance`, then `record`, once a tick.
    """

    def __init__(self, first: State) -> None:
        self.state = first._replace(velocity=np.zeros(3))
        self._model = Predictor(TICK, delay=0.0)
        self._commands = deque([np.zeros(3)], maxlen=round(MAX_DELAY / TICK) + 1)  # newest first
        self._yaw_rate = 0.0

    def expected(self, time: float) -> Array:
        """The position at a time near the last tick's."""
        return self.state.position + (time - self.state.time) * self.state.velocity

    def advance(self, now: float, trusted: State | None) -> None:
        if trusted is None:
            model = self._model.observe(_NOTHING, _NOTHING, 0.0)
            yaw = self.state.yaw + TICK * self._yaw_rate
        else:
            age = max(now - trusted.time, 0.0)
            model, yaw = self._model.observe(trusted.position, trusted.velocity, age), trusted.yaw
        if math.isnan(model[POSITION, 0]):  # nothing was trusted yet, so it still stands there
            model = self._model.observe(self.state.position, np.zeros(3), 0.0)
        self.state = State(now, model[POSITION], model[VELOCITY], 0.0, 0.0, yaw)

    def record(self, acceleration: Array, yaw_rate: float, delay: float) -> None:
        """Note this tick's command, which takes effect `delay` seconds later."""
        self._commands.appendleft(acceleration)
        self._yaw_rate = yaw_rate
        arriving = self._commands[min(round(delay / TICK), len(self._commands) - 1)]
        self._model.record(arriving - _DRAG * self.state.velocity / GAIN)

    def skip(self, ticks: int, delay: float) -> None:
        """Pass over ticks that the loop missed, in which the drone kept its last command."""
        for _ in range(ticks):
            self.advance(self.state.time + TICK, None)
            self.record(self._commands[0], self._yaw_rate, delay)
