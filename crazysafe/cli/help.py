"""Help pages: flags without a type, and examples that can be copied.

The classes of contexts and parameters are click's or typer's own, by typer's release.
"""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from crazysafe.cli.examples import EXAMPLES


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))

    def format_help(self, ctx: Any, formatter: Any) -> None:
        super().format_help(ctx, formatter)
        _add_examples(self.name or "", formatter)


class Program(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))

    def format_help(self, ctx: Any, formatter: Any) -> None:
        super().format_help(ctx, formatter)
        _add_examples("", formatter)


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Newer releases of typer show the type of every option that has no `metavar`, a flag's too."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


def _add_examples(command: str, formatter: Any) -> None:
    """Not as an epilogue, whose lines typer would join and wrap."""
    pairs = EXAMPLES[command].items()
    text = "\n".join(f"  # {purpose}\n  crazysafe {arguments}" for purpose, arguments in pairs)
    if formatter.getvalue():
        formatter.write(f"\nExamples:\n{text}\n")
    else:  # with rich, typer has printed the page itself
        typer.echo(f" Examples:\n{text}")
