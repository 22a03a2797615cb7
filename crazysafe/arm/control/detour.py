"""A way round in joint space, for when the filter has stalled the arm: RRT-Connect.

Its trees grow by straight lines first. Where those find no way, as through a narrow gap, they go
on by slides.

The search is a generator that yields after each small piece of work, so that the loop can give it
a share of every step and stay repeatable. The filter stays in charge while the route is followed.
"""

import math
from collections.abc import Generator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from crazysafe.arm.control.inverse import postures
from crazysafe.arm.control.reference import Target
from crazysafe.arm.control.slides import slide
from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arm.model.kinematics import along_line
from crazysafe.arrays import Array
from crazysafe.errors import CrazysafeError

_GOAL_TRIES, _GOALS = 200, 12
_WITHIN = 0.9  # of the tolerance, for a goal that had to back out of a margin
_ROUNDS, _WAVES = 300, 40  # of straight lines, and of slides
_SLIDES = 16  # from each tree in a wave
_JOINED = 0.01  # m
_STRIDE = 0.7  # rad
_RESOLUTION = 0.03  # m that a sphere moves between two checks
_BATCH = 8
_SPARE = 0.02
_SHORTCUTS = 40


class NoRoute(CrazysafeError):
    """The search has given up, and its message says why."""


class _Tree:
    def __init__(self, roots: list[Array]) -> None:
        self.nodes, self._parents = np.array(roots), [-1] * len(roots)

    def nearest(self, q: Array) -> int:
        return int(np.square(self.nodes - q).sum(axis=1).argmin())

    def add(self, q: Array, parent: int) -> None:
        self.nodes = np.vstack((self.nodes, q))
        self._parents.append(parent)

    def extend(self, path: Array, parent: int) -> None:
        """By those postures of a slide at which it was still getting on."""
        path = path[1:][np.abs(np.diff(path, axis=0)).max(axis=1) > 0.005]
        self._parents += [parent, *range(len(self.nodes), len(self.nodes) + len(path))][: len(path)]
        self.nodes = np.vstack((self.nodes, path))

    def to_root(self, index: int) -> list[Array]:
        path = []
        while index >= 0:
            path.append(self.nodes[index])
            index = self._parents[index]
        return path


class _Trial(NamedTuple):
    """A slide from a node of a tree."""

    tree: _Tree
    root: int
    aim: Array
    rest: list[Array]
    """If the aim is a node of the other tree, the way from there to its root."""


def free_goals(
    surroundings: Surroundings,
    start: Array,
    goal: Target,
    tolerance: float,
    rng: np.random.Generator,
) -> Generator[None, None, list[Array]]:
    """A few postures within `tolerance` of the goal that keep the margins, the nearest first."""
    kinematics = surroundings.guarded.robot.kinematics
    tries = postures(kinematics, goal, start, rng)
    free, tight, best, most = [], [], None, -math.inf
    for q, miss in islice(tries, _GOAL_TRIES):
        if miss <= tolerance:
            room = surroundings.room([q])[0]
            if room > most:
                best, most = q, room
            if room >= 0:
                free.append(q)
            elif room > -tolerance:
                tight.append(q)
        if len(free) == _GOALS:
            break
        yield
    if best is None:
        raise NoRoute("the goal is at the edge of what the arm can reach")
    if tight and not free:
        backed = (yield from slide(surroundings, np.array(tight[:_GOALS]), np.zeros_like, 4))[-1]
        free = [
            q
            for q in backed[surroundings.room(backed) >= 0]
            if math.hypot(*goal.error(kinematics.link_pose(q))) <= _WITHIN * tolerance
        ]
    if not free:
        link, other = surroundings.tightest(best)
        raise NoRoute(
            f"the goal is blocked: in the best posture found for it, {link} is in {other} "
            "or too close to it"
        )
    return sorted(free, key=lambda q: math.dist(q, start))


