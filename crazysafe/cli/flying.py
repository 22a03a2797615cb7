"""What `fly` and `guard` share: their options, their questions and their summary."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from crazysafe.cli.checklist import format_checklist
from crazysafe.cli.output import note, print_json, print_table
from crazysafe.errors import InputError

if TYPE_CHECKING:
    from crazysafe.drone.checklist import Check
    from crazysafe.logs.format import Event
    from crazysafe.runs.controls import Controls
    from crazysafe.runs.drone.link_flight import Operator
    from crazysafe.runs.drone.summary import Summary
    from crazysafe.runs.drone.world import World

Sim = Annotated[bool, typer.Option("--sim", help="A dry run in the simulator.")]
Uris = Annotated[
    list[str] | None,
    typer.Option(
        "--uri",
        metavar="URI",
        help="Fly this drone, as `crazysafe scan` lists it. For a mission's `drones`, give it once "
        "for each, or leave it out to use their `uri`s.",
    ),
]
NoFilter = Annotated[
    bool, typer.Option("--no-filter", help="Fly the reference as it is, into the obstacle.")
]
Yes = Annotated[bool, typer.Option("--yes", help="Arm without asking.")]
AllowUnsafe = Annotated[
    bool,
    typer.Option(
        "--allow-unsafe",
        help="Over a link, accept --no-filter, a failed audit, too small a model radius, "
        "a wrong floor, a waypoint outside the room, or a failed dry run.",
    ),
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seeds the simulator's noise.")]
Log = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.csv",
        help="Write a CSV row for each tick. Over a link, the default is in ./logs.",
    ),
]


def chosen_uris(world: "World", sim: bool, given: list[str] | None) -> list[str]:
    """None for a simulation."""
    uris = []
    if not sim:
        from crazysafe.runs.drone.hookup import uris_for

        uris = uris_for(world, given or [])
    if (sim and given) or not (sim or uris):
        each = ", or give each of the drones its `uri`" * bool(world.mission.drones and not sim)
        raise InputError(
            f"give either --sim or --uri URI{each}: --sim is a dry run in the simulator, and "
            "--uri flies a drone that `crazysafe scan` lists"
        )
    return uris


def check_start(world: "World", sim: bool) -> None:
    """Over a link, the stations and the poses of tracked obstacles are yet to be told."""
    if sim or not any(entry.body for entry in world.mission.obstacles):
        (world if sim else world.with_stations(())).check_start()
    for mismatch in world.floor_mismatches() if sim else ():
        note(f"warning: {mismatch}")


def tell(event: "Event") -> None:
    note(f"{event.t:6.2f} s  {event.message}")


def at_the_terminal(
    controls: "Controls",
    yes: bool,
    question: str = "Arm and take off?",
    more_checks: Sequence["Check"] = (),
    more_listeners: Sequence[Callable[["Event"], None]] = (),
) -> "Operator":
    from crazysafe.runs.drone.link_flight import Operator

    return Operator(
        show=lambda checks: note(format_checklist([*checks, *more_checks])),
        confirm=lambda: yes or _confirm(question),
        controls=controls,
        listeners=[tell, *more_listeners],
        while_armed=controls.on_signals,
    )


def conclude(summary: "Summary", as_json: bool) -> NoReturn:
    from crazysafe.logs.summary import intervention_text, summary_rows

    if as_json:
        print_json(asdict(summary))
    else:
        print_table(summary_rows(asdict(summary)))
        for entry in summary.interventions:
            print(intervention_text(entry))
    raise typer.Exit(0 if summary.succeeded else 1)


def _confirm(question: str) -> bool:
    note(f"Ctrl-C will land, and a second Ctrl-C will stop the motors. {question} [y/N]")
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer:
        note("Nobody answered. To fly without the question, give --yes.")
    return answer.strip().lower() in ("y", "yes")
