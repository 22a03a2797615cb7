"""The preflight checklist, with the button that starts the run."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QGridLayout, QProgressBar

from crazysafe.drone.checklist import Check
from crazysafe.gui.widgets import Text, button, clear, column, holder, scrolling

_MARKS = {"ok": "✔", "warning": "▲", "failed": "✖"}


class ChecklistPanel(QFrame):
    confirmed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.checks: list[Check] = []
        self.verdict = Text(wrap=True)
        self._busy = QProgressBar()
        self._busy.setRange(0, 0)
        self._grid = QGridLayout()
        self._grid.setColumnStretch(2, 1)
        self._grid.setVerticalSpacing(5)
        self.go = button("", self.confirmed.emit, "primary")
        self.go.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # no stray key may arm a drone
        listing = scrolling(holder(column(self._grid, None)))
        title = Text("Preflight checklist", "value")
        self.setLayout(column(title, self._busy, (listing, 1), self.verdict, self.go, margin=12))

    def begin(self, go_label: str) -> None:
        self.show_checks([])
        self.go.setText(go_label)
        self.wait("Checking. No motor turns before you confirm.")

    def wait(self, message: str) -> None:
        self._conclude(message, "muted", busy=True)

    def offer(self, message: str, tone: str) -> None:
        self._conclude(message, tone)
        self.go.setEnabled(True)

    def refuse(self, message: str) -> None:
        self._conclude(message, "failed")

    def show_checks(self, checks: list[Check]) -> None:
        """What needs attention comes first."""
        self.checks = sorted(checks, key=lambda check: -list(_MARKS).index(check.status))
        clear(self._grid)
        for i, check in enumerate(self.checks):
            self._grid.addWidget(
                Text(_MARKS[check.status], tone=check.status), i, 0, Qt.AlignmentFlag.AlignTop
            )
            self._grid.addWidget(Text(check.name), i, 1, Qt.AlignmentFlag.AlignTop)
            details = [Text(check.finding, tone="muted", wrap=True)]
            if check.remedy:
                details.append(Text(check.remedy, tone=check.status, wrap=True))
            self._grid.addWidget(holder(column(*details, spacing=2)), i, 2)

    def _conclude(self, message: str, tone: str, busy: bool = False) -> None:
        self.verdict.say(message, tone)
        self.go.setEnabled(False)
        self._busy.setVisible(busy)
