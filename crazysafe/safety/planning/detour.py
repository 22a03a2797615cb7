"""Finding a way round through the barrier field, a little at a time.

Each search is a generator that yields the number of points it has just tested, so that the flight
loop can give it a fixed share of every tick. That keeps seeded flights repeatable, which a
thread would not.
"""

import math
from collections.abc import Generator, Iterator
from itertools import product
from typing import Generic, TypeVar

import numpy as np

from crazysafe.arrays import Array, Indices
from crazysafe.safety.scene import Scene

T = TypeVar("T")
Steps = Generator[int, None, T]

GRIDS = ((0.06, 0.03), (0.03, 0.012), (0.02, 0.0))
"""The cell size and the clearance beyond the margin, m: roomy routes first, tight ones last."""

_MOVES = np.array([move for move in product((-1, 0, 1), repeat=3) if any(move)])
_LENGTHS = np.linalg.norm(_MOVES, axis=1)
_SEED = len(_MOVES) + 1
_GREED = 1.5
_MAX_CELLS = 250_000
"""A search gives up after testing this many cells of one grid."""
_MAX_SWEEP = 4.0
"""A detour stays within this distance of the box around its two ends, m."""
_CHUNK = 12
_WORK_PER_TICK = 2.5e6
"""In kernel evaluations: two or three milliseconds."""
_STEP_OVERHEAD = 1.5e5


class Job(Generic[T]):
    """A search in progress; `result` is set once `done`."""

    def __init__(self, scene: Scene, steps: Steps[T]) -> None:
        self._steps = steps
        self._point_cost = 300 + max((each.cost for each in scene.barriers), default=0)
        self.done = False
        self.result: T | None = None

    def work(self) -> None:
        """Do one tick's share."""
        spent = 0.0
        while spent < _WORK_PER_TICK and not self.done:
            try:
                spent += _STEP_OVERHEAD + next(self._steps) * self._point_cost
            except StopIteration as stop:
                self.done, self.result = True, stop.value


def find_detour(
    scene: Scene, start: Array, goal: Array, margin: float, first_grid: int = 0, berth: float = 0.0
) -> Steps[Array | None]:
    """Corner points from `start` to `goal` that keep `margin`, or None if no grid has a route.

    With a `berth`, a route that keeps so many metres more is looked for first.
    """
    for cell, extra in ((GRIDS[0][0], berth),) * (berth > 0) + GRIDS[first_grid:]:
        # Search from both ends: the one in a pocket gets out, or runs out of cells, far sooner.
        outward = _Search(scene, start, goal, cell, margin + extra).run()
        inward = _Search(scene, goal, start, cell, margin + extra).run()
        try:
            while True:
                direction = 1
                yield next(outward)
                direction = -1
                yield next(inward)
        except StopIteration as stop:
            if stop.value is not None:
                return (yield from _straighten(scene, stop.value[::direction], margin + extra))
    return None


def find_landing_spot(scene: Scene, position: Array, floor: float, margin: float) -> Steps[Array]:
    """A point at this height with a clear drop to `floor`; `position` if none is near.

    It is the nearest one in plain sight, or else one that a detour reaches. `scene` must be one
    without its floor.
    """
    drop = np.linspace(position[2], floor, max(2, math.ceil((position[2] - floor) / 0.05) + 1))
    # The drone may itself be short of the margin, but below it there must be room to spare.
    here = float((yield from clearance_in_steps(scene, position[None]))[0])
    needed = np.minimum(here - 0.02 + position[2] - drop, min(margin + 0.015, 0.29))
    hidden: list[Array] = []
    for spot in _spiral(position):
        column = np.column_stack((np.tile(spot[:2], (len(drop), 1)), drop))
        clearance = yield from clearance_in_steps(scene, column)
        if (clearance >= needed).all():
            if (yield from _in_sight(scene, position, spot, margin)):
                return spot
            if all(math.dist(spot, other) > 0.5 for other in hidden):
                hidden.append(spot)
    for spot in hidden[:4]:
        if (yield from find_detour(scene, position, spot, margin)) is not None:
            return spot
    return position


def _spiral(centre: Array) -> Iterator[Array]:
    yield centre
    for ring in range(1, 40):
        radius = 0.05 * ring * (1 + ring / 30)
        for angle in np.linspace(0, math.tau, min(6 * ring, 36), endpoint=False):
            yield centre + radius * np.array([math.cos(angle), math.sin(angle), 0.0])


def clearance_in_steps(scene: Scene, points: Array) -> Steps[Array]:
    """`scene.clearance`, in chunks that fit into a tick even for a full GP."""
    costliest = max((each.cost for each in scene.barriers), default=1.0)
    size = max(_CHUNK, int(_WORK_PER_TICK / 2 / costliest))
    values = np.empty(len(points))
    for first in range(0, len(points), size):
        chunk = slice(first, first + size)
        values[chunk] = scene.clearance(points[chunk])
        yield len(values[chunk])
    return values


