"""The panel beside the scene: the editor for the mission's kind, and what is wrong with it."""

from collections.abc import Mapping
from typing import Any

from PyQt5.QtWidgets import QFrame, QStackedWidget

from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.editing.handles import Handle, fliers, name_of
from crazysafe.gui.launcher.arm_editor import ArmEditor
from crazysafe.gui.launcher.editor import MissionEditor
from crazysafe.gui.widgets import Text, column, tip
from crazysafe.gui.wording import for_window, sentence

_MOST_TOLD = 200  # characters; the tool tip has the rest


class SidePanel(QFrame):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setFixedWidth(372)
        self.setEnabled(False)
        self._draft, self._trouble = draft, ("", "")
        self._faults: Mapping[Handle, str] = {}
        self.editor, self.arm_editor = MissionEditor(draft), ArmEditor(draft)
        self._editors, self.problem = QStackedWidget(), Text(wrap=True)
        for editor in (self.editor, self.arm_editor):
            self._editors.addWidget(editor)
        self.setLayout(column((self._editors, 1), self.problem, margin=12))

    def fill(self) -> None:
        editor: Any = self.editor if fliers(self._draft.mission) else self.arm_editor
        self._editors.setCurrentWidget(editor)
        self.setEnabled(True)
        editor.fill()

    def mark(self, faults: Mapping[Handle, str]) -> None:
        self._faults = faults
        editor: Any = self._editors.currentWidget()
        editor.mark(faults)
        self._say()

    def tell(self, trouble: str, tone: str = "") -> None:
        self._trouble = sentence(for_window(trouble)), tone
        self._say()

    def _say(self) -> None:
        """A failure comes first, then the fault of what is selected, then any other."""
        (words, tone), faults, selection = self._trouble, self._faults, self._draft.selection
        if tone == "failed":  # these are failures too, and say it more plainly
            faults = {key: each for key, each in faults.items() if key.kind == "stop"}
        if faults:
            handle = selection if selection and selection in faults else next(iter(faults))
            more = f" {len(faults) - 1} more in red." * (len(faults) > 1)
            words = sentence(f"{name_of(self._draft.mission, handle)} is {faults[handle]}.{more}")
            tone = "failed"
        is_long = len(words) > _MOST_TOLD
        self.problem.say(f"{words[:_MOST_TOLD]}…" if is_long else words, tone)
        self.problem.setToolTip(tip(words) if is_long else "")
