"""The other drones of a swarm, as one of them must see them.

Each drone *claims* the way that its backup manoeuvre would take. A plane parts two claims, and
each drone has a share of the room between them. So whenever any of them brakes, all stay apart.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numba import njit

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.safety.barriers.interface import (
    FIRM,
    OFFSET,
    OUTLINE,
    PRESSING,
    RECEDING,
    Neighbours,
)

MOST_DRONES = 1000

_VX, _YIELDS, _SPREADING, _URGE = 0, 3, 4, 5
_AT_REST = 0.15
"""m/s of closing speed that a drone counts as having, when the room is shared out by it."""
_DEEPEST, _FLEEING = 0.3, 2.0
"""m beyond a face that count, and the 1/s at which a drone is to leave them."""
_CLAIM_TIME = 1.0
"""s. The way that an urge would make in so long is cleared for it: its claim, and as much again."""
_PASSED_ON = 0.97
"""Of an urge, so that one which goes round a ring of drones dies out."""


@dataclass(frozen=True)
class Separation:
    """The semi-axes of the ellipsoid around a drone's centre that no other centre enters, m."""

    horizontal: float = 0.24
    vertical: float = 0.6
    limits: ClassVar = 0.16, 5.0
    """The least is what the largest Crazyflie measures across its propellers."""

    def ratio(self, offsets: Array) -> Array:
        """For offsets between centres, shape (..., 3): 1 on the ellipsoid, and less inside it."""
        return np.linalg.norm(offsets / [self.horizontal, self.horizontal, self.vertical], axis=-1)

    def widened(self, by: float) -> "Separation":
        return Separation(self.horizontal + by, self.vertical + by)


class Claims:
    """What `count` drones have claimed. Each keeps `margin` metres from its side of a plane.

    The rows from `count` on hold where a drone may be whose position is not known. That is a
    column from the floor to the ceiling, since it may climb or fall.
    """

    coasting, lean_time = 1.6, 0.5
    """s for which a drone without orders keeps its speed in effect, and its last acceleration.
    The firmware levels it after 0.5 s, drag slows it, and its motors stop after 2 s."""
    least_doubt, drift, most_doubt = 0.05, 0.3, 0.9
    """m; m/s², the envelope's wind; and m, which that makes by the time that it is down."""
    missed_after, forgotten_after = 0.14, 10.0
    """s. Before, a packet is late. After, the others have landed, or have nowhere to land."""

    def __init__(self, count: int, separation: Separation, margin: float, period: float) -> None:
        self.count, self.separation, self.margin, self._period = count, separation, margin, period
        self.unseen_for = [0.0] * count
        """Since each drone was last measured, s."""
        self.outlines = np.full((2 * count, OUTLINE, 4), np.nan)
        self.motions = np.zeros((2 * count, 8))
        """Velocity, 1 if it gives way, how fast its claim spreads, and its urge; m/s."""
        self.spots = np.full((2 * count, 7), np.nan)
        """For planners: the two ends of a line that is taken for long, and a radius."""
        self.blind = [False] * count
        """A drone that is in doubt itself does not flee from guesses."""
        self._courses = np.full((count, 2, 3), np.nan)

    def pin(self, index: int, low: Array, high: Array) -> None:
        """Claim a line for a drone that cannot give way, as on the floor. Its velocity is kept."""
        self.outlines[index, :, :3] = np.linspace(low, high, OUTLINE)
        self.outlines[index, :, 3], self.motions[index, _YIELDS:] = self.margin, 0.0

    def reserve(self, index: int, line: tuple[Array, Array] | None) -> None:
        """Have the others plan round a line, or no longer."""
        self.spots[index] = math.nan if line is None else (*line[0], *line[1], 0.0)

    def doubt(self, index: int, is_unseen: bool, command: Array, at_least: float) -> None:
        """Once a period, say whether a drone's position is unknown, and its last acceleration.

        `at_least` is how many seconds it took to notice that.
        """
        if not (is_unseen or self.unseen_for[index]):
            return
        so_far = max(self.unseen_for[index], at_least)
        unseen_for = self.unseen_for[index] = so_far + self._period if is_unseen else 0.0
        row, course = self.count + index, self._courses[index]
        self.blind[index] = unseen_for > self.missed_after
        if not unseen_for:
            course[:] = math.nan
        elif math.isnan(course[0, 0]):  # its braking may not have arrived, so count on none
            velocity, lean = self.motions[index, :3], self.lean_time * command
            lean = lean - min(float(lean @ velocity), 0.0) * velocity / (velocity @ velocity + 1e-9)
            course[:] = self.outlines[index, 0, :3], velocity + lean
        if not self.missed_after < unseen_for < self.forgotten_after:
            self.outlines[row] = self.spots[row] = math.nan
            return
        reach = min(unseen_for + self.lean_time, self.coasting)
        radius = min(self.least_doubt + self.drift * unseen_for**2 / 2, self.most_doubt)
        self.outlines[row, :, :3] = np.linspace(course[0], course[0] + reach * course[1], OUTLINE)
        self.outlines[row, :, 3] = radius
        self.motions[row, _SPREADING] = self.drift * unseen_for * (radius < self.most_doubt)
        self.spots[row] = *course[0], *course[0] + self.coasting * course[1], self.most_doubt


