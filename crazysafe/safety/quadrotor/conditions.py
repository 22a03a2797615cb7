"""The barrier conditions of a drone, each as one row [a, b] of the QP: a·u ≥ b.

Both rows extrapolate h along its tangent, which takes passing a corner for closing in on a wall.
So each is eased where the line that the drone would coast on misses the barrier; see `_ease`.
"""

import math

import numpy as np
from numba import f8, i8, njit

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.safety.barriers.interface import FIRM, OFFSET, RECEDING
from crazysafe.safety.quadrotor.backup import ARC, NEEDED, TIME, least_slack
from crazysafe.safety.quadrotor.predictor import AHEAD, AHEAD_VELOCITY, DISTURBANCE, ERROR, VELOCITY
from crazysafe.safety.quadrotor.tuning import MATRIX, PACKED, VECTOR, Packed, Tuning

_FLAT = np.zeros((3, 3))


@njit(cache=True)
def _ease(
    tuning: Tuning,
    row: Array,
    prediction: Array,
    wanted: Array,
    spare: float,
    gain: float,
    smoothed: float,
) -> float:
    """Lower the row's b, given that coasting would miss the barrier with `spare` metres.

    It falls until it asks no more than that the drone accelerate toward the barrier at less than
    gain·spare, which is what the same row asks beside a wall; a fast drone may speed up some more.
    It rises again as the `wanted` command presses on it: such a drone is not passing by, and would
    be shaken by the noise in `spare`. For the same reason, how far it can fall follows the
    `smoothed` spare, which is returned brought up to date.
    """
    rise = 1.0 if math.isnan(smoothed) else min(tuning.period / tuning.passing_time_constant, 1.0)
    smoothed = spare if rise == 1.0 else smoothed + rise * (spare - smoothed)
    smoothed = min(smoothed, spare + 2 * tuning.passing_deadband)
    if smoothed > tuning.passing_deadband:
        beside, asked, closing = -gain * spare, 0.0, -tuning.passing_onward_speed
        for i in range(3):
            beside -= row[i] * prediction[DISTURBANCE, i] / tuning.input_gain[i]
            asked += row[i] * wanted[i]
            closing -= row[i] * prediction[AHEAD_VELOCITY, i]
        beside -= tuning.passing_onward_gain * max(closing, 0.0) * max(spare, 0.0)
        eased = max(beside, row[3] - tuning.passing_gain * (smoothed - tuning.passing_deadband))
        pressing = eased - asked - tuning.passing_tolerance
        if pressing < row[3] - eased:
            row[3] = min(row[3], eased + max(pressing, 0.0))
    return smoothed


@njit(cache=True)
def _exponential_row(
    tuning: Tuning,
    row: Array,
    prediction: Array,
    h: float,
    gradient: Array,
    hessian: Array,
    rate: float,
    margin: float,
) -> None:
    """h'' + k1·h' + k0·(h − margin) ≥ 0 at the look-ahead state, where `rate` is ∂h/∂t.

    There h' = ∇h·v + ∂h/∂t and h'' = vᵀ∇²h·v + ∇h·(input_gain·u + d). Only a positive vᵀ∇²h·v is
    used: a distance curves downward only across the ridge between two surfaces, where the term is
    huge, brief and would jolt the drone. The backup trajectory sees the second surface in time.
    """
    v = prediction[AHEAD_VELOCITY]
    h += rate * (prediction[ERROR, 1] + tuning.lag) - margin
    steepness = math.sqrt(gradient[0] ** 2 + gradient[1] ** 2 + gradient[2] ** 2)
    drift = tuning.k0 * max(h, -tuning.recovery_depth * steepness) + tuning.k1 * rate
    curving = 0.0
    for i in range(3):
        row[i] = gradient[i] * tuning.input_gain[i]
        drift += gradient[i] * (tuning.k1 * v[i] + prediction[DISTURBANCE, i])
        for j in range(3):
            curving += v[i] * hessian[i, j] * v[j]
    row[3] = -drift - max(curving, 0.0)


@njit(cache=True)
def _sensitivity(tuning: Tuning, path: Array, i: int) -> float:
    """About how far a change of 1 m/s in the velocity moves point i of the trajectory, s."""
    time = path[i, TIME]
    stopping = math.sqrt(2 * path[-1, ARC] / tuning.backup_deceleration) + 0.1
    return max(min(time * time / (time + 2 * tuning.lag), stopping), tuning.backup_step)


@njit(cache=True)
def _critical_point(tuning: Tuning, path: Array, clearance: Array) -> int:
    """The point of the backup trajectory whose slack the least change of velocity would use up."""
    lowest, where = math.inf, 0
    for i in range(len(path)):
        if path[i, TIME] < math.inf:
            slack = clearance[i] - path[i, NEEDED]
            score = slack / _sensitivity(tuning, path, i) if slack > 0.0 else slack
            if score < lowest:
                lowest, where = score, i
    return where


