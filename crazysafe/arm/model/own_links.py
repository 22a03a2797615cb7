"""Which of an arm's spheres can touch each other, and how near they are."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.spatial.distance import cdist

from crazysafe.arm.model.kinematics import Kinematics, Points
from crazysafe.arrays import Array, Indices

_FEW, _MANY = 40, 500  # postures
_BUILT_CLOSE = 0.035  # m between two links' spheres in half of all postures
_CLOSE = 0.012  # m; the least gap that leaves the filter room to move
_OVERHANGS = 0.03  # m; of two spheres that stand out of their links
_TOUCHING = 30  # per cent of all postures, at most, in which links that are built close do touch


class Gaps(NamedTuple):
    """A row for each two spheres that are near each other in one of the postures."""

    postures: Indices
    first: Indices
    second: Indices
    gaps: Array
    """Between their surfaces, plus the overlap that they are allowed, m."""


class OwnLinks:
    """Every two links are watched, unless they are `exempt` or joined by one moving joint.

    Links that are built close together have spheres that meet in most postures, though the links
    do not. Those spheres may overlap as far as they usually do, and the others may not.
    `links` names the link of each sphere, and each link's spheres follow one another.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        links: Sequence[str],
        points: Points,
        radii: Array,
        exempt: Collection[frozenset[str]] = (),
    ) -> None:
        firsts = sorted(np.unique(links, return_index=True)[1].tolist())
        spans = [slice(*ends) for ends in zip(firsts, [*firsts[1:], len(links)], strict=True)]
        world = kinematics.place(kinematics.sample(_MANY), points).points
        joined = {frozenset(pair) for pair in kinematics.neighbours()}
        self._touching, pairs = radii[:, None] + radii, []
        """The distances between centres that count as contact."""
        for (a, one), (b, other) in combinations(enumerate(spans), 2):
            bodies = frozenset(points.bodies[[one.start, other.start]].tolist())
            names = frozenset((links[one.start], links[other.start]))
            if len(bodies) == 2 and bodies not in joined and names not in exempt:
                allowed = _allowed_overlaps(
                    world[:, one], world[:, other], self._touching[one, other]
                )
                if allowed is not None:
                    self._touching[one, other] -= allowed
                    pairs.append((a, b))
        self._radii, self._pairs = radii, np.array(pairs, dtype=np.int64).reshape(-1, 2)
        # Far links are passed over by a ball about one of their spheres that holds all the others.
        reaches = [(cdist(world[0, s], world[0, s]) + radii[s]).max(axis=1) for s in spans]
        self._balls = np.array([reach.min() for reach in reaches])
        self._spans = np.array(
            [(s.start, s.stop, s.start + r.argmin()) for s, r in zip(spans, reaches, strict=True)]
        )

    def near(self, centres: Array, within: float) -> Gaps:
        """For each sphere, the nearest one of each later link, if that is `within` metres.

        `centres` has shape (P, n, 3), and may have further points after the spheres.
        """
        tables = self._radii, self._spans, self._balls, self._pairs, self._touching
        return Gaps(*_near(centres, *tables, within))


def _allowed_overlaps(first: Array, second: Array, touching: Array) -> Array | None:
    """From two links' centres in many postures; None if with those overlaps they never touch."""
    allowed = np.zeros_like(touching)

    def gaps(count: int) -> tuple[Array, Array]:
        """Of each sphere of the one link, and of the other, in so many postures."""
        tables = (cdist(first[p], second[p]) - touching + allowed for p in range(count))
        ours, theirs = zip(
            *((table.min(axis=1), table.min(axis=0)) for table in tables), strict=True
        )
        return np.array(ours), np.array(theirs)

    if np.median(gaps(_FEW)[0].min(axis=1)) > _BUILT_CLOSE:
        return allowed
    ours, theirs = gaps(_MANY)
    usual = np.percentile(least := ours.min(axis=1), _TOUCHING) - 1e-9
    meeting = np.ix_(*((each[least >= usual] < _CLOSE).any(axis=0) for each in (ours, theirs)))
    allowed[meeting] = max(_OVERHANGS, 1.1 * _CLOSE - usual)
    return allowed if gaps(_MANY)[0].min() < _CLOSE else None


@njit(cache=True)
def _near(
    centres: Array,
    radii: Array,
    spans: Indices,
    balls: Array,
    pairs: Indices,
    touching: Array,
    within: float,
) -> tuple[Indices, Indices, Indices, Array]:
    most = len(centres) * (spans[pairs[:, 0], 1] - spans[pairs[:, 0], 0]).sum()
    found, gaps, count = np.empty((3, most), np.int64), np.empty(most), 0
    for p in range(len(centres)):
        for pair in range(len(pairs)):
            a, b = pairs[pair, 0], pairs[pair, 1]
            if _apart(centres, p, spans[a, 2], spans[b, 2]) > balls[a] + balls[b] + within:
                continue
            for i in range(spans[a, 0], spans[a, 1]):
                if _apart(centres, p, i, spans[b, 2]) > radii[i] + balls[b] + within:
                    continue
                least, nearest = within, -1
                for j in range(spans[b, 0], spans[b, 1]):
                    gap = _apart(centres, p, i, j) - touching[i, j]
                    if gap < least:
                        least, nearest = gap, j
                if nearest >= 0:
                    found[0, count], found[1, count], found[2, count] = p, i, nearest
                    gaps[count], count = least, count + 1
    return found[0, :count], found[1, :count], found[2, :count], gaps[:count]


@njit(cache=True, inline="always")
def _apart(centres: Array, p: int, i: int, j: int) -> float:
    x, y = centres[p, i, 0] - centres[p, j, 0], centres[p, i, 1] - centres[p, j, 1]
    return math.sqrt(x * x + y * y + (centres[p, i, 2] - centres[p, j, 2]) ** 2)
