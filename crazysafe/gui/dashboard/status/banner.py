"""The banners that lie over the top of the scene, so that it does not jump when one comes."""

from collections.abc import Sequence

from PyQt5.QtCore import QEvent, QObject, Qt
from PyQt5.QtWidgets import QFrame, QWidget

from crazysafe.gui.dashboard.status.alerts import Alert
from crazysafe.gui.scene.view import SceneView
from crazysafe.gui.widgets import Text, row, set_tone

_MARGIN = 6
_LONGEST = 400  # characters


class _Strip(QFrame):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("alert")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.title, self.text = Text(style="value"), Text(wrap=True)
        self.row = row(self.title, (self.text, 1), spacing=12)
        self.row.setContentsMargins(10, 4, 10, 4)
        self.setLayout(self.row)
        self.hide()


class AlertBanner(QObject):
    def __init__(self, over: SceneView) -> None:
        super().__init__(over)
        self.shown: Sequence[Alert] = ()
        self._over, self._strips = over, [_Strip(over) for _ in range(2)]
        over.installEventFilter(self)

    def show(self, alerts: Sequence[Alert]) -> None:
        """At most two."""
        if alerts == self.shown:
            return
        self.shown = alerts
        for strip, (title, text, tone) in zip(self._strips, alerts, strict=False):
            set_tone(strip, tone)
            strip.title.say(title, tone)
            strip.text.setVisible(bool(text))
            strip.text.say(text if len(text) < _LONGEST else text[:_LONGEST] + "…")
        for index, strip in enumerate(self._strips):
            strip.setVisible(index < len(alerts))
        self._arrange()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Resize:
            self._arrange()
        return False

    def _arrange(self) -> None:
        top, room = _MARGIN, self._over.width() - 2 * _MARGIN
        for strip in self._strips[: len(self.shown)]:
            text = strip.text.fontMetrics().horizontalAdvance(strip.text.text())
            width = min(strip.title.sizeHint().width() + (text + 44 if text else 22), room)
            strip.row.invalidate()
            strip.setGeometry(
                _MARGIN,
                top,
                width,
                strip.heightForWidth(width) if text else strip.sizeHint().height(),
            )
            strip.raise_()
            top += strip.height() + 4
        self._over.keep_clear(top - _MARGIN if self.shown else 0)
