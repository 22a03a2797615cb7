"""What the flight loop needs of a drone, simulated or real.

Body axes are x forward, y left, z up, and R = Rz(yaw)·Ry(pitch)·Rx(roll), all right-handed:
positive pitch accelerates along +x, positive roll along −y, and positive yaw is counter-clockwise
from above. The firmware's own signs, degrees and thrust counts appear only in the link.
"""

from typing import NamedTuple, Protocol

from crazysafe.arrays import Array

TICK = 0.02
"""The period of the flight loop, s."""


class Setpoint(NamedTuple):
    roll: float
    """rad"""
    pitch: float
    """rad"""
    yaw_rate: float
    """rad/s"""
    thrust: float
    """Fraction of full scale, 0 to 1."""


MOTORS_OFF = Setpoint(0.0, 0.0, 0.0, 0.0)


class State(NamedTuple):
    """The drone's own estimate."""

    time: float
    """When it was measured, on the clock of `Vehicle.next_tick`, less the link's steady delay."""
    position: Array
    """World frame, m."""
    velocity: Array
    """World frame, m/s."""
    roll: float
    pitch: float
    yaw: float


class Vehicle(Protocol):
    def next_tick(self) -> float:
        """Wait for the next tick (a simulator advances to it), and return its time in s."""

    def state(self) -> State:
        """The newest estimate that has arrived. It repeats when none is new."""

    def send(self, setpoint: Setpoint) -> None: ...

    def true_position(self) -> Array | None:
        """Where a simulated drone really is. For logs and judging only, never for control."""
