"""The filter at relative degree 1, for a robot that takes joint velocities: q̇ = u.

Each barrier value h gives a row ∇h·u + ∂h/∂t ≥ −k·(h − margin). The rows hold only to first order,
so the answer is also tried: a step that would break a condition is shortened.

Joints with an acceleration limit need a time T to stop. Then k is lowered to under 2/T, and what is
tried is the step together with the straight line on which the joints would brake after it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.safety.qp import project, project_softly
from crazysafe.safety.status import Status

GAIN = 5.0
"""k, 1/s."""
SLACK = 0.002
"""How far into its margin a step may take a condition, m. Margins must be larger."""
RECOVERY_SPEED = 0.05
"""How fast a broken condition is restored, m/s."""

_RECOVERY_RAMP = 0.25  # s to reach that speed
_RECOVERY_RATE = 0.3  # rad/s; the most that is asked of the joints for it
_DEEP = 0.008  # m into the margin, from where the nominal command is held back
_MOST_RESTRAINT = 0.8
_BRAKING = 0.7  # the share of the acceleration that the rows count on
_SHARES = (1.0, 0.5, 0.25, 0.1)


class Conditions(NamedTuple):
    """Barrier values h, each to be kept above its margin. All but `gradients` have shape (n,)."""

    values: Array
    """m"""
    margins: Array
    """m"""
    gradients: Array
    """∂h/∂q, shape (n, N)."""
    rates: Array
    """∂h/∂t, m/s."""

    @classmethod
    def none(cls, q: Array) -> "Conditions":
        return cls(np.empty(0), np.empty(0), np.empty((0, len(q))), np.empty(0))

    @property
    def room(self) -> Array:
        return self.values - self.margins


class JointLimits(NamedTuple):
    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array | float = math.inf


class Correction(NamedTuple):
    velocity: Array
    status: Status


class VelocityFilter:
    """Call `filter` once every `period` seconds, from rest. Braking always meets the hard rows.

    `room_along` gives the least room on the straight line between two postures. It is needed with
    an acceleration limit, which makes that line long.
    """

    def __init__(
        self,
        conditions: Callable[[Array], Conditions],
        limits: JointLimits,
        period: float,
        gain: float = GAIN,
        room_along: Callable[[Array, Array], float] | None = None,
    ) -> None:
        self._conditions, self._limits, self._period = conditions, limits, period
        self._gain, self._room_along = gain, room_along or self._room_at_end
        size = len(limits.velocity)
        self._box = np.vstack((np.eye(size, size + 1), -np.eye(size, size + 1)))
        self._urgency = self._restraint = 0.0
        self._tried: tuple[Array, Conditions] | None = None
        self._velocity, self._change = np.zeros(size), limits.acceleration * period

    def forget(self) -> None:
        """Call this when the scene has changed."""
        self._tried = None

    def filter(self, q: Array, nominal: Array) -> Correction:
        """The joint velocity nearest to `nominal` that keeps the conditions and the limits.

        `q` is a posture, or has a row for each one that the robot may be in.
        """
        now = self._evaluate(q)
        if not (np.isfinite(nominal).all() and np.isfinite(sum(each.sum() for each in now))):
            return self.brake("invalid")
        braking, time = self._braking(), self._time_to_stop(self._velocity)
        gain = min(self._gain, _BRAKING / (time / 2 + 2 * self._period)) if time else self._gain
        least, limits = now.room.min(initial=np.inf), self._limit_rows(q, gain, braking)
        target, rows = self._restrain(nominal, least), self._condition_rows(now, gain)
        velocity, unsafe = _solve(target, limits, rows, braking), now.values.min(initial=np.inf) < 0
        for share in _SHARES if velocity is not None else ():
            step = share * np.asarray(velocity) + (1 - share) * braking
            stop = q + (self._period + self._time_to_stop(step) / 2) * step
            if self._room_along(q, stop) >= min(least, -SLACK):
                status = "corrected" if self._restraint else _status(target, limits, rows)
                self._velocity = step
                return Correction(step, "unsafe" if unsafe else status if share == 1 else "braking")
        return self.brake("unsafe" if unsafe else "braking")

    def brake(self, status: Status) -> Correction:
        """In place of `filter`: slow down on the line that was tried last."""
        self._velocity = self._braking()
        return Correction(self._velocity, status)

    def _time_to_stop(self, velocity: Array) -> float:
        return float((np.abs(velocity) / self._limits.acceleration).max())

    def _braking(self) -> Array:
        time = self._time_to_stop(self._velocity)
        return self._velocity * (1 - self._period / max(time, self._period)) + 0.0

    def _room_at_end(self, start: Array, end: Array) -> float:
        return self._evaluate(end).room.min(initial=np.inf)

    def _restrain(self, nominal: Array, least: float) -> Array:
        """Backing out comes first: a command that fought it would make the joints chatter."""
        change = self._period / _RECOVERY_RAMP
        self._urgency = min(1.0, self._urgency + change) if least < 0 else 0.0
        self._restraint += change if least < -_DEEP else -change
        self._restraint = min(max(self._restraint, 0.0), _MOST_RESTRAINT)
        return (1 - self._restraint) * nominal

    def _evaluate(self, q: Array) -> Conditions:
        """The step that was tried last is where the next tick starts, so it is kept."""
        if self._tried is None or not np.array_equal(q, self._tried[0]):
            self._tried = q.copy(), self._conditions(q)
        return self._tried[1]

    def _limit_rows(self, q: Array, gain: float, braking: Array) -> Array:
        (lower, upper, fastest, _), postures = self._limits, np.atleast_2d(q)
        below, above = postures.min(axis=0) - lower, upper - postures.max(axis=0)
        low = np.maximum(-np.clip(gain * below, 0.0, fastest), self._velocity - self._change)
        high = np.minimum(np.clip(gain * above, 0.0, fastest), self._velocity + self._change)
        self._box[:, -1] = np.concatenate((np.minimum(low, braking), -np.maximum(high, braking)))
        return self._box

    def _condition_rows(self, conditions: Conditions, gain: float) -> Array:
        """Those that a velocity within the limits could break."""
        gradients = conditions.gradients
        leverage = np.linalg.norm(gradients, axis=1)
        recovery = self._urgency * np.minimum(RECOVERY_SPEED, _RECOVERY_RATE * leverage)
        bounds = np.minimum(-gain * conditions.room, recovery) - conditions.rates
        binding = (bounds > -np.abs(gradients) @ self._limits.velocity) & (leverage > 1e-6)
        return np.column_stack((gradients[binding], bounds[binding]))


def _solve(nominal: Array, limits: Array, rows: Array, braking: Array) -> Array | None:
    velocity = project(nominal, hard := np.vstack((limits, rows)))
    if velocity is None:  # not all rows can be met, but none may fare worse than it does by braking
        hard[:, -1] = np.minimum(hard[:, -1], hard[:, :-1] @ braking - 1e-9)
        velocity = project_softly(nominal, hard, rows[rows[:, -1] > rows[:, :-1] @ braking])
    return velocity


def _status(nominal: Array, limits: Array, rows: Array) -> Status:
    def breaks(block: Array) -> bool:
        return bool((block[:, :-1] @ nominal < block[:, -1] - 1e-9).any())

    return "corrected" if breaks(rows) else "limited" if breaks(limits) else "passed"
