"""The picture of a scene, in 3D or flat, with its legend."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame, QPushButton, QStackedWidget

from crazysafe.arrays import Array
from crazysafe.gui.scene.drawables import Drawable, Drawing, Lines, Points
from crazysafe.gui.scene.opengl import has_opengl
from crazysafe.gui.scene.scenery import Scenery
from crazysafe.gui.scene.view2d import View2D
from crazysafe.gui.widgets import Legend, button, clear, column, row

Layer = Mapping[str, Drawable]

_AROUND = np.array([[-0.1], [0.1]])  # m, beside a robot that is kept in view


class SceneView(QFrame):
    """Keeps layers of named drawables, and hands what changes to the view that is in front."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("canvas")
        self.drawn: dict[str, Drawable] = {}
        self._layers: dict[str, set[str]] = {}
        self._shot = np.array([[-1.0, -1.0, 0.0], [1.0, 1.0, 1.0]]), 60.0
        self._watched: Array | None = None
        self._figure = figure = dict[str, Drawing]()  # by the name of its layer
        self.destroyed.connect(lambda: figure.clear())  # PyQt keeps this object, and so its models
        self._chosen: dict[str, bool] = {}
        self.options: dict[str, QPushButton] = {}
        """A button for each option of the figure that is shown."""
        self._options_row = row(spacing=6)
        self._views = QStackedWidget()
        if has_opengl():
            from crazysafe.gui.scene.view3d import View3D

            self._views.addWidget(View3D())
        self._views.addWidget(View2D())
        self.legend = Legend()
        self.switch = button("2D", self._switch_view, "quiet")
        self.switch.setToolTip("Switch between the 3D view and the views from above and the side")
        self.follow = button("Follow", self._aim, "quiet")
        self.follow.setToolTip("Move the camera with the robot")
        self.follow.setCheckable(True)
        reset = button("Fit view", self.fit, "quiet")
        reset.setToolTip("Drag to turn, Ctrl-drag or right-drag to move, and scroll to zoom")
        for each in (self.switch, self.follow, reset):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        buttons = self._options_row, self.follow, self.switch, reset
        footer = row((self.legend, 1), *buttons, margin=4, spacing=6)
        self.setLayout(column((self._views, 1), footer, margin=4, spacing=0))
        self.switch.setVisible(has_opengl())
        self.follow.hide()

    @property
    def views(self) -> list[Any]:
        return [self._views.widget(i) for i in range(self._views.count())]

    @property
    def front(self) -> Any:
        return self._views.currentWidget()

    def show_layer(self, name: str, layer: Layer) -> None:
        """Replace a layer. A key names the same kind of drawable for as long as it is shown."""
        if isinstance(layer, Drawing):
            layer = self._with_options(name, layer)
        elif self._figure.pop(name, None) is not None:
            self._list_options({})
        layer = {key: drawable for key, drawable in layer.items() if not _is_empty(drawable)}
        for key in self._layers.get(name, set()) - set(layer):
            self.front.erase(key)
            del self.drawn[key]
        self._layers[name] = set(layer)
        for key, drawable in layer.items():
            if drawable is not self.drawn.get(key):
                self.front.draw(key, drawable, self.drawn.get(key))
                self.drawn[key] = drawable
        if isinstance(self.front, View2D):
            self.front.place_labels()

    def clear(self) -> None:
        for name in self._layers:
            self.show_layer(name, {})
        self._watched = None
        self.follow.hide()

    def keep_clear(self, top: int) -> None:
        """Something lies over so many pixels at the top."""
        for view in self.views:
            view.keep_clear(top)

    def watch(self, points: Array) -> None:
        """Say where the robots are, shape (n, 3), to keep them in view or to follow them."""
        points = points[np.isfinite(points).all(axis=1)]
        if not len(points):
            return
        before, box = self._watched, np.array([points.min(axis=0), points.max(axis=0)]) + _AROUND
        self._watched = box
        self.follow.show()
        if self.follow.isChecked():
            self.front.follow(box, before is None)
        elif before is None or (before != box).any():
            self.front.keep_in_view(box)

    def show_scenery(self, scenery: Scenery, keep_camera: bool = False) -> None:
        """The camera takes it in, unless `keep_camera` is set and the user has moved it."""
        self.show_layer("scenery", scenery.layer)
        self.legend.list(scenery.legend)
        self._shot = scenery.box, self._shot[1] if keep_camera else scenery.azimuth
        if not (keep_camera and self.front.moved_by_user):
            self.fit()

    def fit(self) -> None:
        self.follow.setChecked(False)
        self._aim()

    def _aim(self) -> None:
        follows = self.follow.isChecked()
        if not (follows and self.front.moved_by_user):
            self.front.frame(*self._shot)
        if self._watched is not None and follows:
            self.front.follow(self._watched, True)
        elif self._watched is not None:
            self.front.keep_in_view(self._watched)

    def _with_options(self, name: str, drawing: Drawing) -> Layer:
        """What the user has chosen holds for the next figure too."""
        self._figure[name], options = drawing, drawing.options
        changed = {key: on for key, on in self._chosen.items() if options.get(key, on) != on}
        options.update(changed)
        self._list_options(options)
        return drawing.again() if changed else drawing

    def _list_options(self, options: Mapping[str, bool]) -> None:
        if list(options) != list(self.options):
            clear(self._options_row)
            self.options = {
                key: button(key, partial(self._choose, key), "quiet") for key in options
            }
            for each in self.options.values():
                each.setCheckable(True)
                each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                self._options_row.addWidget(each)
        for key, each in self.options.items():
            each.setChecked(options[key])

    def _choose(self, key: str) -> None:
        self._chosen[key] = self.options[key].isChecked()
        for name, drawing in self._figure.items():
            self.show_layer(name, drawing)

    def _switch_view(self) -> None:
        for key in self.drawn:
            self.front.erase(key)
        self._views.setCurrentIndex((self._views.currentIndex() + 1) % self._views.count())
        self.switch.setText("3D" if isinstance(self.front, View2D) else "2D")
        for key, drawable in self.drawn.items():
            self.front.draw(key, drawable, None)
        self.front.frame(*self._shot)
        self._aim()


def _is_empty(drawable: Drawable) -> bool:
    if isinstance(drawable, Lines):
        return not len(drawable.segments)
    return isinstance(drawable, Points) and not len(drawable.points)
