"""The backup controller, which brakes, and its trajectory on the envelope's most sluggish drone."""

import math

import numpy as np
from numba import b1, f8, i8, njit, void

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.safety.quadrotor.limits import feasible_radius, feasible_share
from crazysafe.safety.quadrotor.predictor import (
    ACCELERATION,
    AHEAD_VELOCITY,
    DISTURBANCE,
    ERROR,
    POSITION,
    VELOCITY,
)
from crazysafe.safety.quadrotor.tuning import MATRIX, PACKED, VECTOR, Packed, Tuning

ARC, TIME, NEEDED = 3, 4, 5
"""A trajectory has a row for each point: x, y, z, the distance flown, the time taken, and the
clearance that the point needs. The points of a preview come last, and have an infinite time."""
_MOST_PREVIEW, _SCRATCH = 30, 4  # rows


def backup_command(packed: Packed, prediction: Array, limits: Array) -> Array:
    """Cancel the disturbance, then oppose the velocity with what the limits leave."""
    hold = np.zeros(3)
    _brake(packed, prediction, limits, hold, np.empty(3))
    return hold


@njit(void(PACKED, MATRIX, MATRIX, VECTOR, VECTOR), **IN_PLACE)
def _brake(packed: Packed, prediction: Array, limits: Array, hold: Array, stop: Array) -> None:
    tuning: Tuning = packed[0]
    for axis in range(3):
        stop[axis] = -prediction[DISTURBANCE, axis] / tuning.input_gain[axis]
    share = feasible_share(limits, hold, stop)
    for axis in range(3):
        hold[axis] = share * stop[axis]
        stop[axis] = -tuning.backup_gain * prediction[AHEAD_VELOCITY, axis]
    share = feasible_share(limits, hold, stop)
    for axis in range(3):
        hold[axis] += share * stop[axis]


@njit(cache=True)
def _mark(row: Array, p: Array, v: Array, back: float, arc: float, time: float) -> None:
    """Fill a row of the trajectory with the point that was passed `back` seconds ago."""
    for axis in range(3):
        row[axis] = p[axis] - back * v[axis]
    row[ARC], row[TIME] = arc, time - back


@njit(cache=True)
def _coast(tuning: Tuning, prediction: Array, path: Array) -> int:
    """Fill the rows after the first with the preview, and return their number."""
    v = prediction[AHEAD_VELOCITY]
    length = tuning.preview_time * math.sqrt(v[0] ** 2 + v[1] ** 2 + v[2] ** 2)
    count = math.ceil(min(length / (2 * tuning.backup_spacing), _MOST_PREVIEW))
    for i in range(1, count + 1):
        _mark(path[i], path[0], v, -tuning.preview_time * i / count, path[0, ARC], math.inf)
    return count


def backup_trajectory(
    tuning: Tuning, prediction: Array, limits: Array, command: Array, margin: float, preview: bool
) -> Array:
    """Follow `command` for one period, then brake: a point at each spacing, and the last.

    The `preview` goes on from there, along the line that the drone would coast on.
    """
    most = int(tuning.backup_max_length / tuning.backup_spacing)
    path = np.empty((most + _MOST_PREVIEW + _SCRATCH, 6))
    return path[: _roll_out(tuning.packed, prediction, limits, command, margin, preview, path)]


@njit(i8(PACKED, MATRIX, MATRIX, VECTOR, f8, b1, MATRIX), **IN_PLACE)
def _roll_out(
    packed: Packed,
    prediction: Array,
    limits: Array,
    command: Array,
    margin: float,
    preview: bool,
    path: Array,
) -> int:
    """Fill `path`, whose last rows are room to work in, and return the number of points."""
    tuning: Tuning = packed[0]
    p, v, a = path[-1, :3], path[-1, 3:], path[-2, :3]
    want, stop, hold = path[-2, 3:], path[-3, :3], path[-3, 3:]
    still = path[-4, :3]
    still[:] = 0.0
    for axis in range(3):
        p[axis], v[axis] = prediction[POSITION, axis], prediction[VELOCITY, axis]
        disturbance = prediction[DISTURBANCE, axis]
        a[axis] = prediction[ACCELERATION, axis] + disturbance
        want[axis] = tuning.input_gain[axis] * command[axis] + disturbance
        hold[axis] = -disturbance

    spacing, gain = tuning.backup_spacing, tuning.backup_gain
    last = len(path) - _SCRATCH - _MOST_PREVIEW - 1
    count, arc, time, dt = 0, 0.0, 0.0, tuning.period
    rise = 1.0 - math.exp(-dt / tuning.backup_lag)
    step_rise = 1.0 - math.exp(-tuning.backup_step / tuning.backup_lag)
    always_feasible = min(feasible_radius(limits, still), feasible_radius(limits, hold))
    while True:
        speed = unsettled = 0.0
        for axis in range(3):
            a[axis] += rise * (want[axis] - a[axis])
            v[axis] += dt * a[axis]
            p[axis] += dt * v[axis]
            ahead = v[axis] + tuning.lag * a[axis]
            stop[axis] = -gain * ahead
            speed += v[axis] ** 2
            unsettled += ahead**2
        speed = math.sqrt(speed)
        arc += dt * speed
        time += dt
        while count * spacing < arc and count < last:
            _mark(path[count], p, v, (arc - count * spacing) / speed, count * spacing, time)
            count += 1
        stopped = max(speed, math.sqrt(unsettled)) < tuning.backup_rest_speed
        if stopped or count == last or not time < tuning.backup_horizon:
            _mark(path[count], p, v, -1.0 / gain, arc, time)
            break
        share = 1.0
        if gain * math.sqrt(unsettled) > always_feasible:
            share = min(feasible_share(limits, still, stop), feasible_share(limits, hold, stop))
        delivered = tuning.backup_input_gain
        if share < 1.0:
            braking = max(share * gain * math.sqrt(unsettled), 1e-9)
            delivered -= min(tuning.backup_tail_wind / braking, delivered / 3)
        for axis in range(3):
            want[axis] = delivered * share * stop[axis]
        dt, rise = tuning.backup_step, step_rise
    stop_row, count = count, count + 1
    if preview:
        count += _coast(tuning, prediction, path[stop_row:])
    for i in range(count):
        path[i, NEEDED] = tuning.backup_margin_share * margin
        path[i, NEEDED] += min(tuning.error_per_metre * path[i, ARC], tuning.max_distance_error)
        since = path[i, TIME] if i < stop_row else path[stop_row, TIME]
        share = max(min(since / tuning.error_rise_time, 1.0), since / tuning.error_drift_time)
        path[i, NEEDED] += share * prediction[ERROR, 0]
    return count


@njit(f8(MATRIX, VECTOR), **IN_PLACE)
def least_slack(path: Array, clearance: Array) -> float:
    """The least clearance beyond what is needed, up to where the drone has stopped, m."""
    least = math.inf
    for i in range(len(path)):
        if path[i, TIME] < math.inf:
            slack = clearance[i] - path[i, NEEDED]
            least = -math.inf if math.isnan(slack) else min(least, slack)
    return least
