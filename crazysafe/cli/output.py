"""What the subcommands show: summaries on standard output, all else on standard error."""

import json
import math
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from crazysafe.progress import Forecast, Progress

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")]
MissionArgument = Annotated[
    str, typer.Argument(metavar="MISSION", help="A mission file, or the name of a shipped mission.")
]


def print_json(summary: Mapping[str, Any]) -> None:
    """Print strict JSON: a number that is not finite becomes null."""
    print(json.dumps(_finite(summary), allow_nan=False))


def print_table(rows: Mapping[str, str]) -> None:
    """Print labels and values in two aligned columns."""
    width = max(map(len, rows))
    for label, value in rows.items():
        print(f"{label:<{width}}  {value}")


def note(message: str) -> None:
    """Tell the user something that is not part of the summary."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Yield a `Progress`: a bar for each stage on a terminal, and otherwise a line now and then."""
    import rich.console
    import rich.progress

    console = rich.console.Console(stderr=True)
    if not console.is_terminal:
        with _every_second((forecast := Forecast(note)).remind):
            yield forecast
        return
    tasks: dict[str, rich.progress.TaskID] = {}
    with rich.progress.Progress(console=console) as bars:

        def report(stage: str, done: float) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=1.0)
            bars.update(tasks[stage], completed=done)

        yield report


@contextmanager
def _every_second(call: Callable[[], None]) -> Iterator[None]:
    def repeat() -> None:
        while not ended.wait(1):
            call()

    ended = threading.Event()
    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
