"""The list of a run's events."""

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor, QTextCharFormat, QTextCursor
from PyQt5.QtWidgets import QPlainTextEdit

from crazysafe.gui import theme
from crazysafe.logs.format import Event
from crazysafe.logs.incidents.stops import UNCONFIRMED

_GRAVE = ("CONTACT with", "Contact: ", "stopped: ", "filter is OFF", UNCONFIRMED)


class EventList(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setMaximumBlockCount(500)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def begin(self, while_empty: str) -> None:
        self.setPlaceholderText(while_empty)
        self.clear()

    def tell(self, event: Event) -> None:
        is_grave = any(words in event.message for words in _GRAVE)
        self._add(f"{event.t:.1f} s   {event.message}", theme.BAD if is_grave else theme.TEXT)

    def note(self, message: str) -> None:
        """Of something that the user has done, and not the run."""
        self._add(message, theme.GOOD)
        self.moveCursor(QTextCursor.MoveOperation.End)

    def _add(self, line: str, colour: str) -> None:
        cursor, bar, style = self.textCursor(), self.verticalScrollBar(), QTextCharFormat()
        assert bar
        is_at_end = bar.value() == bar.maximum()
        style.setForeground(QColor(colour))
        cursor.movePosition(QTextCursor.MoveOperation.End)
        cursor.insertText("\n" * (not cursor.atStart()) + line, style)
        if is_at_end:
            bar.setValue(bar.maximum())
