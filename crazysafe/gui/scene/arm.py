"""Drawing an arm: its links, its sensor's cone, and what it has sensed and learned."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from functools import partial

import numpy as np

from crazysafe.arm.sensing.local_model import LocalModel
from crazysafe.arm.sensing.sensor import Cone
from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.scene.arm_parts.contacts import Contacts
from crazysafe.gui.scene.arm_parts.fog import fog_layer
from crazysafe.gui.scene.arm_parts.links import balls
from crazysafe.gui.scene.arm_parts.prepared import arm_parts
from crazysafe.gui.scene.drawables import Drawable, Label, Lines, Mesh, Points, joined, moved
from crazysafe.gui.scene.scenery import GLASS
from crazysafe.gui.scene.shapes import lathe
from crazysafe.logs.stage import Stage
from crazysafe.mission.arm.loaded import LoadedArmMission
from crazysafe.runs.arm.log import Sighting
from crazysafe.runs.arm.unseen import Unseen
from crazysafe.surface.grid import padded
from crazysafe.surface.zero_surface import surface_in_box

SENSING_LEGEND = {
    "sensed": ("●", theme.SENSED),
    "pseudo-inputs": ("●", theme.INDUCING),
    "local h = 0": ("■", theme.SURFACE),
}

_LINK_COLOURS = ("#c3cddd", "#8c9bb5")
_CONE = theme.translucent(theme.SENSED, 0.35)
_COVER, _UNGUARDED = theme.translucent(theme.GOOD, 0.2), theme.translucent(theme.WARNING, 0.4)
_TOUCHING = theme.translucent(theme.BAD, 0.5)
_VOXEL, _SPACING = 0.012, 0.025  # m
_LABEL_AT = np.array([0.0, 0.0, 0.15])  # m; near the hand, which stays in the picture
_AROUND = 0.3  # m of fog around the arm, its goal and the obstacles


class ArmFigure:
    """The links in their own shapes. Spheres that touch something are always drawn, in red."""

    def __init__(self, world: LoadedArmMission) -> None:
        self._world, self._parts = world, arm_parts(world)
        self._contacts = Contacts(world)
        self._fog: tuple[Unseen | None, dict[str, Drawable]] = None, {}
        self.options = {"Spheres": False} | ({"Unseen": True} if self._parts.unseen else {})
        """What is shown besides the links, by the name of its button."""

    def layer(self, q: Array, unseen: Unseen | None = None) -> dict[str, Drawable]:
        """By default, as much is `unseen` as at the start."""
        layer = self._fog_layer(unseen or self._parts.unseen)
        if not np.isfinite(q).all():
            return layer
        layer |= self._links(q)
        if self._world.cone:
            pose = self._world.robot.kinematics.link_pose(q)
            layer["cone"] = Lines(moved(_outline(self._world.cone), pose), _CONE)
            layer["cone label"] = Label(moved(_LABEL_AT, pose), "sensor", theme.SENSED)
        return layer

    def _links(self, q: Array) -> dict[str, Drawable]:
        robot, parts, layer = self._world.robot, self._parts, dict[str, Drawable]()
        pose, touching = partial(robot.kinematics.link_pose, q), self._contacts.at(q)
        touched = {robot.links[row] for row in touching}
        for i, (link, shape) in enumerate(parts.links.items()):
            if link in parts.spheres:
                colour = theme.BAD if link in touched else _LINK_COLOURS[i % 2]
                layer[f"link {i}"] = Mesh(shape, colour, "smooth", pose(link))
            else:
                layer[f"unguarded link {i}"] = Mesh(shape, _UNGUARDED, "glass", pose(link))
        for i, (link, shape) in enumerate(parts.spheres.items() if self.options["Spheres"] else ()):
            layer[f"spheres {i}"] = Mesh(shape, _COVER, "glass", pose(link))
        if len(touching):
            spheres = np.column_stack([robot.centres(q), robot.radii])[touching]
            layer["touching spheres"] = Mesh(balls(spheres, 16), _TOUCHING, "glass")
        return layer

    def _fog_layer(self, unseen: Unseen | None) -> dict[str, Drawable]:
        if unseen is None or not self.options["Unseen"]:
            return {}
        if unseen != self._fog[0]:
            box = padded(Stage.of_arm(self._world).box, _AROUND)
            box[0, 2] = max(box[0, 2], unseen.grid.origin[2])
            self._fog = unseen, fog_layer(unseen, box)
        return dict(self._fog[1])


class Sensing:
    """What had been sensed and learned by each moment."""

    def __init__(self, sightings: Iterable[Sighting] = ()) -> None:
        self._times: list[float] = []
        self._known: list[tuple[int, LocalModel | None]] = []
        self._unseen: list[Unseen | None] = [None]
        self._points, self._voxels = np.empty((0, 3)), np.empty(0, dtype=np.int64)
        self._shown: tuple[LocalModel | None, dict[str, Drawable]] = None, {}
        for sighting in sightings:
            self.add(sighting)

    def add(self, sighting: Sighting) -> None:
        """A sighting without a model leaves the last one in use."""
        points = sighting.scan.points
        keys = np.floor(points / _VOXEL).astype(np.int64) @ [1 << 40, 1 << 20, 1]
        voxels, first = np.unique(keys, return_index=True)
        self._points = np.vstack([self._points, points[first[~np.isin(voxels, self._voxels)]]])
        self._voxels = np.union1d(self._voxels, voxels)
        model = sighting.model or (self._known[-1][1] if self._known else None)
        self._times.append(sighting.time)
        self._known.append((len(self._points), model))
        self._unseen.append(sighting.unseen or self._unseen[-1])

    def unseen(self, time: float) -> Unseen | None:
        """None until it has first been told."""
        return self._unseen[bisect_right(self._times, time + 1e-6)]

    def layer(self, time: float) -> dict[str, Drawable]:
        index = bisect_right(self._times, time + 1e-6)
        count, model = self._known[index - 1] if index else (0, None)
        if model is not self._shown[0]:
            self._shown = model, _learned(model) if model else {}
        return {"sensed": Points(self._points[:count], theme.SENSED, 3), **self._shown[1]}


def _learned(model: LocalModel) -> dict[str, Drawable]:
    """The surface is coarse, to keep up with the training, and is cut off where the samples end."""
    layer: dict[str, Drawable] = {"pseudo-inputs": Points(model.pseudo_inputs, theme.INDUCING, 4)}
    if surface := surface_in_box([model.barrier], model.barrier.bounds, _SPACING):
        layer["local surface"] = Mesh(surface, GLASS, "glass")
    return layer


def _outline(cone: Cone) -> Array:
    """Segments in the sensor's frame: the rim at full range, and rays to it."""
    edge = cone.range * math.sin(cone.angle / 2), cone.range * math.cos(cone.angle / 2)
    rim = lathe([edge], [0, 0, 0], [0, 0, 1], 48).vertices
    rays = np.stack([np.zeros_like(rim), rim], axis=1)[::6]
    return np.vstack([joined(np.vstack([rim, rim[:1]])), rays])
