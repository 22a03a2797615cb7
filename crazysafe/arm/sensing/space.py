"""The space around an arm: what is known to be free, what was hit, and what was never seen."""

from typing import NamedTuple

import numpy as np

from crazysafe.arm.model.guarded import Guarded
from crazysafe.arm.sensing.carving import FREE, Carver
from crazysafe.arm.sensing.sensor import Cone, View
from crazysafe.arrays import Array, Indices
from crazysafe.safety.barriers.voxels import REACH, RIM, Voxels

_CELL = 0.01  # m, unless the arm's size or its spheres need a coarser grid
_MOST_NODES = 12e6
_AHEAD = 0.04  # m beyond a sphere, at least, at which the distances level off
_ROUNDING = 0.003  # m; the grid and the margin keep a sphere further than this inside a round shell
_SHELL, _WRIST_SHELLS = 0.05, (0.06, 0.07, 0.06)  # m; the links before the hand, from the hand on
_AROUND = 0.15  # m of grid around the postures that were sampled


class Balls(NamedTuple):
    """Spheres in the world frame, and how thick a shell around each is free, m."""

    links: list[str]
    centres: Array
    radii: Array
    shells: Array


class Declared(NamedTuple):
    """What the user vouches for."""

    start: Array
    shell: float | None
    """Around the spheres at the start, m; or None for the default."""
    boxes: Array
    """Pairs of corners, shape (n, 2, 3)."""
    table: float | None
    """Its own barrier keeps the links above it, so what is below counts as free."""

    def balls(self, guarded: Guarded) -> Balls:
        """The spheres at the start, and the tip's own if that alone is guarded.

        By default the shell is thicker around the wrist and the forearm. The sensor cannot see
        beside them, so they need that room to turn it toward the rest.
        """
        robot, kinematics = guarded.robot, guarded.robot.kinematics
        parents, body = dict(kinematics.neighbours()), kinematics.tip_point.bodies[0]
        shells = np.full(len(parents) + 1, self.shell or _SHELL)
        for shell in _WRIST_SHELLS:
            if body := parents.get(body, 0):
                shells[body] = self.shell or shell
        count = len(robot.radii) + (not guarded.whole_arm)
        return Balls(
            [*robot.links, kinematics.tip][:count],
            kinematics.positions(self.start, guarded.every_point)[:count],
            np.append(robot.radii, guarded.radius)[:count],
            shells[guarded.every_point.bodies[:count]],
        )


class Space:
    """`unseen` and `hit` are barriers, which take in what was added at each `refresh`.

    `hit` is for planning, and holds for the largest sphere with a `margin`.
    """

    def __init__(self, guarded: Guarded, cone: Cone, declared: Declared, margin: float) -> None:
        box, radius = _workspace(guarded, declared), guarded.radius
        cell = max(
            _CELL, (radius + _AHEAD) / REACH, float(np.ptp(box, 0).prod() / _MOST_NODES) ** (1 / 3)
        )
        # Unseen space begins somewhere between a free node and a solid one.
        self.unseen = Voxels(box, cell, True, cell - _CELL / 2, is_distance=True)
        self.hit = Voxels(box, max(cell, (radius + margin + _AHEAD) / REACH), False, radius)
        self._evidence, self._hits = (
            np.zeros(self.unseen.shape, np.uint8),
            np.zeros(self.hit.shape, bool),
        )
        self._freed, self._struck = _no_nodes(), _no_nodes()
        self._carver = Carver(cone, self.unseen, self._evidence)
        self._declare(guarded, declared)
        self.refresh()

    def add(self, view: View, points: Array) -> None:
        """What a scan passed through, and the points that it hit."""
        self._carver.carve(view, self._freed)
        nodes = self.hit.nodes(points)
        nodes = nodes[self.hit.is_inner(nodes)]
        self._hits[tuple(nodes.T)] = True
        _take_in(self._struck, nodes)

    def refresh(self) -> None:
        if self._freed[1].any():
            self.unseen.update(self._evidence, FREE, self._freed)
        if self._struck[1].any():
            self.hit.update(self._hits, False, self._struck)
        self._freed, self._struck = _no_nodes(), _no_nodes()

    def _declare(self, guarded: Guarded, declared: Declared) -> None:
        balls, grid = declared.balls(guarded), self.unseen
        for centre, reach in zip(
            balls.centres, balls.radii + balls.shells + _ROUNDING, strict=True
        ):
            inside = self._within(np.add(centre, [[-reach], [reach]]))
            x, y, z = (
                grid.origin[i] + grid.cell * n - centre[i] for i, n in enumerate(np.ogrid[inside])
            )
            self._evidence[inside][x * x + y * y + z * z <= reach**2] = FREE
        # A flat face can lie a whole cell short of the solid nodes, which would use up the margin.
        boxes = declared.boxes + _CELL * np.array([[1.0], [-1.0]])
        if (table := declared.table) is not None:
            boxes[declared.boxes[:, 0, 2] <= table, 0, 2] = table
            boxes = np.vstack((boxes, [[[-1e6] * 3, [1e6, 1e6, table]]]))
        for box in boxes:
            self._evidence[self._within(box)] = FREE

    def _within(self, box: Array) -> tuple[slice, ...]:
        """The nodes in a box, which are about to become free."""
        grid = self.unseen
        low, high = np.clip((box - grid.origin) / grid.cell, RIM, np.array(grid.shape) - RIM - 0.5)
        corners = np.array([np.ceil(low), np.floor(high)], dtype=np.int64)
        if (corners[0] <= corners[1]).all():
            _take_in(self._freed, corners)
        return tuple(map(slice, corners[0], corners[1] + 1))


def _workspace(guarded: Guarded, declared: Declared) -> Array:
    kinematics = guarded.robot.kinematics
    postures = np.vstack((declared.start, kinematics.sample(3000)))
    points = kinematics.place(postures, guarded.every_point).points
    low, high = (
        np.array([points[..., i].min() for i in range(3)]),
        np.array([points[..., i].max() for i in range(3)]),
    )
    if declared.table is not None:
        low[2] = max(low[2], min(declared.table, points[0, :, 2].min()))
    return np.array([low, high]) + (guarded.radius + _AROUND) * np.array([[-1], [1]])


def _no_nodes() -> Indices:
    return np.array([[2**31] * 3, [0] * 3])


def _take_in(corners: Indices, nodes: Indices) -> None:
    corners[0] = np.minimum(corners[0], nodes.min(axis=0, initial=2**31))
    corners[1] = np.maximum(corners[1], nodes.max(axis=0, initial=0))
