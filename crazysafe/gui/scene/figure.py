"""The robots of a stage, whichever kind they are, and the obstacles that move."""

from dataclasses import replace

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.scene.arm import SENSING_LEGEND, ArmFigure, Sensing
from crazysafe.gui.scene.drawables import Drawable, Label, owned
from crazysafe.gui.scene.motion import Look, drone_layer, guess_layer, path_layer, path_legend
from crazysafe.gui.scene.scenery import prop_layer
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks

_STANDING = np.array([0.0, 0.0, 0.006])  # m
_MOST_NAMED = 16


class Figure:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._arm = stage, stage.arm and ArmFigure(stage.arm)
        self.sensing = Sensing()
        colours = theme.colours_of(stage.names, theme.PATH)
        self._looks = {name: Look(colour, len(colours)) for name, colour in colours.items()}
        self.legend = path_legend(len(colours))
        self.legend |= SENSING_LEGEND if stage.arm and stage.arm.cone else {}

    def parked(self) -> dict[str, Drawable]:
        """As they stand before the run."""
        stage = self._stage
        if stage.arm and self._arm:
            return self._arm.layer(stage.arm.start)
        if stage.drone is None:
            return {}
        layer = self._obstacles(None)
        for each in stage.drone.members:
            if each.name in self._looks:
                angles = np.radians([0, 0, each.mission.yaw_deg])
                layer |= owned(each.name, self._drone(each.name, each.pad + _STANDING, angles))
        return layer

    def after(self, tracks: Tracks, picked: str) -> dict[str, Drawable]:
        """At the last tick, with the paths that led there. In a crowd, only `picked` is named."""
        layer = self._obstacles(tracks.first[-1:])
        for name, track in tracks.each.items():
            parts = self._robot(name, track)
            if len(tracks.names) > _MOST_NAMED and name != picked:
                parts.pop("name", None)
            layer |= owned(name, parts)
        return layer

    def _robot(self, name: str, track: Track) -> dict[str, Drawable]:
        stage, now = self._stage, track[-1:]
        layer = path_layer(track, stage.floor, self._looks[name])
        if stage.arm and self._arm:
            q = np.array([now.last(f"q{i + 1}") for i in range(len(stage.arm.start))])
            return layer | self._arm.layer(q) | self.sensing.layer(now.last("t"))
        if now.is_arm:  # without its mission, only the path of its tip is known
            return layer
        if not now.measured[0]:
            return layer | guess_layer(now.positions[0], name)
        angles = np.array([now.last(angle) for angle in ("roll", "pitch", "yaw")])
        return layer | self._drone(name, now.positions[0], angles)

    def _drone(self, name: str, position: Array, angles: Array) -> dict[str, Drawable]:
        stage, look = self._stage, self._looks[name]
        layer = drone_layer(position, angles, stage.airframe.radius, stage.floor, look)
        return layer | ({"name": Label(position, name, look.colour)} if layer and name else {})

    def _obstacles(self, now: Track | None) -> dict[str, Drawable]:
        layer: dict[str, Drawable] = {}
        for index, prop in enumerate(self._stage.props):
            if prop.moves:
                pose, lost = (now and now.obstacle(index)) or (prop.pose, 0.0)
                layer |= prop_layer(index, replace(prop, pose=pose), self._stage)
                if lost > 0:
                    middle = pose.to_world(prop.geometry.bounds.mean(axis=0))
                    layer[f"lost {index}"] = Label(middle, "lost: last seen here", theme.BAD)
        return layer
