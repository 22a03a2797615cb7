"""The virtual drones of a flight from the window. They outlast it, as real drones would."""

import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from crazysafe.errors import CrazysafeError
from crazysafe.mission.loaded import LoadedMission
from crazysafe.mission.schema import Mission
from crazysafe.runs.drone.virtual import ports_for, virtual_drones

Served = tuple[list[str], int | None]
"""Their URIs, and the port of their NatNet server if the mission has motion capture."""


@contextmanager
def hangar(loaded: LoadedMission) -> Iterator[Served]:
    """Several get a process of their own, since on a thread they would hold up the loop."""
    if len(loaded.members) == 1:
        with _on_a_thread(loaded) as served:
            yield served
        return
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with ours:
        with theirs:
            context.Process(target=_serve, args=(loaded.mission, theirs), daemon=True).start()
        try:
            served = ours.recv()
        except EOFError as error:
            raise CrazysafeError("the virtual drones did not start") from error
        yield served


@contextmanager
def _on_a_thread(loaded: LoadedMission) -> Iterator[Served]:
    natnet_port = 0 if loaded.mission.positioning.is_motion_capture else None
    drones = virtual_drones(loaded, ports_for(loaded, 0), natnet_port)
    with drones[0] as first:
        yield [each.uri for each in drones], first.natnet.port if first.natnet else None


def _serve(mission: Mission, parent: Connection) -> None:
    """Until the flight's process closes the pipe, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with _on_a_thread(LoadedMission.load(mission)) as served, suppress(EOFError, OSError):
        parent.send(served)
        parent.recv()