class OtherDrones(Neighbours):
    """The barrier of drone `index`."""

    def __init__(self, claims: Claims, index: int) -> None:
        self._claims, self._index = claims, index
        self._axes = np.array([claims.separation.horizontal, claims.separation.vertical])
        self._faces = np.empty((2 * claims.count, 7))
        self._outline, self._motion = claims.outlines[index], claims.motions[index]

    @property
    def bounds(self) -> Array:
        spots = np.delete(self._claims.spots, [self._index, self._claims.count + self._index], 0)
        spots = spots[np.isfinite(spots).all(axis=1)]
        if not len(spots):
            return np.full((2, 3), math.inf)
        ends, reach = spots[:, :6].reshape(-1, 3), self._axes[[0, 0, 1]] + spots[:, 6].max()
        return np.array([ends.min(axis=0) - reach, ends.max(axis=0) + reach])

    def value(self, points: Array) -> Array:
        claims = self._claims
        return _values(claims.spots, self._index, self._rows, self._axes + claims.margin, points)

    def faces(self, outline: Array, velocity: Array, reach: float) -> Array:
        claims, faces = self._claims, self._faces
        outlines, motions, index, axes = claims.outlines, claims.motions, self._index, self._axes
        count = _faces(faces, outlines, motions, index, self._rows, outline, velocity, axes, reach)
        return faces[:count]

    def claim(self, outline: Array, velocity: Array, urge: Array) -> None:
        _claim(self._outline, self._motion, outline, velocity, urge)

    @property
    def _rows(self) -> int:
        return self._claims.count * (1 if self._claims.blind[self._index] else 2)


@njit("void(f8[:, ::1], f8[::1], f8[:, ::1], f8[::1], f8[::1])", **IN_PLACE)
def _claim(kept: Array, motion: Array, outline: Array, velocity: Array, urge: Array) -> None:
    for axis in range(3):
        motion[_VX + axis], motion[_URGE + axis] = velocity[axis], _PASSED_ON * urge[axis]
    motion[_YIELDS] = 1.0
    for i in range(OUTLINE):
        for j in range(4):
            kept[i, j] = outline[i, j]


@njit(cache=True)
def _unit(share: float) -> float:
    return min(max(share, 0.0), 1.0)


@njit(cache=True)
def _between(own: Array, other: Array, flatten: float, apart: Array) -> float:
    """The shortest vector from one outline's chord to the other's, with z times `flatten`."""
    a = b = c = e = f = 0.0
    for axis in range(3):
        scale = flatten if axis == 2 else 1.0
        u, v = scale * (own[-1, axis] - own[0, axis]), scale * (other[-1, axis] - other[0, axis])
        w = scale * (own[0, axis] - other[0, axis])
        a, b, c, e, f = a + u * u, b + u * v, c + u * w, e + v * v, f + v * w
    a, e = a + 1e-9, e + 1e-9
    s = _unit((b * f - c * e) / (a * e - b * b))
    t = _unit((b * s + f) / e)
    s = _unit((b * t - c) / a)
    for attempt in range(2):  # chords that cross are parted as the drones themselves are
        squared = 0.0
        for axis in range(3):
            apart[axis] = own[0, axis] + s * (own[-1, axis] - own[0, axis])
            apart[axis] -= other[0, axis] + t * (other[-1, axis] - other[0, axis])
            apart[axis] *= flatten if axis == 2 else 1.0
            squared += apart[axis] ** 2
        if squared > 0.02**2 or attempt:
            break
        s = t = 0.0
    return math.sqrt(squared)


