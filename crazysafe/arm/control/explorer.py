"""When unseen space is in the way: where to look next, until a whole route is known to be free.

The subjects of a look are unseen points on the route that the arm hopes for, and those that keep
it from turning toward them. Among the postures that trial slides reach, the arm goes to the one
that shows the most for its distance.
"""

from collections import Counter
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from crazysafe.arm.control.detour import NoRoute
from crazysafe.arm.control.hope import Hope, Route
from crazysafe.arm.control.slides import Wish, slide
from crazysafe.arm.control.surroundings import THIN_MARGIN, Surroundings
from crazysafe.arm.control.views import Views
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array, Indices

_MOST_LOOKS = 80
_PATIENCE = 6  # rounds in a row that show nothing new
_SLIDES, _ONWARD, _ASTRAY = 32, 6, 3  # in a wave; of the first, along the route and anywhere
_STOP_EVERY, _BEYOND = 3, 5  # steps of a slide
_WAVES = 2, 4  # at least, and at most
_SUBJECTS = 120  # of each kind
_BLOCKERS = 0.5  # their worth in all, where the route's is 1
_ENOUGH = 0.08  # worth of a look that ends the search
_SETTING_OUT = 0.8  # m of travel that a look costs in itself
_PATCH, _HEMMED_IN, _WARIER = 0.03, 0.015, 0.003  # m


class Plan(NamedTuple):
    route: Route
    arrives: bool
    """Otherwise it ends in a look."""


class _Tree:
    """The slides of one round. Every few steps there is a stop, from which the arm could look."""

    def __init__(self, q: Array, levers: Array) -> None:
        self.stops, self.lengths, self._levers = q[None], np.zeros(1), levers
        self._parents, self._legs = np.zeros(1, dtype=int), [q[None]]

    def grow(self, roots: Indices, paths: Array) -> None:
        for first in range(1, len(paths), _STOP_EVERY):
            legs = paths[first - 1 : first + _STOP_EVERY]
            lengths = np.linalg.norm(np.diff(legs, axis=0) * self._levers, axis=2).sum(axis=0)
            self.lengths = np.append(self.lengths, self.lengths[roots] + lengths)
            self._parents, roots = (
                np.append(self._parents, roots),
                len(self.stops) + np.arange(_SLIDES),
            )
            self.stops = np.vstack((self.stops, legs[-1]))
            self._legs += list(legs[1:].swapaxes(0, 1))

    def gathered(self, worth: Array) -> Array:
        """With a row for each stop: the sensor sees on the way there too."""
        for first in range(1, len(worth), _SLIDES):
            rows = slice(first, first + _SLIDES)
            worth[rows] = np.maximum(worth[rows], worth[self._parents[rows]])
        return worth

    def to(self, stop: int) -> Route:
        return [*(self.to(self._parents[stop]) if stop else ()), *self._legs[stop]]


