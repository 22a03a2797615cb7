"""From the way that the mouse has gone with a grip, to the mission that this asks for."""

import math
from typing import Any

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.pose import Pose
from crazysafe.gui.editing import edits
from crazysafe.gui.editing.handles import name_of, places
from crazysafe.gui.editing.pointing.grips import Grip
from crazysafe.gui.editing.pointing.panes import Pane

_UP = np.array([0.0, 0.0, 1.0])
_GRAZING = 0.06  # the sine of the angle below which a plane is seen edge-on
_STICKY = 5.0  # pixels that an obstacle must rise or sink before it does
_COARSE_TURN = 15.0  # degrees


class Drag:
    """A thing keeps its height and stays under the mouse. With Shift, only its height changes."""

    def __init__(self, mission: Any, grip: Grip, pane: Pane, pixel: Array) -> None:
        self.handle, self._action, self._pane = grip.handle, grip.action, pane
        if grip.action == "insert":
            mission = edits.inserted(mission, grip.handle, grip.point)
        verb = {"insert": "add", "lift": "move"}.get(grip.action, grip.action)
        self.text = f"{verb} {name_of(mission, grip.handle)}"
        self.mission, self._last, self._shift = mission, pixel, False
        self._place = np.array(places(mission)[grip.handle])
        self._anchor(grip.point)

    def to(self, pixel: Array, shift: bool) -> Any:
        if self._action == "turn":
            self._turn(pixel, _COARSE_TURN if shift else 1.0)
            return self.mission
        if shift != self._shift:  # go on from here, without a jump
            self._shift = shift
            self._anchor(self._held + self._place - self._from)
        way = self._rise(pixel) if shift or self._action == "lift" else self._slide(pixel)
        if way is not None:
            scale = self._pane.scale(self._held)
            digits = 2 if scale > 0.001 else 3
            if self.handle.kind == "obstacle" and abs(way[2]) < _STICKY * scale:
                way[2] = 0.0
            moves = np.abs(way) > 0.5 * 10.0**-digits  # the other axes keep their decimals
            self._place = np.where(moves, (self._from + way).round(digits), self._from)
            self.mission = edits.moved(self._base, self.handle, self._place)
        self._last = pixel
        return self.mission

    def _anchor(self, held: Array) -> None:
        self._base, self._from, self._held, self._pixel = (
            self.mission,
            self._place,
            held,
            self._last,
        )

    def _across(self, pixel: Array, normal: Array) -> Array | None:
        start, end = (self._pane.hit(each, self._held, normal) for each in (self._pixel, pixel))
        return None if start is None or end is None else end - start

    def _slide(self, pixel: Array) -> Array | None:
        sight = self._pane.ray(self._pixel)[1]
        if abs(sight[2]) > _GRAZING:
            return self._across(pixel, _UP)
        way = self._across(pixel, sight * [1, 1, 0])
        return way if way is None or self._pane.is_side else way * [1, 1, 0]

    def _rise(self, pixel: Array) -> Array | None:
        level = self._pane.ray(self._pixel)[1] * [1, 1, 0]
        if np.linalg.norm(level) < 0.3:  # from above, up the screen is up
            return np.asarray(_UP * (self._pixel[1] - pixel[1]) * self._pane.scale(self._held))
        way = self._across(np.array([self._pixel[0], pixel[1]]), level)
        return None if way is None else way * _UP

    def _turn(self, pixel: Array, step_deg: float) -> None:
        pivot = self._held
        start, end = (self._pane.hit(each, pivot, _UP) for each in (self._pixel, pixel))
        if start is None or end is None:
            return
        before, after = (math.atan2(*(each - pivot)[1::-1]) for each in (start, end))
        was = self._base.obstacles[self.handle.row].yaw_deg
        yaw_deg = step_deg * round((was + math.degrees(after - before)) / step_deg)
        yaw_deg = 180.0 - (180.0 - yaw_deg) % 360
        self.mission = edits.turned(self._base, self.handle, yaw_deg)
        if not np.allclose(pivot[:2], self._from[:2]):
            place = pivot + Pose(yaw=math.radians(yaw_deg - was)).to_world(self._from - pivot)
            self.mission = edits.moved(
                self.mission, self.handle, [*place[:2].round(3), self._from[2]]
            )


def pointed_at(pane: Pane, pixel: Array, beside: Array) -> Array | None:
    """Where a new point goes: as high as its neighbour or, from the side, as deep."""
    point = pane.hit(pixel, beside, pane.eye[:3] if pane.is_side else _UP)
    return None if point is None else np.where(np.isclose(point, beside), beside, point.round(2))
