"""The gains, limits and error bounds of the drone's filter.

"The envelope" is the range of drones in docs/filter.md, for which the defaults are made. A value
that is "tuned" was found by flying the campaigns and the search on that range.
"""

import math
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from crazysafe.constants import PERIOD

PerAxis = tuple[float, float, float]
"""World x, y and z."""
Packed = NDArray[Any]


@dataclass(frozen=True)
class Tuning:
    """Compiled code is handed these values on each call, so no cache ever holds them."""

    # The loop, and the input limits
    period: float = PERIOD
    """s between ticks."""
    delay: float = 0.04
    """s from a measurement to the arrival of its command. The envelope has 10 to 60 ms."""
    max_delay: float = 0.3
    """s. The longest delay for which the sent commands are kept: five times the envelope's."""
    margin: float = 0.05
    """m kept from h = 0. It covers 2 cm of position bias and the prediction's error."""
    max_tilt: float = math.radians(25)
    """rad. At 0.8 of this, the envelope's weakest drone brakes at 3.6 m/s²."""
    max_thrust: float = 1.35
    """Weights. A Crazyflie 2.1 with a Lighthouse deck reaches about 1.40."""
    min_thrust: float = 0.6
    """Weights. The firmware takes a second below 0.5 for a tumble."""

    # The predictor's model, and its observer
    input_gain: PerAxis = (0.9, 0.9, 1.0)
    """The share of a command that is delivered: the middle of the tilt reached, 0.8 to 1.0."""
    lag: float = 0.11
    """s. The middle of the attitude's (2ζ/ωn) and the thrust's lags, 0.066 to 0.145 s."""
    dead_time: float = 0.03
    """s, added to the delay. A second-order attitude at ωn = 11 rad/s starts to move this much
    later than a first-order lag. Without it, such a drone oscillates against a surface."""
    observer_time_constant: float = 0.05
    """s over which measurements are smoothed. Tuned: less chatters, and more cuts corners."""
    position_noise_bound: float = 0.006
    """m that smoothing may leave between estimate and measurement: 3σ of 2 mm."""
    velocity_noise_bound: float = 0.06
    """m/s, likewise: 3σ of 2 cm/s."""
    learning_bound: float = 0.06
    """m/s of one correction that teach the disturbance: 3σ of 2 cm/s. The rest is a jump."""
    disturbance_time_constant: PerAxis = (0.8, 0.8, 0.3)
    """s. Quick upward, where 10% of mass error outweighs the noise; slow for 0.3 m/s² of wind."""
    disturbance_bound: PerAxis = (0.5, 0.5, 1.6)
    """m/s². Wind of 0.3 with some drag; upward, 10% of mass error on top of those."""
    max_drag: float = 0.55
    """1/s: the envelope's highest."""
    stale_after: float = 0.15
    """s without a new measurement, after which the drone brakes. At 5% loss that takes eight
    packets in a row, which comes once in 16 years."""
    frozen_distance: float = 0.03
    """m. A repeated measurement that is this far from the prediction is no drone at rest: 15σ."""
    frozen_speed: float = 0.18
    """m/s, likewise: 9σ."""
    lift_test_time: float = 0.12
    """s of full thrust that lift a drone off any support: at 10% overweight and a thrust lag of
    0.145 s, it moves after 0.05 s."""
    lift_test_interval: float = 1.5
    """s from one such push to the next: several times what the drone takes to settle."""

    # The exponential CBF: h'' + k1·h' + k0·h ≥ 0
    k0: float = 12.0
    """1/s². With k1, poles at −3 and −4: a third of the slowest attitude, ωn = 11 rad/s."""
    k1: float = 7.0
    """1/s."""
    recovery_depth: float = 0.12
    """m inside the margin, beyond which backing out is no harder: k0 times this is 1.4 m/s²,
    well inside the input limits."""

    # Passing by: both rows give way where coasting on would miss the barrier
    preview_time: float = 0.35
    """s of coasting that are looked at, beyond the braking distance. With it, the look-ahead
    spans what either row extrapolates over: k1/k0, and braking plus 1 / `backup_class_k_gain`."""
    passing_gain: float = 36.0
    """1/s² by which a row is eased for each metre that the miss has to spare. Tuned, so that a
    drone passes with 10 cm at 0.5 m/s, 15 cm at 1 m/s and 25 cm at 2 m/s."""
    passing_onward_gain: float = 12.0
    """1/(m·s), added to the row's own gain on that spare for each m/s of closing speed: speeding
    up along a line that misses does not change the line. Tuned."""
    passing_onward_speed: float = 0.5
    """m/s of closing speed that do not count, so that a slow approach stays damped. Tuned."""
    passing_deadband: float = 0.012
    """m of that which do not count: what noise and a GP's ripples give a drone that slides."""
    passing_time_constant: float = 0.3
    """s over which that is smoothed, while it falls by under twice the deadband. Tuned."""
    passing_tolerance: float = 0.3
    """m/s² by which the nominal command may break an eased row before the easing is taken back:
    what 3σ of 2 cm/s make of it in a tracking controller."""

    # The backup controller, which brakes, and the worst-case drone that flies its trajectory
    backup_gain: float = 6.0
    """1/s of deceleration for each m/s: about 1 / `backup_lag`."""
    backup_lag: float = 0.15
    """s. With the dead time, it covers the longest lag, 0.145 s, and the longest delay."""
    backup_max_tilt: float = math.radians(25)
    """rad. Braking counts on no more, whatever `max_tilt` is: a drone that reaches only 0.8 of a
    steeper tilt climbs."""
    backup_input_gain: float = 0.73
    """The share of its braking that is delivered: 0.8 of the tilt, at 10% overweight."""
    backup_tail_wind: float = 0.3
    """m/s² taken off braking at its limit, up to a third of it: the envelope's wind."""
    backup_deceleration: float = 2.9
    """m/s²: about what `backup_input_gain` of `backup_max_tilt` gives."""
    backup_step: float = PERIOD
    """s, of the integration: under a seventh of `backup_lag`."""
    backup_spacing: float = 0.04
    """m between the points that are checked: under a third of the 14 cm across a barrier."""
    backup_rest_speed: float = 0.03
    """m/s at which the trajectory ends: about the noise of 2 cm/s."""
    backup_horizon: float = 60.0
    """s after which it ends in any case: enough for `backup_max_length` at the lowest limits."""
    backup_max_length: float = 100.0
    """m, likewise: the range of the firmware's estimator."""
    backup_class_k_gain: float = 3.5
    """1/s at which the trajectory may use up its slack. At 6, drones of ωn = 11 rad/s oscillate."""
    backup_margin_share: float = 0.7
    """Of `margin`, kept by the trajectory: 3.5 cm, for the 2 cm of bias. The QP aims for all."""
    backup_tolerance: float = 0.004
    """m past the QP's aim at which the trajectory is refused: 2σ of 2 mm of noise."""
    evasion_acceleration: float = 1.0
    """m/s² that a lack of slack may add to braking, at rest: over three times the wind."""
    evasion_gain: float = 6.0
    """1/s: that much more for each m/s of closing speed, as in `backup_gain`."""
    evasion_weight: float = 3.0
    """What missing a row costs when none can be met, beside straying from the backup command. A
    high weight would throw the drone sideways for a gain of millimetres."""

    # Fleeing from what moves, and stepping out of its way
    flight_dead_time: float = 0.08
    """s beyond the look-ahead before fleeing takes effect: the envelope's longest lag and delay."""
    flight_loss: float = 0.5
    """m/s² taken off fleeing at its limit, up to a third of it: wind, and drag at half speed."""
    flight_class_k_gain: float = 4.0
    """1/s at which the room to flee may be used up. As `backup_class_k_gain`; tuned."""
    flight_reserve: float = 0.08
    """m of room at which the drone comes to rest, for the mover's acceleration to use up. Tuned."""
    flight_stiffness: float = 15.0
    """1/s² more for each metre of that reserve that is gone. Tuned."""
    cornered_shortfall: float = 1.0
    """m/s² of fleeing that other barriers may take away before the drone counts as cornered."""
    sidestep_speed: float = 0.9
    """Of the mover's speed, at which the drone leaves its way."""
    sidestep_gain: float = 4.0
    """1/s on the error in that speed."""
    sidestep_berth: float = 0.25
    """m beyond the margin that are out of its way: about what fleeing asks for at 1 m/s."""
    sidestep_onset: float = 0.45
    """m of room to flee at which it begins."""

    # Giving way to other drones
    neighbour_reach: float = 1.5
    """m between two backup trajectories, beyond which their rows cannot bind at 1.5 m/s each."""
    keep_right_onset: float = 1.0
    """m/s² by which those rows must hold a command back for it to be turned in full."""
    keep_right_least: float = 0.4
    """rad by which it is turned at first. Tuned."""
    keep_right_most: float = 2.0
    """rad: over a right angle, which gets a drone out of any wedge."""
    keep_right_rate: float = 1.5
    """rad/s at which the turn grows while the drone is held, and shrinks while it is not."""
    held_speed: float = 0.2
    """m/s below which it counts as held, and another drone as not getting out of its way."""
    making_room_onset: float = 1.4
    """m of room to flee from a mover at which the others begin to make way: several rows of them
    must spread out before the drone can fly as fast as it needs to. Tuned."""

    # The tracking-error bound: how far the true drone may stray from the backup trajectory
    error_per_metre: float = 0.05
    """m for each m flown, for wind across the trajectory that is not learnt. Tuned at 0.3 m/s²."""
    max_distance_error: float = 0.06
    """m: the most that `error_per_metre` adds."""
    error_per_acceleration: float = 0.016
    """m for each m/s² of recent acceleration, tuned on lags and gains at the envelope's ends."""
    error_horizon: float = 0.09
    """s of prediction for which that holds: the longest delay, with the dead time. Beyond it, the
    error, its decay time and the disturbance's time constants grow in proportion."""
    unknown_acceleration: float = 0.7
    """m/s² that count as recent for each `error_horizon` beyond the first: the part of a mass
    error of 1 m/s² that is not learnt yet."""
    error_rise_time: float = 0.2
    """s for that error to build up along the trajectory: the longest lag and delay."""
    error_drift_time: float = 0.7
    """s along the trajectory, after which it grows in proportion: it is an error of velocity."""
    error_decay_time: float = 0.3
    """s for it to fade: two time constants of the least damped attitude, ζ·ωn = 6/s."""

    # Shaping the nominal command near a surface, against oscillation at 60 ms of delay
    nominal_bound: float = 2.0
    """m/s² to which it is cut when no slack is left: under half of what `max_tilt` gives."""
    nominal_bound_slope: float = 9.0
    """1/s²: each metre of slack adds this, so that 0.45 m frees the whole of the input limits."""
    blend_onset: float = 2.0
    """Tracking-error bounds of slack at which it starts to blend into the backup command. Tuned."""
    blend_depth: float = 0.015
    """m short of slack at which only the backup command is left: what the trajectory leaves of
    `margin`."""

    @property
    def look_ahead(self) -> float:
        """s from a measurement to the look-ahead state, on which commands act at once."""
        return self.delay + self.dead_time + self.lag

    @cached_property
    def packed(self) -> Packed:
        """For compiled code, in which `packed[0]` has the same fields.

        numba takes an array in a tenth of the time that it needs for a tuple or a bare record.
        """
        return np.array([astuple(self)], dtype=_LAYOUT)


_LAYOUT = np.dtype([(each.name, "f8", np.array(each.default).shape) for each in fields(Tuning)])

PACKED, VECTOR, MATRIX = numba.from_dtype(_LAYOUT)[::1], numba.f8[::1], numba.f8[:, ::1]
"""Types for signatures. A function that has one is compiled on import, and so never in a tick."""
