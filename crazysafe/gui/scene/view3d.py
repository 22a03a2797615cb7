"""The 3D view. Import it only where there is OpenGL."""

import math
from itertools import product
from typing import Any

import numpy as np
import pyqtgraph as pg
import pyqtgraph.opengl as gl
from OpenGL import GL
from PyQt5.QtCore import QPointF, QRectF, QSizeF, Qt
from PyQt5.QtGui import QPainter, QSurfaceFormat

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import Drawable, Label, Mesh
from crazysafe.gui.scene.gl_items import fill_item, new_item
from crazysafe.gui.scene.labels import PLATE, placed

_FIELD_OF_VIEW, _ELEVATION = 38.0, 20.0  # degrees
_ELEVATIONS = 2.0, 89.0  # degrees; the camera stays above what it looks at
_TURN = 0.25  # degrees for each pixel of a drag
_DISTANCES = 0.15, 2000.0  # m
_CLOSE = 2.2  # m, from which it follows
_SLACK = 0.015  # of the distance: so far a followed robot moves before the camera does
_PANNING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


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
        self._floor = 0.0
        self._covered = 0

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
        if isinstance(drawable, Mesh) and drawable.finish == "floor":
            self._floor = float(drawable.geometry.vertices[0, 2])
        if key not in self._items:
            self._items[key] = new_item(drawable)
            self.addItem(self._items[key])
        fill_item(self._items[key], drawable, previous, self.devicePixelRatioF())

    def erase(self, key: str) -> None:
        if self._labels.pop(key, None):
            self.update()
        if item := self._items.pop(key, None):
            self.removeItem(item)

    def frame(self, box: Array, azimuth: float) -> None:
        """Show all of a box, at any size of the window, until the user moves the camera."""
        self._fit = box
        self.opts.update(fov=_FIELD_OF_VIEW, azimuth=azimuth, elevation=_ELEVATION)
        self.update()

    def keep_clear(self, top: int) -> None:
        """Put no label in so many pixels at the top."""
        if top != self._covered:
            self._covered = top
            self.update()

    def keep_in_view(self, box: Array) -> None:
        """Take in this box too, unless the user has moved the camera."""
        if self._fit is not None:
            self._fit = np.array([np.fmin(self._fit[0], box[0]), np.fmax(self._fit[1], box[1])])

    def follow(self, box: Array, at_once: bool) -> None:
        """Look at its middle. `at_once` begins with that, and from close by if it is small."""
        if self._fit is not None:
            self._aim_at(self._fit)
            self._fit = None
        if at_once:
            wanted = max(_CLOSE, 2.5 * float(np.linalg.norm(box[1] - box[0])))
            self.opts["distance"] = min(self.opts["distance"], wanted)
        target = pg.Vector(*box.mean(axis=0))
        behind, slack = self.opts["center"] - target, _SLACK * self.opts["distance"] * (not at_once)
        if behind.length() > slack:
            self.opts["center"] = pg.Vector(target + behind.normalized() * slack)
        self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        moved = event.localPos() - getattr(self, "mousePos", event.localPos())
        self.mousePos = event.localPos()
        if not event.buttons():
            return
        self._fit = None
        if event.buttons() != Qt.MouseButton.LeftButton or event.modifiers() & _PANNING:
            self.pan(moved.x(), moved.y(), 0, relative="view")
        else:
            self.orbit(-_TURN * moved.x(), _TURN * moved.y())
        self._stay_above_floor()

    def wheelEvent(self, event: Any) -> None:
        self._fit = None
        turned = event.angleDelta().y() or event.angleDelta().x()
        self.opts["distance"] = float(np.clip(self.opts["distance"] * 0.999**turned, *_DISTANCES))
        self.update()

    def paintGL(self) -> None:
        if self._fit is not None:
            self._aim_at(self._fit)
        self._stay_above_floor()
        GL.glDepthMask(True)  # or the depth buffer would not be cleared
        GL.glEnable(GL.GL_MULTISAMPLE)  # painting the labels turns it off
        super().paintGL()
        GL.glDisable(GL.GL_DEPTH_TEST)
        self._paint_labels()

    def _stay_above_floor(self) -> None:
        self.opts["elevation"] = float(np.clip(self.opts["elevation"], *_ELEVATIONS))
        self.opts["center"].setZ(max(self.opts["center"].z(), self._floor + 0.01))

    def _aim_at(self, box: Array) -> None:
        self.opts.update(center=pg.Vector(*box.mean(axis=0)), distance=0.0)
        turn = np.array(self.viewMatrix().data()).reshape(4, 4)[:3, :3]
        x, y, z = ((np.array(list(product(*box.T))) - box.mean(axis=0)) @ turn).T
        across = np.maximum(np.abs(x), np.abs(y) * self.width() / max(self.height(), 1))
        needed = z + across / math.tan(math.radians(_FIELD_OF_VIEW) / 2)
        self.opts["distance"] = max(float(needed.max()), 0.01)

    def label_boxes(self) -> dict[str, QRectF]:
        """Of the labels that show, by their keys, in pixels."""
        viewport, metrics = self.getViewport(), self.fontMetrics()
        to_screen = self.projectionMatrix(viewport, viewport) * self.viewMatrix()
        matrix, wanted = np.array(to_screen.data()).reshape(4, 4), {}
        for key, label in self._labels.items():
            x, y, _, depth = np.append(label.point, 1.0) @ matrix
            if depth > 0:
                point = (1 + x / depth) * self.width() / 2, (1 - y / depth) * self.height() / 2
                size = QSizeF(metrics.horizontalAdvance(label.text) + 8, metrics.height())
                wanted[key] = QPointF(*point), size
        boxes = placed(wanted.values(), QRectF(self.rect()), self._covered)
        return {key: box for key, box in zip(wanted, boxes, strict=True) if box}

    def _paint_labels(self) -> None:
        painter, plate = QPainter(self), pg.mkColor(PLATE)
        for key, box in self.label_boxes().items():
            painter.fillRect(box, plate)
            painter.setPen(pg.mkColor(self._labels[key].colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self._labels[key].text)
        painter.end()
