"""The QP's target: the nominal command, made fit to follow."""

import math

import numpy as np
from numba import f8, njit, void

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.safety.quadrotor.limits import feasible_share
from crazysafe.safety.quadrotor.predictor import ERROR
from crazysafe.safety.quadrotor.tuning import MATRIX, PACKED, VECTOR, Packed, Tuning

_ORIGIN = np.zeros(3)


def shaped(
    packed: Packed, prediction: Array, limits: Array, nominal: Array, backup: Array, slack: float
) -> Array:
    """Within the limits, bounded near a surface, and blended into braking as `slack` runs out.

    It is shortened along its own direction: the nearest point of the tilt cone would climb. The
    bound is there because a hard push against a curved surface acts as a stiff spring along it,
    which a delayed drone answers by oscillating.
    """
    target = nominal.copy()
    _shape(packed, prediction, limits, _ORIGIN, target, backup, slack)
    return target


@njit(void(PACKED, MATRIX, MATRIX, VECTOR, VECTOR, VECTOR, f8), **IN_PLACE)
def _shape(
    packed: Packed,
    prediction: Array,
    limits: Array,
    origin: Array,
    target: Array,
    backup: Array,
    slack: float,
) -> None:
    tuning: Tuning = packed[0]
    longest = max(abs(target[0]), abs(target[1]), abs(target[2]))
    if longest > 1e6:
        for axis in range(3):
            target[axis] /= longest / 1e6
    size = math.sqrt(target[0] ** 2 + target[1] ** 2 + target[2] ** 2)
    share = feasible_share(limits, origin, target)
    largest = tuning.nominal_bound + tuning.nominal_bound_slope * max(slack, 0.0)
    for axis in range(3):
        target[axis] *= largest / size if share * size > largest else share
    onset = tuning.blend_onset * prediction[ERROR, 0]
    if slack < onset:
        blend = min((onset - slack) / (onset + tuning.blend_depth), 1.0)
        for axis in range(3):
            target[axis] += blend * (backup[axis] - target[axis])
