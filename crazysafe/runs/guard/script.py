"""The user's script, in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from crazysafe.drone.link import redirect
from crazysafe.text import read_bytes

_MAX_BYTES = 100_000_000
_GRACE = 3.0  # s for each way of ending it


class Script:
    """With `quiet`, what it prints goes to standard error."""

    def __init__(self, path: Path, arguments: Sequence[str], quiet: bool) -> None:
        read_bytes(path, _MAX_BYTES)  # for a clear error, before anything is armed
        self.path, self.arguments, self._quiet = path, list(arguments), quiet
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def failure(self) -> str | None:
        """Of its own making, once it has ended. An interrupt lets a script's status through."""
        status = self._process.poll() if self._process else None
        return _fault(status) if status and status > 0 else None

    def start(
        self, drones: Sequence[tuple[str, str, str]], on_end: Callable[[str | None], None]
    ) -> None:
        """Every link of its goes to one of the `drones`: a name, the URI by which a script may
        know it, and the guard's URI for it. `on_end` is told what went wrong, if anything did.
        """
        search = [str(Path(redirect.__file__).parent), *filter(None, [os.getenv("PYTHONPATH")])]
        settings = {"CRAZYSAFE_SCRIPT": "1", "PYTHONUNBUFFERED": "1"}
        settings["CRAZYSAFE_GUARD"] = json.dumps(drones)
        # In a session of its own it misses Ctrl-C, which is for the guard to answer.
        process = self._process = subprocess.Popen(
            [sys.executable, "--", str(self.path), *self.arguments],
            env=os.environ | settings | {"PYTHONPATH": os.pathsep.join(search)},
            stdout=2 if self._quiet else None,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=lambda: on_end(_fault(process.wait())), daemon=True).start()

    def wait(self) -> None:
        if self._process:
            self._process.wait()

    def stop(self) -> None:
        """Interrupt it, so that its traceback shows where it was and its clean-up runs."""
        if (process := self._process) is None:
            return
        for name in ("SIGINT", "SIGKILL"):
            with suppress(OSError, subprocess.TimeoutExpired):
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, getattr(signal, name))
                else:
                    process.kill()
                process.wait(_GRACE)


def _fault(status: int) -> str | None:
    if status < 0:
        return f"the script was ended by signal {-status}"
    return f"the script ended with status {status}" if status else None
