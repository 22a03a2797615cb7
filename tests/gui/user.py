"""Working the window with the mouse and the keys."""

import os
import signal
from contextlib import suppress
from pathlib import Path

from PyQt5.QtCore import QSettings, Qt
from PyQt5.QtWidgets import QAbstractButton, QLabel

from crazysafe.gui import dialogs, window
from crazysafe.gui.app import dispose
from crazysafe.gui.dashboard import live
from crazysafe.gui.scene import view

PATIENCE = 120_000  # ms


def write_mission(path, **changes):
    """By default, a short hop toward the chair's backrest."""
    keys = {
        "obstacles": "[{model: 'shipped:chair'}]",
        "start": "[0.6, 0, 0.25]",
        "waypoints": "[[0.6, 0.2, 0.25]]",
    }
    Path(path).write_text("".join(f"{key}: {value}\n" for key, value in (keys | changes).items()))
    return Path(path).resolve()


class User:
    def __init__(self, qtbot, monkeypatch):
        self.bot, self._monkeypatch, self.window = qtbot, monkeypatch, None
        # Drawing in software is dear, so draw seldom.
        monkeypatch.setattr(live, "_CPU_SHARE", 0.05)
        monkeypatch.setattr(live, "_SLOWEST_FRAME", 1.0)

    def start(self, opengl=False):
        self.leave()
        if not opengl:
            self._monkeypatch.setattr(view, "has_opengl", lambda: False)
        self.window = window.Window(QSettings("settings.ini", QSettings.IniFormat))
        self.launcher, self.importer = self.window.launcher, self.window.importer
        self.dashboard = self.window.dashboard
        self.window.resize(1366, 700)  # what a 1366 × 768 screen leaves beside its bars
        with self.bot.waitExposed(self.window, timeout=PATIENCE):
            self.window.show()
        return self

    def leave(self):
        if self.window is None:
            return
        if process := self.dashboard.live.process:
            with suppress(ProcessLookupError):
                os.kill(process.pid, signal.SIGKILL)
            self.wait_for(lambda: not self.dashboard.live.process)
        self.window.quit()
        self.wait_for(lambda: not self._busy())
        dispose(self.window)
        self.window = None

    def wait_for(self, condition):
        for _ in range(PATIENCE // 30):
            if condition():
                return
            self.bot.wait(30)
        raise TimeoutError(f"{self.window.banner.message.text()}\n{self.texts()}")

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        corner = widget.rect().center()
        corner.setX(8)  # a check box reacts only on its left
        self.bot.mouseClick(widget, Qt.LeftButton, pos=corner)

    def answer(self, dialog, reply):
        self._monkeypatch.setattr(dialogs, dialog, lambda *arguments: reply)

    def open(self, path):
        self.answer("file_to_open", Path(path))
        self.click(self.launcher.library.open_mission)
        self.settle()

    def settle(self):
        self.wait_for(lambda: not self._busy())

    def type_into(self, table, row, column, text):
        cell = table.visualRect(table.model().index(row, column))
        self.bot.mouseClick(table.viewport(), Qt.LeftButton, pos=cell.center())
        self.bot.keyClicks(table.indexWidget(table.model().index(row, column)), text)
        self.settle()

    def check(self, vehicle="simulator"):
        self.click(self.launcher.panel.choices[vehicle])
        self.click(self.launcher.panel.launch)
        checklist = self.dashboard.checklist
        self.wait_for(lambda: checklist.go.isEnabled() or not self.dashboard.live.process)

    def launch(self, vehicle="simulator"):
        self.check(vehicle)
        self.click(self.dashboard.checklist.go)

    def wait_for_row(self, condition):
        """`condition` is given the first drone's track so far."""
        history = self.dashboard.live.history
        self.wait_for(lambda: history.tracks() and condition(history.tracks().first))
        return history.tracks().first

    def wait_for_replay(self):
        self.wait_for(lambda: self.dashboard.replay)
        return self.dashboard.replay

    def reading(self, kind):
        """The text of a tile, and its tone."""
        value = self.dashboard.status.values[kind]
        return value.text(), value.property("tone")

    def texts(self):
        return [label.text() for label in self.window.findChildren(QLabel) if label.isVisible()]

    def assert_nothing_is_clipped(self):
        self.bot.wait(1)
        assert (self.window.width(), self.window.height()) == (1366, 700)
        for widget in self.window.findChildren((QLabel, QAbstractButton)):
            if widget.isVisible() and widget.text():
                least = widget.minimumSizeHint()
                wraps = isinstance(widget, QLabel) and widget.wordWrap()
                assert wraps or widget.width() >= least.width(), widget.text()
                tall = widget.heightForWidth(widget.width()) if wraps else least.height()
                assert widget.height() >= tall, widget.text()

    def _busy(self):
        return self.launcher.loader.busy or self.importer.worker.busy or self.dashboard.loader.busy
