"""The side panel of a drone mission. Keys that it has no field for are kept as they are."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSignalBlocker, pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from crazysafe.drone.airframe import AIRFRAMES
from crazysafe.geometry.load import SUFFIXES
from crazysafe.gui import dialogs, theme
from crazysafe.gui.editing import edits
from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.editing.handles import Handle, fliers, listed_stations, name_of, places
from crazysafe.gui.launcher.fields import Fields, choice
from crazysafe.gui.launcher.table import PlaceTable
from crazysafe.gui.widgets import Name, Text, button, column, heading, holder, number, row, swatch

_SLOWEST = 0.02  # m/s


class MissionEditor(QWidget):
    mesh_wanted = pyqtSignal(Path)
    """A mesh was chosen as an obstacle, and has to be fitted first."""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._fields = fields = Fields(draft)
        self.obstacles = PlaceTable(draft, 4)
        self.route, self.stations = PlaceTable(draft), PlaceTable(draft)
        self._route_note, self._stations_note = Name(style="small"), Name(style="small")
        self.speed = fields.of_key(number(_SLOWEST, 3, 0.1, "m/s"), "speed")
        self.margin = fields.of_key(number(0.01, 0.2, 0.01, "m", 3), "margin")
        self.airframe = fields.of_key(choice({name: name for name in AIRFRAMES}), "airframe")
        self.detours = fields.of_key(QCheckBox("Find a way around when stalled"), "detours")
        self.uri = fields.bind(
            QLineEdit(),
            "the URI",
            lambda _: self._own("uri") or "",
            lambda _, text: self._with_own(uri=text.strip() or None),
        )
        self.own_speed = fields.bind(
            number(0, 3, 0.1, "m/s"),
            "the drone's speed",
            lambda _: self._own("speed") or 0.0,
            lambda _, value: self._with_own(speed=max(value, _SLOWEST) if value else None),
        )
        self.drone = QComboBox()
        self.drone.currentIndexChanged.connect(lambda index: draft.select(None, index))
        self.add_obstacle = button("Add…", self._ask_for_obstacle, "quiet")
        self.add_waypoint = button("Add", draft.add_point, "quiet")
        self.add_station = button("Add", self._add_station, "quiet")
        self.remove_obstacle, self.remove_waypoint, self.remove_station = map(
            self._remover, (self.obstacles, self.route, self.stations)
        )
        self._lay_out()

    def fill(self) -> None:
        mission, drone = self._draft.mission, self._draft.drone
        at, flier = places(mission), fliers(mission)[drone]
        self.obstacles.fill({k: name_of(mission, k) for k in at if k.kind == "obstacle"}, at)
        self.stations.fill({k: str(k.row + 1) for k in at if k.kind == "station"}, at)
        count = len(flier.waypoints)
        names = ["start", *map(str, range(1, count)), "goal"][: count + 1]
        self.route.fill({Handle("point", i, drone): name for i, name in enumerate(names)}, at)
        self._fill_drones()
        self._fields.fill()
        curve = flier.trajectory
        _note(self._route_note, f"From there it follows {curve.name}." if curve else "")
        _note(self._stations_note, _about_stations(mission))
        self.remove_obstacle.setEnabled(bool(mission.obstacles))
        self.add_waypoint.setEnabled(curve is None)
        self.remove_waypoint.setEnabled(count > 1)
        self.add_station.setEnabled(edits.can_add_station(mission))
        self.remove_station.setEnabled(bool(listed_stations(mission)))

    def mark(self, faults: Mapping[Handle, str]) -> None:
        for table in (self.obstacles, self.route, self.stations):
            table.mark(faults)

    def place(self, model: Path) -> None:
        mission = self._draft.mission
        new = Handle("obstacle", len(mission.obstacles))
        self._draft.add(edits.with_obstacle(mission, model), new)

    def _own(self, key: str) -> Any:
        drones = self._draft.mission.drones
        return getattr(drones[self._draft.drone], key) if drones else None

    def _with_own(self, **keys: Any) -> Any:
        return edits.drone_changed(self._draft.mission, self._draft.drone, **keys)

    def _fill_drones(self) -> None:
        names = [each.name for each in self._draft.mission.drones]
        with QSignalBlocker(self.drone):
            if names != [self.drone.itemText(i) for i in range(self.drone.count())]:
                self.drone.clear()
                for name, colour in theme.colours_of(names, theme.PATH).items():
                    self.drone.addItem(swatch(colour), name)
            self.drone.setCurrentIndex(self._draft.drone)
        for each in (self.drone, self._own_keys):
            each.setVisible(bool(names))

    def _ask_for_obstacle(self) -> None:
        path = dialogs.file_to_open(self, "Add a fitted model, or a mesh", (".npz", *SUFFIXES))
        if path and path.suffix.lower() in SUFFIXES:
            self.mesh_wanted.emit(path)
        elif path:
            self.place(path)

    def _add_station(self) -> None:
        mission = self._draft.mission
        new = Handle("station", len(mission.positioning.stations))
        self._draft.add(edits.with_station(mission), new)

    def _remover(self, table: PlaceTable) -> Any:
        return button("Remove", lambda: self._draft.remove(table.chosen), "quiet")

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow(Text("Speed"), row((self.speed, 1), Text("Margin"), (self.margin, 1)))
        form.addRow("Airframe", self.airframe)
        form.addRow("Detours", self.detours)
        self.margin.setToolTip("The room that the filter keeps free, beyond the propellers")
        self.add_station.setToolTip("A Lighthouse base station, to see where obstacles hide it")
        self.drone.setToolTip("The drone whose route, speed and URI are shown")
        self.drone.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.drone.setMinimumContentsLength(12)
        self.own_speed.setSpecialValueText("the mission's")
        self.uri.setMaxLength(200)
        self.uri.setPlaceholderText("needed for a real flight")
        own = QFormLayout()
        own.setContentsMargins(0, 0, 0, 0)
        own.addRow("Its speed", self.own_speed)
        own.addRow("Its URI", self.uri)
        self._own_keys = holder(own)
        obstacles = row(heading("Obstacles"), None, self.add_obstacle, self.remove_obstacle)
        route = row(heading("Route"), self.drone, None, self.add_waypoint, self.remove_waypoint)
        stations = row(heading("Base stations"), None, self.add_station, self.remove_station)
        for header in (route, stations):
            header.setContentsMargins(0, 6, 0, 0)
        parts = (
            *(obstacles, self.obstacles),
            *(route, self.route, self._route_note, self._own_keys),
            *(stations, self.stations, self._stations_note),
        )
        self.setLayout(column(*parts, None, form, spacing=6))


def _note(label: Name, words: str) -> None:
    label.say(words, "muted")
    label.setVisible(bool(words))


def _about_stations(mission: Any) -> str:
    system, stations = mission.positioning.system, mission.positioning.stations
    if system != "lighthouse":
        return f"None: the position comes from {system.replace('onboard', 'its own sensors')}."
    if isinstance(stations, Path):
        return f"As in {stations.name}."
    return "" if stations else "Add yours to see where obstacles hide them."
