"""The camera, the labels and the footer of a scene, in both of its views."""

import numpy as np
import pyqtgraph as pg
import pytest
from PyQt5.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QApplication

from crazysafe.gui.scene.drawables import Drawing, Label, Points
from crazysafe.gui.scene.opengl import has_opengl
from crazysafe.gui.scene.scenery import build_scenery
from crazysafe.gui.scene.view import SceneView
from crazysafe.logs.stage import Stage
from tests.gui.user import PATIENCE


@pytest.fixture
def view(qapp, qtbot):
    made = SceneView()
    qtbot.addWidget(made)
    made.resize(700, 400)
    made.show_scenery(build_scenery(Stage(), np.array([[-1.0, -1, 0], [1, 1, 1]])))
    with qtbot.waitExposed(made, timeout=PATIENCE):
        made.show()
    return made


@pytest.fixture
def solid(view):
    if not has_opengl():
        pytest.skip("this display has no OpenGL")
    return view


@pytest.fixture
def flat(view, qtbot):
    if has_opengl():
        view.switch.click()
    qtbot.wait(1)
    return view


def drag(widget, button, right, down):
    for kind, at in ((QEvent.MouseButtonPress, (0, 0)), (QEvent.MouseMove, (right, down))):
        QApplication.sendEvent(
            widget, QMouseEvent(kind, QPointF(*at), button, button, Qt.NoModifier)
        )


def plots_of(flat):
    return [flat.front.getItem(0, column) for column in range(2)]


def test_the_axes_stand_at_the_origin(view):
    for name, direction in zip("xyz", np.eye(3), strict=True):
        ((start, end),) = view.drawn[f"{name} axis"].segments
        assert not start.any() and end / np.linalg.norm(end) == pytest.approx(direction)


def test_orbiting_is_calm_and_stays_above_the_floor(solid):
    camera, before = solid.front, solid.front.opts["azimuth"]
    drag(camera, Qt.LeftButton, 100, -2000)
    assert 10 < abs(camera.opts["azimuth"] - before) < 40
    drag(camera, Qt.RightButton, 0, -5000)
    assert camera.cameraPosition().z() > 0


def test_the_camera_follows_but_not_every_tremble(solid):
    solid.watch(np.array([[0.5, 0, 0.5]]))
    solid.follow.click()
    solid.watch(np.array([[0.505, 0, 0.5]]))
    assert list(solid.front.opts["center"]) == pytest.approx([0.5, 0, 0.5])
    solid.watch(np.array([[9.0, 3, 1]]))
    assert list(solid.front.opts["center"]) == pytest.approx([9, 3, 1], abs=0.05)


@pytest.mark.parametrize("how", ["fitted", "zoomed", "following"])
def test_the_flat_views_never_lose_the_drone(flat, how):
    flat.watch(np.zeros((1, 3)))
    if how == "following":
        flat.follow.click()
    for plot in plots_of(flat) * (how == "zoomed"):
        plot.vb.scaleBy((0.2, 0.2))
        plot.vb.sigRangeChangedManually.emit([True, True])
    for x, y, z in ((8.0, -5.0, 3.0), (-4.0, 6.0, 0.2)):
        flat.watch(np.array([[x, y, z]]))
        above, side = (plot.viewRect() for plot in plots_of(flat))
        assert above.contains(QPointF(x, y)) and side.contains(QPointF(x, z))


def test_no_label_is_clipped_in_the_flat_views(flat, qtbot):
    plot = plots_of(flat)[0]
    (left, right), (bottom, top) = plot.viewRange()
    corners = [np.array([x, y, 0]) for x in (left, right) for y in (bottom, top, top)]
    flat.show_layer("", {str(i): Label(at, "sensor", "#ffffff") for i, at in enumerate(corners)})
    labels = [each for each in plot.items if isinstance(each, pg.TextItem)]

    def are_whole():
        boxes = [each.textItem.sceneBoundingRect() for each in labels if each.isVisible()]
        return len(boxes) == 6 and all(map(plot.vb.sceneBoundingRect().contains, boxes))

    qtbot.waitUntil(are_whole, timeout=PATIENCE)


def test_no_label_is_clipped_in_3d(solid):
    solid.front.grab()
    points = [np.array([x, 0, z]) for x in np.arange(-4, 4, 0.5) for z in np.arange(-2, 3, 0.25)]
    solid.show_layer("", {str(i): Label(at, "sensor", "#ffffff") for i, at in enumerate(points)})
    boxes = solid.front.label_boxes().values()
    assert all(map(QRectF(solid.front.rect()).contains, boxes))
    assert min(each.top() for each in boxes) < 5


def test_a_figures_options_have_buttons_that_redraw_it(view):
    def figure():
        options = {"Spheres": False}
        dots = Points(np.zeros((1, 3)), "#ffffff")
        return Drawing(lambda: {"spheres" if options["Spheres"] else "mesh": dots}, options)

    view.show_layer("robot", first := figure())
    view.options["Spheres"].click()
    assert first.options["Spheres"] and "spheres" in view.drawn and "mesh" not in view.drawn
    view.show_layer("robot", figure())
    assert "spheres" in view.drawn and view.options["Spheres"].isChecked()
    view.clear()
    assert not view.options