class Search:
    """Away from its ends, a straight line of a route keeps `spare` metres of room."""

    def __init__(
        self,
        surroundings: Surroundings,
        start: Array,
        goals: list[Array],
        rng: np.random.Generator,
        spare: float = _SPARE,
    ) -> None:
        self._surroundings, self._robot = surroundings, surroundings.guarded.robot
        self._ends, self._rng, self._spare = np.array([start, *goals]), rng, spare
        self._end_rooms = surroundings.room(self._ends)

    def run(self, rounds: int = _ROUNDS, waves: int = _WAVES) -> Generator[None, None, list[Array]]:
        """Postures from the start to one of the goals, to be joined by straight lines."""
        start, *goals = self._ends
        for goal in goals:
            if np.array_equal((yield from self._advance(start, goal)), goal):
                return [start, goal]
        trees = _Tree([start]), _Tree(goals)
        route = (yield from self._connect(*trees, rounds)) or (
            yield from self._squeeze(*trees, waves)
        )
        if not route:
            raise NoRoute(
                "the goal is cut off: no way to it was found that keeps the whole arm clear"
            )
        return (yield from self._shorten(route))

    def _connect(
        self, outward: _Tree, inward: _Tree, rounds: int
    ) -> Generator[None, None, list[Array]]:
        first, second = outward, inward
        for _ in range(rounds):
            around = self._ends[self._rng.integers(2)]
            aim = self._robot.kinematics.random_joints(self._rng, around)
            if (yield from self._grow(first, aim, _STRIDE)):
                tip = first.nodes[-1]
                grew = yield from self._grow(second, tip, math.inf)
                if grew and np.array_equal(second.nodes[-1], tip):
                    out, back = (tree.to_root(len(tree.nodes) - 1) for tree in (outward, inward))
                    return out[::-1] + back[1:]
            first, second = second, first
        return []

    def _squeeze(
        self, outward: _Tree, inward: _Tree, waves: int
    ) -> Generator[None, None, list[Array]]:
        for _ in range(waves):
            trials = self._trials(outward, inward) + self._trials(inward, outward)
            starts = np.array([each.tree.nodes[each.root] for each in trials])
            wish = partial(np.subtract, np.array([each.aim for each in trials]))
            paths = yield from slide(self._surroundings, starts, wish)
            for (tree, root, aim, rest), path in zip(trials, paths.swapaxes(0, 1), strict=True):
                if rest and np.linalg.norm((path[-1] - aim) * self._robot.levers) < _JOINED:
                    route = [*reversed(tree.to_root(root)), *path[1:], *rest]
                    return route if tree is outward else route[::-1]
                tree.extend(path, root)
        return []

    def _trials(self, tree: _Tree, other: _Tree) -> list[_Trial]:
        """Half of them head for the other tree, and half for anywhere."""
        rng, levers, half = self._rng, self._robot.levers, _SLIDES // 2
        around = self._ends[rng.integers(len(self._ends), size=_SLIDES)]
        aims = self._robot.kinematics.random_joints(rng, around)
        aims[:half] = other.nodes[rng.integers(len(other.nodes), size=half)]
        roots = cdist(aims * levers, tree.nodes * levers).argmin(axis=1)
        roots[1::2] = rng.integers(len(tree.nodes), size=half)
        joins = cdist(tree.nodes[roots[:half]] * levers, other.nodes * levers).argmin(axis=1)
        aims[:half] = other.nodes[joins]
        rests = [other.to_root(join) for join in joins] + [[]] * half
        return [_Trial(tree, *each) for each in zip(roots, aims, rests, strict=True)]

    def _grow(self, tree: _Tree, aim: Array, stride: float) -> Generator[None, None, bool]:
        parent = tree.nearest(aim)
        start = tree.nodes[parent]
        if (length := math.dist(start, aim)) > stride:
            aim = start + (aim - start) * stride / length
        reached = yield from self._advance(start, aim)
        if reached is not start:
            tree.add(reached, parent)
        return reached is not start

    def _advance(self, start: Array, end: Array) -> Generator[None, None, Array]:
        """The last free posture on the line from `start` to `end`."""
        count = 1 + math.ceil(self._robot.sweep(start, end) / _RESOLUTION)
        line, reached = along_line(start, end, count), start
        line[-1] = end  # to the last bit, by which callers tell that it was reached
        for first in range(0, count, _BATCH):
            batch = line[first : first + _BATCH]
            # The arm has stalled against a margin, so near its ends a route may be as tight.
            gaps = np.linalg.norm(batch[:, None] - self._ends, axis=2)
            needed = np.minimum((self._end_rooms - 0.002 + 0.03 * gaps).min(axis=1), self._spare)
            free = self._surroundings.room(batch) >= needed
            yield
            if not free.all():
                return batch[free.argmin() - 1] if free[0] else reached
            reached = batch[-1]
        return reached

    def _shorten(self, route: list[Array]) -> Generator[None, None, list[Array]]:
        for _ in range(_SHORTCUTS):
            if len(route) < 3:
                break
            first, last = sorted(self._rng.choice(len(route) - 1, 2, replace=False).tolist())
            start, end = (
                route[i] + self._rng.random() * (route[i + 1] - route[i]) for i in (first, last)
            )
            if np.array_equal((yield from self._advance(start, end)), end):
                route[first + 1 : last + 1] = [start, end]
        return route
