"""Many trial motions at once, each of which slides along whatever is in its way.

Where the free space is a thin sleeve around the arm, a straight line in joint space ends at once.
A slide goes on as the filter would take it, and finds the corners of what can be reached.
"""

from collections.abc import Callable, Generator

import numpy as np
from numba import njit

from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arrays import Array, Indices

STRIDE = 0.03
"""About the most that a sphere moves in one step, m."""

_STEPS = 22
_SPARE, _SLACK = 0.002, 0.0005  # m of room that a slide aims to keep, and that it may lack
_CREEP, _PINCH = (
    0.005,
    0.0015,
)  # m; with strides this short it may lack this much, to leave a corner
_RETREAT = 0.008  # m in a step
_URGE = 3.0  # strides that a wish may ask for, so that a slide stays brisk
_SWEEPS = 12

Wish = Callable[[Array], Array]
"""From postures to the changes that are wanted of them; both of shape (P, N)."""


def slide(
    surroundings: Surroundings, starts: Array, wish: Wish, count: int = _STEPS
) -> Generator[None, None, Array]:
    """The postures along each slide, shape (steps, P, N), the starts first. It yields each step."""
    robot, q = surroundings.guarded.robot, starts
    limits, levers = robot.kinematics, robot.levers
    path, strides, least = [starts], np.full(len(q), STRIDE), np.full(len(q), -np.inf)
    for _ in range(count):
        which, conditions = surroundings.close_conditions(q, STRIDE)
        rooms = np.full(len(q), STRIDE)
        np.minimum.at(rooms, which, conditions.room)
        kept = rooms >= np.minimum(least, np.where(strides < _CREEP, -_PINCH, -_SLACK))
        least = np.where(kept, rooms, least)
        path.append(np.where(kept[:, None], q, path[-1]))
        strides = np.minimum(strides * np.where(kept, 1.25, 0.4), STRIDE)
        steps = _shortened(wish(q) * levers, _URGE * strides)
        low, high = (limits.lower - q) * levers, (limits.upper - q) * levers
        bounds = np.minimum(_SPARE - conditions.room, _RETREAT)
        _project(steps, which, conditions.gradients / levers, bounds, low, high)
        q = path[-1] + kept[:, None] * _shortened(steps, strides) / levers
        yield
    return np.array(path[1:])


def _shortened(steps: Array, longest: Array) -> Array:
    return steps / np.maximum(np.linalg.norm(steps, axis=1) / longest, 1.0)[:, None]


@njit(cache=True)
def _project(
    steps: Array, which: Indices, rows: Array, bounds: Array, low: Array, high: Array
) -> None:
    """Move each step toward the nearest one with rows·step ≥ bounds, by Hildreth's method.

    A trial needs no exact answer, and a call of quadprog for each would take most of the time.
    """
    forces, ends = np.zeros(len(rows)), np.zeros(steps.shape)
    for _ in range(_SWEEPS):
        for n in range(len(rows)):
            p, lack, squared = which[n], bounds[n], 1e-3
            for j in range(steps.shape[1]):
                lack, squared = lack - rows[n, j] * steps[p, j], squared + rows[n, j] ** 2
            change = max(lack / squared, -forces[n])
            if change != 0:
                forces[n] += change
                for j in range(steps.shape[1]):
                    steps[p, j] += change * rows[n, j]
        for p in range(len(steps)):
            for j in range(steps.shape[1]):
                wanted = steps[p, j] - ends[p, j]
                steps[p, j] = min(max(wanted, low[p, j]), high[p, j])
                ends[p, j] = steps[p, j] - wanted
