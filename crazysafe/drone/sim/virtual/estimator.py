"""The onboard estimate with its faults, and its log variables."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.crtp.variables import state_variables
from crazysafe.drone.positioning.sight import Sight
from crazysafe.drone.sim.lighthouse import Lighthouse
from crazysafe.drone.sim.physics import Quadrotor
from crazysafe.geometry.pose import Pose

_UNKNOWN = 10.0  # m; the standard deviation of position after a reset
_POSITION_RECOVERY, _YAW_RECOVERY = 0.05, 0.5  # time constants after a reset, s
_YAW_GAIN, _GYRO_BIAS = 0.1, math.radians(20 / 30)  # for each pose; rad/s without any
_ORIGIN = Pose()

System = Literal["lighthouse", "onboard", "poses"]


class Estimator:
    """With Lighthouse, or with a `system` of its own that no variable tells of. With "poses", it
    knows only what `take_pose` is given.
    """

    def __init__(
        self,
        body: Quadrotor,
        sight: Sight | None,
        faults: Mapping[str, Any],
        step: float,
        rng: np.random.Generator,
        system: System = "lighthouse",
    ) -> None:
        self._body, self._step, self._rng, self._system = body, step, rng, system
        self.lighthouse, self._geometry = Lighthouse(body, sight, step, rng), True
        self.lighthouse.settle(self._covered(faults), "no-geometry" not in faults)
        self.state = self.lighthouse.estimate(body.measure(rng))
        self._offset, self._yaw_error, self._sigma = np.zeros(3), 0.0, 0.0  # left by a reset
        if system == "poses":
            self.reset()

    def reset(self, start: Pose = _ORIGIN) -> None:
        """Start again from there."""
        offset, self._yaw_error = start.position - self._body.position, start.yaw - self._body.yaw
        if self._system == "poses":
            self.lighthouse.drift.restart(offset)
        else:
            self._offset, self._sigma = offset, _UNKNOWN

    def take_pose(self, position: Array, sigma: float, yaw: float | None, steady: bool) -> None:
        """Unless it is `steady`, the filter runs away from a yaw beyond ±90°."""
        if self._system == "poses":
            self.lighthouse.drift.correct(position - self._body.position, np.eye(3) / sigma**2)
        if self._system == "poses" and yaw is not None:
            miss = math.remainder(yaw - self._body.yaw - self._yaw_error, math.tau)
            self._yaw_error += _YAW_GAIN * miss * (1 if steady or abs(yaw) < math.pi / 2 else -1)

    def update(self, faults: Mapping[str, Any]) -> None:
        lighthouse, self._geometry = self.lighthouse, "no-geometry" not in faults
        lighthouse.advance(self._covered(faults), self._geometry)
        if self._system == "poses":
            self._yaw_error += _GYRO_BIAS * self._step
        elif self._geometry and "occlusion" not in faults:
            self._recover()
        measured = lighthouse.estimate(self._body.measure(self._rng))
        if "frozen" in faults:
            self.state = self.state._replace(time=measured.time)
            return
        spoiled = math.nan if "nan" in faults else 0.0
        self.state = measured._replace(
            position=measured.position + self._offset + faults.get("jump", 0.0) + spoiled,
            velocity=measured.velocity + spoiled,
            yaw=math.remainder(measured.yaw + self._yaw_error, math.tau),
        )

    def variables(self) -> dict[str, float]:
        """The log variables of the estimator and the deck."""
        lighthouse = self.lighthouse
        values = {
            "lighthouse.status": bool(lighthouse.received) * (1.0 + self._geometry),
            "lighthouse.bsReceive": lighthouse.received,
            "lighthouse.bsActive": lighthouse.received * self._geometry,
            "lighthouse.bsGeoVal": lighthouse.installed * self._geometry,
            "lighthouse.bsCalVal": lighthouse.installed,
        }
        variances = lighthouse.drift.variances
        for axis, name in enumerate("XYZ"):
            values[f"kalman.var{name}"] = variances[axis] + self._sigma**2
            values[f"kalman.varP{name}"] = variances[3 + axis]
        return values | state_variables(self.state)

    def _covered(self, faults: Mapping[str, Any]) -> int:
        """The mask of the stations that a fault hides."""
        first = self.lighthouse.installed & -self.lighthouse.installed
        dark = "occlusion" in faults or self._system == "poses"
        return ~0 if dark else ~first if "one-station" in faults else 0

    def _recover(self) -> None:
        kept = math.exp(-self._step / _POSITION_RECOVERY)
        self._offset *= kept
        self._sigma *= kept
        self._yaw_error *= math.exp(-self._step / _YAW_RECOVERY)
