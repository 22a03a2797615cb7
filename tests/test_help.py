import re
import shlex
from importlib.metadata import version

import pytest
import typer

from crazysafe.cli.app import build_app
from crazysafe.cli.examples import EXAMPLES
from crazysafe.mission.files import shipped_missions

PROGRAM = typer.main.get_command(build_app())
NAMES = ["", *PROGRAM.commands]


def plain(text):
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def test_the_version(cli):
    assert cli("--version") == (0, f"crazysafe {version('crazysafe')}\n", "")


@pytest.mark.parametrize("name", NAMES)
def test_a_help_page_has_bare_flags_and_examples_that_parse(cli, name):
    short, long = (cli(*name.split(), flag) for flag in ("-h", "--help"))
    assert short == long and short.status == 0
    assert not re.search("<bool|BOOL", short.out)
    examples = re.findall(r"^ +crazysafe (.*)", plain(short.out).partition("Examples:")[2], re.M)
    assert len(examples) == len(EXAMPLES[name]) >= 2
    for example in examples:
        command, *arguments = shlex.split(example)
        assert name in ("", command)
        if arguments != ["-h"]:
            given = PROGRAM.commands[command].make_context(command, arguments).params
            assert given.get("mission") in (None, "lab.yaml", *shipped_missions())


def test_with_no_arguments_it_shows_its_help(cli):
    outcome = cli()
    assert "crazysafe fly chair-legs --sim" in outcome.out + outcome.err


def test_a_scripts_own_h_is_passed_on():
    arguments = ["lab.yaml", "mine.py", "--sim", "--", "-h"]
    assert list(PROGRAM.commands["guard"].make_context("", arguments).params["arguments"]) == ["-h"]
