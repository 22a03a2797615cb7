"""The picture of a scene, in 3D or flat, with its legend."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame, QStackedWidget

from crazysafe.gui.scene.drawables import Drawable, Lines, Points
from crazysafe.gui.scene.opengl import has_opengl
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.scene.view2d import View2D
from crazysafe.gui.widgets import Legend, button, column, row

Layer = Mapping[str, Drawable]


class SceneView(QFrame):
    """Keeps layers of named drawables, and hands what changes to the view that is in front."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("canvas")
        self.drawn: dict[str, Drawable] = {}
        self._layers: dict[str, set[str]] = {}
        self._shot = np.array([[-1.0, -1.0, 0.0], [1.0, 1.0, 1.0]]), 60.0
        self._views = QStackedWidget()
        if has_opengl():
            from crazysafe.gui.scene.view3d import View3D

            self._views.addWidget(View3D())
        self._views.addWidget(View2D())
        self.legend = Legend()
        self.switch = button("2D", self._switch_view, "quiet")
        self.switch.setToolTip("Switch between the 3D view and the views from above and the side")
        reset = button("Fit view", self._fit, "quiet")
        reset.setToolTip("Drag to turn, Ctrl-drag to move, and scroll to zoom")
        for each in (self.switch, reset):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        footer = row(self.legend, None, self.switch, reset, margin=4, spacing=6)
        self.setLayout(column((self._views, 1), footer, margin=4, spacing=0))
        self.switch.setVisible(has_opengl())

    @property
    def front(self) -> Any:
        return self._views.currentWidget()

    def show_layer(self, name: str, layer: Layer) -> None:
        """Replace a layer. A key names the same kind of drawable for as long as it is shown."""
        layer = {key: drawable for key, drawable in layer.items() if not _is_empty(drawable)}
        for key in self._layers.get(name, set()) - set(layer):
            self.front.erase(key)
            del self.drawn[key]
        self._layers[name] = set(layer)
        for key, drawable in layer.items():
            if drawable is not self.drawn.get(key):
                self.front.draw(key, drawable, self.drawn.get(key))
                self.drawn[key] = drawable

    def clear(self) -> None:
        for name in self._layers:
            self.show_layer(name, {})

    def show_scenery(self, scenery: Scenery, keep_camera: bool = False) -> None:
        """The camera takes it in, unless `keep_camera` is set and the user has moved it."""
        self.show_layer("scenery", scenery.layer)
        self.legend.list(scenery.legend)
        self._shot = scenery.box, self._shot[1] if keep_camera else scenery.azimuth
        if not (keep_camera and self.front.moved_by_user):
            self._fit()

    def _fit(self) -> None:
        self.front.frame(*self._shot)

    def _switch_view(self) -> None:
        for key in self.drawn:
            self.front.erase(key)
        self._views.setCurrentIndex((self._views.currentIndex() + 1) % self._views.count())
        self.switch.setText("3D" if isinstance(self.front, View2D) else "2D")
        for key, drawable in self.drawn.items():
            self.front.draw(key, drawable, None)
        self._fit()


def _is_empty(drawable: Drawable) -> bool:
    if isinstance(drawable, Lines):
        return not len(drawable.segments)
    return isinstance(drawable, Points) and not len(drawable.points)
