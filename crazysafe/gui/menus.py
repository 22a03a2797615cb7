"""The menu bar, and with it the keys of the window."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QMenu, QMenuBar, QWidget

from crazysafe.gui import dialogs, theme
from crazysafe.gui.dashboard.page import Dashboard
from crazysafe.gui.editing import edits
from crazysafe.gui.launcher.page import Launcher
from crazysafe.gui.launcher.recent import log_title

STYLE = f"""
QMenuBar {{ background: transparent; padding: 2px 6px 0; }}
QMenuBar::item {{ padding: 3px 9px; border-radius: 4px; }}
QMenuBar::item:selected, QMenu::item:selected {{ background: {theme.SELECTED}; }}
QMenu {{ background: {theme.RAISED}; border: 1px solid {theme.EDGE}; padding: 4px; }}
QMenu::item {{ padding: 5px 28px 5px 12px; border-radius: 4px; }}
QMenu::item:disabled {{ color: {theme.FAINT}; }}
QMenu::separator {{ height: 1px; background: {theme.EDGE}; margin: 4px 6px; }}
"""
_KEYS = {
    "Drag a point or an obstacle": "Move it, at its height",
    "Shift-drag it, or drag ↕": "Raise or lower it",
    "Drag an obstacle's ring": "Turn it; with Shift, by 15°",
    "Double-click, or click +": "Add a point",
    "Arrows, Page Up, Page Down": "Move it by 1 cm; with Shift, by 10 cm",
    "Delete": "Remove it",
    "Esc": "Take back the drag, or select nothing",
    "Drag, Ctrl-drag, scroll": "Turn, move and zoom the view",
    "In a replay, Space": "Play or pause",
    "In flight, Space": "Land",
    "In flight, Esc": "Stop the motors: the drone falls",
}


class Menus(QMenuBar):
    """During a run it is hidden and all its keys are off, so the keys of the flight are alone."""

    def __init__(self, window: Any, launcher: Launcher, dashboard: Dashboard) -> None:
        super().__init__()
        self._window, self._launcher, self._dashboard = window, launcher, dashboard
        self._conditions: dict[QAction, Callable[[], object]] = {}
        self._add_file_menu(self.addMenu("&File"))
        self._add_edit_menu(self.addMenu("&Edit"))
        menu = self.addMenu("&Help")
        self._add(menu, "&Mouse and keys", lambda: dialogs.list_keys(window, _KEYS), "F1")
        for menu in self.findChildren(QMenu):
            menu.aboutToShow.connect(self.refresh)
        launcher.draft.selected.connect(self.refresh)

    def refresh(self) -> None:
        history, is_live = self._launcher.draft.history, bool(self._dashboard.live.process)
        is_free = not (is_live or self._launcher.draft.is_dragged)
        for action, condition in self._conditions.items():
            action.setEnabled(is_free and bool(condition()))
        self.undo.setText(f"&Undo {_plain(history.undoText())}".strip())
        self.redo.setText(f"&Redo {_plain(history.redoText())}".strip())
        self.setVisible(not is_live)

    def _add_file_menu(self, menu: Any) -> None:
        window, library, document = self._window, self._launcher.library, self._launcher.document
        self._add(menu, "&New mission", window.new_mission, "Ctrl+N")
        self._add(menu, "&Open a mission…", library.open_mission.click, "Ctrl+O")
        self._add_recent(menu, "Recent &missions", library.used.missions, lambda path: path.stem)
        self._add(menu, "&Import a mesh…", library.import_mesh.click, "Ctrl+I")
        menu.addSeparator()
        self._add(menu, "&Save", document.save, "Ctrl+S", self._is_editing)
        self._add(menu, "Save &as…", document.save_as, "Ctrl+Shift+S", self._is_editing)
        self._add(
            menu,
            "Re&load",
            lambda: window.open(document.path),
            "F5",
            lambda: self._is_editing() and document.source,
        )
        menu.addSeparator()
        self._add(menu, "Re&play a log…", library.open_log.click, "Ctrl+Shift+O")
        self._add_recent(menu, "Recent lo&gs", library.used.logs, log_title)
        self._add(
            menu,
            "Save &report…",
            self._dashboard.save_report,
            "Ctrl+E",
            self._has_replay,
        )
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, "Ctrl+Q")

    def _add_edit_menu(self, menu: Any) -> None:
        draft, editor, canvas = self._launcher.draft, self._launcher.editor, self._launcher.view
        history, redo_keys = draft.history, "Ctrl+Shift+Z; Ctrl+Y"

        def while_editing(condition: Callable[[], object]) -> Callable[[], object]:
            return lambda: self._is_editing() and condition()

        self.undo = self._add(menu, "", history.undo, "Ctrl+Z", while_editing(history.canUndo))
        self.redo = self._add(menu, "", history.redo, redo_keys, while_editing(history.canRedo))
        menu.addSeparator()
        for text, key, button in [
            ("Add a &waypoint", "Ins", editor.add_waypoint),
            ("Add points by &clicking", "Ctrl+P", canvas.adding),
            ("Add an &obstacle…", "", editor.add_obstacle),
            ("Add a &base station", "", editor.add_station),
        ]:
            self._add(menu, text, button.click, key, while_editing(self._usable(button)))
        menu.addSeparator()
        self._add(
            menu,
            "&Delete",
            lambda: draft.remove(draft.selection),
            "Del; Backspace",
            while_editing(
                lambda: draft.selection and edits.can_remove(draft.mission, draft.selection)
            ),
        )

    def _add(
        self,
        menu: Any,
        text: str,
        act: Callable[[], object],
        keys: str = "",
        condition: Callable[[], object] = lambda: True,
    ) -> QAction:
        action: QAction = menu.addAction(text)
        action.setShortcuts(QKeySequence.listFromString(keys) if keys else [])
        action.triggered.connect(lambda: act())  # type: ignore[arg-type]
        self._conditions[action] = condition
        return action

    def _add_recent(
        self, parent: Any, text: str, paths: Callable[[], list[Path]], title: Callable[[Path], str]
    ) -> None:
        def fill() -> None:
            menu.clear()
            for path in paths():
                menu.addAction(_plain(title(path))).setData(str(path))
            if menu.isEmpty():
                menu.addAction("None yet").setEnabled(False)

        menu = parent.addMenu(text)
        menu.aboutToShow.connect(fill)
        menu.triggered.connect(lambda action: self._window.open(Path(action.data())))

    def _usable(self, button: QWidget) -> Callable[[], bool]:
        return lambda: button.isEnabled() and button.isVisibleTo(self._launcher)

    def _is_on(self, page: QWidget) -> bool:
        return self._window.pages.currentWidget() is page

    def _has_replay(self) -> bool:
        """Or is about to, at the end of a run."""
        dashboard = self._dashboard
        return self._is_on(dashboard) and bool(dashboard.replay or dashboard.loader.busy)

    def _is_editing(self) -> bool:
        return self._is_on(self._launcher) and self._launcher.mission is not None


def _plain(text: str) -> str:
    """In a menu, & would mark a key and a tab would begin a shortcut."""
    return text.replace("&", "&&").replace("\t", " ")[:80]
