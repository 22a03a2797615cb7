"""`crazysafe virtual-drone`"""

import signal
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from crazysafe.files import check_writable

_PORT = 19850


def command(
    port: Annotated[
        int | None,
        typer.Option(
            "--port",
            metavar="PORT",
            min=0,
            max=65535,
            help=f"UDP port on 127.0.0.1, by default {_PORT}; 0 picks a free one. A mission's "
            "drones get this one and the next, or by default those in their udp:// `uri`s.",
        ),
    ] = None,
    mission: Annotated[
        str | None,
        typer.Option(
            "--mission",
            metavar="MISSION",
            help="Stand below this mission's start, among its base stations.",
        ),
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the true flight here.")
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND=VALUE@START-END",
            help="Make something go wrong, such as occlusion@3-5 (seconds after lift-off) or "
            "battery=3.1; may be repeated. NAME:KIND is for one of a mission's drones.",
        ),
    ] = None,
    natnet: Annotated[
        int | None,
        typer.Option(
            metavar="PORT",
            min=0,
            max=65535,
            help="Serve NatNet on this port of 127.0.0.1, and know only the poses that are sent. "
            "A mission with motion capture implies it, on the port of its `host`.",
        ),
    ] = None,
) -> None:
    """Run a simulated Crazyflie, or a mission's drones, for cflib to connect to until Ctrl-C."""
    from crazysafe.drone.positioning.client import NATNET_PORT
    from crazysafe.drone.sim.virtual.faults import faults_of
    from crazysafe.drone.sim.virtual.truth_log import TruthLog
    from crazysafe.mission.files import find_mission, load_mission
    from crazysafe.mission.loaded import LoadedMission
    from crazysafe.mission.schema import Mission
    from crazysafe.runs.drone.virtual import ports_for, virtual_drones

    plan, inputs = Mission(start=(0, 0, 0.5)), []
    if mission is not None:
        plan = load_mission(mission)
        named = [plan.positioning.stations, *(each.model for each in plan.obstacles)]
        named += [each.trajectory or () for each in plan.drones or (plan,)]
        inputs = [find_mission(mission), *(each for each in named if isinstance(each, Path))]
    if natnet is None and plan.positioning.host:
        natnet = int(plan.positioning.host.partition(":")[2] or NATNET_PORT)
    loaded = LoadedMission.load(plan)
    names = [each.name for each in loaded.members]
    ports = ports_for(loaded, _PORT if port is None else port, port is None)
    drones = virtual_drones(loaded, ports, natnet, faults_of(names, fault or []))
    drone = drones[0]
    with ExitStack() as stack:
        if log:  # only now that the port is ours: the file may be that of a drone still running
            check_writable(log, *inputs)
            truth = stack.enter_context(closing(TruthLog(log, bool(plan.drones))))
            for each, name in zip(drones, names, strict=True):
                each.record = partial(truth.write, name=name)
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: drone.stop()))
        for each, name in zip(drones, names, strict=True):
            who = f"A virtual Crazyflie, {name}," if name else "A virtual Crazyflie"
            print(f"{who} is listening on {each.uri}", flush=True)
        if drone.natnet:
            print(f"NatNet is served on 127.0.0.1:{drone.natnet.port}", flush=True)
        drone.serve()
