"""The route that the arm hopes for: clear of what it has seen, through little that it has not."""

import math
from collections.abc import Generator, Iterable
from contextlib import suppress
from itertools import compress, pairwise

import numpy as np

from crazysafe.arm.control.detour import NoRoute, Search, free_goals
from crazysafe.arm.control.inverse import unwound
from crazysafe.arm.control.reference import Target
from crazysafe.arm.control.slides import slide
from crazysafe.arm.control.surroundings import THIN_MARGIN, Surroundings
from crazysafe.arm.model.kinematics import along_line
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array

Route = list[Array]

_RESOLUTION = 0.04  # m that a sphere moves between two checks
_SLACK = 0.001  # m of room that a route may lack, since the filter slides
_DOUBT = 0.05  # m of the way that one sphere in unseen space is worth, at one check
_SURE_WAVES, _SURE_EVERY = 6, 3  # of a search in known space, and renewals between two
_RAMP = 0.002  # m more room at each check from the ends
_BENDS = 12
_SURE_SPARE, _SPARE = 0.005, 0.015  # m


class Hope:
    """`hopeful` surroundings leave unseen space out, and `known` ones count it as solid."""

    def __init__(
        self,
        known: Surroundings,
        hopeful: Surroundings,
        space: Space,
        goal: Target,
        tolerance: float,
        rng: np.random.Generator,
    ) -> None:
        self._known, self.surroundings, self._space, self._rng = known, hopeful, space, rng
        self._goal, self._tolerance, self._guarded = goal, tolerance, known.guarded
        self._robot = known.guarded.robot
        self.goals: Route = []
        self.route: Route = []
        """From where the arm stands to a goal."""
        self.is_sure = False
        """Whether all of the route is known to be free."""
        self.spare = 0.0
        """The room that a route needs, away from its ends, m."""
        self._cost, self._renewals = math.inf, 0

    def renew(self, trail: Route) -> Generator[None, None, None]:
        """The arm has come along `trail`, from the route's start, and may have seen more."""
        q, old, self._cost, self.is_sure = trail[-1], self.route, math.inf, False
        yield from self._find_goals(q)
        routes = [[q, goal] for goal in self.goals]
        if old:
            routes += [[q, *old[i:]] for i in range(1, len(old) - 1, 1 + len(old) // 8)]
            routes.append([*trail[::-1], *old[1:]])
        yield from self.consider(routes)
        if self._cost == math.inf:
            search = Search(self.surroundings, q, self.goals, self._rng, _SPARE)
            self.route = yield from search.run()
            self._cost, self.is_sure = self._judge(self.route, is_checked=True)
        if not self.is_sure:
            yield from self.consider([(yield from self._bent())])
        self._renewals += 1
        if not self.is_sure and self._renewals % _SURE_EVERY == 0:
            yield from self._search_known_space(q)

    def consider(self, routes: Iterable[Route]) -> Generator[None, None, None]:
        """Take the best of these, if it is better."""
        for route in routes:
            cost, is_sure = self._judge(route)
            if (not is_sure, cost) < (not self.is_sure, self._cost):
                self.route, self._cost, self.is_sure = route, cost, is_sure
            yield

    def forget(self) -> None:
        """Begin again, with other postures at the goal."""
        self.goals, self.route = [], []

    def along(self, route: Route) -> Array:
        """Postures on a route, a few centimetres apart."""
        lines = [np.array(route[:1])]
        for start, end in pairwise(route):
            length = np.linalg.norm((end - start) * self._robot.levers)
            count = max(math.ceil(length / _RESOLUTION - 0.2), 1)  # a stretched band is not split
            lines.append(along_line(start, end, count))
        return np.vstack(lines)

    def _search_known_space(self, q: Array) -> Generator[None, None, None]:
        if goals := list(compress(self.goals, self._known.room(self.goals) >= 0)):
            with suppress(NoRoute):
                search = Search(self._known, q, goals, self._rng, _SURE_SPARE + self.spare)
                self.route, self.is_sure = (yield from search.run(0, _SURE_WAVES)), True

    def _bent(self) -> Generator[None, None, Route]:
        """The route as an elastic band, which unseen space pushes aside."""
        band = self.along(self.route)

        def tighten(inner: Array) -> Array:
            band[1:-1] = inner
            return (band[:-2] + band[2:]) / 4 - inner / 2

        if len(band) > 2:
            band[1:-1] = (yield from slide(self._known, band[1:-1].copy(), tighten, _BENDS))[-1]
        return list(band)

    def _find_goals(self, q: Array) -> Generator[None, None, None]:
        rooms = self.surroundings.room(self.goals) if self.goals else np.empty(0)
        goals = [goal for goal, room in zip(self.goals, rooms, strict=True) if room >= 0]
        if len(goals) < min(3, len(self.goals)) or not goals:
            try:
                goals += yield from free_goals(
                    self.surroundings, q, self._goal, self._tolerance, self._rng
                )
            except NoRoute:
                if not goals:
                    raise
        goals = [unwound(self._robot.kinematics, goal, q) for goal in goals]
        self.goals = sorted(goals, key=lambda goal: np.linalg.norm((goal - q) * self._robot.levers))

    def _judge(self, route: Route, is_checked: bool = False) -> tuple[float, bool]:
        """Its cost, which is infinite if it meets what was seen, and whether all of it was seen."""
        postures = self.along(route)
        rooms, steps = self.surroundings.room(postures), np.arange(len(postures))
        spares = np.minimum(self.spare, _RAMP * np.minimum(steps, steps[::-1])) - _SLACK
        if not is_checked and (rooms < spares + min(rooms[0], 0.0)).any():
            return math.inf, False
        centres = self._robot.kinematics.place(postures, self._guarded.points).points
        h = self._space.unseen.value(centres.reshape(-1, 3)).reshape(len(postures), -1)
        unseen = int((h - self._guarded.radii < THIN_MARGIN + spares[:, None]).sum())
        length = np.linalg.norm(np.diff(postures, axis=0) * self._robot.levers, axis=1).sum()
        return length + _DOUBT * unseen, not unseen
