"""The `crazysafe` command: collects the subcommands and turns errors into exit statuses."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from crazysafe.cli import commands
from crazysafe.cli.encoding import spell_out_symbols
from crazysafe.cli.help import Command, Program
from crazysafe.errors import CrazysafeError, InputError


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print(f"crazysafe {version('crazysafe')}")
        except PackageNotFoundError:
            print("crazysafe, from a checkout that is not installed")
        raise typer.Exit


_VersionFlag = Annotated[
    bool,
    typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
]


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=Program,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )

    @app.callback()
    def root(version: _VersionFlag = False) -> None:
        """Fit a proved barrier to an obstacle, and fly a Crazyflie safely around it.

        Exit status: 0 done; 1 aborted, contact, goal not reached or audit failed; 2 bad input.
        """

    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name.replace("_", "-"), cls=Command)(module.command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line; always ends in `SystemExit`."""
    spell_out_symbols()
    try:
        build_app()(arguments, prog_name="crazysafe")
    except CrazysafeError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
