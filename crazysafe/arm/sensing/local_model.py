"""The local Gaussian process: a barrier around what is remembered, accurate near the arm.

Samples are placed along the sensed normals, as in the paper, and around the arm. Each is labelled
with its clearance from all remembered points, so h is in metres and holds for a sphere. The paper's
σ² term is left out, because it makes space that was never seen look safer.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from crazysafe.arm.sensing.memory import Memory
from crazysafe.arrays import Array, Indices
from crazysafe.geometry.points.spread import spread
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.training import Hyperparameters, Ranges, train
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.fit.safety_samples import along_normals
from crazysafe.surface.grid import padded

LEAST_POINTS = 100
"""No model is trained on fewer sensed points."""

_POINTS = 100  # sensed points in a dataset
_ARM_POINTS = 36
_LOCAL, _CLOSE = 0.35, 0.06  # m beyond the point nearest to the arm
_PRIOR = 0.4  # m; labels level off toward it
_ITERATIONS, _TRIES = 1, 2
_START = Hyperparameters(Kernel("matern32", (0.4, 0.4, 0.4), 0.05), 1e-5)
_RANGES = Ranges(length=(0.15, 1.0), variance=(1e-3, 10.0), noise_ratio=(1e-5, 1e-3))
_PROBES, _PROBE_SPREAD, _PROBE_BAND = 6, 0.012, 0.05


class LocalModel(NamedTuple):
    barrier: GpBarrier
    """In the world frame. Its `bounds` are the box in which it was sampled."""
    points: Array
    """The sensed points that it was trained on, shape (n, 3)."""
    sparse: bool
    train_ms: float
    """Choosing the samples, training, and setting the offset."""

    @property
    def pseudo_inputs(self) -> Array:
        """None for a full GP."""
        return self.barrier.posterior.centres if self.sparse else np.empty((0, 3))


class Learner:
    """Trains models for spheres of `radius`, each from the hyperparameters of the one before."""

    def __init__(self, memory: Memory, radius: float, sparse: bool) -> None:
        self._memory, self._radius, self._sparse = memory, radius, sparse
        self._start, self._rng = _START, np.random.default_rng(0)

    def learn(self, arm: Array) -> LocalModel:
        """`arm` holds the guarded points. The memory must hold `LEAST_POINTS`."""
        began, radius = time.perf_counter(), self._radius
        rows = self._local_rows(arm)
        points, normals = self._memory.points[rows], self._memory.normals[rows]
        own = self._around_arm(arm)
        inputs = np.vstack((own, along_normals(points + radius * normals, normals, radius).inputs))
        targets = _PRIOR * np.tanh(self._clearance(inputs) / _PRIOR) - _PRIOR
        centres = _pseudo_inputs(inputs, len(own)) if self._sparse else None
        trained = train(self._start, inputs, targets, centres, _ITERATIONS, _RANGES, tries=_TRIES)
        self._start = trained.hyperparameters
        offset = self._overstatement(GpBarrier(trained.posterior, offset=-_PRIOR), arm) - _PRIOR
        bounds = padded(np.array([points.min(axis=0), points.max(axis=0)]), 1.5 * radius)
        barrier = GpBarrier(trained.posterior, offset=offset, bounds=bounds)
        return LocalModel(barrier, points, self._sparse, 1000 * (time.perf_counter() - began))

    def _local_rows(self, arm: Array) -> Indices:
        """Remembered points: half of them from close to the arm, the rest from further around."""
        points = self._memory.points
        pool = np.arange(0, len(points), 1 + len(points) // 2000)
        gaps = KDTree(arm).query(points[pool])[0]
        order = pool[np.argsort(gaps)]
        close = order[: max(_POINTS // 2, np.sum(gaps < gaps.min() + _CLOSE))]
        local = order[: max(_POINTS, np.sum(gaps < gaps.min() + _LOCAL))]
        first = close[spread(points[close], _POINTS // 2)]
        rest = local[~np.isin(local, first, kind="table")]
        return np.concatenate((first, rest[spread(points[rest], _POINTS - len(first))]))

    def _around_arm(self, arm: Array) -> Array:
        """Guarded points, and the way from each toward the obstacle, which no normal may cover."""
        centres = arm[spread(arm, _ARM_POINTS)]
        distances, directions = self._memory.away(centres, self._radius + _PRIOR)
        steps = np.maximum(distances - self._radius, 0.02)[:, None]
        feet = (centres - steps * directions)[directions.any(axis=1)]
        if len(centres) < _ARM_POINTS / 3:  # too few to span a slope by themselves
            centres = np.vstack((centres, (centres[:, None] + 0.03 * np.eye(3)).reshape(-1, 3)))
        return np.vstack((centres, feet))

    def _clearance(self, points: Array) -> Array:
        return self._memory.away(points, self._radius + 3 * _PRIOR)[0] - self._radius

    def _overstatement(self, barrier: GpBarrier, arm: Array) -> float:
        """The most by which h exceeds the clearance where the arm is about to be."""
        probes = np.repeat(arm, _PROBES, axis=0)
        probes += self._rng.normal(0, _PROBE_SPREAD, probes.shape)
        distances, directions = self._memory.away(probes, self._radius + _PROBE_BAND)
        near = directions.any(axis=1)
        return float((barrier.h(probes[near]) - distances[near] + self._radius).max(initial=0.0))


def _pseudo_inputs(inputs: Array, own: int) -> Array:
    """Half of the samples, with a larger share of the first `own`, which lie around the arm."""
    first = inputs[spread(inputs[:own], 3 * own // 4)]
    return np.vstack((first, inputs[own + spread(inputs[own:], len(inputs) // 2 - len(first))]))
