"""Other filters to measure the guard against, on the same barriers, gains, margin and limits."""

import math
import os
from functools import cache

import numpy as np

from crazysafe.constants import GRAVITY
from crazysafe.safety.barriers.drones import Separation
from crazysafe.safety.guard import Decision, Guard
from crazysafe.safety.qp import project
from crazysafe.safety.quadrotor.backup import backup_command
from crazysafe.safety.quadrotor.conditions import barrier_rows
from crazysafe.safety.quadrotor.predictor import AHEAD, AHEAD_VELOCITY
from crazysafe.safety.quadrotor.tuning import Tuning
from crazysafe.safety.scene import Scene


def _decision(answer, nominal):
    return Decision(answer, "passed" if np.allclose(answer, nominal, atol=0.02) else "corrected")


class PlainQp(Guard):
    """The exponential CBF-QP at the predicted state, with no backup check."""

    def _decide(self, nominal):
        tuning, prediction, rows = self._packed, self._prediction, [self._limits]
        ahead, speed = prediction[AHEAD], np.linalg.norm(prediction[AHEAD_VELOCITY])
        for barrier in self.scene.near(ahead[None], self.margin + self._reach + 0.6 * speed):
            both, never_eased = np.empty((2, 4)), (np.zeros(1), np.ones((1, 3)))
            jet, unused = barrier.jet(ahead), (np.zeros(3), np.zeros(3), np.zeros((1, 6)))
            barrier_rows(
                tuning, both, np.zeros(2), prediction, *unused, self.margin, *jet, 0.0, *never_eased
            )
            rows.append(both[:1])
        answer = None if nominal is None else project(nominal, np.concatenate(rows))
        if answer is None:
            return Decision(backup_command(self._packed, prediction, self._limits), "infeasible")
        return _decision(answer, nominal)


class Cbfpy(Guard):
    """cbfpy's `safety_filter` on the measured state; it has no prediction of its own."""

    def observe(self, position, velocity, age=None):
        self._state = np.concatenate((position, velocity))
        return super().observe(position, velocity, age)

    def _decide(self, nominal):
        nominal = np.zeros(3) if nominal is None else nominal
        limits = tuple(self.scene.limits.ravel()) if self.scene.floor is not None else None
        cbf = cbfpy_filter(self.scene.obstacles, limits, self.margin)
        answer = np.array(cbf.safety_filter(self._state, nominal))
        if not np.isfinite(answer).all():
            return Decision(
                backup_command(self._packed, self._prediction, self._limits), "infeasible"
            )
        return _decision(answer, nominal)


def _jax():
    os.environ.update(JAX_ENABLE_X64="1", OPENBLAS_NUM_THREADS="1", JAX_PLATFORMS="cpu")
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
    import jax

    return jax


@cache
def cbfpy_filter(obstacles, limits, margin, count=1):
    """A compiled cbfpy filter for Matérn barriers, set up as cbfpy advises.

    For `count` drones it is one QP, with a row for each pair. The state holds all positions first.
    """
    jax = _jax()
    import jax.numpy as jnp
    from cbfpy import CBF, CBFConfig

    fast = (Tuning.k1 + math.sqrt(Tuning.k1**2 - 4 * Tuning.k0)) / 2
    box = Scene(room=None if limits is None else np.reshape(limits, (2, 3))).limits
    size, (first, second) = 3 * count, np.triu_indices(count, 1)
    apart = Separation().widened(2 * margin)

    def barrier(part, point):
        _, scales, centres, weights, constant = part.mean_terms
        s = jnp.sqrt(3 * scales @ (point[:, None] - centres) ** 2 + 1e-30)
        profile = (1 + s) * jnp.exp(-s)
        h = constant + weights @ profile
        if part.variance_weight:
            prior, root = part.posterior.kernel.variance, part.posterior._root
            k = prior * profile
            h += part.variance_weight * (prior - k @ (jnp.asarray(root.T @ root) @ k))
        return h / part.slope

    def of_one(point):
        values = [
            barrier(part, (point - np.array(each.position)) @ each.pose.rotation)
            for each in obstacles
            for part in each.model.parts
        ]
        for side, axis in zip(*np.nonzero(np.isfinite(box)), strict=True):
            values.append((1 - 2 * side) * (point[axis] - box[side, axis]))
        return jnp.array(values) - margin

    class Config(CBFConfig):
        def f(self, z):
            return jnp.concatenate((z[size:], jnp.zeros(size)))

        def g(self, z):
            return jnp.vstack((jnp.zeros((size, size)), jnp.eye(size)))

        def h_2(self, z):
            if count == 1:
                return of_one(z[:3])
            points = z[:size].reshape(count, 3)
            offsets = (points[first] - points[second]) * np.array(
                [1, 1, apart.horizontal / apart.vertical]
            )
            pairs = jnp.sqrt((offsets**2).sum(axis=1) + 1e-12) - apart.horizontal
            return jnp.concatenate((jax.vmap(of_one)(points).ravel(), pairs))

        def alpha(self, h):
            return fast * h

        def alpha_2(self, h_2):
            return Tuning.k0 / fast * h_2

    across = GRAVITY * math.tan(Tuning.max_tilt)
    low = (-across, -across, (Tuning.min_thrust - 1) * GRAVITY)
    high = (across, across, (Tuning.max_thrust - 1) * GRAVITY)
    return CBF.from_config(Config(n=2 * size, m=size, u_min=low * count, u_max=high * count))
