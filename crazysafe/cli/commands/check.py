"""`crazysafe check`"""

from typing import Annotated

import typer

from crazysafe.cli.checklist import format_checklist
from crazysafe.cli.output import JsonFlag, MissionArgument, print_json


def command(
    mission: MissionArgument,
    uri: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URI",
            help="Check this drone too. No motor turns. For a mission's `drones`, give it once "
            "for each, or leave it out to use their `uri`s.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Go through the preflight checklist, with a remedy for each failure."""
    from crazysafe.drone.checklist import passed
    from crazysafe.mission.files import load_mission
    from crazysafe.runs.drone.hookup import uris_for
    from crazysafe.runs.drone.preflight import Preflight
    from crazysafe.runs.drone.world import World

    world = World.load(load_mission(mission))
    checks = Preflight(world).run(uris_for(world, uri or []), at_a_desk=not uri)
    if as_json:
        print_json({"passed": passed(checks), "checks": [check._asdict() for check in checks]})
    else:
        print(format_checklist(checks))
    raise typer.Exit(0 if passed(checks) else 1)
