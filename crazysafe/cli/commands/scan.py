"""`crazysafe scan`"""

from typing import Annotated

import typer

from crazysafe.cli.output import JsonFlag, note, print_json


def command(
    address: Annotated[
        str, typer.Option(metavar="HEX", help="The radio address, in hex.")
    ] = "E7E7E7E7E7",
    port: Annotated[
        list[int] | None,
        typer.Option(
            "--port",
            metavar="PORT",
            min=1,
            max=65535,
            help="A UDP port on this machine to try; may be repeated. Default: 19850 to 19859.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the URIs of the drones in reach: by radio, on USB, and virtual."""
    from crazysafe.drone.link.scan import VIRTUAL_PORTS, scan

    found = scan(address, port or VIRTUAL_PORTS)
    for problem in found.problems:
        note(f"note: {problem}")
    if as_json:
        print_json({"uris": found.uris})
    elif found.uris:
        print(*found.uris, sep="\n")
    if not found.uris:
        note("No drone was found. Switch it on; if its address was changed, give --address.")
        raise typer.Exit(1)
