"""The public safety filter for several drones, for use inside a caller's own control loop."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import Array, as_points
from crazysafe.errors import InputError
from crazysafe.safety.barriers.drones import MOST_DRONES, Claims, OtherDrones, Separation
from crazysafe.safety.guard import Guard
from crazysafe.safety.lateness import Lateness
from crazysafe.safety.obstacle import Obstacle
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.setting import Setting, despite_loss, require
from crazysafe.safety.status import Status
from crazysafe.surface.model import Model


class SwarmDecision(NamedTuple):
    """What `SwarmFilter.filter` returns.

    Attributes:
        accelerations: The commands to apply, shape (count, 3), m/s²; see `Decision`.
        statuses: Of each drone, as in `Decision`.
    """

    accelerations: Array
    statuses: tuple[Status, ...]


class SwarmFilter:
    """`SafetyFilter` for several drones, which it also keeps clear of each other.

    A drone that another one holds up keeps right, so that they pass. Use one filter for each
    flight, call it once every `period`, and apply all that it returns.

    Args:
        obstacles: As for `SafetyFilter`; there may be none.
        count: The number of drones, from 1 to 1,000.
        separation: The horizontal and the vertical semi-axis of the ellipsoid around each drone's
            centre that no other centre enters: 0.16 to 5 m, and raised to twice the models' radius.
            Each drone keeps its `margin` besides.
        floor: The z of a floor to stay above, m.
        room: The lowest and the highest corner of a box to stay inside, shape (2, 3), m.
        margin: The clearance to keep from h = 0, which covers estimation error, m.
        delay: From a measurement to the arrival of the command that answers it, s.
        period: The time between calls, s.
        max_tilt_deg: The largest tilt to command, in degrees.
        max_thrust: The largest thrust to command, in multiples of a drone's weight.

    Raises:
        InputError: If an argument is out of its range, which the message gives.
    """

    def __init__(
        self,
        obstacles: Model | Obstacle | Sequence[Model | Obstacle],
        count: int,
        *,
        separation: tuple[float, float] = (Separation.horizontal, Separation.vertical),
        floor: float | None = None,
        room: ArrayLike | None = None,
        margin: float = Tuning.margin,
        delay: float = Tuning.delay,
        period: float = Tuning.period,
        max_tilt_deg: float = math.degrees(Tuning.max_tilt),
        max_thrust: float = Tuning.max_thrust,
    ) -> None:
        _check_count(count)
        axes = _checked(separation)
        setting = self._setting = Setting(
            obstacles, floor, room, margin, delay, period, max_tilt_deg, max_thrust
        )
        self._claims = Claims(
            count, Separation(*(max(e, 2 * setting.radius) for e in axes)), margin, period
        )
        self._guards = [Guard(setting.scene, setting.tuning) for _ in range(count)]
        for index, guard in enumerate(self._guards):
            guard.meet(OtherDrones(self._claims, index))
        self._latenesses = [Lateness(period) for _ in range(count)]
        self._commands: Array | None = None

    def move(self, index: int, position: ArrayLike, velocity: ArrayLike) -> None:
        """Say where an obstacle is now, before this tick's `filter`; see `SafetyFilter.move`.

        Args:
            index: Of the obstacle, in the order in which they were given, from 0.
            position: Of its model's origin in the world frame, shape (3,), m.
            velocity: Shape (3,), m/s.
        """
        self._setting.move(index, position, velocity)

    def filter(
        self,
        positions: ArrayLike,
        velocities: ArrayLike,
        nominal_accelerations: ArrayLike,
        timestamps: ArrayLike | None = None,
    ) -> SwarmDecision:
        """Take one tick's measurements and nominal commands, and decide what to apply.

        A drone whose measurements stop, freeze or are not finite brakes, and for 10 s the others
        keep clear of wherever it may be: land them.

        Args:
            positions: Of the drones' centres in the world frame, shape (count, 3), m.
            velocities: Shape (count, 3), m/s.
            nominal_accelerations: Without gravity, shape (count, 3), m/s².
            timestamps: When each drone was measured, shape (count,), or one for all; in seconds.

        Returns:
            The `accelerations` to apply now, shape (count, 3), m/s², and their `statuses`.

        Raises:
            InputError: If an array has another shape.
        """
        places, speeds = self._rows(positions, "positions"), self._rows(velocities, "velocities")
        nominals, ages = (
            self._rows(nominal_accelerations, "nominal_accelerations"),
            self._ages(timestamps),
        )
        has_lost, guards = self._setting.advance(), self._guards
        for index, guard in enumerate(guards):
            guard.observe(places[index], speeds[index], ages[index])
            if self._commands is None:
                guard.claim_braking()
            elif self._claims.unseen_for[index] or not guard.is_measured:
                noticed_after = guard.tuning.stale_after * guard.predictor.is_stale
                self._claims.doubt(
                    index, not guard.is_measured, self._commands[index], noticed_after
                )
        commands, statuses = np.empty((len(guards), 3)), []
        for index, guard in enumerate(guards):
            commands[index], status = guard.decide(nominals[index])
            statuses.append(despite_loss(status) if has_lost else status)
        self._commands = commands.copy()
        return SwarmDecision(commands, tuple(statuses))

    def _rows(self, value: ArrayLike, name: str) -> Array:
        rows = as_points(value, name)
        if len(rows) != len(self._guards):
            raise InputError(f"{name} must have shape ({len(self._guards)}, 3), not {rows.shape}")
        return rows

    def _ages(self, timestamps: ArrayLike | None) -> Sequence[float | None]:
        if timestamps is None:
            return [None] * len(self._guards)
        try:
            times = np.broadcast_to(np.asarray(timestamps, dtype=float), len(self._guards))
        except (TypeError, ValueError) as error:
            count = len(self._guards)
            raise InputError(f"timestamps must be one number or {count}: {timestamps!r}") from error
        return [each.of(time) for each, time in zip(self._latenesses, times.tolist(), strict=True)]


def _check_count(count: object) -> None:
    if not (isinstance(count, Integral) and count is not True and 1 <= int(count) <= MOST_DRONES):
        raise InputError(f"count must be a whole number from 1 to {MOST_DRONES}, not {count!r}")


def _checked(separation: tuple[float, float]) -> list[float]:
    try:
        axes = [float(each) for each in separation]
    except (TypeError, ValueError):
        axes = []
    if len(axes) != 2:
        raise InputError(f"separation must be (horizontal, vertical), not {separation!r}")
    for axis in axes:
        require("separation", axis, *Separation.limits)
    return axes
