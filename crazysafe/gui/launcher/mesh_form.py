"""The fields that say how a mesh file is to be read: units, up axis and size."""

from PyQt5.QtCore import QSettings, pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from crazysafe.geometry.load import GLTF_SUFFIXES
from crazysafe.geometry.placement import SIZE_LIMITS_M, likely_units, place_geometry
from crazysafe.geometry.shape import Geometry
from crazysafe.gui.widgets import number
from crazysafe.surface.settings import RADIUS_RANGE, FitSettings

_UNITS = {"m": "metres", "cm": "centimetres", "mm": "millimetres", "in": "inches"}
_BY_HEIGHT, _STATED = "scale to a height", "as the file states"


class MeshForm(QWidget):
    changed = pyqtSignal()

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._settings, self._suffix = settings, ""
        self.units, self.up = QComboBox(), QComboBox()
        for key, name in _UNITS.items():
            self.units.addItem(name, key)
        self.units.addItem(_BY_HEIGHT)
        self.up.addItem("Z (CAD, robotics)", "z")
        self.up.addItem("Y (graphics, glTF)", "y")
        self.tall = number(0.01, SIZE_LIMITS_M[1], 0.05, "m", 3)
        self.tall.setValue(0.8)
        self.on_floor = QCheckBox("Stand it on the floor, centred")
        self.on_floor.setChecked(True)
        self.radius = number(*RADIUS_RANGE, 0.005, "m", 3)
        self.radius.setValue(FitSettings.radius)
        self.radius.setToolTip("From the centre to the propeller tips. A Brushless needs 0.078 m.")
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        fields = self.units, self.tall, self.up, self.on_floor, self.radius
        for label, field in zip(
            ("Units", "Height", "Up axis", "Place", "Drone radius"), fields, strict=True
        ):
            form.addRow(label, field)
        for signal in (
            self.units.currentIndexChanged,
            self.up.currentIndexChanged,
            self.tall.valueChanged,
            self.on_floor.toggled,
            self.radius.valueChanged,
        ):
            signal.connect(self._on_change)
        self.up.currentIndexChanged.connect(self._remember_up)

    def propose(self, raw: Geometry, suffix: str) -> None:
        """Start from the likeliest reading, for the user to check against the size shown."""
        self.blockSignals(True)
        self._suffix = suffix.lower()
        self.units.setCurrentText(next((_UNITS[key] for key in likely_units(raw)), _BY_HEIGHT))
        self.up.setCurrentIndex(max(self.up.findData(self._usual_up()), 0))
        for field, stated in ((self.units, raw.unit), (self.up, raw.up)):
            field.removeItem(field.findText(_STATED))
            if stated:
                field.addItem(_STATED)
                field.setCurrentText(_STATED)
        self.blockSignals(False)
        self._on_change()

    def placed(self, raw: Geometry) -> Geometry:
        return place_geometry(
            raw,
            units=self.units.currentData(),
            up=self.up.currentData(),
            height=self.tall.value() if self.units.currentText() == _BY_HEIGHT else None,
            on_floor=self.on_floor.isChecked(),
        )

    def show_height(self, placed: Geometry) -> None:
        """While the units set the size, the height field follows them."""
        if not self.tall.isEnabled():
            self.tall.blockSignals(True)
            self.tall.setValue(placed.extents[2])
            self.tall.blockSignals(False)

    def _usual_up(self) -> str:
        """The last choice for this kind of file, or else for any but glTF, which has a rule."""
        usual = "y" if self._suffix in GLTF_SUFFIXES else self._settings.value("up/last", "z")
        return str(self._settings.value(f"up/{self._suffix[1:]}", usual))

    def _remember_up(self) -> None:
        if (axis := self.up.currentData()) and not self.signalsBlocked():
            self._settings.setValue(f"up/{self._suffix[1:]}", axis)
            if self._suffix not in GLTF_SUFFIXES:
                self._settings.setValue("up/last", axis)

    def _on_change(self) -> None:
        self.tall.setEnabled(self.units.currentText() == _BY_HEIGHT)
        self.changed.emit()
