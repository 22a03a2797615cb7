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
    from crazysafe.mission.recording import load_recording
    from crazysafe.mission.report import check_format, report_figure, save_figure
    from crazysafe.mission.summary_rows import summary_rows

    recording = load_recording(log)
    output = output or log.with_name(f"{log.stem}-report.png")
    check_format(output)
    check_writable(output, log)
    if recording.note:
        note(f"note: {recording.note}")
    title = log.name.encode(errors="replace").decode()
    save_figure(report_figure({title: recording}, title), output)
    print_table(summary_rows(recording.summary) | {"Figure": str(output)})
