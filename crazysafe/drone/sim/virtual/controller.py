"""The firmware's PID controller, down to the attitude that it asks for, with its default gains."""

import math
from collections.abc import Mapping

from crazysafe.drone.demand import Demand
from crazysafe.drone.vehicle import MOTORS_OFF, Setpoint, State

_FULL_SCALE = 65535
_YAW_GAIN, _MOST_YAW_RATE = 6.0, math.radians(400)
_INTEGRAL_GAINS = tuple(f"velCtlPid.v{axis}Ki" for axis in "xyz")


class Controller:
    """Before release 2026.08 it `winds_up`: the velocity PIDs run in attitude flight too, toward
    rest, and only zero thrust resets them. So they meet a position setpoint with −15,000 counts of
    thrust for each metre that was climbed.
    """

    def __init__(self, winds_up: bool = False) -> None:
        self._winds_up = winds_up
        self._output = MOTORS_OFF
        self._modes: tuple[str, str] = ("tilt", "thrust")
        self._integrals = [0.0] * 4  # of the velocity errors, and of the height error

    def output(self, demand: Demand | None) -> Setpoint:
        """That of the last update, with what a `demand` since then sets directly."""
        roll, pitch, yaw_rate, thrust = self._output
        if demand is not None:
            roll, pitch = demand.xy if demand.plane == "tilt" else (roll, pitch)
            yaw_rate = demand.yaw if demand.turn == "rate" else yaw_rate
            thrust = demand.z if demand.height == "thrust" else thrust
        return Setpoint(roll, pitch, yaw_rate, thrust)

    def update(
        self, demand: Demand, estimate: State, parameters: Mapping[str, float], step: float
    ) -> None:
        modes, self._modes = self._modes, (demand.plane, demand.height)
        unpowered = demand.height == "thrust" and not demand.z
        if unpowered or (modes != self._modes and not self._winds_up):
            self._integrals = [0.0] * 4
        roll, pitch = self._output[:2]
        if math.isfinite(sum(estimate.position.tolist() + estimate.velocity.tolist())):
            self._output = self._steer(demand, estimate, parameters, step)
        else:
            self._output = MOTORS_OFF
        if demand.plane == "tilt rate":
            roll, pitch = (
                _clip(roll + step * demand.xy[0], 1.5),
                _clip(pitch + step * demand.xy[1], 1.5),
            )
            self._output = self._output._replace(roll=roll, pitch=pitch)
        self._output = self.output(demand)

    def _steer(
        self, demand: Demand, estimate: State, parameters: Mapping[str, float], step: float
    ) -> Setpoint:
        """The position and velocity PIDs, which use no feed-forward."""
        cos, sin = math.cos(estimate.yaw), math.sin(estimate.yaw)

        def to_body(x: float, y: float) -> tuple[float, float]:
            return cos * x + sin * y, cos * y - sin * x

        (x, y, z), (vx, vy, vz) = estimate.position.tolist(), estimate.velocity.tolist()
        ahead = aside = climb = below = 0.0
        if demand.plane == "position":
            away = to_body(demand.xy[0] - x, demand.xy[1] - y)
            ahead, aside = (_clip(2.0 * each, 1.1) for each in away)
        elif demand.plane.endswith("velocity"):
            ahead, aside = to_body(*demand.xy) if demand.plane == "velocity" else demand.xy
        if demand.height == "position":
            below = demand.z - z
            climb = _clip(2.0 * below + 0.5 * self._integrals[3], 1.1)
        elif demand.height == "velocity":
            climb = demand.z
        vx, vy = to_body(vx, vy)
        errors = ahead - vx, aside - vy, climb - vz, below
        sums = self._integrals = [self._integrals[i] + step * errors[i] for i in range(4)]
        forward, left, up = (
            25.0 * errors[i] + sums[i] * parameters[name] for i, name in enumerate(_INTEGRAL_GAINS)
        )
        roll, pitch = math.radians(_clip(-left, 20.0)), math.radians(_clip(forward, 20.0))
        turn = _YAW_GAIN * math.remainder(demand.yaw - estimate.yaw, math.tau)
        thrust = min(max(parameters["posCtlPid.thrustBase"] + 1000 * up, 20000), _FULL_SCALE)
        return Setpoint(roll, pitch, _clip(turn, _MOST_YAW_RATE), thrust / _FULL_SCALE)


def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
