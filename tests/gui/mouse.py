"""The mouse and the keys in the editor's scene. Events enter at the window, as the system's do."""

import numpy as np
from PyQt5.QtCore import QEvent, QPoint, Qt
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication

from crazysafe.gui.editing.pointing.panes import panes

NONE, SHIFT, CTRL = Qt.NoModifier, Qt.ShiftModifier, Qt.ControlModifier


class Mouse:
    """`pane` is 0 for the 3D view and the view from above, and 1 for that from the side."""

    def __init__(self, window, pane=0):
        self._window, self._view, self.pane = window, window.launcher.view, pane
        window.activateWindow()
        assert QTest.qWaitForWindowActive(window, 60_000)

    def at(self, point):
        return self._pane().project(point)

    def grip(self, action):
        return next(g.pixel for g in self._view.hand.grips(self._pane()).all if g.action == action)

    def move(self, pixel, keys=NONE):
        """QTest's own move cannot hold a key."""
        here, held = self._in_window(pixel), QApplication.mouseButtons()
        there = self._window.mapToGlobal(here)
        event = QMouseEvent(QEvent.MouseMove, here, here, there, Qt.NoButton, held, keys)
        QApplication.sendEvent(self._window.windowHandle(), event)
        QApplication.processEvents()

    def press(self, pixel, keys=NONE, button=Qt.LeftButton):
        self.move(pixel, keys)
        self._send(QTest.mousePress, pixel, keys, button)

    def release(self, pixel, keys=NONE, button=Qt.LeftButton):
        self._send(QTest.mouseRelease, pixel, keys, button)

    def click(self, pixel, button=Qt.LeftButton):
        self.press(pixel, button=button)
        self.release(pixel, button=button)

    def double_click(self, pixel):
        self._send(QTest.mouseDClick, pixel, NONE, Qt.LeftButton)

    def pull(self, start, end, keys=NONE):
        """A drag that has not ended yet."""
        self.press(start, keys)
        for pixel in np.linspace(start, end, 4)[1:]:
            self.move(pixel, keys)

    def drag(self, start, end, keys=NONE):
        self.pull(start, end, keys)
        self.release(end, keys)

    def key(self, key, keys=NONE):
        QTest.keyClick(self._window.windowHandle(), key, keys)

    def type(self, text):
        for letter in text:
            self.key(letter)

    def seen(self, pixel):
        """The colour on the screen."""
        window = self._window
        self._view.hand.overlay.update()  # a grab of the 3D view has drawn it without its marks
        QApplication.processEvents()
        window.repaint()
        QApplication.sync()
        return (
            window.screen().grabWindow(window.winId()).toImage().pixelColor(self._in_window(pixel))
        )

    def _pane(self):
        """Once it has settled: the camera is aimed, and the axes are sized, as they are drawn."""
        pane, before = panes(self._view.front)[self.pane], None
        while before is None or not np.array_equal(pane.matrix, before.matrix):
            self._view.front.grab()
            QApplication.processEvents()
            pane, before = panes(self._view.front)[self.pane], pane
        return pane

    def _in_window(self, pixel):
        return self._view.front.mapTo(self._window, QPoint(*np.round(pixel).astype(int).tolist()))

    def _send(self, action, pixel, keys, button):
        action(self._window.windowHandle(), button, keys, self._in_window(pixel))
