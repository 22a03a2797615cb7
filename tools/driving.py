"""Driving the desktop app from a script. It needs a display, for which xvfb-run will do."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager

from PyQt5.QtCore import QEventLoop, QSettings, QTimer

from crazysafe.gui.app import create_app, dispose
from crazysafe.gui.window import Window
from crazysafe.mission.files import find_mission


@contextmanager
def open_window(width: int = 1366, height: int = 728) -> Iterator[Window]:
    """In a scratch folder, with settings of its own."""
    app = create_app()
    with tempfile.TemporaryDirectory(prefix="crazysafe-") as folder, chdir(folder):
        window = Window(QSettings(os.fspath(folder) + "/settings.ini", QSettings.IniFormat))
        window.resize(width, height)
        window.show()
        yield window
        window.quit()
        app.processEvents()
        dispose(window)


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_for(condition, patience: float = 120.0) -> None:
    deadline = time.monotonic() + patience
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the window did not get there in time")
        wait(0.1)


def open_mission(window: Window, mission) -> None:
    window.open(find_mission(mission))
    wait_for(lambda: not window.launcher.loader.busy)


def launch(window: Window, vehicle: str = "simulator", keyboard: bool = False) -> None:
    """As far as the question whether to start."""
    panel = window.launcher.panel
    panel.choices[vehicle].click()
    panel.keyboard.setChecked(keyboard)
    panel.launch.click()
    wait_for(window.dashboard.checklist.go.isEnabled)


def flight_time(window: Window) -> float:
    tracks = window.dashboard.live.history.tracks()
    return tracks.first.last("t") if tracks else 0.0
