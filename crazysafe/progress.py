"""How long work reports its progress."""

import time
from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a stage's name and the fraction of it that is done. It may raise to cancel."""
_FIRST_S, _LEAST_GAP_S, _MOST_GAP_S = 3.0, 5.0, 30.0
_UNDER_WAY = 0.005  # until this share is done, the time goes on setting up and on compiling


def silent(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""


class Forecast:
    """A `Progress` that says how long a stage will take, soon after it starts and then rarely."""

    def __init__(
        self, say: Callable[[str], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._say, self._clock = say, clock
        self._stage, self._done, self._began = "Starting", 0.0, clock()
        self._stage_began, self._start = self._began, (self._began, 0.0)
        self._due = self._reminder_due = self._began + _FIRST_S

    def __call__(self, stage: str, done: float) -> None:
        now = self._clock()
        if stage != self._stage:
            self._stage_began, self._start = now, (now, done)
        elif done < _UNDER_WAY:
            self._start = now, done
        self._stage, self._done = stage, done
        spent, gained = now - self._start[0], done - self._start[1]
        if now < self._due or spent < 1 or gained <= 0:
            return
        if (left := spent * (1 - done) / gained) > _FIRST_S:
            self._due = self._after_a_gap(now)
            self._say(f"{stage}: {done:.0%} done, about {_duration(left)} left")

    def remind(self) -> None:
        """Say that a stage goes on, if it is long and gives nothing to forecast from."""
        now = self._clock()
        spent = now - self._stage_began
        is_quiet = self._done < _UNDER_WAY or now >= self._due + _FIRST_S
        if is_quiet and spent >= _FIRST_S and now >= self._reminder_due:
            self._reminder_due = self._after_a_gap(now)
            self._say(f"{self._stage}: {_duration(spent)} so far")

    def _after_a_gap(self, now: float) -> float:
        return now + min(max(now - self._began, _LEAST_GAP_S), _MOST_GAP_S)


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
