"""The preflight checklist, with the button that starts the run."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QResizeEvent
from PyQt5.QtWidgets import QFrame, QGridLayout, QProgressBar, QPushButton

from crazysafe.drone.checklist import Check
from crazysafe.gui.widgets import Text, button, clear, column, holder, row, scrolling, set_tone, tip
from crazysafe.gui.wording import for_window

_MARKS = {"ok": "✔", "warning": "▲", "failed": "✖"}
_ACROSS = 4  # passed checks on a line, where they are only named
_TOP = Qt.AlignmentFlag.AlignTop


class ChecklistPanel(QFrame):
    confirmed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.checks: list[Check] = []
        self.verdict = Text(wrap=True)
        self._busy = QProgressBar()
        self._busy.setRange(0, 0)
        self._grid, self._names = QGridLayout(), QGridLayout()
        self._grid.setColumnStretch(2, 1)
        for index in range(_ACROSS):
            self._names.setColumnStretch(index, 1)
        for grid in (self._grid, self._names):
            grid.setVerticalSpacing(2)
            grid.setHorizontalSpacing(10)
        self.go = button("", self.confirmed.emit, "primary")
        self.go.setEnabled(False)
        self.again = QPushButton("Check again")
        self.details = button("All findings", self._list, "quiet")
        self.details.setCheckable(True)
        for each in (self.go, self.again, self.details):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # no stray key may arm a drone
        self._content = holder(column(self._grid, self._names, None, spacing=4))
        self.listing = scrolling(self._content)
        top = row(Text("Preflight checklist", "value"), (self._busy, 1), None, self.details)
        top.addStrut(self.details.sizeHint().height())
        bottom = row((self.verdict, 1), self.again, self.go)
        self.setLayout(column(top, (self.listing, 1), bottom, margin=10, spacing=6))

    def begin(self, go_label: str, tone: str = "") -> None:
        self.details.setChecked(False)
        self.again.hide()
        self.go.setText(go_label)
        set_tone(self.go, tone)
        self.wait("Checking. No motor turns before you confirm.")
        self.show_checks([])

    def wait(self, message: str) -> None:
        self._conclude(message, "muted", busy=True)

    def offer(self, message: str, tone: str) -> None:
        self._conclude(message, tone)
        self.go.setEnabled(True)

    def refuse(self, message: str) -> None:
        self._conclude(message, "failed")

    def show_checks(self, checks: list[Check]) -> None:
        """What needs attention comes first."""
        reworded = (
            each._replace(finding=for_window(each.finding), remedy=for_window(each.remedy))
            for each in checks
        )
        self.checks = sorted(reworded, key=lambda check: -list(_MARKS).index(check.status))
        self._list()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._list()

    def _list(self) -> None:
        """Where there is no room for all findings, the briefest that passed are only named."""
        passed = sorted((e for e in self.checks if e.status == "ok"), key=lambda e: len(e.finding))
        self.layout().activate()  # type: ignore[union-attr]
        for count in range(0, len(passed) + _ACROSS, _ACROSS):
            named = [each for each in self.checks if each in passed[:count]]
            self._fill([each for each in self.checks if each not in named], named)
            fits = self._content.heightForWidth(self.listing.width()) <= self.listing.height()
            if fits or self.details.isChecked():
                break
        self.details.setVisible(bool(named) or (bool(passed) and not fits))

    def _fill(self, in_full: list[Check], by_name: list[Check]) -> None:
        clear(self._grid)
        clear(self._names)
        for i, check in enumerate(in_full):
            details = [Text(check.finding, "small", "muted", wrap=True)]
            if check.remedy:
                details.append(Text(check.remedy, "small", check.status, wrap=True))
            cells = Text(_MARKS[check.status], "small", check.status), Text(check.name, "small")
            for j, cell in enumerate((*cells, holder(column(*details, spacing=1)))):
                self._grid.addWidget(cell, i, j, _TOP if j < 2 else Qt.Alignment())
                cell.show()  # or it would not count until the next turn of the event loop
        for i, name in enumerate(dict.fromkeys(each.name for each in by_name)):
            named = holder(row(Text(_MARKS["ok"], "small", "ok"), (Text(name, "small"), 1)))
            named.setToolTip(tip("\n".join(e.finding for e in by_name if e.name == name)))
            self._names.addWidget(named, *divmod(i, _ACROSS))
            named.show()

    def _conclude(self, message: str, tone: str, busy: bool = False) -> None:
        self.verdict.say(message, tone)
        self.go.setEnabled(False)
        self._busy.setVisible(busy)
        self._list()
