"""What can be taken hold of in a pane, and which of it is under the mouse."""

import math
from typing import Literal, NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gui.editing import edits
from crazysafe.gui.editing.handles import Handle, route
from crazysafe.gui.editing.pointing.panes import Pane
from crazysafe.gui.editing.sketch import Sketch
from crazysafe.logs.stage import Prop

_REACH, _NEAR = 11.0, 6.0  # pixels around a grip, and around a line or a mesh
_BESIDE = np.array([26.0, 0.0])  # pixels from a thing to the grip that lifts it
_SHORTEST_LEG = 70.0  # pixels; a shorter one has no room for a grip
_RING = 44.0, 170.0  # the least and the greatest radius, in pixels


class Grip(NamedTuple):
    action: Literal["move", "lift", "turn", "insert"]
    handle: Handle
    """For `insert`, the one that the new point would have."""
    point: Array
    """In the world. For `turn`, the pivot."""
    pixel: Array


class Grips:
    """Later ones lie on top of earlier ones."""

    def __init__(self, sketch: Sketch, pane: Pane, selection: Handle | None, drone: int) -> None:
        self._sketch, self._pane, self._drone = sketch, pane, drone
        self.ring = np.empty((0, 2))
        """The pixels of the circle around a selected obstacle."""
        self.all = self._inserts()
        shown = {k: self._spot(k) for k in sketch.places if _is_shown(k, selection)}
        order = sorted(shown, key=lambda k: (k.kind == "point", k.owner == drone, k == selection))
        pixels = pane.project(np.reshape([shown[k] for k in order], (-1, 3)))
        self.all += [Grip("move", k, shown[k], px) for k, px in zip(order, pixels, strict=True)]
        if selection in shown:
            spot = shown[selection]
            if selection.kind == "obstacle" and not pane.is_side:
                self._add_ring(selection, spot)
            if pane.unseen != 2:
                self.all.append(Grip("lift", selection, spot, pane.project(spot) + _BESIDE))
        self.all = [each for each in self.all if math.isfinite(each.pixel[0])]

    def at(self, pixel: Array) -> Grip | None:
        gaps = np.linalg.norm(np.reshape([g.pixel for g in self.all], (-1, 2)) - pixel, axis=1)
        if len(gaps) and gaps.min() < _REACH:
            return self.all[np.flatnonzero(gaps < gaps.min() + 2)[-1]]
        if len(self.ring) and (_to_segments(self.ring, pixel)[0] < _NEAR).any():
            return next((each for each in self.all if each.action == "turn"), None)
        return self._body_at(pixel)

    def on_route(self, pixel: Array) -> Grip | None:
        """For a new point on the line between two."""
        points = self._route()
        gaps, shares = _to_segments(self._pane.project(points), pixel)
        if not (gaps < _NEAR).any():
            return None
        leg = int(np.nanargmin(gaps))
        first, second = np.append(points[leg : leg + 2], [[1], [1]], 1) @ self._pane.matrix[2]
        share = shares[leg] * first / (shares[leg] * first + (1 - shares[leg]) * second)
        point = points[leg] + share * (points[leg + 1] - points[leg])
        return Grip("insert", Handle("point", leg + 1, self._drone), point.round(2), pixel)

    def _route(self) -> Array:
        mission = self._sketch.mission
        can_grow = edits.can_insert(mission, self._drone)
        return np.array(route(mission, self._drone)) if can_grow else np.empty((0, 3))

    def _inserts(self) -> list[Grip]:
        points = self._route()
        middles = ((points[:-1] + points[1:]) / 2).round(3)
        lengths = np.linalg.norm(np.diff(self._pane.project(points), axis=0), axis=1)
        return [
            Grip("insert", Handle("point", i + 1, self._drone), at, self._pane.project(at))
            for i, at in enumerate(middles)
            if lengths[i] > _SHORTEST_LEG
        ]

    def _spot(self, handle: Handle) -> Array:
        """An obstacle is held by its origin, or by its foot if its origin is not in it."""
        if handle.kind != "obstacle":
            return np.array(self._sketch.places[handle])
        prop = self._sketch.stage.props[handle.row]
        low, high = prop.geometry.bounds
        is_within = ((low[:2] <= 0) & (high[:2] >= 0)).all()
        foot = np.append(
            np.zeros(2) if is_within else (low + high)[:2] / 2, np.clip(0, low, high)[2]
        )
        return prop.pose.to_world(foot)

    def _add_ring(self, handle: Handle, pivot: Array) -> None:
        prop, scale = self._sketch.stage.props[handle.row], self._pane.scale(pivot)
        reach = np.linalg.norm(prop.corners[:, :2] - pivot[:2], axis=1).max() + 14 * scale
        angles = prop.pose.yaw + np.linspace(0, math.tau, 73)
        circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        self.ring = self._pane.project(pivot + np.clip(reach, *np.multiply(_RING, scale)) * circle)
        self.all.insert(0, Grip("turn", handle, pivot, self.ring[0]))

    def _body_at(self, pixel: Array) -> Grip | None:
        """A room is everywhere, and would leave nowhere to turn the view by."""
        stage, (origin, direction) = self._sketch.stage, self._pane.ray(pixel)
        hits = [
            (along, i)
            for i, prop in enumerate(stage.props)
            if (along := self._meets(prop, origin, direction)) and not self._is_room(prop)
        ]
        if not hits:
            return None
        along, index = min(hits)
        return Grip("move", Handle("obstacle", index), origin + along * direction, pixel)

    def _is_room(self, prop: Prop) -> bool:
        low, high = prop.geometry.bounds
        local = prop.pose.to_local(self._sketch.stage.route_points)
        has_floor = prop.model is not None and prop.model.floor is not None
        return not prop.moves and (has_floor or bool(((low < local) & (local < high)).all()))

    def _meets(self, prop: Prop, origin: Array, direction: Array) -> float | None:
        """How far along the ray it first comes within a few pixels of the geometry."""
        middle = prop.pose.to_world(prop.geometry.bounds.mean(axis=0))
        near = _NEAR * self._pane.scale(middle)
        radius = float(np.linalg.norm(prop.geometry.extents)) / 2 + near
        closest = float((middle - origin) @ direction)
        if not near or math.dist(origin + closest * direction, middle) > radius:
            return None
        along = np.linspace(
            closest - radius, closest + radius, min(int(2 * radius / near) + 2, 400)
        )
        gaps = prop.geometry.distance(prop.pose.to_local(origin + along[:, None] * direction))
        found = along[(gaps < near) & (along > 0)]
        return float(found[0]) if len(found) else None


def _is_shown(handle: Handle, selection: Handle | None) -> bool:
    """The stops of a path appear with their obstacle, which stands on the first."""
    if handle.kind != "stop":
        return True
    with_a_stop = selection is not None and selection[::2] == handle[::2]
    return with_a_stop or (selection == Handle("obstacle", handle.owner) and handle.row > 0)


def _to_segments(line: Array, pixel: Array) -> tuple[Array, Array]:
    """The distance to each segment of a line, and how far along it the nearest point is."""
    starts, steps = line[:-1], np.diff(line, axis=0)
    squares = np.maximum((steps**2).sum(axis=1), 1e-12)
    shares = np.clip(((pixel - starts) * steps).sum(axis=1) / squares, 0, 1)
    return np.linalg.norm(starts + shares[:, None] * steps - pixel, axis=1), shares
