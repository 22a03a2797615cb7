"""The file behind a draft: opening it, saving it, and asking before anything is lost."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QWidget

from crazysafe.errors import InputError
from crazysafe.files import shipped
from crazysafe.gui import dialogs
from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.launcher.preview import model_at
from crazysafe.logs.format import ABOUT, MISSION
from crazysafe.mission.files import model_floor
from crazysafe.mission.source import Source, save_edited


def is_shipped(path: Path) -> bool:
    return path.resolve().parent == shipped("missions").resolve()


def _protection(path: Path) -> str | None:
    """Why the window never writes to it."""
    path = path.resolve()
    if is_shipped(path):
        return "that folder has the missions that ship with crazysafe"
    if path.name == MISSION and path.with_name(ABOUT).exists():
        return "it is a log's record of what was flown"
    is_locked = any(each.exists() and not os.access(each, os.W_OK) for each in (path, path.parent))
    return "it is read-only" if is_locked else None


def _is_free(path: Path) -> bool:
    return path.parent.is_dir() and not _protection(path)


class Document(QObject):
    saved = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, page: QWidget, draft: Draft) -> None:
        super().__init__(page)
        self.path = Path("mission.yaml")
        """Where the mission came from, or where to offer to save it."""
        self.source: Source | None = None
        self._page, self._draft = page, draft
        self._floor_is_model = self._was_saved = False

    @property
    def unsaved(self) -> bool:
        return not self._draft.history.isClean()

    @property
    def state(self) -> str:
        if self.unsaved:
            return "edited, not saved"
        return "saved" if self._was_saved else "" if self.source else "new, not saved"

    def begin(self, mission: Any, path: Path, source: Source | None) -> None:
        self.path, self.source, self._was_saved = path, source, False
        self._floor_is_model = source is not None and source.floor_is_model
        self._draft.begin(mission, self._on_its_floor)

    def may_leave(self) -> bool:
        """Whether the open mission may be dropped. The user is asked about unsaved changes."""
        wanted = self.unsaved and dialogs.wants_saving(self._page, self.path.stem)
        return wanted is not None and (not wanted or self.save())

    def save(self) -> bool:
        if self.source is None or not _is_free(self.path):
            return self.save_as()
        if self.source.is_outdated() and not dialogs.wants_replacing(self._page, self.path.name):
            return False
        return self._write(self.path)

    def save_as(self) -> bool:
        proposals = [self.path, *(f / f"my-{self.path.name}" for f in (Path.cwd(), Path.home()))]
        proposal = next((each for each in proposals if _is_free(each)), self.path)
        path = dialogs.file_to_save(self._page, "Save the mission", proposal)
        return path is not None and self._write(path)

    def _write(self, path: Path) -> bool:
        mission = self._draft.mission
        try:
            if reason := _protection(path):
                raise InputError(f"cannot save as {path}: {reason}. Choose another place.")
            follows = self._floor(mission) is not None
            self.source = save_edited(mission, path, self.source, follows)
        except InputError as error:
            self.failed.emit(str(error))
            return False
        self.path, self._was_saved = self.source.path, True
        self._draft.history.setClean()
        self.saved.emit()
        return True

    def _floor(self, mission: Any) -> float | None:
        """What `floor: model` comes to, in a mission that says so."""
        with suppress(InputError):  # the preview tells of a model that cannot be read
            if self._floor_is_model:
                return model_floor(mission, lambda path: model_at(path).floor)
        return None

    def _on_its_floor(self, mission: Any) -> Any:
        floor = self._floor(mission)
        return mission if floor is None else mission.model_copy(update={"floor": floor})
