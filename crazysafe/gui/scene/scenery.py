"""Drawing what stands still: the floor, the obstacles with their h = 0 surfaces, and the route."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.simplify import simplified
from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import (
    Drawable,
    Label,
    Lines,
    Mesh,
    Points,
    joined,
    moved,
    owned,
    transform,
)
from crazysafe.gui.scene.shapes import box_edges, dashes, merged
from crazysafe.logs.stage import Prop, Stage
from crazysafe.surface.grid import padded
from crazysafe.surface.model import Model
from crazysafe.surface.zero_surface import zero_surface

SHADOW = "#111823"
GLASS = theme.translucent(theme.SURFACE, 0.26)

_SHADE = theme.translucent(theme.INDUCING, 0.13)
_FLOOR, _GRID = "#182130", "#263247"
_SUNK = 0.005  # m; the plate must not hide a path that runs on the floor
_AZIMUTHS, _ARM_AZIMUTH = np.array([62.0, 107.0, 20.0]), -42.0  # degrees
_MOST_NUMBERED = 20
_thinned: "WeakKeyDictionary[Geometry, Geometry]" = WeakKeyDictionary()
_surfaces: "WeakKeyDictionary[Model, Geometry | None]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Scenery:
    stage: Stage
    layer: dict[str, Drawable]
    legend: dict[str, tuple[str, str]]
    box: Array
    """What the camera should take in."""
    azimuth: float
    """The side to look from, in degrees."""


def build_scenery(stage: Stage, around: Array | None = None) -> Scenery:
    """Slow for a model that it has not seen, so call it off the window's thread.

    `around` has more points to make room for. Moving obstacles are a `Figure`'s.
    """
    points = stage.box if around is None else np.vstack([stage.box, around])
    box = np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])
    if np.abs(np.clip(0, *box)).max() < max(np.ptp(box, axis=0).max() / 2, 1.0):
        box[0, :2], box[1, :2] = np.minimum(box[0, :2], 0), np.maximum(box[1, :2], 0)  # the axes
    box = padded(box, 0.1)
    box[0, 2] += 0.1
    azimuth = _azimuth(stage)
    layer, step = _floor(box, stage.floor)
    layer |= _axes(step)
    legend = {f"{step:g} m grid": ("▦", theme.FAINT)}
    for index, prop in enumerate(stage.props):
        parts = prop_layer(index, prop, stage)  # for one that moves, only its slow work is kept
        layer |= {} if prop.moves else parts
        legend["obstacle"] = "■", theme.OBSTACLE
        if prop.model:
            legend["h = 0"] = "■", theme.SURFACE
    for name, colour in theme.colours_of(stage.names, theme.REFERENCE).items():
        if len(stage.routes[name]):
            labels = _route_labels(stage, name) if len(stage.names) == 1 else {}
            layer |= owned(name, _route(stage, name, colour) | labels)
            legend["reference"] = "╍", theme.REFERENCE
    if stage.room is not None:
        layer["room"] = Lines(box_edges(stage.room), theme.FAINT, 1.5)
    return with_shadows(Scenery(stage, layer, legend, box, azimuth), stage.shadows)


def with_shadows(scenery: Scenery, shadows: Sequence[Geometry]) -> Scenery:
    """With these shadows of base stations, in place of any that it has."""
    layer = {key: each for key, each in scenery.layer.items() if key != "no light"}
    legend = {key: each for key, each in scenery.legend.items() if key != "shadow"}
    if shadows:
        layer["no light"] = Mesh(merged(shadows), _SHADE, "glass")
        legend["shadow"] = "■", theme.INDUCING
    return replace(scenery, layer=layer, legend=legend)


def with_fence(scenery: Scenery) -> Scenery:
    """For a flight by keyboard: the box that it stays in, in place of the steered drone's route."""
    stage = scenery.stage
    wider = build_scenery(stage.steered(), (stage.fence + stage.box) / 2)
    layer = wider.layer | {"fence": Lines(box_edges(stage.fence), theme.EDGE)}
    return replace(
        wider, stage=stage, layer=layer, legend=wider.legend | {"fence": ("□", theme.FAINT)}
    )


def flattened(floor: float) -> Array:
    """The matrix that casts a shadow straight down."""
    return transform(np.diag([1.0, 1.0, 0.0]), [0, 0, floor])


def _azimuth(stage: Stage) -> float:
    """The usual one, unless that looks along the first route."""
    if stage.arm:
        return _ARM_AZIMUTH
    route = stage.routes[stage.names[0]]
    x, y, _ = route[-1] - route[0] if len(route) else (1, 0, 0)
    across = np.abs(np.sin(np.radians(_AZIMUTHS) - np.arctan2(y, x)))
    return float(_AZIMUTHS[0 if across[0] > 0.6 else across.argmax()])


