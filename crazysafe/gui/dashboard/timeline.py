"""The time slider of a replay."""

import time

import numpy as np
from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtWidgets import QComboBox, QSlider, QWidget

from crazysafe.arrays import Array
from crazysafe.gui.widgets import Text, button, row

_RATES = (0.25, 0.5, 1.0, 2.0, 4.0)


class Timeline(QWidget):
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
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(50)
        self.slider.valueChanged.connect(self._on_slide)
        self.slider.actionTriggered.connect(self.pause)
        self._position = Text(tone="muted")
        self._position.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._position.setMinimumWidth(110)
        self._rate = QComboBox()
        self._rate.addItems(f"{rate:g}× speed" for rate in _RATES)
        self._rate.setCurrentIndex(_RATES.index(1.0))
        self.setLayout(row(self.play, (self.slider, 1), self._position, self._rate))

    def load(self, times: Array) -> None:
        """Stand at the end, where the whole path shows."""
        self.pause()
        self._times = times
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(times) - 1)
        self.slider.setValue(len(times) - 1)
        self.slider.blockSignals(False)
        self._on_slide(len(times) - 1)

    def pause(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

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
        now = time.monotonic()
        self._clock += (now - self._ticked_at) * _RATES[self._rate.currentIndex()]
        self._ticked_at = now
        self.slider.setValue(int(np.searchsorted(self._times, self._clock, "right")) - 1)
        if self.slider.value() == self.slider.maximum():
            self.pause()

    def _on_slide(self, index: int) -> None:
        self._position.say(f"{self._times[index]:.1f} of {self._times[-1]:.1f} s", "muted")
        self.moved.emit(index)
