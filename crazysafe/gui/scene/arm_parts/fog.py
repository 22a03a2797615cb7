"""Unseen space as a fog of dots, and the space known to be free as a pale bubble in it."""

import numpy as np
from skimage import measure

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry
from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import Drawable, Mesh, Points
from crazysafe.runs.arm.unseen import Unseen

FOG_LEGEND = {"seen": ("○", theme.SENSED), "unseen": ("░", "#a98bff")}

_FOG = theme.translucent(FOG_LEGEND["unseen"][1], 0.7)
_BUBBLE = theme.translucent(theme.SENSED, 0.07)
_DOTS = 2999  # the flat views thin out more than these
_EDGE = 0.5  # cells from unseen space, so that the bubble errs on the small side


def fog_layer(unseen: Unseen, box: Array) -> dict[str, Drawable]:
    """The dots fill `box`. They are always the same ones, so each goes out when it is seen."""
    grid, distances = unseen.grid, unseen.distances
    dots = np.random.default_rng(0).uniform(box[0], box[1], (_DOTS, 3))
    hidden = dots[grid.interpolate(distances, dots) < _EDGE]
    layer: dict[str, Drawable] = {"unseen": Points(hidden, _FOG, 2)}
    if distances.max() > _EDGE > distances.min():
        vertices, faces, _, _ = measure.marching_cubes(distances, _EDGE, allow_degenerate=False)
        edge = Geometry(grid.origin + grid.spacing * vertices.astype(float), faces.astype(np.int64))
        layer["seen"] = Mesh(edge, _BUBBLE, "glass")
    return layer
