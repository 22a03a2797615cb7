"""How a run ended, in a headline and a few figures."""

from collections.abc import Mapping
from typing import Any

from PyQt5.QtWidgets import QFrame, QGridLayout

from crazysafe.gui.widgets import Name, Text, clear, column, row, tip
from crazysafe.logs.summary import contact_text, summary_rows
from crazysafe.runs.remote.watcher import ASKED_TO_LAND

_LEFT_OUT = ("Goal", "Contact", "Aborted", "Duration", "Barrier query", "Safety filter")


class OutcomeCard(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.headline = Name(style="value")
        self.filter_off = Text("the filter was OFF", "value", "failed")
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(0)
        self._grid.setHorizontalSpacing(12)
        self._grid.setColumnStretch(1, 1)
        top = row((self.headline, 1), self.filter_off)
        self.setLayout(column(top, self._grid, None, margin=8, spacing=3))

    def show_summary(self, summary: Mapping[str, Any]) -> None:
        words, tone = _headline(summary)
        if summary.get("filtered") is False:
            tone = "failed" if tone == "failed" else "warning"
        self.headline.say(words, tone)
        self.headline.setToolTip(tip(self.headline.text()))
        self.filter_off.setVisible(summary.get("filtered") is False)
        clear(self._grid)
        rows = [each for each in summary_rows(summary).items() if each[0] not in _LEFT_OUT]
        is_taken = summary.get("breach") or summary.get("contact", False) is not False
        if summary.get("aborted") and is_taken:
            rows.insert(0, ("Cause", str(summary["aborted"])))  # the headline has no room for it
        for i, (label, value) in enumerate(rows):
            for j, cell in enumerate((Text(label, "small", "muted"), Name(value, "small"))):
                self._grid.addWidget(cell, i, j)
                cell.setToolTip(tip(value))
                cell.show()  # or it would not count in the card's size yet


def _headline(summary: Mapping[str, Any]) -> tuple[str, str]:
    aborted = summary.get("aborted")
    if summary.get("contact"):
        return "CONTACT", "failed"
    if summary.get("breach"):
        return "SEPARATION BREACHED", "failed"
    if summary.get("contact", False) is None:
        ending = (
            "Aborted" if aborted else "Goal reached" if summary.get("goal_reached") else "Ended"
        )
        return f"{ending}; contact {contact_text(summary)}", "warning"
    if str(aborted).endswith(ASKED_TO_LAND):
        return "Ended on request, without contact", "ok"
    if aborted:
        return f"Aborted: {aborted}", "warning"
    if "goal_reached" not in summary:
        return "The log has no verdict; its rows give these figures", "muted"
    if summary["goal_reached"]:
        return "Goal reached, without contact", "ok"
    return "Goal not reached", "warning"
