"""Painting over a scene, so that nothing in it can hide what is painted."""

from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QEvent, QObject
from PyQt5.QtGui import QPainter

from crazysafe.gui.editing.pointing.panes import Pane, panes, surfaces
from crazysafe.gui.scene.view import SceneView

_LAST = 100  # in the 3D view's order of drawing


class Overlay(QObject):
    def __init__(self, scene: SceneView, paint: Callable[[QPainter, Pane], None]) -> None:
        super().__init__(scene)
        self._views, self._paint = surfaces(scene), paint
        for surface, view in self._views.items():
            if surface is view:
                view.addItem(_gl_item(self._paint_on))
            else:
                surface.installEventFilter(self)

    def update(self) -> None:
        for surface in self._views:
            surface.update()

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() != QEvent.Type.Paint:
            return False
        self._views[watched].paintEvent(event)
        self._paint_on(watched)
        return True

    def _paint_on(self, surface: Any) -> None:
        with QPainter(surface) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            for pane in panes(self._views[surface]):
                painter.setClipRect(pane.rect)
                self._paint(painter, pane)


def _gl_item(paint_on: Callable[[Any], None]) -> Any:
    """These modules can be imported only where there is OpenGL."""
    from OpenGL import GL
    from pyqtgraph.opengl.GLGraphicsItem import GLGraphicsItem

    class Painted(GLGraphicsItem):
        def paint(self) -> None:
            GL.glDisable(GL.GL_DEPTH_TEST)
            GL.glDisable(GL.GL_CULL_FACE)
            paint_on(self.view())

    item = Painted()
    item.setDepthValue(_LAST)
    return item
