"""A real window: on a virtual screen where there is Xvfb, and otherwise offscreen, without 3D."""

import gc
import importlib
import os
import shutil
import socket
import struct
import subprocess
import sys
from contextlib import contextmanager, suppress
from unittest import mock

import pytest

_PROBE = "from PyQt5.QtWidgets import QApplication; QApplication([])"
_KEPT = []  # the application, which has to outlive every widget

try:
    for module in ("QtWidgets", "QtTest"):
        importlib.import_module(f"PyQt5.{module}")
    MISSING = None
except ImportError as error:
    MISSING = f"Qt cannot be loaded: {error}"


class _Skipped(pytest.Module):
    def collect(self):
        pytest.skip(MISSING)


def pytest_pycollect_makemodule(module_path, parent):
    return _Skipped.from_parent(parent, path=module_path) if MISSING else None


def pytest_configure(config):
    """pytest-qt stops the whole run where Qt cannot load, so it is switched on only here."""
    if not MISSING and not config.pluginmanager.has_plugin("pytest-qt"):
        os.environ.setdefault("PYTEST_QT_API", "pyqt5")
        config.pluginmanager.import_plugin("pytestqt.plugin")


def _starts(settings):
    probe = subprocess.run(
        [sys.executable, "-c", _PROBE], env=os.environ | settings, stderr=subprocess.DEVNULL
    )
    return probe.returncode == 0


@pytest.fixture(scope="session")
def display():
    """The environment in which Qt opens a window that nobody sees."""
    settings = {"QT_QPA_PLATFORM": "offscreen"}
    if shutil.which("Xvfb"):
        # It ends with its last client, which is this process; ended sooner, it would crash Qt.
        command = "Xvfb -displayfd 1 -screen 0 1366x768x24 -nolisten tcp -terminate"
        server = subprocess.Popen(
            command.split(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        number = server.stdout.readline().decode().strip()
        on_screen = {"QT_QPA_PLATFORM": "xcb", "DISPLAY": f":{number}", "LP_NUM_THREADS": "1"}
        with _client_of(number):
            if number and _starts(on_screen):
                yield on_screen
                return
    if not _starts(settings):
        pytest.skip("Qt cannot open a window here, not even offscreen")
    yield settings


@contextmanager
def _client_of(number):
    """A connection that keeps Xvfb from ending when a short-lived client goes."""
    with socket.socket(socket.AF_UNIX) as client:
        with suppress(OSError):
            client.connect(f"/tmp/.X11-unix/X{number}")
            client.sendall(struct.pack("<cxHHHHxx", b"l", 11, 0, 0, 0))
            client.recv(8)
        yield


@pytest.fixture(scope="session")
def qapp(display):
    from PyQt5.QtCore import Qt
    from PyQt5.QtWidgets import QApplication

    from crazysafe.gui.theme import apply_theme

    with mock.patch.dict(os.environ, display):
        QApplication.setAttribute(Qt.AA_ShareOpenGLContexts)
        _KEPT.append(QApplication(["crazysafe"]))
        apply_theme(_KEPT[0])
        yield _KEPT[0]


@pytest.fixture
def user(qapp, qtbot, tmp_path, monkeypatch):
    """Somebody in front of a new window, in a scratch folder."""
    from tests.gui.user import User

    monkeypatch.chdir(tmp_path)
    gc.disable()  # as in the app: no widget may be freed on another thread
    gc.freeze()
    made = User(qtbot, monkeypatch)
    yield made
    made.leave()
    gc.enable()
