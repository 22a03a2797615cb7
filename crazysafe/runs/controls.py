"""The two things that a person can ask of a flight in progress: land, or stop the motors."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from crazysafe.runs.console import on_console_close

# Left alone, each of these would end or freeze the loop, and the drone would fall.
_LANDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
_ECHO = 0.05  # s; a wrapper such as `timeout` passes on the Ctrl-C that we have had already
_OWN_LANDING, _LAST_PACKETS = 3.5, 0.5  # s, of the five that Windows leaves a closing console


class Controls:
    """Any thread or signal handler may ask. The loop obeys within a tick."""

    def __init__(self) -> None:
        self.land_reason: str | None = None
        self.stop_reason: str | None = None
        self.stopped: dict[int, str] = {}
        """Why single drones are to stop, by their index."""
        self.cut_motors: Sequence[Callable[[], None]] = ()
        """For each drone. Set by a flight over links, so that a stop does not wait for the loop."""
        self.hand_over: Callable[[], None] | None = None
        """Likewise: it leaves the drone with a landing that outlasts this process."""
        self._interrupted_at = math.inf
        self._over = threading.Event()

    def land(self, reason: str) -> None:
        self.land_reason = self.land_reason or reason

    def stop(self, reason: str) -> None:
        """Stop the motors, wherever the drones are."""
        self.stop_reason = self.stop_reason or reason
        for cut_motors in self.cut_motors:
            cut_motors()

    def stop_one(self, index: int, reason: str) -> None:
        """Stop the motors of one drone. Any others land."""
        self.stopped.setdefault(index, reason)
        for cut_motors in self.cut_motors[index : index + 1]:
            cut_motors()

    def land_before_exit(self, reason: str) -> None:
        """For a process with seconds to live: land through the filter, then leave it to the drone.

        By then it has had the time to stop and to find free floor.
        """
        self.land(reason)
        if not self._over.wait(_OWN_LANDING):
            if hand_over := self.hand_over:
                hand_over()
                self.stop_reason = self.stop_reason or "the drone finishes its landing by itself"
            self._over.wait(_LAST_PACKETS)

    @contextmanager
    def on_signals(self) -> Iterator[None]:
        """Land on Ctrl-C and its like, and stop on a second Ctrl-C."""
        with ExitStack() as stack:
            self._over.clear()
            stack.enter_context(on_console_close(self.land_before_exit))
            stack.callback(self._over.set)
            for name in ("SIGINT", *_LANDING_SIGNALS):
                number = getattr(signal, name, None)
                if number and threading.current_thread() is threading.main_thread():
                    stack.callback(signal.signal, number, signal.signal(number, self._on_signal))
            yield

    def _on_signal(self, number: int, frame: object) -> None:
        if number != signal.SIGINT:
            self.land(f"asked by {signal.Signals(number).name}")
        elif time.monotonic() - self._interrupted_at > _ECHO:
            self.stop("a second Ctrl-C stopped the motors")
        else:
            self._interrupted_at = time.monotonic()
            self.land("asked by Ctrl-C; a second one stops the motors")
