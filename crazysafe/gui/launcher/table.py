"""A table of places that reports every keystroke, and shows what is selected and what is wrong."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from collections.abc import Mapping, Sequence
from typing import Any

from PyQt5.QtCore import QAbstractTableModel, QModelIndex, QSize, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QPainter
from PyQt5.QtWidgets import QHeaderView, QSizePolicy, QStyledItemDelegate, QTableView, QWidget

from crazysafe.gui import theme
from crazysafe.gui.editing import edits
from crazysafe.gui.editing.draft import Draft
from crazysafe.gui.editing.handles import Handle, name_of
from crazysafe.gui.launcher.fields import set_quietly, share_history
from crazysafe.gui.widgets import number, tip
from crazysafe.gui.wording import sentence

_METRES, _DEGREES = (-100, 100, 0.05, "", 3), (-360, 360, 15, "", 1)
_COLUMNS = {"x (m)": _METRES, "y (m)": _METRES, "z (m)": _METRES, "yaw (°)": _DEGREES}
_ROOT, _ROLE = QModelIndex(), Qt.ItemDataRole
_ROW_HEIGHT, _MOST_ROWS = 26, 12
_FILLS = {  # by whether the row is wrong, and whether it is selected
    (False, False): theme.CANVAS,
    (False, True): theme.SELECTED,
    (True, False): "#4a1b22",
    (True, True): "#6e222c",
}
_ON_RED = "#ffb3b8"


class _Rows(QAbstractTableModel):
    typed = pyqtSignal(int, int, float)

    def __init__(self, width: int, parent: QWidget) -> None:
        super().__init__(parent)
        self.width = width
        self.names: Sequence[str] = []
        self.values: list[list[float]] = []
        self.faults: dict[int, str] = {}
        self.selected: int | None = None

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return len(self.values)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return self.width

    def flags(self, index: QModelIndex) -> Any:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Any, role: int = _ROLE.DisplayRole) -> Any:
        text = (list(_COLUMNS) if orientation == Qt.Orientation.Horizontal else self.names)[section]
        if role == _ROLE.DisplayRole:
            return text if len(text) <= 10 else text[:9] + "…"
        return tip(text) if role == _ROLE.ToolTipRole else None

    def data(self, index: QModelIndex, role: int = _ROLE.DisplayRole) -> Any:
        value, fault = self.values[index.row()][index.column()], self.faults.get(index.row())
        roles: dict[int, Any] = {
            _ROLE.DisplayRole: f"{value:.4g}",
            _ROLE.EditRole: value,
            _ROLE.ToolTipRole: fault and tip(sentence(fault)),
            _ROLE.ForegroundRole: QColor(_ON_RED if fault else theme.TEXT),
            _ROLE.BackgroundRole: QColor(_FILLS[bool(fault), index.row() == self.selected]),
        }
        return roles.get(role)


class _SpinDelegate(QStyledItemDelegate):
    """Writes back only what was typed, so that a visit does not round a cell."""

    def __init__(self, table: QWidget, draft: Draft) -> None:
        super().__init__(table)
        self._draft = draft

    def paint(self, painter: QPainter | None, option: Any, index: QModelIndex) -> None:
        """The style sheet would override the model's colours."""
        painter.fillRect(option.rect, index.data(_ROLE.BackgroundRole))
        painter.setPen(index.data(_ROLE.ForegroundRole))
        painter.drawText(option.rect, Qt.AlignmentFlag.AlignCenter, index.data())

    def createEditor(self, parent: QWidget | None, option: Any, index: QModelIndex) -> QWidget:
        box = number(*list(_COLUMNS.values())[index.column()])
        box.setParent(parent)
        box.setValue(index.data(_ROLE.EditRole))
        box.selectAll()
        model: Any = index.model()
        cell = index.row(), index.column()
        box.valueChanged.connect(lambda value: model.typed.emit(*cell, value))
        share_history(box, self._draft)
        self._draft.end_typing()
        return box

    def setEditorData(self, editor: Any, index: QModelIndex) -> None:
        set_quietly(editor, index.data(_ROLE.EditRole))
        fill, ink = (
            index.data(role).name() for role in (_ROLE.BackgroundRole, _ROLE.ForegroundRole)
        )
        style = f"QDoubleSpinBox {{ background: {fill}; color: {ink}; }}"
        if style != editor.styleSheet():
            editor.setStyleSheet(style)

    def setModelData(self, editor: QWidget | None, model: Any, index: QModelIndex) -> None:
        pass


