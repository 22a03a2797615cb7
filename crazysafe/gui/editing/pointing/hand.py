"""The mouse in the scene. What takes hold of nothing is left to the camera."""

from typing import Any

import numpy as np
from PyQt5.QtCore import QEvent, QObject, QPoint, QPointF, Qt, pyqtSignal
from PyQt5.QtGui import QPainter

from crazysafe.arrays import Array
from crazysafe.gui.editing import edits
from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.editing.pointing import marks
from crazysafe.gui.editing.pointing.drag import Drag, pointed_at
from crazysafe.gui.editing.pointing.grips import Grip, Grips
from crazysafe.gui.editing.pointing.overlay import Overlay
from crazysafe.gui.editing.pointing.panes import Pane, panes, surfaces
from crazysafe.gui.editing.sketch import Sketch
from crazysafe.gui.scene.view import SceneView

_CLICK = 4.0  # pixels that a click may slip
_LEFT, _RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
_CURSORS = {
    "move": Qt.CursorShape.SizeAllCursor,
    "lift": Qt.CursorShape.SizeVerCursor,
    "turn": Qt.CursorShape.OpenHandCursor,
    "insert": Qt.CursorShape.CrossCursor,
}


class Hand(QObject):
    menu_wanted = pyqtSignal(QPoint, object)
    """Where on the screen, and the `Grip` for a new point there, if there can be one."""

    def __init__(self, scene: SceneView, draft: Draft) -> None:
        super().__init__(scene)
        self.sketch: Sketch | None = None
        self.is_adding = False
        """Whether a click adds a point."""
        self._scene, self._draft, self._views = scene, draft, surfaces(scene)
        self.overlay = Overlay(scene, self._paint)
        self._hover: Grip | None = None
        self._drag: Drag | None = None
        self._pressed: Array | None = None
        self._is_ours = self._has_moved = False
        self._handlers = {
            QEvent.Type.MouseButtonPress: self._on_press,
            QEvent.Type.MouseButtonDblClick: self._on_double_click,
            QEvent.Type.MouseMove: self._on_move,
            QEvent.Type.MouseButtonRelease: self._on_release,
        }
        for surface in self._views:
            surface.setMouseTracking(True)
            surface.installEventFilter(self)

    def grips(self, pane: Pane) -> Grips:
        assert self.sketch
        return Grips(self.sketch, pane, self._draft.selection, self._draft.drone)

    def show(self, sketch: Sketch | None) -> None:
        self.sketch = sketch
        self._hover = self._hover if self._drag else None
        self.overlay.update()

    def let_go(self, keep: bool) -> bool:
        """End a drag, and say whether there was one."""
        drag, self._drag, self._hover = self._drag, None, None
        if drag:
            self._draft.drop(drag.text if keep else None)
        return drag is not None

    def eventFilter(self, watched: Any, event: Any) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.WindowDeactivate, QEvent.Type.Hide):  # no release will come
            self.let_go(keep=True)
        elif kind == QEvent.Type.Leave and not self._drag:
            self._set_hover(watched, None)
        elif kind == QEvent.Type.Wheel:
            return self._drag is not None
        if kind not in self._handlers or not (self.sketch or self._is_ours):
            return False
        here = event.localPos()
        return self._handlers[kind](watched, event, np.array([here.x(), here.y()]))

    def _on_press(self, surface: Any, event: Any, pixel: Array) -> bool:
        if self._is_ours and event.button() != _LEFT:
            self.let_go(keep=False)
            return True
        self.let_go(keep=True)
        self._scene.setFocus()
        self._pressed, self._has_moved, self._is_ours = pixel, False, False
        pane = self._pane(surface, pixel)
        pans = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        grip = self._grip(pane, pixel) if pane and event.button() == _LEFT and not pans else None
        if pane and grip:
            self._drag, self._is_ours = Drag(self._draft.mission, grip, pane, pixel), True
            if grip.action == "insert":
                self._draft.drag(self._drag.mission, grip.handle)
            self._draft.select(grip.handle)
            self._hover = None if grip.action == "insert" else grip
        return self._is_ours

    def _on_double_click(self, surface: Any, event: Any, pixel: Array) -> bool:
        pane = self._pane(surface, pixel)
        if pane and self.sketch and event.button() == _LEFT and not self.is_adding:
            grips = self.grips(pane)
            is_free = not any(np.linalg.norm(each.pixel - pixel) < 3 * _CLICK for each in grips.all)
            if is_free and (new := self._new_point(pane, pixel)):
                self.add(new)
                self._is_ours = True
                return True
        return self._on_press(surface, event, pixel)

    def _on_move(self, surface: Any, event: Any, pixel: Array) -> bool:
        if self._pressed is not None and np.linalg.norm(pixel - self._pressed) > _CLICK:
            self._has_moved = True
        if self._drag and self._has_moved:
            shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._draft.drag(self._drag.to(pixel, shift), self._drag.handle)
        elif not (event.buttons() or self._drag):
            pane = self._pane(surface, pixel)
            self._set_hover(surface, self._grip(pane, pixel) if pane else None)
        return self._is_ours

    def _on_release(self, surface: Any, event: Any, pixel: Array) -> bool:
        was_ours, is_click = self._is_ours, self._pressed is not None and not self._has_moved
        if was_ours and event.button() != _LEFT:
            return True
        self._is_ours, self._pressed = False, None
        self.let_go(keep=True)
        if is_click and not was_ours and (pane := self._pane(surface, pixel)):
            new = self._new_point(pane, pixel)
            if event.button() == _RIGHT:
                grip = self.grips(pane).at(pixel)
                if grip and grip.action != "insert":
                    self._draft.select(grip.handle)
                self.menu_wanted.emit(event.globalPos(), new)
            elif event.button() == _LEFT and self.is_adding and new:
                self.add(new)
            elif event.button() == _LEFT and not self.is_adding:
                self._draft.select(None)
        return was_ours

    def add(self, new: Grip) -> None:
        self._draft.add(edits.inserted(self._draft.mission, new.handle, new.point), new.handle)

    def _pane(self, surface: Any, pixel: Array) -> Pane | None:
        shown = panes(self._views[surface]) if self.sketch else []
        return next((each for each in shown if each.rect.contains(QPointF(*pixel))), None)

    def _grip(self, pane: Pane, pixel: Array) -> Grip | None:
        grip = self.grips(pane).at(pixel)
        return None if self.is_adding and grip and grip.handle.kind == "obstacle" else grip

    def _new_point(self, pane: Pane, pixel: Array) -> Grip | None:
        """On the route where that is hit, and otherwise after the selected point or the goal."""
        if not (self.sketch and edits.can_insert(self._draft.mission, self._draft.drone)):
            return None
        if on_route := self.grips(pane).on_route(pixel):
            return on_route
        last = self._draft.last_point
        point = pointed_at(pane, pixel, np.array(self.sketch.places[last]))
        new = last._replace(row=last.row + 1)
        return None if point is None else Grip("insert", new, point, pixel)

    def _set_hover(self, surface: Any, grip: Grip | None) -> None:
        idle = Qt.CursorShape.CrossCursor if self.is_adding else Qt.CursorShape.ArrowCursor
        surface.setCursor(_CURSORS[grip.action] if grip else idle)
        if (grip and grip[:2]) != (self._hover and self._hover[:2]):
            self._hover = grip
            self.overlay.update()

    def _paint(self, painter: QPainter, pane: Pane) -> None:
        if self.sketch:
            selection = self._draft.selection
            marks.paint_grips(painter, pane, self.sketch, self.grips(pane), selection, self._hover)
