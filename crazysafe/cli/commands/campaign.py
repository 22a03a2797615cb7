"""`crazysafe campaign`"""

import math
from pathlib import Path
from typing import Annotated, Any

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

_LISTED = 10


def command(
    mission: MissionArgument,
    flights: Annotated[
        int | None,
        typer.Option(
            min=1, max=1_000_000, metavar="N", help="How many to fly: 100, or 2,000 with --search."
        ),
    ] = None,
    search: Annotated[
        bool,
        typer.Option(
            "--search", help="Evolve the drone, its start and its commands toward a contact."
        ),
    ] = False,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Seeds the whole campaign.")] = 0,
    replay: Annotated[
        int | None, typer.Option(min=0, metavar="SEED", help="Fly only the flight with this seed.")
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="With --replay: write its log.")
    ] = None,
    no_filter: Annotated[bool, typer.Option("--no-filter", help="Fly without the filter.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fly many random simulated drones at a mission's obstacles, and count contacts."""
    with progress_bars():  # the first run after an install compiles here
        from crazysafe.mission.files import find_mission, load_mission
        from crazysafe.runs.campaigns import campaign
        from crazysafe.runs.campaigns.attack import is_attack
        from crazysafe.runs.campaigns.search import search_attacks
        from crazysafe.runs.drone.world import World

    if log is not None and replay is None:
        raise InputError(
            "--log records one flight: name it with --replay SEED. "
            "A campaign without --log prints the seeds of its closest and its failed flights"
        )
    world = World.load(load_mission(mission))
    seeds = campaign.flight_seeds(seed, flights or 100) if replay is None else [replay]
    if log is None:
        with progress_bars() as progress:
            if search and replay is None:
                outcomes = search_attacks(world, seed, flights or 2000, not no_filter, progress)
            else:
                outcomes = campaign.run_campaign(world, seeds, not no_filter, progress)
    else:
        outcomes = [campaign.log_flight(world, seeds[0], not no_filter, log, find_mission(mission))]
    drones = len(world.members)
    if drones > 1 and is_attack(outcomes[0].seed):
        drones = 1
        note("note: an attack is flown by one drone alone, at the obstacles")
    summary = campaign.summarise(outcomes, drones)
    (print_json if as_json else _show)(summary)
    raise typer.Exit(1 if summary["failures"] else 0)


def _show(summary: dict[str, Any]) -> None:
    from crazysafe.runs.campaigns.attack import is_attack

    spread = ", ".join(f"{name} {1000 * m:.0f}" for name, m in summary["clearance_m"].items())
    rows = {
        "Flights": str(summary["flights"]),
        "Contacts": str(summary["contacts"]),
        "Goals reached": str(summary["reached"]),
        "Closest approach": f"{spread} mm from the propeller tips",
        "Closest flight": f"--replay {summary['closest_seed']}",
    }
    if not math.isfinite(summary["clearance_m"]["min"]):  # there is no obstacle
        del rows["Closest approach"], rows["Closest flight"]
    if "drones" in summary:
        rows["Drones arrived"] = f"{summary['arrived']} of {summary['drones']}"
        rows["Breaches"] = str(summary["breaches"])
        rows["Least separation"] = (
            f"{summary['min_separation']:.2f} times the ellipsoid, "
            f"in --replay {summary['tightest_seed']}"
        )
    if is_attack(summary["closest_seed"]):  # it has no goal, and its seed is too long for a label
        del rows["Goals reached"]
        return print_table(rows)
    failures = sorted(summary["failures"], key=lambda failure: not failure["contact"])
    for failure in failures[:_LISTED]:
        rows[f"--replay {failure['seed']}"] = (
            "contact"
            if failure["contact"]
            else "breach"
            if failure.get("breach")
            else failure["aborted"]
        )
    if len(failures) > _LISTED:
        rows["More"] = f"{len(failures) - _LISTED} further failures; --json lists them all"
    return print_table(rows)
