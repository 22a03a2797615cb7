"""`crazysafe guard`"""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from crazysafe.cli import flying
from crazysafe.cli.checklist import format_checklist
from crazysafe.cli.output import JsonFlag, MissionArgument, note
from crazysafe.errors import InputError

_PATIENCE = 20.0  # s


def command(
    mission: MissionArgument,
    script: Annotated[
        Path | None, typer.Argument(metavar="SCRIPT.py", help="A cflib script, as it is.")
    ] = None,
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="-- ARGUMENTS", help="For the script.")
    ] = None,
    serve: Annotated[
        int | None,
        typer.Option(
            metavar="PORT",
            min=0,
            max=65535,
            help="In place of a script, guard a program that connects to udp://127.0.0.1:PORT. "
            "A mission's further drones are on the next ports.",
        ),
    ] = None,
    sim: flying.Sim = False,
    uri: flying.Uris = None,
    no_filter: flying.NoFilter = False,
    yes: flying.Yes = False,
    allow_unsafe: flying.AllowUnsafe = False,
    patience: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=1,
            help=f"Land if the drone hovers this long with no new command; {_PATIENCE:g} for a "
            "script, and no limit with --serve.",
        ),
    ] = None,
    seed: flying.Seed = 0,
    log: flying.Log = None,
    as_json: JsonFlag = False,
) -> None:
    """Fly a cflib script through the safety filter, among a mission's obstacles.

    Ctrl-C lands. A second Ctrl-C stops the motors.
    """
    from crazysafe.logs.writer import LogWriter, default_log
    from crazysafe.mission.files import find_mission, load_mission
    from crazysafe.runs.controls import Controls
    from crazysafe.runs.drone.flight import fly_simulated
    from crazysafe.runs.drone.link_flight import fly_over_link
    from crazysafe.runs.drone.preflight import Preflight
    from crazysafe.runs.drone.world import World
    from crazysafe.runs.guard.script import Script
    from crazysafe.runs.guard.session import Session, check_room, rehearsal_drones

    if (script is None) == (serve is None):
        raise InputError(
            "give either SCRIPT.py or --serve PORT: a cflib script for crazysafe to start, "
            "or a port for a program that you start yourself"
        )
    source, filtered, controls = find_mission(mission), not no_filter, Controls()
    program = Script(script, arguments or [], quiet=as_json) if script else None
    world = World.load(load_mission(mission).without_route())
    uris = flying.chosen_uris(world, sim, uri)
    flying.check_start(world, sim)
    about = {"kind": "drone", "filtered": filtered, "script": script and script.name}
    about |= {"seed": seed} if sim else {"uri": " ".join(uris)}
    inputs = [source, *filter(None, [script])]

    def announce(addresses: list[str]) -> None:
        if script:
            return note(f"Starting {script}")
        for member, address in zip(world.members, addresses, strict=True):
            note(member.named(f"The guard is listening on {address}"))
        return None

    patience = patience or (_PATIENCE if script else math.inf)
    preflight = Preflight(world, filtered, allow_unsafe)
    with Session(world, uris, program, serve or 0, patience, controls, announce) as session:
        if sim:
            writer = LogWriter(log, world.mission, about, inputs) if log else None
            checks = [*preflight.of_mission(), *check_room(world)]
            if doubts := [check for check in checks if check.status != "ok"]:
                note(format_checklist(doubts))
            drones, listeners = rehearsal_drones(world, seed), [flying.tell, session.tell]
            pilots = session.pilots(world, filtered, drones, drones)
            with controls.on_signals():
                summary = fly_simulated(world, pilots, drones, writer, listeners, controls)
        else:
            writer = LogWriter(log or default_log(script or source), world.mission, about, inputs)
            question = "Arm, and start the script?" if script else "Arm, and take commands?"
            summary = fly_over_link(
                preflight,
                uris,
                writer,
                flying.at_the_terminal(controls, yes, question, check_room(world), [session.tell]),
                lambda flown, links: session.pilots(flown, filtered, links, [e.tap for e in links]),
                scripted=True,
            )
            note(f"The log is {writer.path}")
    summary = session.concluded(summary)
    if writer:
        writer.write_summary(asdict(summary))
    flying.conclude(summary, as_json)