def prop_layer(index: int, prop: Prop, stage: Stage) -> dict[str, Drawable]:
    if prop.geometry not in _thinned:
        thin = simplified(prop.geometry)
        _thinned[prop.geometry] = Geometry(thin.vertices, thin.faces)  # not the key, which must go
    shape, matrix = _thinned[prop.geometry], transform(prop.pose.rotation, prop.pose.position)
    parts: dict[str, Drawable] = {}
    if shape.is_cloud:
        parts["cloud"] = Points(moved(shape.vertices, matrix), theme.OBSTACLE, 2)
    elif not prop.moves and _surrounds(prop, stage.route_points):
        parts["walls"] = Mesh(shape, theme.translucent(theme.OBSTACLE, 0.3), "glass", matrix)
    else:
        parts["shadow"] = Mesh(shape, SHADOW, "shadow", flattened(stage.floor) @ matrix)
        parts["obstacle"] = Mesh(shape, theme.OBSTACLE, "faceted", matrix)
    if prop.model and (surface := _surface(prop.model)):
        parts["surface"] = Mesh(surface, GLASS, "glass", matrix)
    return {f"{part} {index}": each for part, each in parts.items()}


def _surrounds(prop: Prop, route: Array) -> bool:
    """Whether it is a room, which would hide the run."""
    (low, high), local = prop.geometry.bounds, prop.pose.to_local(route)
    return len(route) > 0 and bool(((low < local) & (local < high)).all())


def _surface(model: Model) -> Geometry | None:
    if model not in _surfaces:
        surface = zero_surface(model)
        _surfaces[model] = surface and simplified(surface, 16_000)
    return _surfaces[model]


def _is_curve(stage: Stage, name: str) -> bool:
    members = stage.drone.members if stage.drone else ()
    return any(each.trajectory for each in members if each.name == name)


def _route(stage: Stage, name: str, colour: str, size: float = 8) -> dict[str, Drawable]:
    route, alone = stage.routes[name], len(stage.names) == 1
    return {
        "reference": Lines(dashes(route), theme.translucent(colour, 1 if alone else 0.55), 1.5),
        "waypoints": Points(route[[0, -1]] if _is_curve(stage, name) else route, colour, size),
    }


def highlighted_route(stage: Stage, name: str) -> dict[str, Drawable]:
    """One among several, solid and with its labels, to be drawn over the scenery."""
    colour = theme.colours_of(stage.names, theme.REFERENCE)[name]
    line = Lines(joined(stage.routes[name]), colour, 2.5)
    parts = _route(stage, name, colour, 12) | {"reference": line} | _route_labels(stage, name)
    return {f"highlighted {key}": each for key, each in parts.items()}


def _route_labels(stage: Stage, name: str) -> dict[str, Drawable]:
    """Of one robot's points. Those of several would cover each other."""
    route = stage.routes[name]
    layer: dict[str, Drawable] = {
        "start": Label(route[0], "start", theme.REFERENCE),
        "goal": Label(route[-1], "goal", theme.REFERENCE),
    }
    if np.allclose(route[0], route[-1], atol=0.02):
        del layer["goal"]
        layer["start"] = Label(route[0], "start and goal", theme.REFERENCE)
    if len(route) <= _MOST_NUMBERED and not _is_curve(stage, name):
        for i, point in enumerate(route[1:-1], 1):
            layer[f"waypoint {i}"] = Label(point, str(i), theme.REFERENCE)
    return layer


def _floor(box: Array, height: float) -> tuple[dict[str, Drawable], float]:
    """A plate with a grid, and the side of a square."""
    size = float(np.ptp(box, axis=0).max())
    step = next((s for s in (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10) if size / s < 12), size / 10)
    centre, half = (
        box.mean(axis=0)[:2],
        np.maximum(np.ptp(box, axis=0)[:2] / 2, max(size / 3, 1.5 * step)),
    )
    first, last = np.floor((centre - half) / step), np.ceil((centre + half) / step)
    xs, ys = (step * np.arange(a, b + 1) for a, b in zip(first, last, strict=True))
    lines = [[(x, ys[0], height), (x, ys[-1], height)] for x in xs]
    lines += [[(xs[0], y, height), (xs[-1], y, height)] for y in ys]
    corners = np.array([*lines[0], *lines[len(xs) - 1]]) - [0, 0, _SUNK]
    layer: dict[str, Drawable] = {
        "floor": Mesh(Geometry(corners, np.array([[0, 2, 1], [1, 2, 3]])), _FLOOR, "floor"),
        "grid": Lines(np.array(lines), _GRID, ground=True),
    }
    return layer, step


def _axes(length: float) -> dict[str, Drawable]:
    """At the origin. The flat views have their own."""
    layer: dict[str, Drawable] = {}
    for name, colour, axis in zip("xyz", theme.AXES, length * np.eye(3), strict=True):
        layer[f"{name} axis"] = Lines(np.array([[0 * axis, axis]]), colour, 2, True, on_top=True)
        layer[f"{name} label"] = Label(1.05 * axis, name, colour, True)
    return layer