class _Search:
    """Weighted A* on a grid, expanding a batch of the most promising cells in each round."""

    def __init__(self, scene: Scene, start: Array, goal: Array, cell: float, needed: float) -> None:
        self._scene, self._start, self._goal = scene, start, goal
        self._cell, self._needed = cell, needed
        ends = np.array([start, goal])
        boxes = (each.bounds for each in (*scene.barriers, scene.neighbours) if each)
        bounded = (box for box in boxes if np.isfinite(box).all())
        corners = np.concatenate([ends, *bounded])
        border = needed + 0.3
        low = np.maximum(corners.min(axis=0), ends.min(axis=0) - _MAX_SWEEP) - border
        high = np.minimum(corners.max(axis=0), ends.max(axis=0) + _MAX_SWEEP) + border
        self._origin = low
        self._shape = np.ceil((high - low) / cell).astype(np.int64) + 1
        self._strides = np.array([self._shape[1] * self._shape[2], self._shape[2], 1])
        self._offsets = _MOVES @ self._strides
        self._came_by: dict[int, int] = {}
        """For each tested cell, the move that led to it."""

    def run(self) -> Steps[Array | None]:
        """The route from start to goal, or None."""
        # Either end may itself lack clearance. A barrier is too thick to be crossed in this leap.
        leap = min(self._needed + self._cell, 0.14)
        span = range(-math.ceil(leap / self._cell), math.ceil(leap / self._cell) + 1)
        centre = np.rint((self._start - self._origin) / self._cell).astype(np.int64)
        cells = (centre + np.array(list(product(span, repeat=3)))) @ self._strides
        costs = np.linalg.norm(self._points(cells) - self._start, axis=1)
        cells, costs = cells[costs <= leap], 2 * costs[costs <= leap]
        moves = np.full(len(cells), _SEED)

        frontier, scores = np.empty(0, np.int64), np.empty((0, 2))
        while len(self._came_by) < _MAX_CELLS:
            self._came_by.update(zip(cells.tolist(), moves.tolist(), strict=True))
            points = self._points(cells)
            free = (yield from clearance_in_steps(self._scene, points)) >= self._needed
            cells, costs = cells[free], costs[free]
            left = np.linalg.norm(points[free] - self._goal, axis=1)
            if len(left) and left.min() <= leap:
                return self._trace(int(cells[left.argmin()]))
            frontier = np.concatenate((frontier, cells))
            scores = np.concatenate((scores, np.column_stack((costs, costs + _GREED * left))))
            if not len(frontier):
                break
            count = min(len(frontier), 16 + len(self._came_by) // 100, 200)
            order = np.argpartition(scores[:, 1], count - 1)
            best, rest = order[:count], order[count:]
            cells, costs, moves = self._expand(frontier[best], scores[best, 0])
            frontier, scores = frontier[rest], scores[rest]
        return None

    def _expand(self, cells: Indices, costs: Array) -> tuple[Indices, Array, Indices]:
        """The untested neighbours of `cells`, each with its least cost and the move to it."""
        index = self._indices(cells)
        inside = ((index > 0) & (index < self._shape - 1)).all(axis=1)
        reached = (cells[inside, None] + self._offsets).ravel()
        totals = (costs[inside, None] + self._cell * _LENGTHS).ravel()
        order = np.argsort(totals)
        unique, first = np.unique(reached[order], return_index=True)
        fresh = np.array([cell not in self._came_by for cell in unique.tolist()], dtype=bool)
        chosen = order[first[fresh]]
        return reached[chosen], totals[chosen], chosen % len(_MOVES)

    def _trace(self, cell: int) -> Array:
        cells = [cell]
        while (move := self._came_by[cells[-1]]) != _SEED:
            cells.append(cells[-1] - int(self._offsets[move]))
        return np.vstack((self._start, self._points(np.array(cells[::-1])), self._goal))

    def _indices(self, cells: Indices) -> Indices:
        return cells[:, None] // self._strides % self._shape

    def _points(self, cells: Indices) -> Array:
        return self._origin + self._cell * self._indices(cells)


def _straighten(scene: Scene, route: Array, needed: float) -> Steps[Array]:
    """Drop the corners that a straight, clear line can skip."""
    kept = [0]
    for end in range(2, len(route)):
        if not (yield from _in_sight(scene, route[kept[-1]], route[end], needed)):
            kept.append(end - 1)
    return route[[*kept, len(route) - 1]]


def _in_sight(scene: Scene, a: Array, b: Array, needed: float) -> Steps[bool]:
    """Whether the line from a to b is clear. An end that lacks clearance may gain it gradually."""
    line = np.linspace(a, b, math.ceil(math.dist(a, b) / 0.03) + 2)
    clearance = yield from clearance_in_steps(scene, line)
    along = np.linspace(0, math.dist(a, b), len(line))
    gained = np.minimum(clearance[0] + along / 3, clearance[-1] + along[::-1] / 3)
    return bool((clearance >= np.minimum(needed, gained) - 0.002).all())
