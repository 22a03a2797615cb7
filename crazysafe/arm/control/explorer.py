"""When unseen space is in the way: where to look next, until a whole route is known to be free.

Among the postures that trial slides reach, the arm goes to the one that shows the most subjects
for its distance.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from crazysafe.arm.control.detour import NoRoute
from crazysafe.arm.control.hope import Hope, Route
from crazysafe.arm.control.slides import Wish, slide
from crazysafe.arm.control.subjects import Subjects
from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arm.control.views import Views
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array, Indices

_MOST_LOOKS = 80
_PATIENCE = 6  # rounds in a row that show nothing new
_MOST_WAVES = 4  # of slides in a round
_SLIDES = 32  # in a wave
_ONWARD, _ASTRAY = 6, 3  # of those: along the route, in the first wave only, and to anywhere
_ROAMING = 16  # to anywhere, once the arm roams
_STOP_EVERY = 3  # steps of a slide
_BEYOND = 5  # steps that a slide is followed into unseen space, to find what blocks it
_ENOUGH = 0.08  # worth of a look that ends the round
_SETTING_OUT = 0.8  # m of travel that a look costs in itself
_HEMMED_IN = 0.015  # m from unseen space
_WARIER = 0.003  # m more room for a route after each stall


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
                len(self.stops) + np.arange(len(roots)),
            )
            self.stops = np.vstack((self.stops, legs[-1]))
            self._legs += list(legs[1:].swapaxes(0, 1))

    def gathered(self, worth: Array) -> Array:
        """With a row for each stop: the sensor sees on the way there too."""
        for stop, parent in enumerate(self._parents.tolist()):
            np.maximum(worth[stop], worth[parent], out=worth[stop])
        return worth

    def to(self, stop: int) -> Route:
        return [*(self.to(self._parents[stop]) if stop else ()), *self._legs[stop]]


class Explorer:
    """`known` surroundings count unseen space as solid."""

    def __init__(
        self, known: Surroundings, space: Space, views: Views, hope: Hope, rng: np.random.Generator
    ) -> None:
        self._known, self._space, self._views, self._hope = known, space, views, hope
        self._guarded, self._robot, self._rng = known.guarded, known.guarded.robot, rng
        self._subjects = Subjects(known.guarded, space.unseen, rng)
        self._expected = np.empty((0, 3))
        """What the last look should have shown."""
        self._idle = self.looks = 0
        self._roams = False
        """Once turning toward the subjects has led nowhere, any room at all is worth winning."""

    def is_hemmed_in(self, q: Array) -> bool:
        guarded = self._guarded
        return (self._space.unseen.value(guarded.positions(q)) - guarded.radii).min() < _HEMMED_IN

    def plan(self, trail: Route) -> Generator[None, None, Plan]:
        """`trail` holds the postures through which the arm has come since the last plan."""
        self._space.refresh()
        if len(self._expected):
            self._idle = 0 if self._subjects.has_seen_any(self._expected) else self._idle + 1
            self._expected = self._expected[:0]
        if self._hope.is_sure:  # and yet the arm has stalled on it
            self._hope.spare += _WARIER
        way_back = np.array(trail[::-1])
        while self.looks < _MOST_LOOKS:
            if self._idle == _PATIENCE:
                if self._roams:
                    break
                self._roams, self._idle = True, 0
            if self._idle == _PATIENCE // 2:
                self._hope.forget()
            yield from self._hope.renew(trail)
            look = None if self._hope.is_sure else (yield from self._best_look(way_back))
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

    def _best_look(self, way_back: Array) -> Generator[None, None, Route | None]:
        """None if nothing can be seen, or if a slide has found a route that needs no look."""
        hope, subjects = self._hope, self._subjects
        tree = _Tree(q := way_back[0], self._robot.levers)
        tree.grow(np.zeros(1, dtype=int), way_back[:, None])  # a look often ends in a dead end
        scores = np.eye(len(tree.stops))[0]
        subjects.set_route(hope.along(hope.route), hope.spare)
        for wave in range(_MOST_WAVES):
            points, values = subjects.valued()
            if not len(points):
                return None
            # Two in three set out from a good stop, and the rest from any.
            odds = scores**2 / max((scores**2).sum(), 1e-300) + 0.5 / len(scores)
            roots = self._rng.choice(len(scores), _SLIDES, p=odds / odds.sum())
            onward = [] if wave else self._onward_aims()
            roots[: len(onward)] = 0
            wish = self._wish(q, [route[0] for route in onward], points, values)
            paths = yield from slide(self._known, tree.stops[roots], wish)
            tree.grow(roots, paths)
            if onward:
                yield from hope.consider([*paths[::3, i], *rest] for i, rest in enumerate(onward))
                if hope.is_sure:
                    return None
                subjects.set_route(hope.along(hope.route), hope.spare)
            beyond = yield from slide(hope.surroundings, paths[-1], wish, _BEYOND)
            first = 0 if self._roams else len(onward) + _ASTRAY
            subjects.add_blockers(beyond[1:, first:].reshape(-1, len(q)), hope.spare)
            points, values = subjects.valued()
            worth = tree.gathered(self._views.worth(tree.stops, points))
            scores = worth @ values / (tree.lengths + _SETTING_OUT)
            best = int(scores.argmax())
            yield
            if wave and worth[best] @ values > _ENOUGH:
                break
        self._expected = points[worth[best] > 0]
        return tree.to(best) if len(self._expected) else None

    def _wish(self, q: Array, onward: Route, subjects: Array, values: Array) -> Wish:
        """Some slides go `onward`, some anywhere, and each of the rest turns toward a subject."""
        astray = self._robot.kinematics.random_joints(
            self._rng, np.tile(q, (_ROAMING if self._roams else _ASTRAY, 1))
        )
        aims = np.vstack((*onward, astray))
        count, odds = len(aims), values / values.sum()
        points = subjects[self._rng.choice(len(subjects), _SLIDES - count, p=odds)]
        return lambda q: np.vstack((aims - q[:count], self._views.turns(q[count:], points)))

    def _onward_aims(self) -> list[Route]:
        """Ends of routes: the hoped one's from some of its corners, and other goals."""
        route, goals = self._hope.route, self._hope.goals
        corners = np.unique(np.linspace(1, len(route) - 1, _ONWARD // 2).astype(int))
        return [*(route[i:] for i in corners), *([goal] for goal in goals)][:_ONWARD]
