"""`crazysafe arm`"""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crazysafe.cli.output import (
    JsonFlag,
    MissionArgument,
    note,
    print_json,
    print_table,
    progress_bars,
)
from crazysafe.errors import InputError

if TYPE_CHECKING:
    from crazysafe.logs.format import Event


def command(
    mission: MissionArgument,
    no_filter: Annotated[
        bool, typer.Option("--no-filter", help="Follow the reference as it is, into the obstacle.")
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Use full GPs, as `gp: full` in the mission does.")
    ] = False,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write a CSV row for each step.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Move a simulated arm to its goal, with every link kept off the obstacles."""
    from crazysafe.files import check_writable
    from crazysafe.logs.summary import summary_rows
    from crazysafe.mission.arm.schema import load_arm_mission
    from crazysafe.mission.files import find_mission
    from crazysafe.runs.arm.log import arm_log_writer
    from crazysafe.runs.arm.run import run_arm
    from crazysafe.runs.arm.world import ArmWorld

    source, plan = find_mission(mission), load_arm_mission(mission)
    if full:
        if not plan.sensor and not any(entry.example for entry in plan.obstacles):
            raise InputError(
                "--full has no effect on this mission, whose obstacles are models that were fitted "
                "beforehand. Leave it out, or fit them again with `crazysafe fit --full`"
            )
        plan = plan.model_copy(update={"gp": "full"})
    if log:
        check_writable(log, source)
    with progress_bars() as progress:
        world = ArmWorld.load(plan, progress).prepared(progress, note)
    with arm_log_writer(log, world, not no_filter, source) if log else nullcontext() as writer:
        summary = run_arm(world, not no_filter, writer, listeners=[_tell])
    if as_json:
        print_json(asdict(summary))
    else:
        print_table(summary_rows(asdict(summary)))
    raise typer.Exit(0 if summary.succeeded else 1)


def _tell(event: "Event") -> None:
    note(f"{event.t:6.2f} s  {event.message}")
