"""The side panel of an arm mission: where things stand, and how the arm is guarded."""

from collections.abc import Mapping

from PyQt5.QtWidgets import QFormLayout, QWidget

from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.editing.edits import changed
from crazysafe.gui.editing.handles import Handle, name_of, places
from crazysafe.gui.launcher.fields import Fields, choice
from crazysafe.gui.launcher.table import PlaceTable
from crazysafe.gui.widgets import Text, column, heading, number

_GUARDS = {"links": "every link", "tip": "the tip alone, as in the paper"}
_GPS = {"sparse": "sparse Gaussian process", "full": "full Gaussian process"}


class ArmEditor(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft, self._fields = draft, Fields(draft)
        self.obstacles, self.goal = PlaceTable(draft, 4), PlaceTable(draft)
        self.speed = self._fields.of_key(number(0.02, 1, 0.05, "m/s"), "speed")
        self.gp = self._fields.of_key(choice(_GPS), "gp", "the model")
        self.guard = self._fields.bind(
            choice(_GUARDS),
            "what is guarded",
            lambda mission: mission.arm.guard,
            lambda mission, guard: changed(mission, arm=changed(mission.arm, guard=guard)),
        )
        form = QFormLayout()
        for label, field in [("Speed", self.speed), ("Model", self.gp), ("Guard", self.guard)]:
            form.addRow(label, field)
        rest = Text(
            "The robot, its start and its sensor are set in the file.", "small", "muted", True
        )
        tables = heading("Obstacles"), self.obstacles, heading("Goal"), self.goal
        self.setLayout(column(*tables, None, rest, form))

    def fill(self) -> None:
        mission = self._draft.mission
        at = places(mission)
        self.obstacles.fill({k: name_of(mission, k) for k in at if k.kind == "obstacle"}, at)
        self.goal.fill({Handle("goal"): "tip"}, at)
        self._fields.fill()

    def mark(self, faults: Mapping[Handle, str]) -> None:
        for table in (self.obstacles, self.goal):
            table.mark(faults)
