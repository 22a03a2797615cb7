"""A quadrotor's tilt and thrust limits, as linear rows on its acceleration."""

import math

import numpy as np
from numba import njit

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.constants import GRAVITY
from crazysafe.safety.quadrotor.tuning import Tuning


def input_rows(tuning: Tuning, max_tilt: float, max_thrust: float) -> Array:
    """Rows [a, b] with a·u ≥ b, for a polytope inside the true limits.

    With f = u + (0, 0, g), the tilt cone |f_xy| ≤ f_z·tan(max_tilt) becomes an inscribed pyramid,
    and the thrust sphere |f| ≤ max_thrust·g a roof of chords from the top down to that cone.
    """
    sides = 12
    angles = (np.arange(sides) + 0.5) * math.tau / sides
    inward = -np.column_stack((np.cos(angles), np.sin(angles))) / math.cos(math.pi / sides)
    ones = np.ones((sides, 1))
    slope, chord = math.tan(max_tilt), math.tan(max_tilt / 2)
    return np.block(
        [
            [inward, slope * ones, -slope * GRAVITY * ones],
            [chord * inward, -ones, (1 - max_thrust) * GRAVITY * ones],
            [np.array([[0.0, 0.0, 1.0, (tuning.min_thrust - 1) * GRAVITY]])],
        ]
    )


def largest_command(tuning: Tuning, max_thrust: float) -> float:
    """The length of the longest acceleration within the limits, m/s²: full thrust, fully tilted."""
    lengths = np.array([tuning.min_thrust / math.cos(tuning.max_tilt), max_thrust])
    tilted = np.sqrt(lengths**2 - 2 * lengths * math.cos(tuning.max_tilt) + 1)
    return GRAVITY * float(tilted.max())


@njit("f8(f8[:, ::1], f8[::1], f8[::1])", **IN_PLACE)
def feasible_share(rows: Array, base: Array, step: Array) -> float:
    """The largest s in [0, 1] for which base + s·step meets the rows, given that `base` does."""
    share = 1.0
    for i in range(len(rows)):
        room = rows[i, 0] * base[0] + rows[i, 1] * base[1] + rows[i, 2] * base[2] - rows[i, 3]
        use = -(rows[i, 0] * step[0] + rows[i, 1] * step[1] + rows[i, 2] * step[2])
        if use > 0.0 and use * share > room:
            share = max(room, 0.0) / use
    return share


@njit("f8(f8[:, ::1], f8[::1])", **IN_PLACE)
def feasible_radius(rows: Array, centre: Array) -> float:
    """The radius of the largest ball about `centre` that meets the rows."""
    radius = math.inf
    for i in range(len(rows)):
        room = rows[i, 0] * centre[0] + rows[i, 1] * centre[1] + rows[i, 2] * centre[2] - rows[i, 3]
        steepness = math.sqrt(rows[i, 0] ** 2 + rows[i, 1] ** 2 + rows[i, 2] ** 2)
        radius = min(radius, room / max(steepness, 1e-12))
    return radius
