"""Where the drone will be when the next command takes effect.

The model is a point mass whose acceleration a follows the command u after a delay and a lag,
under a slowly changing disturbance d (wind, drag, an error in mass):

    p' = v,    v' = a + d,    a' = (input_gain·u(t − delay − dead_time) − a) / lag

The look-ahead state p + lag·v, v + lag·(a + d) of that model is an exact double integrator, with
acceleration input_gain·u + d. The barrier condition and the tracking controller work on it.
"""

import math

import numpy as np
from numba import f8, njit, void

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.safety.quadrotor.tuning import MATRIX, PACKED, VECTOR, Packed, Tuning

POSITION, VELOCITY, ACCELERATION, DISTURBANCE, AHEAD, AHEAD_VELOCITY, ERROR = range(7)
"""The rows of a prediction. `ERROR` holds the tracking-error bound, m, then the horizon, s."""
_UNMEASURED, _STALE, _ERROR_BOUND = range(3)
_FRESH, _OLD, _FROZEN = range(3)


class Predictor:
    """Call `observe`, then `record`, once every `tuning.period`."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning, self._packed = tuning, tuning.packed
        self.delay = tuning.delay
        """s, up to `tuning.max_delay`; may change between ticks."""
        self._state = np.zeros((4, 3))
        self._state[POSITION] = np.nan
        self._seen = np.full((2, 3), np.nan)  # the last measurement
        self._clocks = np.zeros(3)
        kept = math.ceil((tuning.max_delay + tuning.dead_time) / tuning.period) + 2
        self._commands = np.zeros((kept, 3))  # newest first

    @property
    def horizon(self) -> float:
        """From the measurement to the predicted state, s."""
        return min(self.delay, self._tuning.max_delay) + self._tuning.dead_time

    @property
    def is_stale(self) -> bool:
        """Whether the measurements are too old, or have frozen."""
        return self._clocks.item(_STALE) != _FRESH

    @property
    def may_be_standing(self) -> bool:
        """Whether they have frozen at rest, as on a simulator's floor."""
        slow = math.hypot(*self._seen[VELOCITY]) < self._tuning.velocity_noise_bound
        return slow and self._clocks[_STALE] == _FROZEN

    def observe(self, position: Array, velocity: Array, age: float | None = None) -> Array:
        """Take a measurement made `age` seconds ago; return the prediction, shape (7, 3).

        One that is not finite, too old or at exactly the last position is skipped, and the model
        carries on alone. The position is NaN until a usable one has been seen.
        """
        future = np.empty((7, 3))
        _observe(
            self._packed,
            self._state,
            self._seen,
            self._clocks,
            self._commands,
            position,
            velocity,
            -1.0 if age is None else age,
            self.horizon,
            future,
        )
        return future

    def record(self, command: Array) -> None:
        """Note the acceleration that this tick sends."""
        _push(self._commands, command)


@njit("void(f8[:, ::1], f8[::1])", **IN_PLACE)
def _push(commands: Array, command: Array) -> None:
    for i in range(len(commands) - 1, -1, -1):
        for axis in range(3):
            commands[i, axis] = commands[i - 1, axis] if i else command[axis]


@njit(cache=True)
def _advance(tuning: Tuning, state: Array, commands: Array, since: float, until: float) -> None:
    """Integrate exactly through the commands issued from `since` to `until` seconds ago."""
    period, lag, gain = tuning.period, tuning.lag, tuning.input_gain
    for i in range(min(int(since / period), len(commands) - 1), -1, -1):
        dt = min(since, (i + 1) * period) - max(until, i * period)
        if dt <= 0.0:
            continue
        rise = 1.0 - math.exp(-dt / lag)
        for axis in range(3):
            gap = state[ACCELERATION, axis] - gain[axis] * commands[i, axis]
            steady = gain[axis] * commands[i, axis] + state[DISTURBANCE, axis]
            state[POSITION, axis] += dt * (state[VELOCITY, axis] + steady * dt / 2)
            state[POSITION, axis] += gap * lag * (dt - lag * rise)
            state[VELOCITY, axis] += steady * dt + gap * lag * rise
            state[ACCELERATION, axis] -= gap * rise


@njit(cache=True)
def _copy(source: Array, target: Array) -> None:
    """An assignment to a slice may make a temporary array, and takes seconds to compile."""
    for axis in range(3):
        target[axis] = source[axis]


@njit(cache=True)
def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@njit(cache=True)
def _correct(
    tuning: Tuning, state: Array, position: Array, velocity: Array, age: float, stretch: float
) -> None:
    """Smooth a measurement, but never stray from it by more than noise would."""
    keep = math.exp(-tuning.period / tuning.observer_time_constant)
    for axis in range(3):
        drift = (state[ACCELERATION, axis] + state[DISTURBANCE, axis]) * age
        p = position[axis] + (velocity[axis] + drift / 2) * age
        v = velocity[axis] + drift
        if math.isnan(state[POSITION, axis]):
            state[POSITION, axis], state[VELOCITY, axis] = p, v
        surprise = v - state[VELOCITY, axis]
        residual = keep * (p - state[POSITION, axis])
        state[POSITION, axis] = p - _clip(residual, tuning.position_noise_bound)
        left = _clip(keep * surprise, tuning.velocity_noise_bound)
        state[VELOCITY, axis] = v - left
        learnt = _clip(surprise - left, tuning.learning_bound)
        learnt /= tuning.disturbance_time_constant[axis] * math.sqrt(stretch)
        state[DISTURBANCE, axis] = _clip(
            state[DISTURBANCE, axis] + learnt, tuning.disturbance_bound[axis]
        )


