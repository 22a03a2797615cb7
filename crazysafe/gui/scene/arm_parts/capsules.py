"""Capsules in place of a link's spheres, for a link of which nothing else is known.

A shape's support in the direction d is the furthest that it reaches that way: max(c·d + r) over
spheres, and max(a·d, b·d) + r for a capsule from a to b. The one is fitted to the other.
"""

from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array

_STEPS = np.arange(200) + 0.5
_HEIGHTS, _TURNS = 1 - _STEPS / 100, np.pi * (3 - np.sqrt(5)) * _STEPS
_DIRECTIONS = np.column_stack(
    [np.sqrt(1 - _HEIGHTS**2) * f(_TURNS) for f in (np.cos, np.sin)] + [_HEIGHTS]
)
_MISFIT = 0.25  # of the radius
_MOST_SPLITS = 4


class Capsule(NamedTuple):
    start: Array
    end: Array
    radius: float


def capsules(spheres: Array, splits: int = _MOST_SPLITS) -> list[Capsule]:
    """For rows of x, y, z and radius: one capsule, or several where the link is bent or flat."""
    centres = spheres[:, :3]
    if len(spheres) == 1:
        return [Capsule(centres[0], centres[0], float(spheres[0, 3]))]
    axis = np.linalg.svd(centres - centres.mean(axis=0), full_matrices=False)[2][0]
    fitted, misfit = _fit((centres @ _DIRECTIONS.T + spheres[:, 3:]).max(axis=0), axis)
    if misfit <= _MISFIT * fitted.radius or not splits:
        return [fitted]
    ordered, half = spheres[np.argsort(centres @ axis)], len(spheres) // 2
    first = ordered[: half + (len(spheres) > 2)]  # a sphere in both halves keeps them joined
    return capsules(first, splits - 1) + capsules(ordered[half:], splits - 1)


def _fit(support: Array, axis: Array) -> tuple[Capsule, float]:
    """By least squares, with its worst error in metres. `axis` is a guess at its direction."""
    for _ in range(4):
        ahead = (_DIRECTIONS @ axis > 0)[:, None]
        terms = np.column_stack([_DIRECTIONS * ~ahead, _DIRECTIONS * ahead, np.ones(len(ahead))])
        solution = np.linalg.lstsq(terms, support)[0].astype(np.float64)
        fitted = Capsule(solution[:3], solution[3:6], float(solution[6]))
        if np.linalg.norm(fitted.end - fitted.start) > 1e-6:
            axis = fitted.end - fitted.start
    reach = np.maximum(_DIRECTIONS @ fitted.start, _DIRECTIONS @ fitted.end) + fitted.radius
    return fitted, float(np.abs(reach - support).max())
