"""What is worth looking at: unseen points on the route, and those that keep the arm from a look."""

from collections import Counter

import numpy as np

from crazysafe.arm.control.surroundings import THIN_MARGIN
from crazysafe.arm.model.guarded import Guarded
from crazysafe.arrays import Array
from crazysafe.safety.barriers.voxels import Voxels

_MOST = 120  # of each kind
_BLOCKERS = 0.5  # their worth in all, where the route's is 1
_MISSED = 0.3  # what is left of a place's worth after a look that should have shown it
_PATCH = 0.03  # m


class Subjects:
    """A `spare` is the room that the spheres need beyond their margin, m."""

    def __init__(self, guarded: Guarded, unseen: Voxels, rng: np.random.Generator) -> None:
        self._guarded, self._unseen, self._rng = guarded, unseen, rng
        self._on_route, self._blockers = np.empty((0, 3)), np.empty((0, 3))
        self._misses: Counter[tuple[int, ...]] = Counter()

    def set_route(self, postures: Array, spare: float) -> None:
        self._on_route = self._unseen_in(postures, spare)
        self._blockers = self._blockers[self._unseen.is_solid(self._blockers)]

    def add_blockers(self, postures: Array, spare: float) -> None:
        """From postures that a look would have gone on to. They push out half of the older ones."""
        found = self._unseen_in(postures, spare)
        self._blockers = self._thinned(np.vstack((self._blockers[::2], found)))

    def valued(self) -> tuple[Array, Array]:
        """The points, and what it is worth to see each."""
        points = np.vstack((self._on_route, self._blockers))
        counts = len(self._on_route), len(self._blockers)
        values = np.repeat(np.array([1.0, _BLOCKERS]) / np.maximum(counts, 1), counts)
        return points, values * _MISSED ** np.array([self._misses[key] for key in _patches(points)])

    def has_seen_any(self, expected: Array) -> bool:
        """Of the points that a look should have shown. The others lose worth."""
        missed = self._unseen.is_solid(expected)
        self._misses.update(set(_patches(expected[missed])))
        return not missed.all()

    def _unseen_in(self, postures: Array, spare: float) -> Array:
        """Points scattered about the nearest unseen one, for the spheres that lack room."""
        guarded, unseen, rng = self._guarded, self._unseen, self._rng
        centres = guarded.robot.kinematics.place(postures, guarded.points).points.reshape(-1, 3)
        (h, gradients), radii = unseen.tangents(centres), np.tile(guarded.radii, len(postures))
        short = np.flatnonzero(h - radii < THIN_MARGIN + spare)
        short = rng.choice(short, 8 * _MOST) if len(short) else short
        ways = gradients[short] / np.linalg.norm(gradients[short], axis=1, keepdims=True).clip(0.1)
        nearest = centres[short] - (h[short, None] + unseen.cell / 2) * ways
        spread = np.clip(radii[short] - h[short], 0.0, 0.04)[:, None] / 2 + unseen.cell / 2
        nodes = unseen.nodes(nearest + spread * rng.normal(size=ways.shape))
        points = unseen.origin + unseen.cell * nodes
        return self._thinned(points[unseen.is_solid(points)])

    def _thinned(self, points: Array) -> Array:
        rows = list({key: row for row, key in enumerate(_patches(points))}.values())
        return points[self._rng.permutation(np.array(rows, dtype=int))[:_MOST]]


def _patches(points: Array) -> list[tuple[int, ...]]:
    return list(map(tuple, np.floor(points / _PATCH).astype(int).tolist()))
