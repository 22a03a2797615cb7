"""`crazysafe report`"""

from pathlib import Path
from typing import Annotated

import typer

from crazysafe.cli.output import note, print_table
from crazysafe.files import check_writable


def command(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A log of `fly`, `arm` or `gui`.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FIGURE",
            help="A .png, .pdf or .svg file. By default, NAME-report.png beside the log.",
        ),
    ] = None,
) -> None:
    """Draw a log's trajectory, h and compute time, with its summary. It needs no display."""
    from crazysafe.logs.replay import load_replay
    from crazysafe.logs.report import check_format, save_report
    from crazysafe.logs.summary import summary_rows

    replay = load_replay(log)
    output = output or log.with_name(f"{log.stem}-report.png")
    check_format(output)
    check_writable(output, log)
    if replay.note:
        note(f"note: {replay.note}")
    save_report(replay, output)
    print_table(summary_rows(replay.summary) | {"Figure": str(output)})
