"""Editing a drone mission. Keys that it has no field for are kept as they are."""

from pathlib import Path
from typing import Any

import numpy as np
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from crazysafe.drone.airframe import AIRFRAMES
from crazysafe.geometry.load import SUFFIXES
from crazysafe.gui import dialogs, theme
from crazysafe.gui.launcher.table import NumberTable, fill_poses, with_poses
from crazysafe.gui.widgets import Text, button, column, heading, holder, number, row, swatch
from crazysafe.mission.schema import DroneEntry, Mission, ObstacleEntry

_BESIDE = 0.8  # m
_SLOWEST = 0.02  # m/s


class MissionEditor(QWidget):
    changed = pyqtSignal(Mission)
    mesh_wanted = pyqtSignal(Path)
    """A mesh was chosen as an obstacle, and has to be fitted first."""
    drone_chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._mission = Mission(start=(0, 0, 0.5), waypoints=((0, 0, 0.5),))
        self._filling = False
        self.obstacles, self.route = NumberTable(4), NumberTable(3)
        self.speed, self.margin = number(_SLOWEST, 3, 0.1, "m/s"), number(0.01, 0.5, 0.01, "m", 3)
        self.airframe, self.detours = QComboBox(), QCheckBox("Find a way around when stalled")
        self.airframe.addItems(AIRFRAMES)
        self.drone, self.uri, self.own_speed = QComboBox(), QLineEdit(), number(0, 3, 0.1, "m/s")
        self.drone.currentIndexChanged.connect(self._on_drone_choice)
        self.uri.textEdited.connect(lambda text: self._change_drone(uri=text.strip() or None))
        self.own_speed.valueChanged.connect(
            lambda value: self._change_drone(speed=max(value, _SLOWEST) if value else None)
        )
        self.add_obstacle = button("Add…", self._ask_for_obstacle, "quiet")
        self.remove_obstacle = button("Remove", self._remove_obstacle, "quiet")
        self.add_waypoint = button("Add", self._add_waypoint, "quiet")
        self.remove_waypoint = button("Remove", self._remove_waypoint, "quiet")
        self.obstacles.edited.connect(self._on_obstacle_edit)
        self.route.edited.connect(lambda: self._change_route(self.route.values))
        self.speed.valueChanged.connect(lambda value: self._change(speed=value))
        self.margin.valueChanged.connect(lambda value: self._change(margin=value))
        self.airframe.currentTextChanged.connect(lambda name: self._change(airframe=name))
        self.detours.toggled.connect(lambda on: self._change(detours=on))
        self._lay_out()

    def fill(self, mission: Mission) -> None:
        self._mission, self._filling = mission, True
        entries = mission.obstacles
        fill_poses(self.obstacles, entries)
        self._fill_drones()
        owner = self._owner
        count = len(owner.waypoints)
        names = ["start", *map(str, range(1, count)), "goal"][: count + 1]
        self.route.fill(names, [owner.start, *owner.waypoints])
        self.speed.setValue(mission.speed)
        self.margin.setValue(mission.margin)
        self.airframe.setCurrentText(mission.airframe)
        self.detours.setChecked(mission.detours)
        self.remove_obstacle.setEnabled(bool(entries))
        self.add_waypoint.setEnabled(owner.trajectory is None)
        self.remove_waypoint.setEnabled(count > 1)
        self._filling = False

    def place(self, model: Path) -> None:
        """Add an obstacle beside the last, where it can be seen."""
        entries = self._mission.obstacles
        x, y, _ = entries[-1].position if entries else (0.0, _BESIDE, 0.0)
        position = (x, round(y - _BESIDE, 3), self._mission.floor)
        self._change(obstacles=(*entries, ObstacleEntry(model=model.resolve(), position=position)))
        self.fill(self._mission)

    @property
    def _owner(self) -> DroneEntry | Mission:
        """Of the route that is being edited."""
        drones = self._mission.drones
        return drones[self.drone.currentIndex()] if drones else self._mission

    def _fill_drones(self) -> None:
        names = [each.name for each in self._mission.drones]
        if names != [self.drone.itemText(i) for i in range(self.drone.count())]:
            self.drone.clear()
            for name, colour in theme.colours_of(names, theme.PATH).items():
                self.drone.addItem(swatch(colour), name)
        for each in (self.drone, self._own_keys):
            each.setVisible(bool(names))
        if isinstance(owner := self._owner, DroneEntry):
            self.uri.setText(owner.uri or "")
            self.own_speed.setValue(owner.speed or 0.0)

    def _on_drone_choice(self) -> None:
        if not self._filling:
            self.fill(self._mission)
            self.drone_chosen.emit()

    def _change_drone(self, **keys: Any) -> None:
        mission, owner = self._mission, self._owner
        if owner is mission:
            self._change(**keys)
        elif not self._filling:
            drones = tuple(d.model_copy(update=keys) if d is owner else d for d in mission.drones)
            # `start` follows the first drone's, but must not count as given, or it would be saved.
            values = dict(mission) | {"start": drones[0].start}
            self._mission = Mission.model_construct(mission.model_fields_set, **values)
            self._change(drones=drones)

    def _change(self, **keys: Any) -> None:
        if not self._filling:
            self._mission = self._mission.model_copy(update=keys)
            self.changed.emit(self._mission)

    def _change_route(self, points: list[list[float]]) -> None:
        waypoints = tuple(map(tuple, points[1:]))
        self._change_drone(
            start=tuple(points[0]), **({"waypoints": waypoints} if waypoints else {})
        )

    def _on_obstacle_edit(self) -> None:
        self._change(obstacles=with_poses(self._mission.obstacles, self.obstacles))

    def _ask_for_obstacle(self) -> None:
        path = dialogs.file_to_open(self, "Add a fitted model, or a mesh", (".npz", *SUFFIXES))
        if path and path.suffix.lower() in SUFFIXES:
            self.mesh_wanted.emit(path)
        elif path:
            self.place(path)

    def _remove_obstacle(self) -> None:
        entries, index = self._mission.obstacles, self.obstacles.chosen_row
        self._change(obstacles=entries[:index] + entries[index + 1 :])
        self.fill(self._mission)

    def _add_waypoint(self) -> None:
        """After the chosen row: halfway to the next point, or beside the goal."""
        points, index = self.route.values, self.route.chosen_row
        pair = np.array(points[index : index + 2])
        new = pair.mean(axis=0) if len(pair) == 2 else pair[0] - [0, _BESIDE / 2, 0]
        self._change_route([*points[: index + 1], new.round(3).tolist(), *points[index + 1 :]])
        self.fill(self._mission)

    def _remove_waypoint(self) -> None:
        points, index = self.route.values, self.route.chosen_row
        self._change_route(points[:index] + points[index + 1 :])
        self.fill(self._mission)

    def _lay_out(self) -> None:
        form = QFormLayout()
        for label, field in [
            ("Speed", self.speed),
            ("Margin", self.margin),
            ("Airframe", self.airframe),
        ]:
            form.addRow(label, field)
        form.addRow("Detours", self.detours)
        self.margin.setToolTip("The clearance that the filter keeps from h = 0")
        hint = Text("Click a number to change it.", "small", "muted")
        obstacles = row(heading("Obstacles"), None, self.add_obstacle, self.remove_obstacle)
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
        route = row(heading("Route"), self.drone, None, self.add_waypoint, self.remove_waypoint)
        tables = obstacles, (self.obstacles, 2), route, (self.route, 3)
        self.setLayout(column(*tables, hint, self._own_keys, form))