@njit(cache=True)
def _shed_drag(tuning: Tuning, state: Array) -> None:
    """A disturbance against the motion may be drag, so do not count on it as the drone slows."""
    for axis in range(2):
        v, d = state[VELOCITY, axis], state[DISTURBANCE, axis]
        push = state[ACCELERATION, axis] + d
        if d * v < 0.0 and push * v < 0.0:
            state[DISTURBANCE, axis] -= _clip(tuning.max_drag * push * tuning.period, abs(d))


@njit(cache=True)
def _has_moved_on(tuning: Tuning, state: Array, position: Array, velocity: Array) -> bool:
    """Whether the commands sent would have taken the drone from this measurement."""
    distance = speed = 0.0
    for axis in range(3):
        distance += (state[POSITION, axis] - position[axis]) ** 2
        speed += (state[VELOCITY, axis] - velocity[axis]) ** 2
    return distance > tuning.frozen_distance**2 or speed > tuning.frozen_speed**2


@njit(cache=True)
def _take(
    tuning: Tuning,
    state: Array,
    seen: Array,
    clocks: Array,
    position: Array,
    velocity: Array,
    age: float,
    stretch: float,
) -> None:
    """Correct the state by a measurement that is news, and judge one that is not.

    A position that repeats is no news, unless the velocity jumps straight after a measurement, and
    does not fall. One that is worked out from a frozen position falls to zero, which would pass for
    a stop, and a noisy one jumps sooner or later.
    """
    repeated = usable = True
    change = speed = before = 0.0
    for axis in range(3):
        change += (velocity[axis] - seen[VELOCITY, axis]) ** 2
        speed, before = speed + velocity[axis] ** 2, before + seen[VELOCITY, axis] ** 2
        repeated &= position[axis] == seen[POSITION, axis]
        usable &= abs(position[axis]) < 1e9 and abs(velocity[axis]) < 1e9
    if usable and repeated:
        _copy(velocity, seen[VELOCITY])
        jumped = change > tuning.frozen_speed**2 and speed >= before
        repeated = not (jumped and clocks[_UNMEASURED] < tuning.period / 2)
    clocks[_UNMEASURED] += tuning.period
    if age > tuning.stale_after:
        clocks[_STALE] = _OLD
    elif usable and not repeated:
        _correct(tuning, state, position, velocity, max(age, 0.0), stretch)
        _copy(position, seen[POSITION])
        _copy(velocity, seen[VELOCITY])
        clocks[_UNMEASURED], clocks[_STALE] = max(age, 0.0), _FRESH
    elif usable and clocks[_STALE] != _FROZEN and clocks[_UNMEASURED] > tuning.stale_after:
        clocks[_STALE] = _FROZEN * _has_moved_on(tuning, state, position, velocity)


@njit(void(PACKED, MATRIX, MATRIX, VECTOR, MATRIX, VECTOR, VECTOR, f8, f8, MATRIX), **IN_PLACE)
def _observe(
    packed: Packed,
    state: Array,
    seen: Array,
    clocks: Array,
    commands: Array,
    position: Array,
    velocity: Array,
    age: float,
    horizon: float,
    future: Array,
) -> None:
    tuning: Tuning = packed[0]
    _advance(tuning, state, commands, horizon + tuning.period, horizon)
    _shed_drag(tuning, state)
    stretch = max(horizon / tuning.error_horizon, 1.0)
    _take(tuning, state, seen, clocks, position, velocity, age, stretch)

    for row in range(4):
        _copy(state[row], future[row])
    _advance(tuning, future, commands, horizon, 0.0)
    squared = 0.0
    for axis in range(3):
        push = future[ACCELERATION, axis] + future[DISTURBANCE, axis]
        future[AHEAD, axis] = future[POSITION, axis] + tuning.lag * future[VELOCITY, axis]
        future[AHEAD_VELOCITY, axis] = future[VELOCITY, axis] + tuning.lag * push
        squared += push**2
    # The lag and the gain are only roughly known. That shows the more, the harder the drone
    # manoeuvres and the further ahead it is predicted.
    faded = clocks[_ERROR_BOUND] * (1 - tuning.period / (tuning.error_decay_time * stretch))
    recent = math.sqrt(squared) + (stretch - 1) * tuning.unknown_acceleration
    clocks[_ERROR_BOUND] = max(tuning.error_per_acceleration * stretch * recent, faded)
    future[ERROR, 0], future[ERROR, 1], future[ERROR, 2] = clocks[_ERROR_BOUND], horizon, 0.0
