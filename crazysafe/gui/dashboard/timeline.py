"""The controls of a replay, as in a video player."""

import time
from collections.abc import Sequence

import numpy as np
from PyQt5.QtCore import QEvent, QObject, QRectF, Qt, QTimer, pyqtSignal
from PyQt5.QtGui import (
    QColor,
    QHideEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QShowEvent,
)
from PyQt5.QtWidgets import QApplication, QComboBox, QMenuBar, QSlider, QWidget

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.dashboard.keys import COMMANDING
from crazysafe.gui.widgets import Text, button, row

_RATES = (0.25, 0.5, 1.0, 2.0, 4.0)
_HANDLE = 16  # pixels
_SECONDS = {Qt.Key.Key_Left: -1.0, Qt.Key.Key_Right: 1.0}
_TICKS = {
    Qt.Key.Key_Comma: -1,
    Qt.Key.Key_Period: 1,
    Qt.Key.Key_Home: -(2**30),
    Qt.Key.Key_End: 2**30,
}
_KEYS = "Space: play or pause\n← →: a second back or on\n, . : one tick\nHome, End: the ends"


class SeekBar(QSlider):
    """It goes to wherever it is clicked, and has `marks` at some ticks."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.marks: Sequence[int] = ()
        self.setPageStep(50)
        self.setMinimumHeight(22)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # type: ignore[override]
        self.setSliderDown(event.button() == Qt.MouseButton.LeftButton)
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:  # type: ignore[override]
        if self.isSliderDown():
            share = (event.x() - _HANDLE / 2) / max(self.width() - _HANDLE, 1)
            self.setValue(round(share * self.maximum()))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self.setSliderDown(False)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        painter, scale = QPainter(self), (self.width() - _HANDLE) / max(self.maximum(), 1)
        for tick in self.marks:
            mark = QRectF(_HANDLE / 2 + tick * scale - 1.5, self.height() / 2 - 7, 3, 14)
            painter.fillRect(mark, QColor(theme.BAD))


class Timeline(QWidget):
    """While it shows, its keys work wherever the focus is in the window."""

    moved = pyqtSignal(int)
    """To this tick."""

    def __init__(self) -> None:
        super().__init__()
        self._times = np.zeros(1)
        self._clock = self._ticked_at = 0.0
        self._timer = QTimer(self)
        self._timer.setInterval(33)
        self._timer.timeout.connect(self._advance)
        self.play = button("Play", self._toggle)
        self.play.setFixedWidth(72)
        self.play.setToolTip(_KEYS)
        self.slider = SeekBar()
        self.slider.valueChanged.connect(self._on_slide)
        self._position = Text(tone="muted")
        self._position.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._position.setMinimumWidth(104)
        self._rate = QComboBox()
        self._rate.addItems(f"{rate:g}×" for rate in _RATES)
        self._rate.setCurrentIndex(_RATES.index(1.0))
        self._rate.setToolTip("The speed of the replay")
        self.setLayout(row(self.play, (self.slider, 1), self._position, self._rate))

    def load(self, times: Array, marked: Sequence[float] = ()) -> None:
        """Stand at the end, where the whole path shows. `marked` are times to point out."""
        self.pause()
        self._times = times
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(times) - 1)
        self.slider.setValue(len(times) - 1)
        self.slider.blockSignals(False)
        self.slider.marks = sorted(set(map(self._tick_at, marked)))
        self.slider.update()
        self._on_slide(len(times) - 1)

    def pause(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    def seek(self, seconds: float) -> None:
        """If it is playing, it plays on from there."""
        self.slider.setValue(self._tick_at(seconds))

    def showEvent(self, event: QShowEvent | None) -> None:
        QApplication.instance().installEventFilter(self)  # type: ignore[union-attr]

    def hideEvent(self, event: QHideEvent | None) -> None:
        QApplication.instance().removeEventFilter(self)  # type: ignore[union-attr]
        self.pause()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        is_ours = isinstance(watched, QWidget) and watched.window() is self.window()
        if not is_ours or isinstance(watched, QMenuBar) or event.modifiers() & COMMANDING:
            return False
        key, tick = Qt.Key(event.key()), self.slider.value()
        if key == Qt.Key.Key_Space:
            if not event.isAutoRepeat():
                self._toggle()
        elif key in _SECONDS:
            self.seek(self._times[tick] + _SECONDS[key])
        elif key in _TICKS:
            self.pause()
            self.slider.setValue(tick + _TICKS[key])
        else:
            return False
        return True

    def _tick_at(self, seconds: float) -> int:
        return max(int(np.searchsorted(self._times, seconds + 1e-6, "right")) - 1, 0)

    def _toggle(self) -> None:
        if self._timer.isActive():
            self.pause()
            return
        if self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._clock, self._ticked_at = self._times[self.slider.value()], time.monotonic()
        self._timer.start()
        self.play.setText("Pause")

    def _advance(self) -> None:
        now, before = time.monotonic(), self._ticked_at
        self._ticked_at = now
        if not self.slider.isSliderDown():
            self._clock += (now - before) * _RATES[self._rate.currentIndex()]
            self.seek(self._clock)
            if self.slider.value() == self.slider.maximum():
                self.pause()

    def _on_slide(self, index: int) -> None:
        if index != self._tick_at(self._clock):  # it was moved by hand
            self._clock = self._times[index]
        self._position.say(f"{self._times[index]:.1f} of {self._times[-1]:.1f} s", "muted")
        self.moved.emit(index)
