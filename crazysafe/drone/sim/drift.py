"""The error of the firmware's Kalman filter, as a linear filter of its own.

    δp' = δv,    δv' = (δa_x, δa_y, 0) + m,    δa' = noise

δa is gravity times the error in tilt. m is what the filter takes for acceleration and is none: the
accelerometer's vertical bias, and drag, since in flight it ignores the other two axes. A station
measures δp well across the line to it and hardly along it, so with one the estimate slides along
that line, and with none it runs away.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.constants import GRAVITY

_POSITION, _VELOCITY = slice(0, 3), slice(3, 6)  # the tilt follows
_NO_OFFSET = np.zeros(3)


@dataclass(frozen=True)
class KalmanTuning:
    """The firmware's defaults, and what a real drone adds to them."""

    velocity_noise: tuple[float, float, float] = (2.5e-4, 2.5e-4, 1e-3)
    """The process noise that it assumes, m²/s³."""
    tilt_noise: float = 1e-5
    """Likewise, rad²/s."""
    sweep_noise: float = 0.001
    """The standard deviation that it assumes of an angle, rad."""
    sweep_rate: float = 50.0
    """Of all stations together, since the firmware throttles them, 1/s."""
    angles_across: float = 4.5
    """What a sweep's eight angles are worth in each direction across the line to the station."""
    baseline: float = 0.04
    """What they are worth along it, as the width of a single pair of sensors, m."""
    true_noise: float = 0.6
    """The true process noise, as a share of the assumed standard deviation."""
    accelerometer_bias: tuple[float, float] = (0.004, 0.0085)
    """The range of its size, in g."""


class Drift:
    """Call `advance` every `step` seconds."""

    def __init__(self, step: float, rng: np.random.Generator) -> None:
        self._step, self._rng, self._tuning = step, rng, KalmanTuning()
        tuning = self._tuning
        self._bias = GRAVITY * rng.choice([-1, 1]) * rng.uniform(*tuning.accelerometer_bias)
        self._error, self._covariance = np.zeros(8), 1e-6 * np.eye(8)
        self._scratch = np.empty((4, 8))
        rates = [0, 0, 0, *tuning.velocity_noise, *[GRAVITY**2 * tuning.tilt_noise] * 2]
        self._noise = step * np.array(rates)
        self._shake = tuning.true_noise * np.sqrt(self._noise)

    @property
    def position(self) -> Array:
        """The estimate less the truth, m."""
        return self._error[_POSITION]

    @property
    def velocity(self) -> Array:
        return self._error[_VELOCITY]

    @property
    def variances(self) -> list[float]:
        """What the filter believes of the three axes of its position, and of its velocity."""
        return [min(max(each, 1e-6), 100.0) for each in self._covariance.diagonal()[:6].tolist()]

    def advance(self, drag: Array, to_stations: Array) -> None:
        """`drag` is the drone's deceleration, m/s². `to_stations` has a row for each in view, m."""
        tuning, step = self._tuning, self._step
        push = self._shake * self._rng.standard_normal(8)
        mistaken = step * drag.item(0), step * drag.item(1), step * self._bias
        _predict(self._error, self._covariance, self._noise, push, mistaken, step)
        if len(to_stations):
            sweeps = tuning.sweep_rate * step / len(to_stations) / tuning.sweep_noise**2
            information = np.zeros((3, 3))
            _inform(information, to_stations, sweeps, tuning.angles_across, tuning.baseline)
            self.correct(_NO_OFFSET, information)

    def correct(self, offset: Array, information: Array) -> None:
        """Take a position that is `offset` metres from the truth, with a weight in 1/m²."""
        _correct(self._error, self._covariance, offset, information, self._scratch)

    def restart(self, offset: Array) -> None:
        """Begin again, `offset` metres from the truth and knowing nothing of the position."""
        self._error, self._covariance = np.zeros(8), np.diag([100.0] * 3 + [1e-4] * 5)
        self._error[_POSITION] = offset


@njit("void(f8[::1], f8[:, ::1], f8[::1], f8[::1], UniTuple(f8, 3), f8)", **IN_PLACE)
def _predict(
    error: Array,
    covariance: Array,
    noise: Array,
    push: Array,
    mistaken: tuple[float, float, float],
    step: float,
) -> None:
    """x ← F·x + push + m·step and P ← F·P·Fᵀ + Q. The rate of state i is state i + 3."""
    for i in range(5):
        error[i] += step * error[i + 3]
        for j in range(8):
            covariance[i, j] += step * covariance[i + 3, j]
    for i in range(8):
        for j in range(5):
            covariance[i, j] += step * covariance[i, j + 3]
        covariance[i, i] += noise[i]
        error[i] += push[i]
    for axis in range(3):
        error[3 + axis] += mistaken[axis]


@njit("void(f8[:, ::1], f8[:, ::1], f8, f8, f8)", **IN_PLACE)
def _inform(
    information: Array, to_stations: Array, sweeps: float, angles: float, baseline: float
) -> None:
    """Add what a step's sweeps tell of the position, 1/m²."""
    for k in range(len(to_stations)):
        squared = to_stations[k, 0] ** 2 + to_stations[k, 1] ** 2 + to_stations[k, 2] ** 2
        across, along = sweeps * angles / squared, sweeps * (baseline / squared) ** 2
        for i in range(3):
            information[i, i] += across
            for j in range(3):
                information[i, j] += (
                    (along - across) * to_stations[k, i] * to_stations[k, j] / squared
                )


@njit("void(f8[::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1])", **IN_PLACE)
def _correct(
    error: Array, covariance: Array, offset: Array, information: Array, scratch: Array
) -> None:
    """With Λ = L·D·Lᵀ, a position is three independent measurements along the columns of L."""
    rest, along = scratch[:3], scratch[3]
    for i in range(3):
        for j in range(3):
            rest[i, j] = information[i, j]
    for k in range(3):
        weight = rest[k, k]
        if not weight > 0.0:
            continue
        line = rest[k, 0] / weight, rest[k, 1] / weight, rest[k, 2] / weight
        for i in range(8):
            along[i] = 0.0
            for j in range(k, 3):
                along[i] += covariance[i, j] * line[j]
        variance, surprise = 1 / weight, 0.0
        for i in range(k, 3):
            variance += line[i] * along[i]
            surprise += line[i] * (offset[i] - error[i])
            for j in range(k, 3):
                rest[i, j] -= weight * line[i] * line[j]
        for i in range(8):
            error[i] += along[i] * surprise / variance
            for j in range(i + 1):
                covariance[i, j] -= along[i] * along[j] / variance
                covariance[j, i] = covariance[i, j]