@njit(cache=True)
def _backup_row(
    tuning: Tuning,
    row: Array,
    prediction: Array,
    backup: Array,
    path: Array,
    clearance: Array,
    point: int,
    gradient: Array,
) -> float:
    """slack' ≥ −(class-K gain)·slack at the critical `point`, where ∇h is `gradient`.

    The `backup` command leaves that point where it is; any other u moves it at about
    sensitivity·(u − backup). This row lets the drone approach the backup check's limit smoothly
    instead of hitting it. Returns its gain on the slack, 1/s².
    """
    v, now = prediction[AHEAD_VELOCITY], prediction[VELOCITY]
    speed = math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2)
    growing = tuning.error_per_metre * path[point, ARC] < tuning.max_distance_error
    growth = tuning.error_per_metre if growing else 0.0
    closing = max(-(gradient[0] * now[0] + gradient[1] * now[1] + gradient[2] * now[2]), 0.0)
    evasion = tuning.evasion_acceleration + tuning.evasion_gain * closing
    gain = tuning.backup_class_k_gain / _sensitivity(tuning, path, point)
    row[3] = min(-gain * (clearance[point] - path[point, NEEDED]), evasion)
    for i in range(3):
        row[i] = gradient[i] - growth * v[i] / max(speed, 0.1)
        row[3] += row[i] * backup[i]
    return gain


@njit(
    f8(
        PACKED,
        MATRIX,
        VECTOR,
        MATRIX,
        VECTOR,
        VECTOR,
        MATRIX,
        f8,
        f8,
        VECTOR,
        MATRIX,
        f8,
        VECTOR,
        MATRIX,
    ),
    **IN_PLACE,
)
def barrier_rows(
    packed: Packed,
    rows: Array,
    spares: Array,
    prediction: Array,
    wanted: Array,
    backup: Array,
    path: Array,
    margin: float,
    h: float,
    gradient: Array,
    hessian: Array,
    rate: float,
    clearance: Array,
    gradients: Array,
) -> float:
    """Fill the first two `rows` for one barrier, and return the slack that braking now leaves, m.

    `h` to `rate` are of the look-ahead position; `clearance` and `gradients` are along `path`.
    `spares` carries two numbers for `_ease` from tick to tick, and starts as NaN.
    """
    tuning: Tuning = packed[0]
    _exponential_row(tuning, rows[0], prediction, h, gradient, hessian, rate, margin)
    point = _critical_point(tuning, path, clearance)
    gain = _backup_row(
        tuning, rows[1], prediction, backup, path, clearance, point, gradients[point]
    )
    if rate == 0.0:
        least = spare = math.inf
        for i in range(len(path)):  # NaN is to spread
            least = np.minimum(least, clearance[i])
            spare = np.minimum(spare, clearance[i] - path[i, NEEDED])
        spares[0] = _ease(tuning, rows[0], prediction, wanted, least - margin, tuning.k0, spares[0])
        spares[1] = _ease(tuning, rows[1], prediction, wanted, spare, gain, spares[1])
    return least_slack(path, clearance)


@njit(cache=True)
def _can_bind(row: Array, largest: float) -> bool:
    return not row[3] < -largest * math.sqrt(row[0] ** 2 + row[1] ** 2 + row[2] ** 2)


@njit(
    i8(PACKED, MATRIX, MATRIX, VECTOR, VECTOR, VECTOR, MATRIX, VECTOR, MATRIX, f8, f8), **IN_PLACE
)
def face_rows(
    packed: Packed,
    faces: Array,
    rows: Array,
    slacks: Array,
    rates: Array,
    clearance: Array,
    prediction: Array,
    backup: Array,
    path: Array,
    margin: float,
    largest: float,
) -> int:
    """Write the same two `rows` for each firm face of `Neighbours.faces`, and return their number.

    `slacks` gets what braking now leaves at each face, and `rates` each row's ∂h/∂t. That enters
    both rows, so that drones can fly in formation. Rows that no command of up to `largest` m/s² can
    miss are left out. `clearance` is room to work in, as long as `path`.
    """
    tuning: Tuning = packed[0]
    ahead, count = prediction[AHEAD], 0
    for k in range(len(faces)):
        n, offset, rate = faces[k, :3], faces[k, OFFSET], faces[k, RECEDING]
        if not faces[k, FIRM]:
            slacks[k] = -math.inf
            continue
        for i in range(len(path)):
            clearance[i] = n[0] * path[i, 0] + n[1] * path[i, 1] + n[2] * path[i, 2] - offset
        h = n[0] * ahead[0] + n[1] * ahead[1] + n[2] * ahead[2] - offset
        h -= rate * (prediction[ERROR, 1] + tuning.lag)  # a face is placed by predictions
        _exponential_row(tuning, rows[count], prediction, h, n, _FLAT, rate, margin)
        rates[count] = rates[count + 1] = rate
        count += _can_bind(rows[count], largest)
        point = _critical_point(tuning, path, clearance)
        gain = _backup_row(tuning, rows[count], prediction, backup, path, clearance, point, n)
        rows[count, 3] -= rate * min(gain / tuning.backup_class_k_gain, tuning.backup_gain)
        count += _can_bind(rows[count], largest)
        slacks[k] = least_slack(path, clearance)
    return count
