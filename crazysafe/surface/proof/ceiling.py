"""A proved upper bound on h within a radius of the geometry, by branch and bound on an octree.

docs/method.md derives each inequality. Nothing here samples: every point within the radius lies
in a cube on which h has been bounded.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry
from crazysafe.gp.envelope import EPSILON, Envelope
from crazysafe.parallel import in_chunks
from crazysafe.progress import Progress, silent
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.grid import padded
from crazysafe.surface.proof.distances import distance_to

MAX_CUBES = 30_000_000
_CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
BATCH = 4096  # cubes that are split at once
_PROBES = (1.2, 8.0)
"""How far uphill of a cube an empty ball is centred, in half-diagonals: the near one fits into
a narrow gap, and the far one lies flatter against an open face."""


class Cubes(NamedTuple):
    """Cubes of one size, each with a ball that holds no point within the radius of the geometry."""

    half: float
    """Half of a side, in metres."""
    centres: Array
    ball_centres: Array
    ball_radii: Array

    def select(self, rows: np.ndarray | slice) -> "Cubes":
        return Cubes(self.half, self.centres[rows], self.ball_centres[rows], self.ball_radii[rows])

    def split(self) -> "Cubes":
        half = self.half / 2
        centres = (self.centres[:, None] + half * _CORNERS).reshape(-1, 3)
        return Cubes(half, centres, self.ball_centres.repeat(8, axis=0), self.ball_radii.repeat(8))


def prove_ceiling(
    barrier: GpBarrier,
    geometry: Geometry,
    radius: float,
    goal: float,
    tolerance: float,
    progress: Progress = silent,
) -> float:
    """A number that h does not exceed anywhere within `radius` of the geometry.

    It is `goal` if that can be proved. Otherwise it is higher, by about `tolerance` more than it
    has to be, or infinite: when c > 0, or when the proof would take more than `MAX_CUBES`.
    """
    search = Search(barrier, geometry, radius, goal)
    if barrier.variance_weight > 0 or not math.isfinite(search.envelope.norm + barrier.offset):
        return math.inf
    box = padded(geometry.bounds, radius + search.slack)
    middle = box.mean(axis=0)[None]
    # Depth first, which bounds the memory. Each entry carries its share of the work.
    stack = [(Cubes(float(np.max(box[1] - box[0])) / 2, middle, middle, np.zeros(1)), 1.0)]
    count, done = 0, 0.0
    while stack:
        parents, share = stack.pop()
        count += 8 * len(parents.centres)
        if count > MAX_CUBES:
            return math.inf
        cubes = search.undecided(parents.split(), tolerance)
        for start in range(0, len(cubes.centres), BATCH):
            batch = cubes.select(slice(start, start + BATCH))
            stack.append((batch, share * len(batch.centres) / len(cubes.centres)))
        done += 0.0 if len(cubes.centres) else share
        progress("Proving", min(done, 1.0))
    return search.ceiling


class Search:
    """Decides cubes against a ceiling that only ever rises, so that earlier decisions stand."""

    def __init__(self, barrier: GpBarrier, geometry: Geometry, radius: float, goal: float) -> None:
        self._barrier, self._geometry, self._radius = barrier, geometry, radius
        self.envelope = Envelope(barrier.posterior)
        self.ceiling = goal
        self.slack = 1e-6 + 1000 * EPSILON * float(np.abs(geometry.bounds).max())
        """Metres given away on every length, for the rounding of coordinates and distances."""

    def undecided(self, cubes: Cubes, tolerance: float) -> Cubes:
        """The cubes that have to be split further."""
        half = cubes.half + self.slack
        reach = math.sqrt(3) * half
        cubes = cubes.select(~_inside_ball(cubes, half))
        mean, gradients, excess = in_chunks(
            lambda centres: self.envelope.over_cubes(centres, half), cubes.centres, 512
        )
        h = mean + excess - self._barrier.offset
        # A distance costs more than the rest together, so the parent's ball is tried first.
        rows = ~(h + _rise(cubes, half, gradients) <= self.ceiling)
        cubes, h, gradients = cubes.select(rows), h[rows], gradients[rows]
        cubes = self._with_new_balls(cubes, gradients, _PROBES[0] * reach)
        tops = _tops(cubes, half, h, gradients)
        rows = ~(tops <= self.ceiling)
        flat = self._with_new_balls(cubes.select(rows), gradients[rows], _PROBES[1] * reach)
        tops[rows] = np.minimum(tops[rows], _tops(flat, half, h[rows], gradients[rows]))
        rows = ~(tops <= self.ceiling)
        if rows.any() and reach <= max(tolerance / self._barrier.slope / 2, 10 * self.slack):
            self.ceiling = float(np.where(np.isnan(tops), np.inf, tops).max())
            return cubes.select(slice(0))
        return cubes.select(rows)

    def _with_new_balls(self, cubes: Cubes, gradients: Array, uphill: float) -> Cubes:
        if not len(gradients):
            return cubes
        probes = cubes.centres + uphill * _unit(gradients)[0]
        radii = distance_to(self._geometry, probes) - self._radius - self.slack
        return Cubes(cubes.half, cubes.centres, probes, np.maximum(radii, 0.0))


def _tops(cubes: Cubes, half: float, h: Array, gradients: Array) -> Array:
    return np.where(_inside_ball(cubes, half), -np.inf, h + _rise(cubes, half, gradients))


def _inside_ball(cubes: Cubes, half: float) -> np.ndarray:
    farthest = np.abs(cubes.centres - cubes.ball_centres) + half
    return np.einsum("ij,ij->i", farthest, farthest) < cubes.ball_radii**2


def _rise(cubes: Cubes, half: float, gradients: Array) -> Array:
    """A bound on g·δ over the steps δ from a cube's centre that end in it and outside its ball.

    With the ball's centre at t·u and its radius ρ, |δ − t·u| ≥ ρ gives u·δ ≤ (|δ|² + t² − ρ²)/2t.
    """
    u, t = _unit(cubes.ball_centres - cubes.centres)
    along = np.maximum(np.einsum("ij,ij->i", gradients, u), 0.0)
    across = half * np.abs(gradients - along[:, None] * u).sum(axis=1)
    cut = along * (3 * half**2 + t**2 - cubes.ball_radii**2) / (2 * t) + across
    return np.minimum(cut, half * np.abs(gradients).sum(axis=1))


def _unit(vectors: Array) -> tuple[Array, Array]:
    lengths = np.maximum(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)), 1e-100)
    return vectors / lengths[:, None], lengths
