"""The backup controller, which brakes, and its trajectory on the envelope's most sluggish drone."""

import math

import numpy as np
from numba import b1, f8, njit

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
_MOST_PREVIEW = 30


@njit(VECTOR(PACKED, MATRIX, MATRIX), cache=True)
def backup_command(packed: Packed, prediction: Array, limits: Array) -> Array:
    """Cancel the disturbance, then oppose the velocity with what the limits leave."""
    tuning: Tuning = packed[0]
    hold, stop = np.zeros(3), np.empty(3)
    for axis in range(3):
        stop[axis] = -prediction[DISTURBANCE, axis] / tuning.input_gain[axis]
    share = feasible_share(limits, hold, stop)
    for axis in range(3):
        hold[axis] = share * stop[axis]
        stop[axis] = -tuning.backup_gain * prediction[AHEAD_VELOCITY, axis]
    share = feasible_share(limits, hold, stop)
    for axis in range(3):
        hold[axis] += share * stop[axis]
    return hold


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


@njit(MATRIX(PACKED, MATRIX, MATRIX, VECTOR, f8, b1), cache=True)
def backup_trajectory(
    packed: Packed, prediction: Array, limits: Array, command: Array, margin: float, preview: bool
) -> Array:
    """Follow `command` for one period, then brake: a point at each spacing, and the last.

    The `preview` goes on from there, along the line that the drone would coast on.
    """
    tuning: Tuning = packed[0]
    p, v = prediction[POSITION].copy(), prediction[VELOCITY].copy()
    a, want, stop = np.empty(3), np.empty(3), np.empty(3)
    still, hold = np.zeros(3), np.empty(3)
    for axis in range(3):
        disturbance = prediction[DISTURBANCE, axis]
        a[axis] = prediction[ACCELERATION, axis] + disturbance
        want[axis] = tuning.input_gain[axis] * command[axis] + disturbance
        hold[axis] = -disturbance

    spacing, gain = tuning.backup_spacing, tuning.backup_gain
    last = int(tuning.backup_max_length / spacing) - 1
    path = np.empty((last + 1 + _MOST_PREVIEW, 6))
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
    return path[:count]


@njit(f8(MATRIX, VECTOR), **IN_PLACE)
def least_slack(path: Array, clearance: Array) -> float:
    """The least clearance beyond what is needed, up to where the drone has stopped, m."""
    least = math.inf
    for i in range(len(path)):
        if path[i, TIME] < math.inf:
            slack = clearance[i] - path[i, NEEDED]
            least = -math.inf if math.isnan(slack) else min(least, slack)
    return least
