"""`crazysafe gui`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from crazysafe.errors import CrazysafeError, InputError


def command(
    target: Annotated[
        str | None,
        typer.Argument(
            metavar="MISSION|LOG",
            help="A mission to open, by path or shipped name, or a log to replay.",
        ),
    ] = None,
) -> None:
    """Open the desktop app: import a mesh, edit and fly missions, and replay logs."""
    from crazysafe.mission.files import find_mission

    if target and target.lower().endswith(".csv") and not os.path.exists(target):  # noqa: PTH110
        raise InputError(
            f"the log {target} does not exist; check its path. Flights are logged in ./logs"
        )
    path: Path | None = None if target is None else find_mission(target)
    try:
        from crazysafe.gui.app import run
    except ImportError as error:
        raise CrazysafeError(
            f"Qt cannot be loaded ({error}); install the libraries that docs/gui.md lists, "
            "or on Linux on ARM the system's own PyQt5"
        ) from error
    run(path)
