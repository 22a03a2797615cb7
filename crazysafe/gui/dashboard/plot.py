"""One plot against time, which tells its values and hands the mouse on."""

from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt5.QtCore import QEvent, Qt, pyqtSignal
from PyQt5.QtGui import QMouseEvent, QWheelEvent
from PyQt5.QtWidgets import QFrame

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.widgets import Legend, Text, column, row

_MOST_POINTS = 1200
_DRAG = 4  # pixels; a mouse that moves less has clicked
_BANDS = {
    "acting": (theme.ACTING, 0.14),
    "unknown": (theme.MUTED, 0.2),
    "contact": (theme.BAD, 0.45),
}


class Curve(NamedTuple):
    values: Array
    colour: str
    width: float = 1.6
    told: str = ""
    """The pattern by which its value is told, if it is."""
    is_logarithm: bool = False


class Canvas(pg.PlotWidget):
    """Its signals have times, s."""

    clicked = pyqtSignal(float)
    dragged = pyqtSignal(float, float)
    """From and to."""
    scrolled = pyqtSignal(float, float)
    """Where, and by how many notches."""
    hovered = pyqtSignal(object)
    """None when the mouse leaves."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self._pressed_at: int | None = None
        self._is_dragged = False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._is_dragged = event.x(), False

    mouseDoubleClickEvent = mousePressEvent

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is not None:
            self._is_dragged |= abs(event.x() - self._pressed_at) >= _DRAG
            if self._is_dragged:
                self.dragged.emit(self._time_at(self._pressed_at), self._time_at(event.x()))
                self._pressed_at = event.x()
        self.hovered.emit(self._time_at(event.x()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._is_dragged and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(self._time_at(event.x()))
        self._pressed_at = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scrolled.emit(self._time_at(event.x()), event.angleDelta().y() / 120)

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def _time_at(self, x: int) -> float:
        return float(self.getViewBox().mapSceneToView(self.mapToScene(x, 0)).x())


class Plot(QFrame):
    """Curves over a level line, with a title, a legend, shaded stretches and a cursor."""

    def __init__(self, title: str, level: float, colour: str) -> None:
        super().__init__()
        self.title, self.legend, self.canvas = Text(title, "value"), Legend(), Canvas()
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMinimumHeight(56)
        self.item = self.canvas.getPlotItem()
        self.item.hideButtons()
        self.item.setContentsMargins(0, 5, 0, 0)  # for a tick's label at the very top
        self.item.disableAutoRange()
        self.item.getAxis("left").setWidth(52)
        for side in ("left", "bottom"):
            axis = self.item.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme.EDGE)
            axis.setTextPen(theme.MUTED)
            axis.setStyle(maxTickLevel=1)
        self.bands = {
            kind: pg.PlotCurveItem(pen=None, brush=theme.translucent(*shade))
            for kind, shade in _BANDS.items()
        }
        self.cursor_line = pg.InfiniteLine(pen=theme.TEXT)
        self._hover_line = pg.InfiniteLine(pen=pg.mkPen(theme.MUTED, style=Qt.PenStyle.DotLine))
        level_line = pg.InfiniteLine(level, angle=0, pen=colour)
        for each in (*self.bands.values(), level_line, self.cursor_line, self._hover_line):
            self.item.addItem(each)
        self.readout = Text(style="readout")
        self.readout.setParent(self.canvas)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # the plot is not redrawn
        self.curves: list[Any] = []
        self._times, self._least = np.zeros(1), (0.0, 1.0)
        self._whole: list[Curve] = []
        self._shaded: dict[str, NDArray[np.bool_]] = {}
        self.setLayout(column(row(self.title, None, self.legend), (self.canvas, 1), spacing=2))

    def hold(
        self,
        times: Array,
        curves: list[Curve],
        least: tuple[float, float],
        **shaded: NDArray[np.bool_],
    ) -> None:
        """Keep these for `draw`. The vertical range takes in `least`."""
        self._times, self._whole, self._least, self._shaded = times, curves, least, shaded

    def draw(self, span: tuple[float, float], headroom: float) -> None:
        """That stretch of time, with every value in it, and a share more above them."""
        first, last = np.searchsorted(self._times, span)
        rows = slice(max(first - 1, 0), last + 1)
        times, curves = self._times[rows], self._whole
        while len(self.curves) < len(curves):
            self.curves.append(pg.PlotCurveItem(connect="finite"))
            self.curves[-1].setSegmentedLineMode("on")
            self.item.addItem(self.curves[-1])
        for item in self.curves[len(curves) :]:
            item.clear()
        for item, curve in zip(self.curves, curves, strict=False):
            pen = pg.mkPen(curve.colour, width=curve.width)
            item.setData(*_thinned(times, curve.values[rows]), pen=pen, connect="finite")
        values = np.concatenate([self._least, *(curve.values[rows] for curve in curves)])
        low, high = np.nanmin(values), np.nanmax(values)
        self.item.setYRange(low, high + headroom * (high - low), padding=0.06)
        self.item.setXRange(*span, padding=0.01)
        for kind, band in self.bands.items():
            is_shown = kind in self._shaded and bool(self._shaded[kind][rows].any())
            band.setVisible(is_shown)
            if is_shown:
                self._shade(band, times, self._shaded[kind][rows])

    def point_at(self, cursor: float | None, hover: float | None) -> None:
        """Tell the values under the mouse, or else at the cursor."""
        for line, at in ((self.cursor_line, cursor), (self._hover_line, hover)):
            line.setVisible(at is not None)
            line.setValue(at or 0.0)
        time = cursor if hover is None else hover
        self.readout.setVisible(time is not None)
        if time is not None:
            tick = int(np.abs(self._times - time).argmin())
            told = [_told(each, tick) for each in self._whole if each.told]
            self.readout.say("   ".join([f"{self._times[tick]:.2f} s", *told]))
            size = self.readout.sizeHint()
            self.readout.resize(size.width() + -size.width() % 24, size.height())  # seldom
            self._place_readout(time)

    def resizeEvent(self, event: Any) -> None:
        self._place_readout(self.cursor_line.value())

    def _place_readout(self, time: float) -> None:
        """On the side that is further from what it tells of."""
        is_late = time > np.mean(self.item.viewRange()[0])
        self.readout.move(58 if is_late else max(self.canvas.width() - self.readout.width(), 0), 0)

    def _shade(self, band: Any, times: Array, where: NDArray[np.bool_]) -> None:
        """Each stretch is two pixels wide at least."""
        (begin, end), (low, high) = self.item.viewRange()
        changes = np.flatnonzero(np.diff(where, prepend=0, append=0))[:_MOST_POINTS]
        x = times[np.minimum(changes, len(times) - 1)]
        x[1::2] = np.maximum(x[1::2], x[::2] + 2 * (end - begin) / self.canvas.width())
        band.setData(x.repeat(2), np.resize([low, high, high, low], 2 * len(x)), fillLevel=low)


def _told(curve: Curve, tick: int) -> str:
    value = 10 ** curve.values[tick] if curve.is_logarithm else curve.values[tick]
    return curve.told.format(value) if np.isfinite(value) else curve.told.partition("{")[0] + "–"


def _thinned(times: Array, values: Array) -> tuple[Array, Array]:
    """The least and the greatest of each stretch, so that no spike or dip is lost."""
    if len(times) <= _MOST_POINTS:
        return times, values
    starts = np.linspace(0, len(times), _MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return times[np.column_stack([starts, starts + 1]).ravel()], extremes.ravel()
