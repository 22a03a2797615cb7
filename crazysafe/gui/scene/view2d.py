"""The top and side views, which need no OpenGL."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, Qt, QTimer
from PyQt5.QtGui import QPainterPath
from PyQt5.QtWidgets import QGraphicsItem, QGraphicsPathItem

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import Drawable, Label, Lines, Mesh, Points, moved
from crazysafe.gui.scene.labels import PLATE, placed

_LAYERS = {"glass": 0, "faceted": 1, "smooth": 4, Lines: 2, Points: 3, Label: 5}
_CLOSE = 1.4  # m that a view spans at least as it begins to follow


class View2D(pg.GraphicsLayoutWidget):
    forward = math.pi / 2
    """Up in the view from above."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.moved_by_user = False
        self.planes = [[0, 1], [0, 2]]
        self._shown: dict[str, Drawable] = {}
        self._box = np.zeros((2, 3))
        self._layout_timer = QTimer(self)
        self._layout_timer.setSingleShot(True)
        self._layout_timer.timeout.connect(self.place_labels)
        self.plots = [self._add_plot(title) for title in ("From above", "From the side")]
        self._floor = pg.InfiniteLine(0, angle=0, pen=theme.FAINT)
        self.plots[1].addItem(self._floor)
        self._items: dict[str, list[Any]] = {}

    def draw(self, key: str, drawable: Drawable, previous: Drawable | None) -> None:
        finish = getattr(drawable, "finish", None)
        if isinstance(drawable, Mesh) and finish == "floor":
            self._floor.setValue(drawable.geometry.vertices[0, 2])
        if finish in ("floor", "shadow") or getattr(drawable, "ground", False):
            return
        if key not in self._items:
            previous = None
            self._items[key] = [_new_item(drawable) for _ in self.plots]
            for plot, item in zip(self.plots, self._items[key], strict=True):
                plot.addItem(item, ignoreBounds=True)
        self._shown[key] = drawable
        for item, plane in zip(self._items[key], self.planes, strict=True):
            _fill_item(item, drawable, plane, previous)
        if isinstance(drawable, Label):
            self._layout_timer.start()

    def erase(self, key: str) -> None:
        self._shown.pop(key, None)
        for plot, item in zip(self.plots, self._items.pop(key, []), strict=False):
            plot.removeItem(item)

    def frame(self, box: Array, azimuth: float) -> None:
        self.moved_by_user, self._box = False, box
        side = [int(abs(math.tan(math.radians(azimuth))) < 1), 2]
        if side != self.planes[1]:
            self.planes[1] = side
            for key, drawable in self._shown.items():
                _fill_item(self._items[key][1], drawable, side)
        for plot, (across, up) in zip(self.plots, self.planes, strict=True):
            plot.setLabels(bottom=f"{'xyz'[across]} (m)", left=f"{'xyz'[up]} (m)")
        self._show(box)

    def keep_clear(self, top: int) -> None:
        """Of so many pixels at the top, where a title or the drone would be hidden."""
        self.ci.setContentsMargins(9, max(top, 9), 9, 9)

    def keep_in_view(self, box: Array) -> None:
        """Zoom out for this box. Once the user has chosen a scale, move to it instead."""
        if not self.moved_by_user:
            wider = np.array([np.fmin(self._box[0], box[0]), np.fmax(self._box[1], box[1])])
            if (wider != self._box).any():
                self._box = wider
                self._show(wider)
            return
        for plot, plane in zip(self.plots, self.planes, strict=True):
            (low, high), (first, last) = np.transpose(plot.viewRange()), box[:, plane]
            spare = np.maximum((high - low) - (last - first), 0) / 2
            middle = (first + last) / 2
            off = middle - (low + high) / 2
            if (shift := off - np.clip(off, -spare, spare)).any():
                plot.vb.translateBy(shift.tolist())

    def follow(self, box: Array, at_once: bool) -> None:
        """Look at its middle. `at_once` begins with that, and from close by if it is small."""
        if at_once:
            half = max(_CLOSE, 1.3 * float(np.ptp(box, axis=0).max())) / 2
            self._show(box.mean(axis=0) + np.array([[-half], [half]]))
        self.moved_by_user = True
        for plot, plane in zip(self.plots, self.planes, strict=True):
            seen = np.transpose(plot.viewRange())
            off, slack = box.mean(axis=0)[plane] - seen.mean(axis=0), 0.04 * np.ptp(seen, axis=0)
            if (shift := off - np.clip(off, -slack, slack)).any():
                plot.vb.translateBy(shift.tolist())

    def _show(self, box: Array) -> None:
        for plot, (across, up) in zip(self.plots, self.planes, strict=True):
            plot.setRange(xRange=box[:, across], yRange=box[:, up], padding=0.06)

    def place_labels(self) -> None:
        """It follows every change by itself. Called at once, it saves painting twice."""
        self._layout_timer.stop()
        keys = [key for key, each in self._shown.items() if isinstance(each, Label)]
        for side, plot in enumerate(self.plots):
            items = [self._items[key][side] for key in keys]
            wanted = [
                (plot.vb.mapFromView(item.pos()), item.textItem.boundingRect().size())
                for item in items
            ]
            boxes = placed(wanted, QRectF(plot.vb.rect()))
            for item, (point, _), box in zip(items, wanted, boxes, strict=True):
                item.setVisible(box is not None)
                if box:
                    off = point - box.topLeft()
                    anchor = round(off.x() / box.width(), 3), round(off.y() / box.height(), 3)
                    if anchor != tuple(item.anchor):
                        item.setAnchor(anchor)

    def _add_plot(self, title: str) -> Any:
        plot = self.addPlot(title=title, enableMenu=False)
        plot.setAspectLocked()
        plot.hideButtons()
        plot.vb.sigRangeChangedManually.connect(lambda: setattr(self, "moved_by_user", True))
        plot.vb.sigTransformChanged.connect(lambda: self._layout_timer.start())
        plot.showGrid(True, True, 0.12)
        for side in ("bottom", "left"):
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.getAxis(side).setStyle(maxTickLevel=1)
        return plot