@njit(
    "i8(f8[:, ::1], f8[:, :, ::1], f8[:, ::1], i8, i8, f8[:, ::1], f8[::1], f8[::1], f8)",
    **IN_PLACE,
)
def _faces(
    faces: Array,
    outlines: Array,
    motions: Array,
    index: int,
    rows: int,
    own: Array,
    velocity: Array,
    axes: Array,
    reach: float,
) -> int:
    """Write a face for each claim that leaves under `reach` metres, and return their number."""
    count, drones = 0, len(outlines) // 2
    for row in range(rows):
        other, n = outlines[row], faces[count]
        if row % drones == index or math.isnan(other[0, 0]):
            continue
        needed = own[0, 3] + other[0, 3]
        flatten = 0.0 if row >= drones else (axes[0] + needed) / (axes[1] + needed)
        if _between(own, other, flatten, n) < 1e-9:
            n[0] = 1.0 if index < row else -1.0
        n[2] *= flatten
        length = math.sqrt(n[0] ** 2 + n[1] ** 2 + n[2] ** 2)
        nx, ny, nz = n[0] / length, n[1] / length, n[2] / length
        mine, theirs = math.inf, -math.inf
        for i in range(OUTLINE):
            mine = min(mine, nx * own[i, 0] + ny * own[i, 1] + nz * own[i, 2] - own[i, 3])
            theirs = max(
                theirs, nx * other[i, 0] + ny * other[i, 1] + nz * other[i, 2] + other[i, 3]
            )
        room = mine - theirs - math.sqrt(axes[0] ** 2 * (1 - nz**2) + (axes[1] * nz) ** 2)
        if not room < reach:
            continue
        motion = motions[row]
        closing = max(-(nx * velocity[0] + ny * velocity[1] + nz * velocity[2]), 0.0)
        coming = nx * motion[_VX] + ny * motion[_VX + 1] + nz * motion[_VX + 2]
        if motion[_YIELDS]:
            share = (closing + _AT_REST) / (closing + max(coming, 0.0) + 2 * _AT_REST)
            share, receding = share if room > 0.0 else 0.5, min(max(-coming, 0.0), closing)
            urge = nx * motion[_URGE] + ny * motion[_URGE + 1] + nz * motion[_URGE + 2]
            wanted = _CLAIM_TIME * urge
            pressing = urge * _unit(2 * (1 - room / wanted)) if urge > 0.05 else 0.0
        else:
            share, receding = 1.0, 0.0
            pressing = min(motion[_SPREADING] - _FLEEING * room, _FLEEING * _DEEPEST)
        face = faces[count]
        face[0], face[1], face[2], face[OFFSET] = nx, ny, nz, mine - max(share * room, -_DEEPEST)
        face[RECEDING], face[PRESSING] = receding, max(pressing, 0.0)
        face[FIRM] = row < drones or room > 0.0  # inside a mere guess, a drone must still land
        count += 1
    return count


@njit("f8[::1](f8[:, ::1], i8, i8, f8[::1], f8[:, :])", cache=True)
def _values(spots: Array, index: int, rows: int, axes: Array, points: Array) -> Array:
    """To first order, the distance to the ellipsoids that slide along the lines."""
    least, drones = np.full(len(points), np.inf), len(spots) // 2
    point, line, offset = np.empty((1, 3)), np.empty((2, 3)), np.empty(3)
    for row in range(rows):
        if row % drones == index or math.isnan(spots[row, 0]):
            continue
        line[0], line[1] = spots[row, :3], spots[row, 3:6]
        flatten = 0.0 if row >= drones else axes[0] / axes[1]
        for i in range(len(points)):
            point[0] = points[i]
            distance = _between(point, line, flatten, offset)
            slope = math.sqrt(offset[0] ** 2 + offset[1] ** 2 + (flatten * offset[2]) ** 2)
            beyond = distance - axes[0] - spots[row, 6]
            least[i] = min(least[i], beyond * (distance + 1e-9) / (slope + 1e-9))
    return least
