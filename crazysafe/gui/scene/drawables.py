"""What a view can draw. Coordinates are in the world frame; colours are #rrggbb or #rrggbbaa."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry


@dataclass(frozen=True, eq=False)
class Mesh:
    """To move one cheaply, show the same `geometry` again with another `matrix`."""

    geometry: Geometry
    colour: str
    finish: Literal["faceted", "smooth", "glass", "floor", "shadow"] = "faceted"
    """The floor and shadows are unlit, and left out of the flat views."""
    matrix: Array = field(default_factory=lambda: np.eye(4))
    """World from local."""


@dataclass(frozen=True, eq=False)
class Lines:
    segments: Array
    """Shape (n, 2, 3)."""
    colour: str
    width: float = 1.0
    """In pixels."""
    ground: bool = False
    """Drawn on the floor, behind all else, and left out of the flat views."""
    on_top: bool = False
    """Drawn over all else, even if it is `ground`."""


@dataclass(frozen=True, eq=False)
class Points:
    points: Array
    colour: str
    size: float = 3.0
    """In pixels."""


@dataclass(frozen=True, eq=False)
class Label:
    point: Array
    text: str
    colour: str
    ground: bool = False


Drawable = Mesh | Lines | Points | Label


class Drawing(dict[str, Drawable]):
    """A figure's layer, with the figure's `options` and a way to draw it `again` by them."""

    def __init__(self, again: Callable[[], dict[str, Drawable]], options: dict[str, bool]) -> None:
        super().__init__(again())
        self.again, self.options = again, options


def owned(name: str, layer: dict[str, Drawable]) -> dict[str, Drawable]:
    """Under keys that no other drone's layer has."""
    return {f"{name}: {key}" if name else key: each for key, each in layer.items()}


def transform(rotation: ArrayLike, position: ArrayLike) -> Array:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation, position
    return matrix


def moved(points: Array, matrix: Array) -> Array:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def joined(points: Array) -> Array:
    """The segments between consecutive points."""
    return np.stack([points[:-1], points[1:]], axis=1)