class PlaceTable(QTableView):
    """A row for each of some handles. Its columns are x, y and z, and yaw if there are four."""

    def __init__(self, draft: Draft, width: int = 3) -> None:
        super().__init__()
        self._draft, self._rows = draft, _Rows(width, self)
        self._handles: list[Handle] = []
        self._rows.typed.connect(self._on_typed)
        self.setModel(self._rows)
        self.setItemDelegate(_SpinDelegate(self, draft))
        self.setSelectionMode(QTableView.NoSelection)
        self.setEditTriggers(QTableView.AllEditTriggers)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Maximum)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.Stretch)
        self.verticalHeader().setSectionResizeMode(QHeaderView.Fixed)
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.verticalHeader().setFixedWidth(76)
        self.verticalHeader().sectionPressed.connect(self._select)

    @property
    def chosen(self) -> Handle | None:
        """The one that is selected, or else the last."""
        selection = self._draft.selection
        return selection if selection in self._handles else next(reversed(self._handles), None)

    def fill(self, names: Mapping[Handle, str], places: Mapping[Handle, Sequence[float]]) -> None:
        """A cell that is being typed in stays open, unless the rows are others."""
        rows, obstacles = self._rows, self._draft.mission.obstacles
        values = [
            [*places[each], *([obstacles[each.row].yaw_deg] if rows.width > 3 else [])]
            for each in names
        ]
        if (list(names), list(names.values())) == (self._handles, rows.names):
            rows.values = values
        else:
            rows.beginResetModel()
            rows.names, rows.values, self._handles = list(names.values()), values, list(names)
            rows.endResetModel()
            self.updateGeometry()
        self.setVisible(bool(values))

    def mark(self, faults: Mapping[Handle, str]) -> None:
        rows, selection = self._rows, self._draft.selection
        rows.faults = {i: faults[each] for i, each in enumerate(self._handles) if each in faults}
        selected = self._handles.index(selection) if selection in self._handles else None
        if selected is not None and selected != rows.selected:
            self.scrollTo(rows.index(selected, 0))
        rows.selected = selected
        if self._handles:
            rows.dataChanged.emit(
                rows.index(0, 0), rows.index(len(rows.values) - 1, rows.width - 1)
            )

    def mousePressEvent(self, event: Any) -> None:
        super().mousePressEvent(event)
        if (row := self.rowAt(event.y())) >= 0:
            self._select(row)

    def sizeHint(self) -> QSize:
        return self._size(_MOST_ROWS)

    def minimumSizeHint(self) -> QSize:
        return self._size(1)

    def _size(self, most: int) -> QSize:
        header = self.horizontalHeader().sizeHint().height()
        return QSize(200, header + _ROW_HEIGHT * min(len(self._handles), most) + 2)

    def _select(self, row: int) -> None:
        self._draft.select(self._handles[row])

    def _on_typed(self, row: int, column: int, value: float) -> None:
        self._select(row)
        mission, handle = self._draft.mission, self._handles[row]
        place = [value if i == column else each for i, each in enumerate(self._rows.values[row])]
        if column == 3:
            verb, edited = "turn", edits.turned(mission, handle, value)
        else:
            verb, edited = "move", edits.moved(mission, handle, place[:3])
        self._draft.edit(edited, f"{verb} {name_of(mission, handle)}", (handle, column))
