"""The 3D view. Import it only where there is OpenGL."""

import math
from itertools import product
from typing import Any

import numpy as np
import pyqtgraph as pg
import pyqtgraph.opengl as gl
from OpenGL import GL
from PyQt5.QtCore import QPointF, Qt
from PyQt5.QtGui import QPainter, QSurfaceFormat

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import Drawable, Label
from crazysafe.gui.scene.gl_items import fill_item, new_item

_FIELD_OF_VIEW, _ELEVATION = 38.0, 20.0  # degrees


class View3D(gl.GLViewWidget):
    def __init__(self) -> None:
        super().__init__()
        quality = QSurfaceFormat()
        quality.setSamples(4)
        self.setFormat(quality)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setBackgroundColor(theme.CANVAS)
        self._items: dict[str, Any] = {}
        self._labels: dict[str, Label] = {}
        self._fit: Array | None = None

    @property
    def forward(self) -> float:
        """The direction over the floor in which the view looks, rad."""
        return math.radians(self.opts["azimuth"]) + math.pi

    @property
    def moved_by_user(self) -> bool:
        return self._fit is None

    def draw(self, key: str, drawable: Drawable, previous: Drawable | None) -> None:
        if isinstance(drawable, Label):
            self._labels[key] = drawable
            self.update()
            return
        if key not in self._items:
            self._items[key] = new_item(drawable)
            self.addItem(self._items[key])
        fill_item(self._items[key], drawable, previous, self.devicePixelRatioF())

    def erase(self, key: str) -> None:
        self._labels.pop(key, None)
        if item := self._items.pop(key, None):
            self.removeItem(item)

    def frame(self, box: Array, azimuth: float) -> None:
        """Show all of a box, at any size of the window, until the user moves the camera."""
        self._fit = box
        self.opts.update(fov=_FIELD_OF_VIEW, azimuth=azimuth, elevation=_ELEVATION)
        self.update()

    def mousePressEvent(self, event: Any) -> None:
        self._fit = None
        super().mousePressEvent(event)

    def wheelEvent(self, event: Any) -> None:
        self._fit = None
        super().wheelEvent(event)

    def paintGL(self) -> None:
        if self._fit is not None:
            self._aim_at(self._fit)
        GL.glDepthMask(True)  # or the depth buffer would not be cleared
        GL.glEnable(GL.GL_MULTISAMPLE)  # painting the labels turns it off
        super().paintGL()
        GL.glDisable(GL.GL_DEPTH_TEST)
        self._paint_labels()

    def _aim_at(self, box: Array) -> None:
        self.opts.update(center=pg.Vector(*box.mean(axis=0)), distance=0.0)
        turn = np.array(self.viewMatrix().data()).reshape(4, 4)[:3, :3]
        x, y, z = ((np.array(list(product(*box.T))) - box.mean(axis=0)) @ turn).T
        across = np.maximum(np.abs(x), np.abs(y) * self.width() / max(self.height(), 1))
        needed = z + across / math.tan(math.radians(_FIELD_OF_VIEW) / 2)
        self.opts["distance"] = max(float(needed.max()), 0.01)

    def _paint_labels(self) -> None:
        to_screen = self.currentProjection() * self.currentModelView()
        matrix = np.array(to_screen.data()).reshape(4, 4)
        painter = QPainter(self)
        for label in self._labels.values():
            x, y, _, depth = np.append(label.point, 1.0) @ matrix
            if max(abs(x), abs(y)) < depth:
                half = self.fontMetrics().horizontalAdvance(label.text) / 2
                left = (1 + x / depth) * self.width() / 2 - half
                left = min(max(left, 4), self.width() - 2 * half - 4)
                painter.setPen(pg.mkColor(label.colour))
                painter.drawText(
                    QPointF(left, (1 - y / depth) * self.height() / 2 - 10), label.text
                )
        painter.end()
