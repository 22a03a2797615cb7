import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import trimesh

import crazysafe
from crazysafe.cli.app import main
from crazysafe.files import shipped
from crazysafe.geometry.shape import Geometry

pytest.register_assert_rewrite("tests.rigs")
pytest_plugins = ["tests.rigs.arm_fixtures", "tests.rigs.link_fixtures"]

_ON_THE_CLOCK = {"start_drone", "silent_peer", "display"}
"""Fixtures that make a test `real_time`."""


def pytest_configure(config):
    config.addinivalue_line("markers", "real_time: mostly waits, and must not be kept waiting")


def pytest_itemcollected(item):
    if _ON_THE_CLOCK.intersection(item.fixturenames):
        item.add_marker("real_time")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def data():
    """The folder of outside test data."""
    folder = os.environ.get("CRAZYSAFE_TEST_DATA")
    if not folder:
        pytest.skip("CRAZYSAFE_TEST_DATA does not name the folder of outside test data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def chair():
    """The shipped chair's model."""
    return crazysafe.load_model(shipped("models") / "chair.npz")


@pytest.fixture(scope="session")
def chair_mesh():
    """The chair as trimesh reads it, for judging independently of the model file."""
    mesh = trimesh.load_mesh(shipped("models") / "chair.obj")
    return Geometry(np.array(mesh.vertices), np.array(mesh.faces))


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run the command line in this process, in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capfd.readouterr())

    return run
