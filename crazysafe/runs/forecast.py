"""The path that a mission will take, from the very simulation that a dry run is.

It is worked out in a process of its own. On a thread it would hold Python's lock, and the window
that asked would stutter.
"""

import os
import subprocess
import traceback
from collections.abc import Callable
from dataclasses import asdict
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array
from crazysafe.errors import CrazysafeError
from crazysafe.logs.format import DRONE, Row
from crazysafe.mission.schema import Mission
from crazysafe.runs.controls import Controls
from crazysafe.runs.remote.channel import Channel, pipes_to_parent, start_child
from crazysafe.runs.remote.messages import SEED
from crazysafe.safety.status import LEFT_ALONE

LONGEST = 900.0
"""Of a forecast, s. No battery lasts as long."""


class Course(NamedTuple):
    """One robot's, with a value for each tick."""

    positions: Array
    acting: NDArray[np.bool_]
    """Whether the filter changed the command."""
    touching: NDArray[np.bool_]


class Forecast(NamedTuple):
    courses: dict[str, Course]
    summary: dict[str, Any]


def forecast(
    mission: Any, filtered: bool = True, is_wanted: Callable[[], bool] = lambda: True
) -> Forecast:
    """It ends early once it is no longer wanted."""
    controls, rows = Controls(), dict[str, list[list[Any]]]()

    def note(row: Row) -> None:
        position = [row.get(f"true_{axis}", row[axis]) for axis in "xyz"]
        marks = [row["status"] not in ("", *LEFT_ALONE), float(row["clearance"]) <= 0]
        rows.setdefault(str(row.get(DRONE, "")), []).append(position + marks)
        if float(row["t"]) > LONGEST or not is_wanted():
            controls.stop(f"only the first {LONGEST / 60:g} minutes are simulated")

    summary = (_fly if isinstance(mission, Mission) else _move)(mission, filtered, note, controls)
    tables = {name: np.array(each, dtype=float) for name, each in rows.items()}
    courses = {name: Course(t[:, :3], t[:, 3] > 0, t[:, 4] > 0) for name, t in tables.items()}
    return Forecast(courses, asdict(summary))


def _fly(mission: Mission, filtered: bool, sink: Callable[[Row], None], controls: Controls) -> Any:
    from crazysafe.runs.drone.flight import Flight
    from crazysafe.runs.drone.world import World

    world = World.load(mission)
    world.check_start()
    flight = Flight(world, world.pilots(filtered), [sink])
    flight.run(world.simulated_drones(SEED), controls)
    return flight.summarise()


def _move(mission: Any, filtered: bool, sink: Callable[[Row], None], controls: Controls) -> Any:
    from crazysafe.runs.arm.run import run_arm
    from crazysafe.runs.arm.world import ArmWorld

    return run_arm(ArmWorld.load(mission).prepared(), filtered, sinks=[sink], controls=controls)


class Forecaster:
    """The handle on the process, which starts when first asked and ends with this one."""

    def __init__(self) -> None:
        self._channel: Channel | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._ticket = self._last_asked = 0
        self._answer: tuple[int, Forecast | str] | None = None

    def ask(self, mission: Any, filtered: bool) -> None:
        """In place of whatever was asked before."""
        self._last_asked = self._ticket = self._ticket + 1
        try:
            channel = self._channel or self._spawn()
        except OSError as error:
            self._answer = self._ticket, f"cannot start the simulator: {error.strerror}"
        else:
            channel.send((self._ticket, mission, filtered))

    def cancel(self) -> None:
        self._ticket += 1
        if channel := self._channel:
            channel.send((self._ticket, None, True))

    def halt(self) -> None:
        """End the process unless it is idle. It hears `cancel` only once its models are loaded."""
        is_idle = self._answer and self._answer[0] >= self._last_asked
        if self._process and self._channel and not is_idle:
            self._channel = None
            self._process.kill()

    @property
    def answer(self) -> Forecast | str | None:
        """To the last question and no other: its forecast, or why there is none. None so far."""
        ticket, answer = self._answer or (0, None)
        return answer if ticket == self._ticket else None

    def _spawn(self) -> Channel:
        self._process = process = start_child("-c", f"from {__name__} import serve; serve()")

        def take(message: Any) -> None:
            if message is not None:
                self._answer = message
                return
            if self._process is process and self._channel:  # and so it was not halted
                self._channel = None
                self._answer = self._ticket, "the simulator ended unexpectedly"
            channel.close()
            process.wait()

        assert process.stdin and process.stdout
        self.pid = process.pid
        self._channel = channel = Channel(process.stdout, process.stdin, take)
        return channel


def serve() -> None:
    """Be that process."""
    inbox: SimpleQueue[Any] = SimpleQueue()
    channel = Channel(*pipes_to_parent(), lambda got: inbox.put(got) if got else os._exit(0))
    while True:
        ticket, mission, filtered = inbox.get()
        if mission is not None and inbox.empty():
            channel.send((ticket, _answer(mission, filtered, inbox.empty)))


def _answer(mission: Any, filtered: bool, is_wanted: Callable[[], bool]) -> Forecast | str:
    try:
        return forecast(mission, filtered, is_wanted)
    except CrazysafeError as error:
        return str(error)
    except Exception as error:
        traceback.print_exc()
        return f"{type(error).__name__}: {error}"
