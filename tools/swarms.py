"""Several drones in a user's own loop: simulated bodies, a PD controller, and any swarm filter."""

import math
from typing import NamedTuple

import numpy as np

from crazysafe.constants import PERIOD
from crazysafe.drone.control.thrust import to_setpoint
from crazysafe.drone.sim.physics import Plant, Quadrotor
from crazysafe.drone.sim.simulator import SimulatedDrone
from crazysafe.runs.campaigns.envelope import draw_plant
from crazysafe.safety.barriers.drones import Separation


class Flown(NamedTuple):
    paths: np.ndarray
    """The truth, shape (ticks, drones, 3)."""
    inputs: list
    """The filter's positions, velocities and nominal commands at each tick."""
    commands: np.ndarray

    def least_ratio(self, separation=Separation()):  # noqa: B008
        first, second = np.triu_indices(self.paths.shape[1], 1)
        return separation.ratio(self.paths[:, first] - self.paths[:, second]).min()


def ring(count, radius, height=1.0):
    angles = np.arange(count) * math.tau / count
    return np.column_stack((radius * np.cos(angles), radius * np.sin(angles), [height] * count))


def fly(decide, starts, goals, speed=1.0, seconds=12.0, seed=None):
    """`decide` turns those three inputs into accelerations.

    Without a `seed`, the drones are all alike and free of noise, so that nothing breaks a symmetry.
    """
    rng, usual = np.random.default_rng(seed or 0), Plant(position_noise=0, velocity_noise=0)
    plants = [usual if seed is None else draw_plant(rng, usual.hover_thrust) for _ in starts]
    drones = [
        SimulatedDrone(Quadrotor(*each, floor=-9), rng) for each in zip(plants, starts, strict=True)
    ]
    paths, inputs, commands, sums = [], [], [], np.zeros((len(starts), 3))
    for _ in range(round(seconds / PERIOD)):
        for drone in drones:
            drone.next_tick()
        positions = np.array([each.state().position for each in drones])
        velocities = np.array([each.state().velocity for each in drones])
        wanted = 2.0 * (goals - positions)
        wanted *= speed / np.maximum(np.linalg.norm(wanted, axis=1, keepdims=True), speed)
        sums = np.clip(sums + PERIOD * np.clip(wanted - velocities, -0.3, 0.3), -1, 1) * [0, 0, 1]
        inputs.append((positions, velocities, 3.0 * (wanted - velocities) + sums))
        commands.append(decide(*inputs[-1]))
        for drone, command in zip(drones, commands[-1], strict=True):
            drone.send(to_setpoint(command, 0.0, 0.0, usual.hover_thrust))
        paths.append([each.true_position() for each in drones])
    return Flown(np.array(paths), inputs, np.array(commands))
