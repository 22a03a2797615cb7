"""The drones' names in their colours, from which one is picked for the readings and the plots."""

from collections.abc import Sequence

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QResizeEvent
from PyQt5.QtWidgets import QListWidget, QListWidgetItem

from crazysafe.gui import theme
from crazysafe.gui.widgets import swatch

_MOST_LINES = 3


class DronePicker(QListWidget):
    """It is no drop-down list, because Esc, which would close one, stops the motors."""

    picked = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._names: Sequence[str] = ()
        self.setFlow(QListWidget.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListWidget.Adjust)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.currentRowChanged.connect(self.picked)

    @property
    def name(self) -> str:
        """Empty while none is picked."""
        return self._names[self.currentRow() - 1] if self.currentRow() > 0 else ""

    def list(self, names: Sequence[str]) -> None:
        """It shows only if there are several."""
        self._names = names
        self.blockSignals(True)
        self.clear()
        self.addItem("Worst of all")
        for name, colour in theme.colours_of(names, theme.PATH).items():
            self.addItem(QListWidgetItem(swatch(colour), name))
        self.setCurrentRow(0)
        self.blockSignals(False)
        self.setVisible(len(names) > 1)
        self._fit()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        self.doItemsLayout()
        lines = {self.visualItemRect(self.item(i)).top() for i in range(self.count())}
        height = max(map(self.sizeHintForRow, range(self.count())), default=0)
        self.setFixedHeight(min(len(lines), _MOST_LINES) * height + 2)
