"""The row of tiles that shows the readings."""

from collections.abc import Mapping

from PyQt5.QtWidgets import QWidget

from crazysafe.gui.dashboard.status.readings import Reading
from crazysafe.gui.widgets import Name, column, heading, holder, row

_WIDTHS = {
    "Phase": 104,
    "Time": 62,
    "Position": 152,
    "Speed": 72,
    "Filter": 76,
    "Clearance": 76,
    "Separation": 80,
    "Battery": 68,
    "Link": 68,
    "Lighthouse": 82,
    "Tracking": 76,
    "Local models": 100,
    "Training": 76,
}


class StatusBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values, self.owners, self._tiles = {}, {}, {}
        for name, width in _WIDTHS.items():
            self.values[name], self.owners[name] = Name(style="value"), Name(style="small")
            for each in (self.values[name], self.owners[name]):
                each.setFixedWidth(width)
            layout = column(heading(name), self.values[name], self.owners[name], spacing=0)
            layout.setContentsMargins(9, 4, 4, 3)
            self._tiles[name] = holder(layout, "card")
        self.setLayout(row(*self._tiles.values(), spacing=5))
        self.show_readings({})  # all of them at once would widen the window

    def show_readings(self, readings: Mapping[str, Reading]) -> None:
        """Those that are not given are hidden."""
        for name, tile in self._tiles.items():
            if name not in readings:
                tile.hide()
        self.amend(readings)

    def amend(self, readings: Mapping[str, Reading]) -> None:
        """The others stay as they are."""
        for name, (text, tone, note) in readings.items():
            self.values[name].say(text, tone)
            self.owners[name].say(note, "warning" if tone == "stale" else "muted")
            self._tiles[name].show()
