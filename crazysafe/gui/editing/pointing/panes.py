"""Between the world and the pixels of a view, alike for the 3D view and the flat ones."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PyQt5.QtCore import QPointF, QRectF
from PyQt5.QtWidgets import QWidget

from crazysafe.arrays import Array
from crazysafe.gui.scene.view import SceneView
from crazysafe.gui.scene.view2d import View2D

_FAR = 200.0  # m; a flat view is seen from beyond anything in a mission


@dataclass(frozen=True)
class Pane:
    matrix: Array
    """From (x, y, z, 1) to (w·column, w·row, w), shape (3, 4)."""
    eye: Array
    """The plane through the viewer: its product with (x, y, z, 1) is a point's depth."""
    rect: QRectF
    unseen: int | None = None
    """The axis that a flat view looks along."""

    @property
    def is_side(self) -> bool:
        return self.unseen in (0, 1)

    def project(self, points: ArrayLike) -> Array:
        """The pixels, shape (..., 2); NaN for what is behind the viewer."""
        image = np.asarray(points, dtype=float) @ self.matrix[:, :3].T + self.matrix[:, 3]
        return image[..., :2] / np.where(image[..., 2:] > 1e-6, image[..., 2:], np.nan)

    def shows(self, points: ArrayLike) -> Array:
        box = np.array(self.rect.getCoords(), dtype=float).reshape(2, 2)
        pixels = self.project(points)
        return np.asarray(((box[0] <= pixels) & (pixels <= box[1])).all(axis=-1))

    def ray(self, pixel: Array) -> tuple[Array, Array]:
        """The origin and the unit direction of what a pixel sees."""
        planes = np.vstack([self.matrix[:2] - np.outer(pixel, self.matrix[2]), self.eye])
        direction = np.cross(planes[0, :3], planes[1, :3])
        direction *= np.sign(direction @ self.eye[:3]) / np.linalg.norm(direction)
        return np.linalg.solve(planes[:, :3], -planes[:, 3]), direction

    def hit(self, pixel: Array, point: ArrayLike, normal: Array) -> Array | None:
        """Where a pixel sees the plane through `point`; None at and beyond its horizon."""
        origin, direction = self.ray(pixel)
        offset, slope = np.asarray(point) - origin, float(direction @ normal)
        along = float(offset @ normal) / slope if abs(slope) > 1e-9 else -1.0
        return origin + along * direction if 0 < along < 4 * np.linalg.norm(offset) else None

    def scale(self, point: ArrayLike) -> float:
        """The metres in a pixel, at a point."""
        here = np.asarray(point, dtype=float)
        pixel = self.project(here) + np.array([1.0, 0.0])
        beside = self.hit(pixel, here, self.eye[:3]) if np.isfinite(pixel).all() else None
        return 0.0 if beside is None else float(np.linalg.norm(beside - here))


def panes(view: Any) -> list[Pane]:
    """Of the 3D view, or of the two plots of the flat one, as they were last drawn."""
    if isinstance(view, View2D):
        return [_flat(view, *each) for each in zip(view.plots, view.planes, strict=True)]
    port, (width, height) = view.getViewport(), (view.width() / 2, view.height() / 2)
    camera = view.projectionMatrix(port, port) * view.viewMatrix()
    x, y, _, w = np.array(camera.data()).reshape(4, 4).T
    return [Pane(np.array([width * (w + x), height * (w - y), w]), w, QRectF(view.rect()))]


def _flat(view: View2D, plot: Any, axes: list[int]) -> Pane:
    to_pixels, unseen = view.viewportTransform(), 3 - sum(axes)
    zero, one = (to_pixels.map(plot.vb.mapViewToScene(QPointF(k, k))) for k in (0, 1))
    matrix, eye = np.zeros((3, 4)), np.array([0.0, 0.0, 0.0, _FAR])
    matrix[[0, 1], axes] = one.x() - zero.x(), one.y() - zero.y()
    matrix[:, 3], eye[unseen] = (zero.x(), zero.y(), 1), 1 if unseen == 1 else -1
    return Pane(matrix, eye, to_pixels.mapRect(plot.vb.sceneBoundingRect()), unseen)


def surfaces(scene: SceneView) -> dict[QWidget, Any]:
    """The widgets that are painted and get the mouse, each with its view."""
    return {view.viewport() if isinstance(view, View2D) else view: view for view in scene.views}
