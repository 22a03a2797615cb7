"""Painting over a scene, so that nothing in it can hide what is painted."""

from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QEvent, QObject
from PyQt5.QtGui import QPainter

from crazysafe.gui.editing.pointing.panes import Pane, panes, surfaces
from crazysafe.gui.scene.view import SceneView


class Overlay(QObject):
    def __init__(self, scene: SceneView, paint: Callable[[QPainter, Pane], None]) -> None:
        super().__init__(scene)
        self._views, self._paint = surfaces(scene), paint
        for surface in self._views:
            surface.installEventFilter(self)

    def update(self) -> None:
        for surface in self._views:
            surface.update()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() != QEvent.Type.Paint:
            return False
        view = self._views[watched]
        view.paintEvent(event)
        with QPainter(watched) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            for pane in panes(view):
                painter.setClipRect(pane.rect)
                self._paint(painter, pane)
        return True
