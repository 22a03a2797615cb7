"""Where the joints will be when a command that is given now takes effect."""

import math

import numpy as np

from crazysafe.arrays import Array

_SPACING = 0.1  # s, at most, between two delays that are reckoned with
_PATIENCE = 0.5  # s
_NOTICEABLE = 0.02  # rad or m that any encoder would show


class Predictor:
    """Adds the commands that are still on their way to the measured position.

    `delay` is a bound. Adding a command that has already been carried out would misplace the arm as
    much as leaving one out, so there is a prediction for each of several delays up to it.

    A measurement that is not finite, or the same to the last bit, may be an old one. Then all the
    commands since it was new are added too.
    """

    def __init__(self, size: int, delay: float, period: float) -> None:
        count = math.ceil(delay / period) + 1
        self._commands, self._period = np.zeros((count, size)), period
        delays = np.linspace(delay, 0.0, 1 + math.ceil(delay / _SPACING))
        self._durations = np.clip(delays[:, None] - period * np.arange(count), 0.0, period)
        self._measured, self._unreported, self._age = (
            np.full(size, np.nan),
            np.zeros((len(delays), size)),
            0.0,
        )

    def predict(self, q: Array) -> Array:
        """A posture for each delay. Call it once a tick, and then `remember`."""
        if np.isfinite(q).all() and not np.array_equal(q, self._measured):
            self._measured, self._unreported, self._age = q.copy(), 0 * self._unreported, 0.0
        return self._measured + self._unreported + self._durations @ self._commands

    def remember(self, velocity: Array) -> None:
        pending = self._durations @ self._commands + self._period * velocity
        self._commands = np.vstack((velocity, self._commands[:-1]))
        self._unreported = self._unreported + pending - self._durations @ self._commands
        if self._age or np.abs(self._unreported[0]).max() > _NOTICEABLE:
            self._age += self._period

    @property
    def is_stale(self) -> bool:
        """Whether the joints should have been seen to move for some time, and were not."""
        return self._age > _PATIENCE
