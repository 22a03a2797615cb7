"""The Crazyflie variants, with figures from Bitcraze's firmware and utiasDSL/drone-models."""

from dataclasses import dataclass

from crazysafe.constants import GRAVITY

THRUST_CAP = 60000 / 65535
"""The largest thrust that the firmware accepts, as a fraction of full scale."""


@dataclass(frozen=True)
class Airframe:
    radius: float
    """Centre to propeller tip, m."""
    mass: float
    """Typical, with a Lighthouse deck, kg."""
    full_thrust: float
    """All four motors at full scale, N."""
    thrust_lag: float
    """Time constant, s."""
    arms_itself: bool = True
    low_battery: float = 3.2
    """The voltage under load below which the firmware calls the battery low, V."""

    @property
    def hover_thrust(self) -> float:
        """As a fraction of full scale."""
        return self.mass * GRAVITY / self.full_thrust


AIRFRAMES = {
    "crazyflie-2.1": Airframe(0.070, 0.0319, 0.48, 0.145),
    "crazyflie-2.1+": Airframe(0.070, 0.0318, 0.48, 0.126),
    "thrust-upgrade": Airframe(0.072, 0.0379, 0.72, 0.090),
    "brushless": Airframe(0.078, 0.0434, 0.80, 0.066, arms_itself=False, low_battery=3.35),
}
DEFAULT_AIRFRAME = "crazyflie-2.1+"
