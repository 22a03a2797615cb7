"""What the filter does about the movers of a scene, tick by tick."""

import math

import numpy as np

from crazysafe.arrays import Array
from crazysafe.safety.quadrotor.evasion import Threat, sidesteps, threat_of
from crazysafe.safety.quadrotor.predictor import AHEAD, AHEAD_VELOCITY
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.scene import Scene

_ALONG = np.linspace(0.25, 1.0, 4)[:, None]


class Dodge:
    """The rows that keep room to flee, and the sidestep without which fleeing would never end."""

    def __init__(
        self, tuning: Tuning, scene: Scene, prediction: Array, limits: Array, margin: float
    ) -> None:
        self._tuning, self._scene, self._prediction, self._margin = (
            tuning,
            scene,
            prediction,
            margin,
        )
        self._threats = [
            threat_of(tuning, each, prediction, limits, margin) for each in scene.movers
        ]
        self.rows = np.array([each.row for each in self._threats])

    @property
    def is_outrun(self) -> bool:
        """Whether fleeing may not be enough, or a mover that is close is too fast."""
        onset = self._tuning.sidestep_onset
        return any(
            each.room < -self._margin / 2
            or (each.room < onset and each.closing > 1.1 * each.mover.max_speed + 0.1)
            for each in self._threats
        )

    def shortfall(self, command: Array) -> float:
        """By how much a command misses the rows, m/s²."""
        return float((self.rows[:, 3] - self.rows[:, :3] @ command).max())

    def aside(self, target: Array) -> Array:
        """The QP's target, with at least enough of a push out of the nearest mover's way."""
        tuning, threat = self._tuning, min(self._threats, key=lambda each: each.room)
        speed = math.hypot(*threat.mover.velocity)
        facing = float(threat.normal @ threat.mover.velocity) / max(speed, 0.15)
        urgency = min(2 * (1 - threat.room / tuning.sidestep_onset), 4 * (facing - 0.6), 1.0)
        if urgency <= 0 or (way := self._way_out(threat)) is None:
            return target
        lacking = tuning.sidestep_speed * speed - way @ self._prediction[AHEAD_VELOCITY]
        return target + urgency * max(tuning.sidestep_gain * lacking - way @ target, 0.0) * way

    def urge(self) -> Array:
        """The velocity for which other drones should make room, well before it is needed, m/s."""
        tuning, threat = self._tuning, min(self._threats, key=lambda each: each.room)
        urgency = min(2 * (1 - threat.room / tuning.making_room_onset), 1.0)
        if urgency <= 0 or threat.closing <= 0:
            return np.zeros(3)
        way = self._way_out(threat) if threat.mover.velocity.any() else threat.normal
        if way is None:  # it will pass at a distance
            return threat.normal * threat.closing * (threat.room < tuning.flight_reserve)
        return urgency * threat.closing * (threat.normal + tuning.sidestep_speed * way)

    def _way_out(self, threat: Threat) -> Array | None:
        """The shortest that is free, or None if the mover will pass at a distance.

        A side that the drone is moving to counts as nearer.
        """
        here, velocity = self._prediction[AHEAD], self._prediction[AHEAD_VELOCITY]
        ways = sidesteps(threat, here + 0.5 * velocity, self._margin + self._tuning.sidestep_berth)
        if sidesteps(threat, here, self._margin + self._tuning.sidestep_berth)[0][1] < 0:
            return None
        for way, distance in ways:
            line = here + _ALONG * max(distance + 0.5 * way @ velocity, 0.1) * way
            if all(each.value(line).min() > 0 for each in self._scene.near(line, self._margin)):
                return way
        return ways[0][0]
