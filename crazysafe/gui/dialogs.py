"""Questions to the user. None is asked while a run is live."""

from collections.abc import Iterable
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFileDialog, QMessageBox, QWidget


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
    box = QMessageBox(QMessageBox.Question, "Unsaved changes", "", choices, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"Save the changes to {name}?")
    answer = box.exec()
    box.deleteLater()
    return None if answer == QMessageBox.Cancel else answer == QMessageBox.Save


def _filter(suffixes: Iterable[str]) -> str:
    names = ", ".join(suffix[1:].upper() for suffix in suffixes)
    names = names if len(names) < 30 else "Files that can be read"
    return f"{names} ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in suffixes)})"
