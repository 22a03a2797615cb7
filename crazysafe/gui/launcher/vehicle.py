"""Choosing what flies the mission, and how."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from pathlib import Path

from pydantic import BaseModel
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QButtonGroup, QCheckBox, QComboBox, QFrame, QLineEdit, QPushButton

from crazysafe.drone.link.scan import VIRTUAL_PORTS, Scan, scan
from crazysafe.gui.background import Background
from crazysafe.gui.widgets import Text, button, column, holder, row
from crazysafe.gui.wording import for_window
from crazysafe.mission.schema import DroneEntry, Mission
from crazysafe.runs.remote.messages import Launch, Vehicle

_CHOICES: dict[Vehicle, tuple[str, str]] = {
    "simulator": ("Dry run", "A simulated drone, in real time. Nothing is connected."),
    "virtual": ("Virtual drone", "A rehearsal: the real link and checklist, on a simulated drone."),
    "crazyflie": ("Crazyflie", "Switch the drone on and scan for it, or type its URI."),
}
_FOR_DRONES: dict[Vehicle, str] = {
    "simulator": "Simulated drones, in real time. Nothing is connected.",
    "virtual": "A rehearsal: the real links and checklist, on simulated drones.",
    "crazyflie": "Switch the drones on. Each is reached at the URI that the mission gives it.",
}
_MOST_LISTED = 4


class VehiclePanel(QFrame):
    launched = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.scan_ports = list(VIRTUAL_PORTS)
        self._ready, self._is_arm = False, False
        self._drones: tuple[DroneEntry, ...] = ()
        self._scanner = Background(self)
        self._scanner.failed.connect(lambda message: self._on_scan(Scan([], [message])))
        self.choices = {vehicle: QPushButton(label) for vehicle, (label, _) in _CHOICES.items()}
        group = QButtonGroup(self)
        for choice in self.choices.values():
            choice.setCheckable(True)
            group.addButton(choice)
        self.keyboard, self.filter = QCheckBox("Fly by keyboard"), QCheckBox("Safety filter")
        self.filter.setToolTip(
            "It can be turned off in a dry run only, and is on again for the next mission"
        )
        self.filter.setChecked(True)
        self.uri, self.address = QComboBox(), QLineEdit("E7E7E7E7E7")
        self.uri.setEditable(True)
        self.uri.lineEdit().setPlaceholderText("radio://0/80/2M/E7E7E7E7E7")
        self.uri.editTextChanged.connect(self._update_launch)
        self.scan = button("Scan", self._scan)
        self.note = Text(style="small", wrap=True)
        self.launch = button("Check and launch", self.launched.emit, "primary")
        self._lay_out()
        group.buttonToggled.connect(self._on_choice)
        self.choices["simulator"].setChecked(True)

    @property
    def vehicle(self) -> Vehicle:
        return next((key for key, each in self.choices.items() if each.isChecked()), "simulator")

    @property
    def is_filtered(self) -> bool:
        return self.filter.isChecked() or self.vehicle != "simulator"

    def request(self, mission: BaseModel, log: Path) -> Launch:
        uri = self.uri.currentText().strip() if self._asks_for_uri else ""
        return Launch(mission, log, self.vehicle, uri, self.is_filtered, self.keyboard.isChecked())

    def set_ready(self, ready: bool) -> None:
        self._ready = ready
        self._update_launch()

    def set_mission(self, mission: BaseModel) -> None:
        """An arm exists only in the simulator, and `drones` have their URIs in the mission."""
        self._is_arm = is_arm = not isinstance(mission, Mission)
        self._drones = mission.drones if isinstance(mission, Mission) else ()
        if is_arm:
            self.choices["simulator"].setChecked(True)
            self.keyboard.setChecked(False)
        for each in (self.choices["virtual"], self.choices["crazyflie"], self.keyboard):
            each.setEnabled(not is_arm)
        self._on_choice()

    @property
    def _asks_for_uri(self) -> bool:
        return self.vehicle == "crazyflie" and not self._drones

    @property
    def _without_uri(self) -> list[str]:
        """The drones that need one and have none."""
        return [each.name for each in self._drones if self.vehicle == "crazyflie" and not each.uri]

    def _advice(self) -> tuple[str, str]:
        if self._is_arm:
            return "A simulated arm, in real time.", "muted"
        if missing := self._without_uri:
            more = len(missing) - _MOST_LISTED
            names = ", ".join(missing[:_MOST_LISTED]) + f" and {more} more" * (more > 0)
            return f"The mission has no URI for {names}. Give each drone its own.", "warning"
        return _FOR_DRONES[self.vehicle] if self._drones else _CHOICES[self.vehicle][1], "muted"

    def _on_choice(self) -> None:
        self._radio.setVisible(self._asks_for_uri)
        self.filter.setEnabled(self.vehicle == "simulator")
        self.filter.setChecked(self.is_filtered)
        self.note.say(*self._advice())
        self._update_launch()

    def _update_launch(self) -> None:
        named = (
            bool(self.uri.currentText().strip()) if self._asks_for_uri else not self._without_uri
        )
        self.launch.setEnabled(self._ready and named and self.scan.isEnabled())

    def _scan(self) -> None:
        address = self.address.text().strip()
        self.scan.setEnabled(False)
        self._update_launch()  # the scan holds the radio
        self.note.say("Scanning…", "muted")
        self._scanner.run(lambda: scan(address, self.scan_ports), self._on_scan)

    def _on_scan(self, found: Scan) -> None:
        self.scan.setEnabled(True)
        self._update_launch()
        if found.uris:
            self.uri.clear()
            self.uri.addItems(found.uris)
            self.note.say(f"Found {len(found.uris)}.", "ok")
        else:
            words = ["No drone was found:", *map(for_window, found.problems)]
            self.note.say(" ".join(words).rstrip(":"), "warning")

    def _lay_out(self) -> None:
        self.address.setFixedWidth(110)
        self._radio = holder(
            row(Text("URI"), (self.uri, 1), Text("Radio address"), self.address, self.scan)
        )
        first = row(*self.choices.values(), None, self.keyboard, self.filter)
        self.setLayout(column(first, self._radio, row((self.note, 1), self.launch), margin=12))
