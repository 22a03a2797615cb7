"""`crazysafe fly`"""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crazysafe.cli.output import JsonFlag, MissionArgument, note, print_json, print_table
from crazysafe.errors import InputError
from crazysafe.files import check_writable

if TYPE_CHECKING:
    from crazysafe.mission.flight import Summary


def command(
    mission: MissionArgument,
    sim: Annotated[bool, typer.Option("--sim", help="A dry run in the simulator.")] = False,
    no_filter: Annotated[
        bool, typer.Option("--no-filter", help="Fly the reference as it is, into the obstacle.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the simulator's noise.")] = 0,
    log: Annotated[Path | None, typer.Option(help="Write a CSV row for each tick.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fly a mission: take off, follow its waypoints through the safety filter, and land."""
    from crazysafe.mission.files import find_mission, load_mission
    from crazysafe.mission.flight import fly
    from crazysafe.mission.log import LogWriter
    from crazysafe.mission.world import World

    if not sim:
        raise InputError("give either --sim or --uri URI")
    world = World.load(load_mission(mission))
    world.check_start()
    with ExitStack() as stack:
        sinks = []
        if log is not None:
            check_writable(log, find_mission(mission), *(e.model for e in world.mission.obstacles))
            sinks.append(stack.enter_context(LogWriter(log)).write)
        summary = fly(world, world.simulated_drone(seed), world.pilot(not no_filter), sinks)
    show(summary, as_json)
    raise typer.Exit(0 if summary.succeeded else 1)


def show(summary: "Summary", as_json: bool) -> None:
    for event in summary.events:
        note(event)
    if as_json:
        print_json(asdict(summary))
        return
    print_table(
        {
            "Goal": "reached" if summary.goal_reached else "not reached",
            "Contact": "YES" if summary.contact else "none",
            "Closest approach": f"{summary.min_clearance_m:.3f} m from the propeller tips",
            "Least h": f"{summary.min_h:.3f}",
            "Compute time": "{p50:.2f} ms median, {p99:.2f} ms p99, {max:.2f} ms at most".format(
                **summary.compute_ms
            ),
            "Duration": f"{summary.duration_s:.1f} s",
            **({"Aborted": summary.aborted} if summary.aborted else {}),
        }
    )
