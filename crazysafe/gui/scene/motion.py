"""Drawing what moves: the path so far, and the drone at its end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from crazysafe.arrays import Array
from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import (
    Drawable,
    Label,
    Lines,
    Mesh,
    Points,
    joined,
    moved,
    transform,
)
from crazysafe.gui.scene.scenery import SHADOW, flattened
from crazysafe.gui.scene.shapes import dashes, drone_outline, drone_parts, plain_drone
from crazysafe.logs.incidents.contacts import Contact
from crazysafe.logs.track import Track

_MOST_POINTS, _MOST_POINTS_IN_ALL = 2000, 8000
_DASH = 0.06  # s
_MOST_DETAILED = 8  # drones; each item costs time in every frame
_MOST_LABELLED, _MOST_MARKED = 4, 100  # contacts
_APART = 0.25  # m; contacts that are closer share a label


class Look(NamedTuple):
    """How one of `robots` robots is drawn. Among several, the colour says which one it is."""

    colour: str = theme.PATH
    robots: int = 1

    @property
    def path(self) -> tuple[str, float]:
        return self.colour, 3 if self.robots == 1 else 1.5

    @property
    def acting(self) -> tuple[str, float]:
        return (
            (theme.ACTING, 3) if self.robots == 1 else (self.colour, 4 if self.is_detailed else 3)
        )

    @property
    def is_detailed(self) -> bool:
        return self.robots <= _MOST_DETAILED


def path_legend(robots: int, filtered: bool) -> dict[str, tuple[str, str]]:
    if not filtered:
        return {"path, filter off": ("━", theme.UNFILTERED if robots == 1 else theme.TEXT)}
    if robots == 1:
        return {"path": ("━", theme.PATH), "filter acting": ("━", theme.ACTING)}
    return {"path": ("─", theme.TEXT), "filter acting": ("▬", theme.TEXT)}


def path_layer(
    track: Track, floor: float, look: Look, contacts: Sequence[Contact] = ()
) -> dict[str, Drawable]:
    step = 1 + len(track) // min(_MOST_POINTS, _MOST_POINTS_IN_ALL // look.robots)
    thinned = track[(len(track) - 1) % step :: step]
    segments, acting = joined(thinned.positions), thinned.acting[1:]
    known = np.isfinite(segments).all(axis=(1, 2))
    guessed = known & ~(thinned.measured[1:] & thinned.measured[:-1])
    times = thinned.numbers("t")
    dashed, known = np.floor(times[1:] / _DASH) % 2 == 0, known & ~guessed
    for each in contacts[-_MOST_MARKED:]:  # that stretch is drawn apart
        known &= ~((each.began <= times[:-1]) & (times[1:] <= each.ended))
    shadow = moved(segments[known & look.is_detailed], flattened(floor))
    return {
        "path not measured": Lines(segments[guessed & dashed], theme.MUTED, 2),
        "path in contact": Lines(_in_contact(track, contacts), theme.BAD, 5, on_top=True),
        "path shadow": Lines(shadow, SHADOW, 2.5, ground=True),
        "path": Lines(segments[known & ~acting], *look.path),
        "path acting": Lines(segments[known & acting], *look.acting),
    }


def _in_contact(track: Track, contacts: Sequence[Contact]) -> Array:
    """Not thinned, since a contact may last a single tick."""
    parts = [np.empty((0, 2, 3))]
    for each in contacts[-_MOST_MARKED:]:
        first, end = np.searchsorted(track.columns["t"], [each.began - 0.03, each.ended + 0.005])
        parts.append(joined(track[first:end].positions))
    segments = np.vstack(parts)
    return segments[np.isfinite(segments).all(axis=(1, 2))]


def contact_layer(contacts: Sequence[Contact]) -> dict[str, Drawable]:
    """A mark where each began. The first few have labels, which no obstacle hides."""
    known = [each for each in contacts[:_MOST_MARKED] if np.isfinite(each.position).all()]
    marks = Points(np.reshape([each.position for each in known], (-1, 3)), theme.BAD, 14)
    labelled: list[Contact] = []
    for each in known:
        is_apart = all(math.dist(each.position, other.position) > _APART for other in labelled)
        labelled += [each] * (is_apart and len(labelled) < _MOST_LABELLED)
    return {"contacts": marks} | {
        f"contact {i}": Label(each.position, f"✖ contact, {each.began:.1f} s", theme.BAD)
        for i, each in enumerate(labelled)
    }


def guess_layer(position: Array, radius: float, floor: float, words: str) -> dict[str, Drawable]:
    """In place of the drone, where it is not known to be: a grey outline, with the reason."""
    if not np.isfinite(position).all():
        return {}
    plumb = dashes(np.array([position, [*position[:2], floor]]), 0.015)
    return {
        "guess": Lines(drone_outline(radius) + position, theme.MUTED, 1.5),
        "guess plumb line": Lines(plumb, theme.FAINT),
        "guess label": Label(position, words, theme.WARNING),
    }


def last_seen_layer(position: Array, age: float) -> dict[str, Drawable]:
    if not np.isfinite(position).all():
        return {}
    return {
        "last seen": Points(position[None], theme.TEXT, 8),
        "last seen label": Label(position, f"last measured {age:.1f} s ago", theme.TEXT),
    }


def drone_layer(
    position: Array, angles: Array, radius: float, floor: float, look: Look
) -> dict[str, Drawable]:
    """The drone to scale, with red propellers in front. `angles` are roll, pitch and yaw."""
    if not np.isfinite(position).all():
        return {}
    matrix = transform(Rotation.from_euler("xyz", np.nan_to_num(angles)).as_matrix(), position)
    if not look.is_detailed:
        return {"drone": Mesh(plain_drone(radius), look.colour, "smooth", matrix)}
    frame, front, rear = drone_parts(radius)
    colour = theme.ROBOT if look.robots == 1 else look.colour
    plumb = np.array([[position, [*position[:2], floor]]])
    return {
        "drone": Mesh(frame, theme.ROBOT, "smooth", matrix),
        "front propellers": Mesh(front, theme.BAD, "smooth", matrix),
        "rear propellers": Mesh(rear, colour, "smooth", matrix),
        "front shadow": Mesh(front, SHADOW, "shadow", flattened(floor) @ matrix),
        "rear shadow": Mesh(rear, SHADOW, "shadow", flattened(floor) @ matrix),
        "plumb line": Lines(plumb, theme.FAINT),
    }
