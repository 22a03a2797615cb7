"""Small parts of every screen. Text goes through these, so that none is taken for markup."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

import html
from collections.abc import Callable, Mapping

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PyQt5.QtWidgets import (
    QBoxLayout,
    QDoubleSpinBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A tuple gives a part's share of the spare room, and `STRETCH` is an empty part that takes it."""


class Text(QLabel):
    """A label of plain text. `style` and `tone` name entries of the theme."""

    def __init__(self, text: str = "", style: str = "", tone: str = "", wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName(style)
        self.setWordWrap(wrap)
        if wrap:  # one long word, such as a path, must not widen the window
            self.setMinimumWidth(60)
        self.say(text, tone)

    def say(self, text: str, tone: str = "") -> None:
        self.setText(text)
        set_tone(self, tone)


class Name(Text):
    """One line that gives up its middle where it does not fit."""

    def minimumSizeHint(self) -> QSize:
        return QSize(40, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideMiddle, self.width()
        )
        QPainter(self).drawText(
            self.rect(), Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, shown
        )


class Banner(QFrame):
    """Where errors appear. Unlike a dialog, it never stands between the user and a button."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.message = Text(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setLayout(row((self.message, 1), button("Dismiss", self.hide, "quiet"), margin=8))
        self.hide()

    def tell(self, message: str) -> None:
        self.message.say(message if len(message) < 600 else message[:600] + "…")
        self.show()


class Legend(QWidget):
    """On one line, or on a few where that is too narrow."""

    gap, most_lines = 10, 3

    def __init__(self) -> None:
        super().__init__()
        self._entries: dict[str, tuple[str, str]] = {}
        self._parts: tuple[QWidget, ...] = ()
        self.setFixedHeight(0)

    def list(self, entries: Mapping[str, tuple[str, str]]) -> None:
        """Each label has a symbol and its colour."""
        if entries == self._entries:
            return
        for part in self._parts:
            part.hide()
            part.deleteLater()
        self._entries = dict(entries)
        self._parts = tuple(self._part(label, *mark) for label, mark in entries.items())
        self._arrange()
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        return QSize(sum(part.width() + self.gap for part in self._parts), self.height())

    def minimumSizeHint(self) -> QSize:
        return QSize(max((part.width() for part in self._parts), default=0), self.height())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._arrange()

    def _part(self, label: str, symbol: str, colour: str) -> QWidget:
        mark = Text(symbol, "small")
        mark.setStyleSheet(f"color: {colour}")
        part = holder(row(mark, Text(label, "small", "muted"), spacing=5))
        part.setParent(self)
        part.show()
        part.adjustSize()
        return part

    def _arrange(self) -> None:
        left = top = bottom = 0
        for part in self._parts:
            is_last_line = bottom >= self.most_lines * part.height()
            if left and left + part.width() > self.width() and not is_last_line:
                left, top = 0, bottom
            part.move(left, top)
            left, bottom = left + part.width() + self.gap, max(bottom, top + part.height())
        self.setFixedHeight(bottom)


def set_tone(widget: QWidget, tone: str) -> None:
    if tone != widget.property("tone"):
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def heading(text: str) -> Text:
    return Text(text.upper(), "heading")


def button(text: str, action: Callable[[], object], style: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setObjectName(style)
    made.clicked.connect(lambda: action())  # type: ignore[arg-type]
    return made


def number(low: float, high: float, step: float, unit: str, decimals: int = 2) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setSingleStep(step)
    box.setSuffix(unit and f" {unit}")
    return box


def swatch(colour: str) -> QIcon:
    square = QPixmap(10, 10)
    square.fill(QColor(colour))
    icon = QIcon(square)
    icon.addPixmap(square, QIcon.Mode.Selected)  # or it would be tinted
    return icon


def tip(text: str) -> str:
    """A tool tip that shows `text` as it is; Qt would otherwise guess whether it is markup."""
    return f"<p style='white-space: pre'>{html.escape(text)}</p>"


def row(*parts: Part, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def holder(layout: QLayout, style: str = "") -> QFrame:
    frame = QFrame()
    frame.setObjectName(style)
    frame.setLayout(layout)
    return frame


def card(*parts: Part, spacing: int = 8) -> QFrame:
    return holder(column(*parts, margin=12, spacing=spacing), "card")


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for entry in parts:
        part, share = entry if isinstance(entry, tuple) else (entry, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, share)
        else:
            layout.addWidget(part, share)
    return layout
