"""Questions to the user. None is asked while a run is live."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QIcon
from PyQt5.QtWidgets import QDialog, QFileDialog, QFormLayout, QMessageBox, QWidget

from crazysafe.gui.widgets import Text, button, column, row


def file_to_open(parent: QWidget, title: str, suffixes: Iterable[str]) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, "", _filter(suffixes) + ";;All files (*)")
    return Path(name) if name else None


def file_to_save(parent: QWidget, title: str, proposal: Path) -> Path | None:
    """The dialog adds the suffix before it asks whether to replace a file."""
    dialog = QFileDialog(parent, title, str(proposal), _filter([proposal.suffix]))
    dialog.setAcceptMode(QFileDialog.AcceptSave)
    dialog.setDefaultSuffix(proposal.suffix[1:])
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def wants_saving(parent: QWidget, name: str) -> bool | None:
    """Whether to save changes before leaving them; None to stay."""
    choices = QMessageBox.Save | QMessageBox.Discard | QMessageBox.Cancel
    answer = _ask(parent, "Unsaved changes", f"Save the changes to {name}?", choices)
    return answer == QMessageBox.Save if answer in (QMessageBox.Save, QMessageBox.Discard) else None


def wants_replacing(parent: QWidget, name: str) -> bool:
    question = f"Another program has changed {name} since it was opened. Save over those changes?"
    choices = QMessageBox.Save | QMessageBox.Cancel
    answer = _ask(parent, "The file has changed", question, choices, QMessageBox.Cancel)
    return answer == QMessageBox.Save


def list_keys(parent: QWidget, effects: Mapping[str, str]) -> None:
    dialog, form = QDialog(parent), QFormLayout()
    dialog.setWindowTitle("Mouse and keys")
    form.setHorizontalSpacing(24)
    for keys, effect in effects.items():
        form.addRow(Text(keys), Text(effect, tone="muted"))
    dialog.setLayout(column(form, row(None, button("Close", dialog.accept)), margin=16))
    dialog.exec()
    dialog.deleteLater()


def _ask(parent: QWidget, title: str, question: str, choices: Any, default: Any = None) -> int:
    box = QMessageBox(QMessageBox.NoIcon, title, "", choices, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    for each in box.buttons():
        each.setIcon(QIcon())
    if default:
        box.setDefaultButton(default)
    answer = box.exec()
    box.deleteLater()
    return answer


def _filter(suffixes: Iterable[str]) -> str:
    names = ", ".join(suffix[1:].upper() for suffix in suffixes)
    names = names if len(names) < 30 else "Files that can be read"
    return f"{names} ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in suffixes)})"
