"""How long work reports its progress."""

import time
from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a stage's name and the fraction of it that is done. It may raise to cancel."""
_FIRST_S, _LEAST_GAP_S, _MOST_GAP_S = 3.0, 5.0, 30.0


def silent(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""


class Forecast:
    """A `Progress` that says how long a stage will take, soon after it starts and then rarely."""

    def __init__(
        self, say: Callable[[str], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._say, self._clock = say, clock
        self._stage, self._began = "", clock()
        self._stage_began, self._due = self._began, self._began + _FIRST_S

    def __call__(self, stage: str, done: float) -> None:
        now = self._clock()
        if stage != self._stage:
            self._stage, self._stage_began = stage, now
        spent = now - self._stage_began
        if now < self._due or spent < 1 or not 0 < done < 1:
            return
        if (left := spent * (1 / done - 1)) > _FIRST_S:
            self._due = now + min(max(now - self._began, _LEAST_GAP_S), _MOST_GAP_S)
            self._say(f"{stage}: {done:.0%} done, about {_duration(left)} left")


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