class Explorer:
    def __init__(
        self, known: Surroundings, space: Space, views: Views, hope: Hope, rng: np.random.Generator
    ) -> None:
        self._known, self._space, self._views, self._hope, self._rng = (
            known,
            space,
            views,
            hope,
            rng,
        )
        self._guarded, self._robot = known.guarded, known.guarded.robot
        self._expected, self._blockers = np.empty((0, 3)), np.empty((0, 3))
        self._misses: Counter[tuple[int, ...]] = Counter()
        self._idle = self.looks = 0

    def is_hemmed_in(self, q: Array) -> bool:
        guarded = self._guarded
        return (self._space.unseen.value(guarded.positions(q)) - guarded.radii).min() < _HEMMED_IN

    def plan(self, trail: Route) -> Generator[None, None, Plan]:
        """`trail` holds the postures through which the arm has come since the last plan."""
        self._space.refresh()
        self._take_stock()
        if self._hope.is_sure:  # and yet the arm has stalled on it
            self._hope.spare += _WARIER
        while self._idle < _PATIENCE and self.looks < _MOST_LOOKS:
            if self._idle == _PATIENCE // 2:
                self._hope.forget()
            yield from self._hope.renew(trail)
            look = None if self._hope.is_sure else (yield from self._best_look(trail[-1]))
            if self._hope.is_sure:
                return Plan(self._hope.route, True)
            if look:
                self.looks += 1
                return Plan(look, False)
            self._idle, trail = self._idle + 1, trail[-1:]
        raise NoRoute(
            "the way leads through unseen space, and the arm has no room to look at it: "
            "if more is free than `sensor.shell` and `sensor.free` say, declare it there"
        )

    def _take_stock(self) -> None:
        """A place that stayed unseen, though it should have been in view, loses worth."""
        if len(self._expected):
            missed = self._space.unseen.is_solid(self._expected)
            self._misses.update(set(_patches(self._expected[missed])))
            self._idle = self._idle + 1 if missed.all() else 0
        self._expected = np.empty((0, 3))

    def _best_look(self, q: Array) -> Generator[None, None, Route | None]:
        tree, scores = _Tree(q, self._robot.levers), np.ones(1)
        on_route = self._unseen_in(self._hope.along(self._hope.route))
        self._blockers = self._blockers[self._space.unseen.is_solid(self._blockers)]
        for wave in range(_WAVES[1]):
            subjects, values = self._subjects(on_route)
            if not len(subjects):
                return None
            odds = scores**2 / max((scores**2).sum(), 1e-300) + 0.5 / len(scores)
            roots = self._rng.choice(len(scores), _SLIDES, p=odds / odds.sum())
            onward = [] if wave else self._onward_aims()
            wish = self._wish(q, [route[0] for route in onward], subjects, values)
            paths = yield from slide(self._known, tree.stops[roots], wish)
            tree.grow(roots, paths)
            if onward:
                yield from self._hope.consider(
                    [*paths[::3, i], *rest] for i, rest in enumerate(onward)
                )
                if self._hope.is_sure:
                    return None
                on_route = self._unseen_in(self._hope.along(self._hope.route))
            beyond = yield from slide(self._hope.surroundings, paths[-1], wish, _BEYOND)
            blockers = self._unseen_in(beyond[1:, len(onward) + _ASTRAY :].reshape(-1, len(q)))
            self._blockers = self._thinned(np.vstack((self._blockers[::2], blockers)))
            subjects, values = self._subjects(on_route)
            worth = tree.gathered(self._views.worth(tree.stops, subjects))
            scores = worth @ values / (tree.lengths + _SETTING_OUT)
            best = int(scores.argmax())
            yield
            if wave + 1 >= _WAVES[0] and worth[best] @ values > _ENOUGH:
                break
        if not worth[best].any():
            return None
        self._expected = subjects[worth[best] > 0]
        return tree.to(best)

    def _wish(self, q: Array, onward: Route, subjects: Array, values: Array) -> Wish:
        """Some slides go `onward`, some anywhere, and each of the rest turns toward a subject."""
        astray = self._robot.kinematics.random_joints(self._rng, np.tile(q, (_ASTRAY, 1)))
        aims = np.vstack((*onward, astray))
        count, odds = len(aims), values / values.sum()
        points = subjects[self._rng.choice(len(subjects), _SLIDES - count, p=odds)]
        return lambda q: np.vstack((aims - q[:count], self._views.turns(q[count:], points)))

    def _onward_aims(self) -> list[Route]:
        """Ends of routes: the hoped one's from some of its corners, and other goals."""
        route, goals = self._hope.route, self._hope.goals
        corners = np.unique(np.linspace(1, len(route) - 1, _ONWARD // 2).astype(int))
        return [*(route[i:] for i in corners), *([goal] for goal in goals)][:_ONWARD]

    def _subjects(self, on_route: Array) -> tuple[Array, Array]:
        subjects, counts = (
            np.vstack((on_route, self._blockers)),
            (len(on_route), len(self._blockers)),
        )
        values = np.repeat(np.array([1.0, _BLOCKERS]) / np.maximum(counts, 1), counts)
        return subjects, values * 0.3 ** np.array([self._misses[key] for key in _patches(subjects)])

    def _unseen_in(self, postures: Array) -> Array:
        """Some of the unseen points in the spheres, or too close to them."""
        guarded, unseen, rng = self._guarded, self._space.unseen, self._rng
        centres = self._robot.kinematics.place(postures, guarded.points).points.reshape(-1, 3)
        (h, gradients), radii = unseen.tangents(centres), np.tile(guarded.radii, len(postures))
        short = np.flatnonzero(h - radii < THIN_MARGIN + self._hope.spare)
        short = rng.choice(short, 8 * _SUBJECTS) if len(short) else short
        ways = gradients[short] / np.linalg.norm(gradients[short], axis=1, keepdims=True).clip(0.1)
        nearest = centres[short] - (h[short, None] + unseen.cell / 2) * ways
        spread = np.clip(radii[short] - h[short], 0.0, 0.04)[:, None] / 2 + unseen.cell / 2
        points = unseen.origin + unseen.cell * unseen.nodes(
            nearest + spread * rng.normal(size=ways.shape)
        )
        return self._thinned(points[unseen.is_solid(points)])

    def _thinned(self, points: Array) -> Array:
        rows = list({key: row for row, key in enumerate(_patches(points))}.values())
        return points[self._rng.permutation(np.array(rows, dtype=int))[:_SUBJECTS]]


def _patches(points: Array) -> list[tuple[int, ...]]:
    return list(map(tuple, np.floor(points / _PATCH).astype(int).tolist()))
