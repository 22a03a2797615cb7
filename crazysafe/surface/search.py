"""Looking for a function's extremes by random search."""

from collections.abc import Callable

import numpy as np

from crazysafe.arrays import Array, Indices

Field = Callable[[Array], Array]
"""A function from points (n, 3) to values (n,)."""


def around(box: Array, gaps: Array, rng: np.random.Generator) -> Array:
    """A random point outside the box for each of `gaps`, at that distance from it."""
    half = (box[1] - box[0]) / 2
    directions = rng.normal(size=(len(gaps), 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    outside = directions * (1.001 * np.linalg.norm(half) + gaps[:, None])
    nearest = np.clip(outside, -half, half)
    away = outside - nearest
    away /= np.linalg.norm(away, axis=1, keepdims=True)
    return box.mean(axis=0) + nearest + gaps[:, None] * away


def highest(scores: Array, count: int) -> Indices:
    """The rows of the `count` highest scores, in falling order."""
    rows = np.argpartition(-scores, min(count, len(scores)) - 1)[:count]
    return rows[np.argsort(-scores[rows])]


def climb(score: Field, points: Array, scores: Array, rng: np.random.Generator) -> float:
    """The highest score found by a random search from the best of the scored points."""
    best = highest(scores, 300)
    points, scores = points[best], scores[best]
    for step in np.geomspace(0.008, 0.0005, 40):
        trials = points + rng.normal(scale=step, size=points.shape)
        found = score(trials)
        better = found > scores
        points[better], scores[better] = trials[better], found[better]
    return float(scores.max())
