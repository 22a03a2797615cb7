"""The top and side views, which need no OpenGL."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QPainterPath
from PyQt5.QtWidgets import QGraphicsItem, QGraphicsPathItem

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import Drawable, Label, Lines, Mesh, Points, moved

_LAYERS = {"glass": 0, "faceted": 1, "smooth": 4, Lines: 2, Points: 3, Label: 5}


class View2D(pg.GraphicsLayoutWidget):
    forward = math.pi / 2
    """Up in the view from above."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.moved_by_user = False
        self._plots = [self._add_plot(title) for title in ("From above", "From the side")]
        self._planes = [[0, 1], [0, 2]]
        self._shown: dict[str, Drawable] = {}
        self._floor = pg.InfiniteLine(0, angle=0, pen=theme.FAINT)
        self._plots[1].addItem(self._floor)
        self._items: dict[str, list[Any]] = {}

    def draw(self, key: str, drawable: Drawable, previous: Drawable | None) -> None:
        finish = getattr(drawable, "finish", None)
        if isinstance(drawable, Mesh) and finish == "floor":
            self._floor.setValue(drawable.geometry.vertices[0, 2])
        if finish in ("floor", "shadow") or getattr(drawable, "ground", False):
            return
        if key not in self._items:
            self._items[key] = [_new_item(drawable) for _ in self._plots]
            for plot, item in zip(self._plots, self._items[key], strict=True):
                plot.addItem(item, ignoreBounds=True)
        self._shown[key] = drawable
        for item, plane in zip(self._items[key], self._planes, strict=True):
            _fill_item(item, drawable, plane)

    def erase(self, key: str) -> None:
        self._shown.pop(key, None)
        for plot, item in zip(self._plots, self._items.pop(key, []), strict=False):
            plot.removeItem(item)

    def frame(self, box: Array, azimuth: float) -> None:
        self.moved_by_user = False
        side = [int(abs(math.tan(math.radians(azimuth))) < 1), 2]
        if side != self._planes[1]:
            self._planes[1] = side
            for key, drawable in self._shown.items():
                _fill_item(self._items[key][1], drawable, side)
        for plot, (across, up) in zip(self._plots, self._planes, strict=True):
            plot.setLabels(bottom=f"{'xyz'[across]} (m)", left=f"{'xyz'[up]} (m)")
            plot.setRange(xRange=box[:, across], yRange=box[:, up], padding=0.06)

    def _add_plot(self, title: str) -> Any:
        plot = self.addPlot(title=title, enableMenu=False)
        plot.setAspectLocked()
        plot.hideButtons()
        plot.vb.sigRangeChangedManually.connect(lambda: setattr(self, "moved_by_user", True))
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
        item = pg.TextItem(anchor=(0.5, 1.2))
    item.setZValue(_LAYERS[drawable.finish if isinstance(drawable, Mesh) else type(drawable)])
    return item


def _fill_item(item: Any, drawable: Drawable, plane: list[int]) -> None:
    if isinstance(drawable, Mesh):
        points = moved(drawable.geometry.vertices, drawable.matrix)[:, plane]
        item.setPath(_silhouette(points[drawable.geometry.faces]))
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
