"""Where the labels of a view go: whole inside it, and off each other where there is room."""

from collections.abc import Iterable, Iterator

from PyQt5.QtCore import QPointF, QRectF, QSizeF

from crazysafe.gui import theme

PLATE = theme.translucent(theme.CANVAS, 0.8)
"""Behind a label, so that it can be read on anything."""

_ABOVE, _EDGE = 7, 3  # pixels
_BEYOND = 60  # pixels; a point that is further out of the view has no label
_LINES = (
    0,
    -1,
    1.8,
    -2,
    2.8,
    -3,
    3.8,
    -4,
    4.8,
    -5,
    5.8,
)  # the heights that are tried, in lines from the usual one


def placed(
    labels: Iterable[tuple[QPointF, QSizeF]], view: QRectF, covered: float = 0
) -> Iterator[QRectF | None]:
    """A box for each label, from its point and its size, below what is `covered`; in pixels."""
    reach = view.adjusted(-_BEYOND, -_BEYOND, _BEYOND, _BEYOND)
    inner = view.adjusted(_EDGE, max(covered, _EDGE), -_EDGE, -_EDGE)
    taken: list[QRectF] = []
    for point, size in labels:
        if not reach.contains(point):
            yield None
            continue
        boxes = (_box(point, size, lines, inner) for lines in _LINES)
        free = (box for box in boxes if not any(map(box.intersects, taken)))
        taken.append(next(free, None) or _box(point, size, 0, inner))
        yield taken[-1]


def _box(point: QPointF, size: QSizeF, lines: float, within: QRectF) -> QRectF:
    left = min(point.x() - size.width() / 2, within.right() - size.width())
    top = min(point.y() - _ABOVE + (lines - 1) * size.height(), within.bottom() - size.height())
    return QRectF(QPointF(max(left, within.left()), max(top, within.top())), size)
