"""The keys of a live run. They are taken before any widget sees them, wherever the focus is."""

import math

import numpy as np
from PyQt5.QtCore import QEvent, QObject, Qt, pyqtSignal
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QApplication

HELP = "W A S D or arrows: move as seen in this view  ·  R, F: up, down  ·  let go: hover"
COMMANDING = (
    Qt.KeyboardModifier.ControlModifier
    | Qt.KeyboardModifier.AltModifier
    | Qt.KeyboardModifier.MetaModifier
)
"""A key with one of these is not meant for the robot or the replay."""

_LAND, _STOP = (Qt.Key.Key_Space, Qt.Key.Key_L), Qt.Key.Key_Escape
_PUSHES = {
    (Qt.Key.Key_W, Qt.Key.Key_Up): (1, 0, 0),
    (Qt.Key.Key_S, Qt.Key.Key_Down): (-1, 0, 0),
    (Qt.Key.Key_A, Qt.Key.Key_Left): (0, 1, 0),
    (Qt.Key.Key_D, Qt.Key.Key_Right): (0, -1, 0),
    (Qt.Key.Key_R, Qt.Key.Key_PageUp): (0, 0, 1),
    (Qt.Key.Key_F, Qt.Key.Key_PageDown): (0, 0, -1),
}
"""Forward, left and up."""
_FOCUS_LOST = (
    QEvent.Type.WindowDeactivate,
    QEvent.Type.ApplicationDeactivate,
    QEvent.Type.FocusOut,
)


class FlightKeys(QObject):
    land = pyqtSignal()
    stop = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._held: set[int] = set()

    def listen(self, on: bool) -> None:
        self._held.clear()
        app = QApplication.instance()
        assert app
        (app.installEventFilter if on else app.removeEventFilter)(self)

    def direction(self, forward: float) -> tuple[float, float, float]:
        """In the world frame, for a user who faces the axis nearest to `forward` rad from x."""
        forward = round(forward / (math.pi / 2)) * math.pi / 2
        pushes = [push for keys, push in _PUSHES.items() if self._held.intersection(keys)]
        ahead, left, up = np.sum([(0, 0, 0), *pushes], axis=0).tolist()
        cos, sin = round(math.cos(forward)), round(math.sin(forward))
        return ahead * cos - left * sin, ahead * sin + left * cos, up

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event and event.type()
        if kind in _FOCUS_LOST:  # the release of a key would go to another window
            self._held.clear()
        if kind not in (QEvent.Type.KeyPress, QEvent.Type.KeyRelease):
            return False
        assert isinstance(event, QKeyEvent)
        key = event.key()
        if kind == QEvent.Type.KeyRelease:
            if not event.isAutoRepeat():
                self._held.discard(key)
        elif key == _STOP:
            self.stop.emit()
        elif key in _LAND:
            self.land.emit()
        elif not event.modifiers() & COMMANDING:
            self._held.add(key)
        return True
