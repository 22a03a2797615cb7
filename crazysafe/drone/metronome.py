"""The 50 Hz beat of links in real time."""

import threading
import time

from crazysafe.constants import PERIOD


class Metronome:
    """Links that share one tick together: the first to ask for a beat waits, and the others not."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._beat, self._due = 0, time.perf_counter()

    def wait(self, last_beat: int) -> int:
        """Return the number of a beat after `last_beat`, once it has come."""
        with self._lock:
            if last_beat >= self._beat:
                self._beat, self._due = self._beat + 1, self._due + PERIOD
                time.sleep(max(self._due - time.perf_counter(), 0.0))
                if (now := time.perf_counter()) - self._due > PERIOD / 2:
                    self._due = now  # start afresh, with no burst of ticks to catch up
            return self._beat

    def gather(self) -> None:
        """Bring links that have waited on threads of their own to the same beat."""
        self.wait(self._beat)
