"""The scene and the arm's own links, as conditions on its joints."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crazysafe.arm.model.guarded import Guarded
from crazysafe.arm.model.kinematics import Placed
from crazysafe.arrays import Array, Indices
from crazysafe.safety.barriers.interface import Barrier
from crazysafe.safety.joints.filter import GAIN, Conditions
from crazysafe.safety.scene import Scene, value_within

THIN_MARGIN = 0.005
"""From what is known exactly, such as the table and the arm's own links, m."""
_AMPLE = 0.05
"""Room beyond the margin that a plan has no use for, m."""
_REACH = 0.5
"""Beyond this from the guarded points a barrier gives no rows, m: they bind only at 2.5 m/s."""
_OWN_REACH = 0.1
"""The same for the arm's own links, some of which are always near."""


class _Term(NamedTuple):
    """A barrier, and the points of the arm that keep h − radius above a margin."""

    barrier: Barrier
    rows: Indices
    radii: Array | float
    margin: float
    name: str


class Surroundings:
    """The scene's floor is the table, which every sphere keeps above; its barriers are for the
    guarded points. Routes are planned in `chart`, if the scene only holds near the arm."""

    def __init__(
        self,
        guarded: Guarded,
        margin: float,
        scene: Scene,
        chart: Scene | None = None,
        thin_margin: float = THIN_MARGIN,
    ) -> None:
        self.guarded, self.margin, self.scene, self._thin = guarded, margin, scene, thin_margin
        self._above, self._chart = scene.without_floor(), (chart or scene).without_floor()
        self._robot, self._kinematics = guarded.robot, guarded.robot.kinematics
        self._lifting = np.flatnonzero(self._robot.lifts)
        self.query_ms = 0.0
        """The time that the last `conditions` spent in barriers that evaluate kernels."""

    def charted(self, chart: Scene) -> "Surroundings":
        """The same, for planning in another chart."""
        return Surroundings(self.guarded, self.margin, self.scene, chart, self._thin)

    def conditions(self, q: Array) -> Conditions:
        """For the filter: each barrier at each of its points, and the links near each other."""
        return self._linearise(np.atleast_2d(q), self._above, _REACH, _OWN_REACH)[1]

    def close_conditions(self, postures: Array, within: float) -> tuple[Indices, Conditions]:
        """For planning: those with less room than `within`, each with its posture's index."""
        return self._linearise(postures, self._chart, within, within)

    def h(self, q: Array) -> float:
        """The least h at a guarded point, in the model's units; NaN without a model."""
        h = self.scene.h(self.guarded.positions(q))
        return h if math.isfinite(h) else math.nan

    def room(self, postures: Sequence[Array] | Array) -> Array:
        """For planning: how far each posture is from breaking a margin, m."""
        placed = self._kinematics.place(np.asarray(postures), self.guarded.every_point)
        least = np.full(len(postures), _AMPLE)
        for _, rooms in self._rooms(placed):
            np.minimum(least, rooms.min(axis=1, initial=np.inf), out=least)
        own = self._robot.own_links.near(placed.points, self._thin + _AMPLE / 2)
        np.minimum.at(least, own.postures, own.gaps - self._thin)
        return least

    def tightest(self, q: Array) -> tuple[str, str]:
        """The link with the least room, and what it is close to."""
        placed = self._kinematics.place(q[None], self.guarded.every_point)
        links = [*self._robot.links, self._kinematics.tip]
        own = self._robot.own_links.near(placed.points, math.inf)
        found = [
            (room, links[row], term.name)
            for term, rooms in self._rooms(placed)
            for row, room in zip(term.rows, rooms[0], strict=True)
        ]
        found += [(gap - self._thin, links[j], links[i]) for _, i, j, gap in zip(*own, strict=True)]
        return min(found, default=(0.0, links[-1], "an obstacle"))[1:]

    def _terms(self, placed: Placed, scene: Scene, reach: float) -> Iterator[_Term]:
        guarded, lifting = self.guarded, self._lifting
        for each in scene.near(placed.points.reshape(-1, 3), reach + self.margin, 1 / GAIN):
            if each.is_distance:
                yield _Term(each, guarded.rows, guarded.radii, self._thin, "unseen space")
            else:
                yield _Term(each, guarded.rows, 0.0, self.margin, "an obstacle")
        for each in self.scene.floors:
            yield _Term(each, lifting, self._robot.radii[lifting], self._thin, "the table")

    def _rooms(self, placed: Placed) -> Iterator[tuple[_Term, Array]]:
        for term in self._terms(placed, self._chart, _AMPLE):
            points = placed.points.take(term.rows, axis=1).reshape(-1, 3)
            if term.barrier.cost > 1:
                h = value_within(term.barrier, points, term.margin + _AMPLE)
            else:
                h = term.barrier.value(points)
            yield term, h.reshape(len(placed.points), -1) - (term.radii + term.margin)

    def _linearise(
        self, postures: Array, scene: Scene, within: float, own_within: float
    ) -> tuple[Indices, Conditions]:
        every = self.guarded.every_point
        placed, self.query_ms = self._kinematics.place(postures, every), 0.0
        own = self._robot.own_links.near(placed.points, self._thin + own_within)
        apart = placed.points[own.postures, own.first] - placed.points[own.postures, own.second]
        apart /= np.maximum(np.sqrt((apart * apart).sum(axis=1, keepdims=True)), 1e-9)
        still = np.zeros(len(apart))
        blocks = [(own.postures, own.first, apart, own.gaps, still + self._thin, still)]
        for barrier, rows, radii, margin, _ in self._terms(placed, scene, within):
            points, began = placed.points.take(rows, axis=1).reshape(-1, 3), time.perf_counter()
            h, gradients = barrier.tangents(points)
            self.query_ms += 1000 * (time.perf_counter() - began) * (barrier.cost > 1)
            h = (h.reshape(len(postures), -1) - radii).ravel()
            close = np.flatnonzero(~(h > margin + within))
            which, places = np.divmod(close, len(rows))
            rates = barrier.rate(points[close]) if barrier.speed else np.zeros(len(close))
            margins = np.full(len(close), margin)
            blocks.append((which, rows[places], gradients[close], h[close], margins, rates))
        which, rows, ways, values, margins, rates = map(np.concatenate, zip(*blocks, strict=True))
        slopes = self._kinematics.slopes(placed, every, which, rows, ways)
        if len(apart):
            other = self._kinematics.slopes(placed, every, own.postures, own.second, apart)
            slopes[: len(apart)] -= other
        return which, Conditions(values, margins, slopes, rates)
