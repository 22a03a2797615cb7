"""Messages over two pipes, between a process and its own child. No call waits for the other end."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, NamedTuple

_BACKLOG, _CAUGHT_UP = 500, 100
"""With this many messages unsent, the other end is not reading; and then, it is again."""
_END = b""


class Gap(NamedTuple):
    """Arrives in place of the offers that were dropped."""


class Channel:
    """`receive` is called on a thread with each message, and with None when the other end goes."""

    def __init__(
        self, incoming: IO[bytes], outgoing: IO[bytes], receive: Callable[[object], None]
    ) -> None:
        self._outbox: SimpleQueue[bytes] = SimpleQueue()
        self._behind = False
        self._writer = threading.Thread(target=self._write, args=[outgoing], daemon=True)
        self._writer.start()
        threading.Thread(target=_read, args=[incoming, receive], daemon=True).start()

    def send(self, message: object) -> None:
        self._outbox.put(pickle.dumps(message))

    def offer(self, message: object) -> None:
        """Send it, unless the other end has fallen behind.

        Offers are dropped in one stretch, until it has caught up. If each free place were filled
        at once, the first drone of every tick would take it, and the last would never be heard.
        """
        was_behind = self._behind
        self._behind = behind = self._outbox.qsize() >= (_CAUGHT_UP if was_behind else _BACKLOG)
        if not behind:
            self.send(message)
        elif not was_behind:
            self.send(Gap())

    def close(self, patience: float = 0.0) -> None:
        """End after what was sent so far, and wait up to `patience` seconds for that."""
        self._outbox.put(_END)
        self._writer.join(patience)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while data := self._outbox.get():
                pipe.write(data)
                pipe.flush()


def start_child(*arguments: str) -> "subprocess.Popen[bytes]":
    """Python with these arguments, on pipes.

    In a session of its own, the signals that end or freeze this process do not reach it.
    """
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def pipes_to_parent() -> tuple[IO[bytes], IO[bytes]]:
    """In such a child: the incoming one, and the outgoing one."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the messages
    return incoming, outgoing


def _read(pipe: IO[bytes], receive: Callable[[object], None]) -> None:
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                receive(pickle.load(pipe))
    finally:
        receive(None)
