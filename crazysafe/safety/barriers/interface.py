"""All that filters and planners know of a thing to avoid."""

from typing import Protocol

import numpy as np

from crazysafe.arrays import Array
from crazysafe.gp.kernels import Jet

OUTLINE = 4
"""An outline has so many rows of x, y, z and a radius: balls along the way to a stop."""
OFFSET, RECEDING, PRESSING, FIRM = 3, 4, 5, 6
"""A face is a unit normal n, and then: b in h = n·x − b; ∂h/∂t; the speed along n at which to make
room if that can be done, m/s; and 1 if h is to be kept positive."""


class Barrier(Protocol):
    """A function h(x, t) that a robot's centre keeps positive: in the world frame, and in metres.

    Points have shape (n, 3). A kind of barrier that inherits from this class stands still, and
    has to give `bounds`, `value` and `jet`.
    """

    bounds: Array
    """The lowest and the highest corner of a box around h < 0, shape (2, 3); may be infinite."""
    speed: float = 0.0
    """A bound on how fast h = 0 moves, m/s. At 0, `rate` is not asked for."""
    cost: float = 1.0
    """The work of `value` for one point, in kernel evaluations. Planners budget by it."""
    is_distance: bool = False
    """Whether h is the distance itself, from which an arm takes the radius of each sphere."""

    def value(self, points: Array) -> Array:
        """h, shape (n,)."""

    def jet(self, point: Array) -> Jet:
        """h, its gradient (3,) and its Hessian (3, 3) at one point."""

    def tangents(self, points: Array) -> tuple[Array, Array]:
        """h and its gradient at every point, shapes (n,) and (n, 3)."""
        jets = [self.jet(point) for point in points]
        return np.array([jet[0] for jet in jets]), np.array([jet[1] for jet in jets])

    def rate(self, points: Array) -> Array:
        """∂h/∂t, shape (n,), m/s."""
        return np.zeros(len(points))

    def along(self, point: Array, path: Array) -> "Barrier":
        """A stand-in that is cheaper to ask, and good near `path`, with the true jet at `point`.

        A filter asks once a tick, and in later ticks asks the stand-in.
        """
        return self


class Mover(Barrier, Protocol):
    """A convex barrier that may come at the robot, so that stopping short of it is not enough."""

    velocity: Array
    """Shape (3,), m/s."""
    max_speed: float
    """m/s. The `speed` may exceed it, and the robot is then outrun."""
    max_acceleration: float
    """m/s²"""

    def approach(self, points: Array) -> tuple[Array, Array, Array]:
        """`tangents` and `rate` in one."""
        return *self.tangents(points), self.rate(points)


class Neighbours(Protocol):
    """Other robots, each of which keeps clear of this one in turn."""

    @property
    def bounds(self) -> Array:
        """As a `Barrier`'s, around where `value` is negative."""

    def value(self, points: Array) -> Array:
        """For planners: h of the places that they will take up for long, shape (n,), m."""

    def faces(self, outline: Array, velocity: Array, reach: float) -> Array:
        """For a filter: a face between its `outline` and each one within `reach` metres."""

    def claim(self, outline: Array, velocity: Array, urge: Array) -> None:
        """Tell them where this robot goes if it brakes after this tick's command.

        They make room for the `urge`: the velocity at which it needs to get away, m/s.
        """
