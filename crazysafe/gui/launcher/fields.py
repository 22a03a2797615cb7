"""Fields that show a value of the draft, and edit it as they are typed in."""

from collections.abc import Callable
from typing import Any, TypeVar

from PyQt5.QtCore import QEvent, QObject, QSignalBlocker
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit, QWidget

from crazysafe.gui.editing import edits
from crazysafe.gui.editing.draft import Draft

Field = TypeVar("Field", QDoubleSpinBox, QComboBox, QCheckBox, QLineEdit)


class Fields:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._readers: dict[QWidget, Callable[[Any], Any]] = {}

    def of_key(self, field: Field, key: str, name: str = "") -> Field:
        """For a key at the top of the mission."""

        def write(mission: Any, value: Any) -> Any:
            return edits.changed(mission, **{key: value})

        return self.bind(field, name or f"the {key}", lambda mission: getattr(mission, key), write)

    def bind(
        self, field: Field, name: str, read: Callable[[Any], Any], write: Callable[[Any, Any], Any]
    ) -> Field:
        """A list's value is the data of its item."""
        draft, is_typed = self._draft, isinstance(field, QDoubleSpinBox | QLineEdit)

        def edit(value: Any) -> None:
            draft.edit(write(draft.mission, value), f"change {name}", is_typed and name)

        if isinstance(field, QComboBox):
            field.currentIndexChanged.connect(lambda: edit(field.currentData()))
        elif isinstance(field, QCheckBox):
            field.toggled.connect(edit)
        else:
            (field.textEdited if isinstance(field, QLineEdit) else field.valueChanged).connect(edit)
            share_history(field, draft)
        self._readers[field] = read
        return field

    def fill(self) -> None:
        for field, read in self._readers.items():
            set_quietly(field, read(self._draft.mission))


def choice(labels: dict[str, str]) -> QComboBox:
    box = QComboBox()
    for key, label in labels.items():
        box.addItem(label, key)
    return box


def set_quietly(field: Any, value: Any) -> None:
    """It makes no edit, and leaves alone a text that already means the value."""
    with QSignalBlocker(field):
        if isinstance(field, QComboBox):
            field.setCurrentIndex(field.findData(value))
        elif isinstance(field, QCheckBox):
            field.setChecked(value)
        elif isinstance(field, QLineEdit):
            if field.text().strip() != value:
                field.setText(value)
        elif abs(field.value() - value) > 1e-8:
            field.setValue(value)


def share_history(field: QDoubleSpinBox | QLineEdit, draft: Draft) -> None:
    """Undo and redo in it are the mission's, and not those of its own text."""
    field.installEventFilter(_NoOwnUndo(field))
    field.editingFinished.connect(draft.end_typing)


class _NoOwnUndo(QObject):
    def eventFilter(self, watched: Any, event: Any) -> bool:
        is_key = event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
        return is_key and any(map(event.matches, (QKeySequence.Undo, QKeySequence.Redo)))
