"""Painting the grips, and what is said beside them."""

import numpy as np
from PyQt5.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen, QPolygonF

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.editing.handles import Handle, name_of
from crazysafe.gui.editing.pointing.grips import Grip, Grips
from crazysafe.gui.editing.pointing.panes import Pane
from crazysafe.gui.editing.sketch import Sketch
from crazysafe.gui.wording import sentence

STATION = theme.SENSED
_MOST_MARKED = 200  # beyond that, the scene's own dots do for the points that need no attention
_GLYPHS: dict[str, list[tuple[float, float, float, float]]] = {
    "insert": [(-3.5, 0, 3.5, 0), (0, -3.5, 0, 3.5)],
    "lift": [(0, -5, 0, 5), (-3, -2, 0, -5), (3, -2, 0, -5), (-3, 2, 0, 5), (3, 2, 0, 5)],
}


def paint_grips(
    painter: QPainter,
    pane: Pane,
    sketch: Sketch,
    grips: Grips,
    selection: Handle | None,
    hover: Grip | None,
) -> None:
    for pixel in pane.project(sketch.blocked):
        _disc(painter, pixel, 2.5, theme.BAD)
    if len(grips.ring) and np.isfinite(grips.ring).all():
        painter.setPen(_pen(theme.ACCENT, 3 if hover and hover.action == "turn" else 1.6))
        painter.drawPolyline(QPolygonF([QPointF(*each) for each in grips.ring]))
    colours = list(theme.colours_of(sketch.stage.names, theme.TEXT).values())
    for grip in grips.all:
        is_hot = hover is not None and hover[:2] == grip[:2]
        is_selected, is_wrong = grip.handle == selection, grip.handle in sketch.faults
        if len(grips.all) > _MOST_MARKED and not (is_hot or is_selected or is_wrong):
            continue
        if grip.action != "move":
            _button(painter, grip.pixel, grip.action, is_hot)
            continue
        kind = grip.handle.kind
        colour = {"station": STATION, "obstacle": theme.OBSTACLE, "stop": theme.OBSTACLE}.get(kind)
        colour = theme.BAD if is_wrong else colour or colours[grip.handle.owner]
        if is_selected and kind != "obstacle":
            _plumb(painter, pane, grip.point, sketch.stage.floor)
        if is_selected or is_hot:
            _disc(painter, grip.pixel, 11, theme.translucent(theme.ACCENT, 0.3), theme.ACCENT)
        _disc(
            painter, grip.pixel, 6, colour, theme.WINDOW, is_square=kind in ("obstacle", "station")
        )
    told = hover.handle if hover and hover.action == "move" else selection
    if told and told in sketch.places and not pane.is_side:
        colour = theme.BAD if told in sketch.faults else theme.TEXT
        paint_tag(painter, pane, pane.rect.topLeft(), _readout(sketch, told), colour)


def _button(painter: QPainter, pixel: Array, action: str, is_hot: bool) -> None:
    edge = theme.MUTED if action == "insert" and not is_hot else theme.ACCENT
    is_solid = is_hot or action == "turn"
    _disc(painter, pixel, 9 if action == "lift" else 7, edge if is_solid else theme.PANEL, edge)
    painter.setPen(_pen(theme.WINDOW if is_solid else theme.TEXT, 1.4))
    for line in _GLYPHS.get(action, ()):
        painter.drawLine(QLineF(*line).translated(*pixel))


def _dashed(painter: QPainter, start: Array, end: Array) -> None:
    if np.isfinite([start, end]).all():
        painter.setPen(_pen(theme.ACCENT, 1.4, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(*start, *end))


def paint_tag(painter: QPainter, pane: Pane, corner: QPointF, text: str, colour: str) -> None:
    """On a plate of its own, so that it can be read in front of anything."""
    left, room = int(Qt.AlignmentFlag.AlignLeft), pane.rect.adjusted(4, 2, -4, -2)
    box = QRectF(painter.fontMetrics().boundingRect(0, 0, 0, 0, left, text)).adjusted(-7, -3, 7, 3)
    x, y = (
        max(min(corner.x(), room.right() - box.width()), room.left()),
        max(corner.y(), room.top()),
    )
    box.moveTo(round(x) + 0.5, round(y) + 0.5)
    painter.setPen(_pen(theme.EDGE, 1))
    painter.setBrush(_colour(theme.translucent(theme.WINDOW, 0.9)))
    painter.drawRoundedRect(box, 5, 5)
    painter.setPen(_colour(colour))
    painter.drawText(box.translated(7, 3), left, text)


def _readout(sketch: Sketch, handle: Handle) -> str:
    name = name_of(sketch.mission, handle).removeprefix("the ")[:40]
    text = "{}   {:.2f}, {:.2f}, {:.2f}".format(name, *np.round(sketch.places[handle], 2) + 0.0)
    if handle.kind == "obstacle":
        text += f"   {sketch.mission.obstacles[handle.row].yaw_deg:g}°"
    fault = sketch.faults.get(handle)
    return f"{text}\n{sentence(fault)}" if fault else text


def _plumb(painter: QPainter, pane: Pane, point: Array, floor: float) -> None:
    top, foot = pane.project(np.array([point, (*point[:2], floor)]))
    if np.isfinite(foot).all():
        _dashed(painter, top, foot)
        _disc(painter, foot, 2.5, theme.ACCENT)


def _disc(
    painter: QPainter, at: Array, radius: float, fill: str, edge: str = "", is_square: bool = False
) -> None:
    if np.isfinite(at).all():
        painter.setPen(_pen(edge or fill, 1.4))
        painter.setBrush(_colour(fill))
        corner = 2 if is_square else radius
        painter.drawRoundedRect(
            QRectF(at[0] - radius, at[1] - radius, 2 * radius, 2 * radius), corner, corner
        )


def _pen(colour: str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(_colour(colour), width, style, Qt.PenCapStyle.RoundCap)


def _colour(code: str) -> QColor:
    """The theme has the alpha last, and Qt has it first."""
    return QColor(f"#{code[7:]}{code[1:7]}")