def _new_item(drawable: Drawable) -> Any:
    item: Any
    if isinstance(drawable, Mesh):
        item = QGraphicsPathItem()
        item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
    elif isinstance(drawable, Lines):
        item = pg.PlotCurveItem()
        item.setSegmentedLineMode("on")
    elif isinstance(drawable, Points):
        item = pg.ScatterPlotItem(pen=None)
    else:
        item = pg.TextItem(anchor=(0.5, 1.2), fill=PLATE)
        item.textItem.document().setDocumentMargin(1)
    item.setZValue(_LAYERS[drawable.finish if isinstance(drawable, Mesh) else type(drawable)])
    return item


def _fill_item(item: Any, drawable: Drawable, plane: list[int], previous: object = None) -> None:
    if isinstance(drawable, Mesh):
        points = moved(drawable.geometry.vertices, drawable.matrix)[:, plane]
        item.setPath(_silhouette(points[drawable.geometry.faces]))
        if getattr(previous, "colour", None) == drawable.colour:
            return
        is_obstacle = drawable.finish == "faceted"
        colour = pg.mkColor(drawable.colour).darker(190 if is_obstacle else 100)
        item.setBrush(colour)
        item.setPen(pg.mkPen(colour if is_obstacle else None))  # shows a sheet seen edge-on
    elif isinstance(drawable, Lines):
        segments = drawable.segments[:, :, plane]
        # Qt draws a wide segment of no length as a line one metre long.
        x, y = segments[np.abs(np.diff(segments, axis=1)).max(axis=(1, 2)) > 1e-7].reshape(-1, 2).T
        item.setData(x, y, connect="pairs", pen=pg.mkPen(drawable.colour, width=drawable.width))
    elif isinstance(drawable, Points):
        shown = drawable.points[:: 1 + len(drawable.points) // 3000, plane]
        item.setData(pos=shown, size=drawable.size, brush=pg.mkBrush(drawable.colour))
    else:
        if not isinstance(previous, Label) or (previous.text, previous.colour) != (
            drawable.text,
            drawable.colour,
        ):
            item.setText(drawable.text, drawable.colour)
        item.setPos(*drawable.point[plane])


def _silhouette(triangles: Array) -> QPainterPath:
    """All wound one way, so that those which overlap do not cancel."""
    u, v = (triangles[:, 1:] - triangles[:, :1]).transpose(1, 2, 0)
    clockwise = (u[0] * v[1] < u[1] * v[0])[:, None, None]
    x, y = np.where(clockwise, triangles[:, ::-1], triangles).reshape(-1, 2).T
    path = pg.arrayToQPath(x, y, connect=np.tile([1, 1, 0], len(triangles)))
    path.setFillRule(Qt.FillRule.WindingFill)
    return path
