"""The mission that is being edited, what is selected in it, and its history."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QUndoCommand, QUndoStack

from crazysafe.gui.editing import edits
from crazysafe.gui.editing.handles import Handle, name_of, route


class _State(NamedTuple):
    mission: Any = None
    selection: Handle | None = None
    drone: int = 0


class Draft(QObject):
    """Every edit goes through here, from the scene, a table or a field."""

    changed = pyqtSignal()
    """The mission is another, or a drag has ended."""
    selected = pyqtSignal()
    stepped = pyqtSignal()
    """There is something else to undo, to redo or to save."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = QUndoStack(self)
        self._state = _State()
        self._before_drag: _State | None = None
        self._settled: Callable[[Any], Any] = lambda mission: mission
        self._visit = 0
        self.history.indexChanged.connect(self.stepped)
        self.history.cleanChanged.connect(self.stepped)

    @property
    def mission(self) -> Any:
        return self._state.mission

    @property
    def selection(self) -> Handle | None:
        return self._state.selection

    @property
    def drone(self) -> int:
        """The one whose route is in the table, and gets new points."""
        return self._state.drone

    @property
    def is_dragged(self) -> bool:
        return self._before_drag is not None

    def begin(self, mission: Any, settled: Callable[[Any], Any]) -> None:
        """With no history, and no signal. `settled` adds to an edit what follows from it."""
        self._state, self._before_drag, self._settled = _State(mission), None, settled
        self.history.clear()

    def select(self, handle: Handle | None, drone: int | None = None) -> None:
        state = self._selecting(handle)
        if handle != self.selection or drone is not None:
            self.end_typing()
        self.restore(state if drone is None else state._replace(drone=drone))

    def edit(self, mission: Any, text: str, field: Hashable = None) -> None:
        """One step of the history. Edits of one `field` are one step, until `end_typing`."""
        self._push(self._state._replace(mission=self._settled(mission)), text, field)

    def end_typing(self) -> None:
        self._visit += 1

    def add(self, mission: Any, handle: Handle) -> None:
        """An edit that brings in the thing which `handle` names."""
        state = self._selecting(handle)._replace(mission=self._settled(mission))
        self._push(state, f"add {name_of(mission, handle)}")

    @property
    def last_point(self) -> Handle:
        """The one that a new point follows: the selected one, or else the goal."""
        if self.selection and self.selection.kind == "point":
            return self.selection
        return Handle("point", len(route(self.mission, self.drone)) - 1, self.drone)

    def add_point(self) -> None:
        after = self.last_point
        new = after._replace(row=after.row + 1)
        self.add(edits.inserted(self.mission, new, edits.following(self.mission, after)), new)

    def remove(self, handle: Handle | None) -> None:
        if handle and edits.can_remove(self.mission, handle):
            state = _State(self._settled(edits.removed(self.mission, handle)), None, self.drone)
            self._push(state, f"delete {name_of(self.mission, handle)}")

    def drag(self, mission: Any, handle: Handle) -> None:
        """Show it, but keep it out of the history until `drop`."""
        self._before_drag = self._before_drag or self._state
        self.restore(self._selecting(handle)._replace(mission=self._settled(mission)))

    def drop(self, text: str | None) -> None:
        """End a drag as one step, or with None take it back."""
        before, after, self._before_drag = self._before_drag, self._state, None
        if before is None:
            return
        self._state = before
        if text is None or not self._push(after, text):
            self.changed.emit()
        self.selected.emit()

    def restore(self, state: _State) -> None:
        before, self._state = self._state, state
        if state.mission is not before.mission:
            self.changed.emit()
        if state[1:] != before[1:]:
            self.selected.emit()

    def _selecting(self, handle: Handle | None) -> _State:
        drone = handle.owner if handle and handle.kind == "point" else self.drone
        return _State(self.mission, handle, drone)

    def _push(self, after: _State, text: str, field: Hashable = None) -> bool:
        if _are_same(after, self._state):
            return False
        self.history.push(_Step(self, self._state, after, text, field and (field, self._visit)))
        return True


class _Step(QUndoCommand):
    def __init__(self, draft: Draft, before: _State, after: _State, text: str, field: Any) -> None:
        super().__init__(" ".join(text.split()))
        self._draft, self._before, self._after, self._field = draft, before, after, field

    def redo(self) -> None:
        self._draft.restore(self._after)

    def undo(self) -> None:
        self._draft.end_typing()
        self._draft.restore(self._before)

    def id(self) -> int:
        return 1 if self._field else -1

    def mergeWith(self, other: Any) -> bool:
        if other._field != self._field:
            return False
        self._after = other._after
        self.setObsolete(_are_same(self._before, self._after))
        return True


def _are_same(first: _State, second: _State) -> bool:
    return bool(
        first.mission.model_dump(warnings=False) == second.mission.model_dump(warnings=False)
    )
