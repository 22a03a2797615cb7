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
from crazysafe.arm.control.slides import slide
from crazysafe.arm.control.surroundings import THIN_MARGIN, Surroundings
from crazysafe.arm.control.views import Views
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array

_MOST_LOOKS = 60
_PATIENCE = 5  # rounds in a row that show nothing new
_SLIDES, _ONWARD, _ASTRAY = 32, 8, 6  # in a wave; of the first, along the route and anywhere
_WAVES = 2, 4  # at least, and at most
_SUBJECTS = 120  # of each kind
_BLOCKERS = 0.5  # their worth in all, where the route's is 1
_ENOUGH = 0.08  # worth of a look that ends the search
_SETTING_OUT = 0.4  # m of travel that a look costs in itself
_PATCH, _HEMMED_IN = 0.03, 0.015  # m


class Plan(NamedTuple):
    route: Route
    arrives: bool
    """Otherwise it ends in a look."""


class Explorer:
    def __init__(
        self, known: Surroundings, space: Space, views: Views, hope: Hope, rng: np.random.Generator
    ) -> None:
        self._known, self._space, self._views, self._hope, self._rng = known, space, views, hope, rng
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
        """A place that stayed unseen, though it should have been in view, is worth less next time."""
        if len(self._expected):
            missed = self._space.unseen.is_solid(self._expected)
            self._misses.update(set(_patches(self._expected[missed])))
            self._idle = self._idle + 1 if missed.all() else 0
        self._expected = np.empty((0, 3))

    def _best_look(self, q: Array) -> Generator[None, None, Route | None]:
        """The tree's nodes are the postures of all slides, each with its parent and its distance."""
        nodes, parents, lengths = q[None], np.array([-1]), np.zeros(1)
        on_route, scores = self._unseen_in(self._hope.along(self._hope.route), 0.0), np.ones(1)
        self._blockers = self._blockers[self._space.unseen.is_solid(self._blockers)]
        for wave in range(_WAVES[1]):
            subjects, values = self._subjects(on_route)
            if not len(subjects):
                return None
            roots = self._roots(scores)
            paths = yield from self._slide(nodes[roots], subjects, values, wave == 0)
            first, count = len(nodes), len(paths) - 1
            steps = np.linalg.norm(np.diff(paths, axis=0) * self._robot.levers, axis=2)
            nodes = np.vstack((nodes, *paths[1:]))
            parents = np.concatenate((parents, roots, first + np.arange((count - 1) * _SLIDES)))
            lengths = np.append(lengths, lengths[roots] + steps.cumsum(axis=0))
            if wave == 0:
                yield from self._hope.consider(self._bent_routes(paths))
                if self._hope.is_sure:
                    return None
                on_route = self._unseen_in(self._hope.along(self._hope.route), 0.0)
            self._blockers = self._thinned(np.vstack((self._unseen_in(paths[-1], 0.015), self._blockers)))
            subjects, values = self._subjects(on_route)
            rows = np.flatnonzero((np.arange(len(nodes)) - 1) // _SLIDES % 3 == 2)
            worth, scores = self._views.worth(nodes[rows], subjects), np.zeros(len(nodes))
            scores[rows] = worth @ values / (lengths[rows] + _SETTING_OUT)
            best = int(scores[rows].argmax())
            yield
            if wave + 1 >= _WAVES[0] and worth[best] @ values > _ENOUGH:
                break
        if not worth[best].any():
            return None
        self._expected, route, node = subjects[worth[best] > 0], [], rows[best]
        while node >= 0:
            route.append(nodes[node])
            node = parents[node]
        return (yield from self._straightened(route[::-1]))

    def _roots(self, scores: Array) -> np.ndarray:
        """Half of them by their score, and half from anywhere."""
        odds = scores**2 / max((scores**2).sum(), 1e-300) + 1 / len(scores)
        return self._rng.choice(len(scores), _SLIDES, p=odds / odds.sum())

    def _slide(
        self, starts: Array, subjects: Array, values: Array, is_first: bool
    ) -> Generator[None, None, Array]:
        points = subjects[self._rng.choice(len(subjects), _SLIDES, p=values / values.sum())]
        aims = self._robot.kinematics.random_joints(self._rng, starts[:_ASTRAY])
        if is_first:
            self._aims = self._onward_aims()
            aims = np.vstack(([route[0] for route in self._aims], aims))

        def wish(q: Array) -> Array:
            count = len(aims)
            return np.vstack((aims - q[:count], self._views.turns(q[count:], points[count:])))

        return (yield from slide(self._known, starts, wish))

    def _onward_aims(self) -> list[Route]:
        """Ends of routes: the hoped one's from some of its corners, and other goals."""
        route, goals = self._hope.route, self._hope.goals
        corners = np.unique(np.linspace(1, len(route) - 1, _ONWARD // 2).astype(int))
        return [*(route[i:] for i in corners), *([goal] for goal in goals)][:_ONWARD]

    def _bent_routes(self, paths: Array) -> list[Route]:
        return [[*paths[::3, i], *rest] for i, rest in enumerate(self._aims)]

    def _subjects(self, on_route: Array) -> tuple[Array, Array]:
        subjects, counts = np.vstack((on_route, self._blockers)), (len(on_route), len(self._blockers))
        values = np.repeat(np.array([1.0, _BLOCKERS]) / np.maximum(counts, 1), counts)
        return subjects, values * 0.3 ** np.array([self._misses[key] for key in _patches(subjects)])

    def _unseen_in(self, postures: Array, within: float) -> Array:
        """Unseen points in and around those spheres that have less room than `within`."""
        guarded, unseen, rng = self._guarded, self._space.unseen, self._rng
        centres = self._robot.kinematics.place(postures, guarded.points).points.reshape(-1, 3)
        (h, gradients), radii = unseen.tangents(centres), np.tile(guarded.radii, len(postures))
        short = np.flatnonzero(h - radii < THIN_MARGIN + within)
        short = rng.choice(short, 8 * _SUBJECTS) if len(short) else short
        lengths = np.linalg.norm(gradients[short], axis=1, keepdims=True)
        nearest = centres[short] - (h[short, None] + unseen.cell / 2) * gradients[short] / np.maximum(lengths, 0.1)
        spread = np.clip(radii[short] - h[short], 0.0, 0.04)[:, None] / 2 + unseen.cell / 2 + within / 2
        points = nearest + spread * rng.normal(size=nearest.shape)
        points = unseen.origin + unseen.cell * unseen.nodes(points)
        return self._thinned(points[unseen.is_solid(points)])

    def _thinned(self, points: Array) -> Array:
        rows = list({key: row for row, key in enumerate(_patches(points))}.values())
        return points[self._rng.permutation(np.array(rows, dtype=int))[:_SUBJECTS]]

    def _straightened(self, route: Route) -> Generator[None, None, Route]:
        """From each corner straight to the farthest later one that is free."""
        corners, first = route[:1], 0
        while first < len(route) - 1:
            span = len(route) - 1 - first
            while span > 2:
                line = self._hope.along([route[first], route[first + span]])
                yield
                if self._known.room(line[1:-1] if len(line) > 2 else line).min() >= 0:
                    break
                span //= 2
            first += span
            corners.append(route[first])
        return corners


def _patches(points: Array) -> list[tuple[int, ...]]:
    return list(map(tuple, np.floor(points / _PATCH).astype(int).tolist()))
