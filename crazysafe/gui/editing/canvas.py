"""The scene in which a mission is edited, with its tools and its keys."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

import math
from typing import Any

import numpy as np
from PyQt5.QtCore import QPoint, Qt, pyqtSignal
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QMenu

from crazysafe.gui.editing import edits
from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.editing.handles import Handle, fliers, name_of
from crazysafe.gui.editing.picture import edit_layer, hint, scenery_of
from crazysafe.gui.editing.pointing.grips import Grip
from crazysafe.gui.editing.pointing.hand import Hand
from crazysafe.gui.editing.pointing.panes import panes
from crazysafe.gui.editing.sketch import Sketch, sketch
from crazysafe.gui.scene.figure import Figure
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.scene.view import Layer, SceneView
from crazysafe.gui.widgets import Name, button, row

_NUDGES: dict[int, tuple[int, int, int]] = {
    Qt.Key.Key_Up: (1, 0, 0),
    Qt.Key.Key_Down: (-1, 0, 0),
    Qt.Key.Key_Left: (0, 1, 0),
    Qt.Key.Key_Right: (0, -1, 0),
    Qt.Key.Key_PageUp: (0, 0, 1),
    Qt.Key.Key_PageDown: (0, 0, -1),
}
"""Forward, left and up."""


class Canvas(SceneView):
    sketched = pyqtSignal()

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft, self._holds_still = draft, False
        self._loaded: Scenery | None = None
        self._box = self._framed = np.zeros((2, 3))
        self.hand, self.hint = Hand(self, draft), Name(style="small")
        self.adding = button("Add points", lambda: None, "quiet")
        self.adding.setCheckable(True)
        self.adding.setToolTip("While this is on, a click in the scene adds a waypoint")
        self.adding.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.adding.toggled.connect(self._on_adding)
        self.close_up = button("Close-up", lambda: self.redraw(anew=True), "quiet")
        self.close_up.setCheckable(True)
        self.close_up.setToolTip(
            "Fit the view to the route and the obstacles, without the stations"
        )
        self.close_up.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.close_up.hide()
        self.hand.menu_wanted.connect(self._show_menu)
        draft.selected.connect(self._on_selection)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        layout: Any = self.layout()
        layout.insertLayout(0, row(self.adding, (self.hint, 1), self.close_up, margin=4))

    @property
    def sketch(self) -> Sketch | None:
        return self.hand.sketch

    def forget(self) -> None:
        """Before another mission."""
        self._loaded = None
        self.adding.setChecked(False)
        self.close_up.setChecked(False)
        self.close_up.hide()
        self.adding.setVisible(bool(fliers(self._draft.mission)))
        self.clear()
        self.legend.list({})
        self.redraw()

    def take(self, loaded: Scenery, arm: Layer | None) -> None:
        """The mission with all its files read and its shadows cast. Later edits build on it."""
        is_first, self._loaded = self._loaded is None, loaded
        self.redraw(is_first)
        if arm is not None:
            self.show_layer("robot", arm)

    def redraw(self, anew: bool = False) -> None:
        """`anew` also aims the camera."""
        drawn = sketch(self._draft.mission, self._loaded.stage) if self._loaded else None
        self.hand.show(drawn)
        if drawn and self._loaded:
            scenery = scenery_of(drawn, self._loaded, self.close_up.isChecked())
            self.close_up.setVisible(bool(drawn.stations))
            if self._draft.is_dragged:
                self.show_layer("scenery", scenery.layer)
            else:
                self._holds_still = not (anew or self._needs_framing(drawn, scenery))
                self._box = scenery.box
                self.show_scenery(scenery, keep_camera=not anew)
                self._holds_still = False
            if drawn.stage.drone:
                self.show_layer("robot", Figure(drawn.stage).parked())
        self._on_selection()
        self.sketched.emit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        draft, handle = self._draft, self._draft.selection
        if event.key() == Qt.Key.Key_Escape:
            if not self.hand.let_go(keep=False):
                self.adding.setChecked(False)
                draft.select(None)
        elif event.key() in _NUDGES and handle and self.sketch and not draft.is_dragged:
            step = 0.1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 0.01
            self._nudge(handle, [step * each for each in _NUDGES[event.key()]])
        else:
            super().keyPressEvent(event)

    def fit(self) -> None:
        if not self._holds_still:
            self._framed = self._box
            super().fit()

    def _needs_framing(self, drawn: Sketch, scenery: Scenery) -> bool:
        """The view must not shift under the hand, but a typed number can leave it far behind."""
        left_out = "station" if self.close_up.isChecked() else None
        points = [place for key, place in drawn.places.items() if key.kind != left_out]
        has_shrunk = 2 * np.ptp(scenery.box, axis=0).max() < np.ptp(self._framed, axis=0).max()
        return has_shrunk or not all(
            pane.shows(np.array(points)).all() for pane in panes(self.front)
        )

    def _nudge(self, handle: Handle, way: list[float]) -> None:
        """Along the axes that are nearest to the directions of the view."""
        angle = round(self.front.forward / (math.pi / 2)) * math.pi / 2
        cos, sin, (ahead, left, up) = round(math.cos(angle)), round(math.sin(angle)), way
        shift = np.array([ahead * cos - left * sin, ahead * sin + left * cos, up])
        mission = self._draft.mission
        moved = edits.moved(mission, handle, (self.sketch.places[handle] + shift).round(9))
        self._draft.edit(moved, f"move {name_of(mission, handle)}", ("nudge", handle))

    def _on_selection(self) -> None:
        draft, drawn = self._draft, self.sketch
        drawn = drawn if drawn and drawn.mission is draft.mission else None
        can_add = drawn is not None and edits.can_insert(draft.mission, draft.drone)
        self.adding.setEnabled(can_add)
        self.adding.setChecked(can_add and self.adding.isChecked())
        self.show_layer("edited", edit_layer(drawn, draft.drone) if drawn else {})
        words = hint(draft.mission, draft.selection, can_add, self.hand.is_adding) if drawn else ""
        self.hint.say(words, "muted")
        self.hand.overlay.update()

    def _on_adding(self, is_on: bool) -> None:
        self.hand.is_adding = is_on
        self.setFocus()
        self._on_selection()

    def _show_menu(self, where: QPoint, new: Grip | None) -> None:
        draft, menu = self._draft, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if new:
            menu.addAction("Add a waypoint here", lambda: self.hand.add(new))
        if (handle := draft.selection) and edits.can_remove(draft.mission, handle):
            name = name_of(draft.mission, handle).replace("&", "&&")
            menu.addAction(f"Delete {name}", lambda: draft.remove(handle))
        menu.addAction("Fit view", self.fit)
        menu.popup(where)
