"""The robots of a stage, whichever kind they are, and the obstacles that move."""

from dataclasses import replace

import numpy as np

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.gui import theme
from crazysafe.gui.scene.arm import SENSING_LEGEND, ArmFigure, Sensing
from crazysafe.gui.scene.drawables import Drawable, Drawing, Label, Points, owned
from crazysafe.gui.scene.motion import (
    Look,
    contact_layer,
    drone_layer,
    guess_layer,
    last_seen_layer,
    path_layer,
    path_legend,
)
from crazysafe.gui.scene.scenery import prop_layer
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks

_STANDING = np.array([0.0, 0.0, 0.006])  # m
_MOST_NAMED = 16
_WORTH_A_MARK = 0.3  # s since the last measurement


class Figure:
    def __init__(self, stage: Stage, incidents: Incidents | None = None) -> None:
        self._stage, self._arm = stage, stage.arm and ArmFigure(stage.arm)
        self.incidents = incidents or Incidents(stage)
        self.sensing = Sensing()
        filtered = self.incidents.filtered
        colours = theme.colours_of(stage.names, theme.PATH if filtered else theme.UNFILTERED)
        self._looks = {name: Look(colour, len(colours)) for name, colour in colours.items()}
        self.legend = path_legend(len(colours), filtered)
        self.legend |= SENSING_LEGEND if stage.arm and stage.arm.cone else {}

    @property
    def options(self) -> dict[str, bool]:
        """How it can be drawn, by the words for a button. Set an entry, and draw it again."""
        return self._arm.options if self._arm else {}

    def parked(self) -> dict[str, Drawable]:
        """As they stand before the run, if the mission is right about that."""
        return Drawing(self._parked, self.options)

    def unseen(self) -> dict[str, Drawable]:
        """Before a link has told anything: no drone, and no obstacle that is tracked."""
        return self._obstacles(None, by_link=True)

    def after(self, tracks: Tracks, picked: str, overdue: float = 0.0) -> dict[str, Drawable]:
        """At the last tick, with the paths that led there. In a crowd, only `picked` is named.

        `overdue` is for how long the next tick has been overdue, s.
        """
        return Drawing(lambda: self._after(tracks, picked, overdue), self.options)

    def _parked(self) -> dict[str, Drawable]:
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

    def _after(self, tracks: Tracks, picked: str, overdue: float) -> dict[str, Drawable]:
        now = tracks[-1:]
        layer = self._obstacles(now.first, now.first.is_estimated)
        for name, track in tracks.each.items():
            parts = self._robot(name, track, overdue)
            if tracks.are_several and name != picked:
                parts.pop("last seen label", None)
                for key in ("name", "guess label") * (len(tracks.names) > _MOST_NAMED):
                    parts.pop(key, None)
            layer |= owned(name, parts)
        places = now.rows.positions
        layer["dots"] = Points(places[np.isfinite(places).all(axis=1)], theme.MUTED, 4)  # from afar
        return layer | contact_layer(self.incidents.contacts.of(None, now.first.last("t")))

    def _robot(self, name: str, track: Track, overdue: float) -> dict[str, Drawable]:
        stage, now = self._stage, track[-1:]
        time, position = now.last("t"), now.positions[0]
        contacts = self.incidents.contacts.of(name, time + PERIOD)
        layer = path_layer(track, stage.floor, self._looks[name], contacts)
        if stage.arm and self._arm:
            q = np.array([now.last(f"q{i + 1}") for i in range(len(stage.arm.start))])
            return layer | self._arm.layer(q, self.sensing.unseen(time)) | self.sensing.layer(time)
        if now.is_arm:  # without its mission, only the path of its tip is known
            return layer
        if doubt := self._doubt(name, now, overdue):
            words = f"{name}: {doubt}" if name else doubt
            layer |= guess_layer(position, stage.airframe.radius, stage.floor, words)
            seen = None if now.measured[0] else track.as_last_measured()
            if seen and seen[1] > _WORTH_A_MARK:
                layer |= last_seen_layer(seen[0][-1:].positions[0], seen[1] + overdue)
            return layer
        angles = np.array([now.last(angle) for angle in ("roll", "pitch", "yaw")])
        return layer | self._drone(name, position, angles)

    def _doubt(self, name: str, now: Track, overdue: float) -> str:
        """Why the drone is not known to be where the row has it. Empty if it is."""
        stop = self.incidents.stop(name, now.last("t"))
        if not now.measured[0]:
            return "not measured"
        if stop and stop.outdates(now) and now.is_aloft(self._stage.floor):
            if stop.kind == "motors off" and not stop.is_only_sent(now):
                return "stopped" if name else "motors stopped here"
            return "last seen" if name else "last seen here"
        return f"{'' if name else 'here '}{overdue:.1f} s ago" if overdue else ""

    def _drone(self, name: str, position: Array, angles: Array) -> dict[str, Drawable]:
        stage, look = self._stage, self._looks[name]
        layer = drone_layer(position, angles, stage.airframe.radius, stage.floor, look)
        return layer | ({"name": Label(position, name, look.colour)} if layer and name else {})

    def _obstacles(self, now: Track | None, by_link: bool = False) -> dict[str, Drawable]:
        layer: dict[str, Drawable] = {}
        drone = self._stage.drone
        for index, prop in enumerate(self._stage.props):
            if not (prop.moves and drone):
                continue
            seen = now and now.obstacle(index)
            pose, lost = seen or (prop.pose, 0.0)
            middle = pose.to_world(prop.geometry.bounds.mean(axis=0))
            if by_link and not seen and (body := drone.mission.obstacles[index].body):
                layer[f"lost {index}"] = Label(middle, f"{body}: not seen", theme.WARNING)
                continue
            layer |= prop_layer(index, replace(prop, pose=pose), self._stage)
            if lost > 0:
                layer[f"lost {index}"] = Label(middle, f"lost: here {lost:.1f} s ago", theme.BAD)
        return layer
