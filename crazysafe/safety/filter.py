"""The public safety filter, for use inside a caller's own control loop."""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from crazysafe.arrays import as_number, as_vector
from crazysafe.safety.guard import Decision, Guard
from crazysafe.safety.lateness import Lateness
from crazysafe.safety.obstacle import Obstacle
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.setting import Setting, despite_loss
from crazysafe.surface.model import Model


class SafetyFilter:
    """Changes a quadrotor's acceleration command as little as it takes to stay clear.

    The filter remembers the commands that it returned, so use one for each flight, call it once
    every `period`, and apply what it returns. The defaults suit a Crazyflie.

    Args:
        obstacles: A model at the origin, an `Obstacle`, or a sequence of either.
        floor: The z of a floor to stay above, m.
        room: The lowest and the highest corner of a box to stay inside, shape (2, 3), m.
        margin: The clearance to keep from h = 0, which covers estimation error, m.
        delay: From a measurement to the arrival of the command that answers it, s.
        period: The time between calls, s.
        max_tilt_deg: The largest tilt to command, in degrees.
        max_thrust: The largest thrust to command, in multiples of the drone's weight.

    Raises:
        InputError: If an argument is out of its range, which the message gives.
    """

    def __init__(
        self,
        obstacles: Model | Obstacle | Sequence[Model | Obstacle],
        *,
        floor: float | None = None,
        room: ArrayLike | None = None,
        margin: float = Tuning.margin,
        delay: float = Tuning.delay,
        period: float = Tuning.period,
        max_tilt_deg: float = math.degrees(Tuning.max_tilt),
        max_thrust: float = Tuning.max_thrust,
    ) -> None:
        self._setting = Setting(
            obstacles, floor, room, margin, delay, period, max_tilt_deg, max_thrust
        )
        self._guard = Guard(self._setting.scene, self._setting.tuning)
        self._lateness = Lateness(period)

    def move(self, index: int, position: ArrayLike, velocity: ArrayLike) -> None:
        """Say where an obstacle is now, before this tick's `filter`.

        Once an obstacle with a `max_speed` has been moved, move it on every tick. In a tick
        without, or with values that are not finite, it counts as lost, and grows at that speed for
        up to 3 s. After 0.5 s of that, the status is `stale`.

        One without a `max_speed` gets one as soon as it moves at over 0.1 m/s, but the drone may
        by then be too close to get away.

        Args:
            index: Of the obstacle, in the order in which they were given, from 0.
            position: Of its model's origin in the world frame, shape (3,), m. It keeps its yaw.
            velocity: Shape (3,), m/s.

        Raises:
            InputError: If there is no such obstacle, or a vector has another shape.
        """
        self._setting.move(index, position, velocity)

    def filter(
        self,
        position: ArrayLike,
        velocity: ArrayLike,
        nominal_acceleration: ArrayLike,
        timestamp: float | None = None,
    ) -> Decision:
        """Take one tick's measurement and nominal command, and decide what to apply.

        All vectors are in the world frame. A value that is not finite leads to braking, not to an
        error. So do measurements that stop or freeze, with the status `stale`: land if it lasts.

        Args:
            position: Of the drone's centre, shape (3,), m.
            velocity: Shape (3,), m/s.
            nominal_acceleration: What the controller asks for, without gravity, shape (3,), m/s².
            timestamp: When the two were measured, in seconds on any clock. With it, measurements
                that fall ever further behind are found out too.

        Returns:
            The `acceleration` to apply now, shape (3,), m/s², and its `status`.
        """
        nominal = as_vector(nominal_acceleration, "nominal_acceleration")
        state = as_vector(position, "position"), as_vector(velocity, "velocity")
        has_lost = self._setting.advance()
        age = None if timestamp is None else self._lateness.of(as_number(timestamp, "timestamp"))
        self._guard.observe(*state, age)
        decision = self._guard.decide(nominal)
        return decision._replace(status=despite_loss(decision.status)) if has_lost else decision
