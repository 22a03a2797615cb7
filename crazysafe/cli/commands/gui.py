"""`crazysafe gui`"""

from pathlib import Path
from typing import Annotated

import typer

from crazysafe.errors import CrazysafeError


def command(
    target: Annotated[
        str | None,
        typer.Argument(
            metavar="[MISSION | LOG]",
            help="A mission to open, by path or shipped name, or a log to replay.",
        ),
    ] = None,
) -> None:
    """Open the desktop app: import a mesh, edit and fly missions, and replay logs."""
    from crazysafe.mission.files import find_mission

    path: Path | None = None if target is None else find_mission(target)
    try:
        from crazysafe.gui.app import run
    except ImportError as error:
        raise CrazysafeError(
            f"Qt cannot be loaded ({error}); install the libraries that docs/gui.md lists, "
            "or on Linux on ARM the system's own PyQt5"
        ) from error
    run(path)
