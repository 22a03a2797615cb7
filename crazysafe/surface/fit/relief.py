"""The barrier of a scanned mesh's floor or wall: solid behind, and following its bumps in front."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import ndimage

from crazysafe.arrays import Array
from crazysafe.geometry.clip import clip_to_box, with_points
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.geometry.shape import Geometry
from crazysafe.progress import Progress
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Audit
from crazysafe.surface.fit import slab_fit
from crazysafe.surface.fit.distance_recipe import LEVELS, modest_barrier, samples_at
from crazysafe.surface.fit.greedy import Aim, GreedyFit, Samples, shortened
from crazysafe.surface.fit.slabs import Slab
from crazysafe.surface.proof.audit import enclose
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.proof.distances import closest_on, distance_to
from crazysafe.surface.search import Field, climb

_CELL, _RIM = 0.04, 0.08  # metres; the samples reach this much and the radius past a side
_HIDDEN = 0.6  # metres
_SAMPLES_PER_M2 = 1500
_COARSENESS = 1.5  # of the first pseudo-inputs, against those of a flat slab
_AIM = Aim(most=1500, separation=0.35, hasty=True)


def fit_relief(
    relief: "Relief", scene: Field, ease: float, progress: Progress
) -> tuple[GpBarrier, Audit]:
    """Negative within the radius of its `layer`. `scene` is the clearance from the whole scan."""
    slab, radius, rng = relief.slab, relief.radius, np.random.default_rng(0)
    count = int(_SAMPLES_PER_M2 * (slab.lengths + 2 * (radius + _RIM)).prod())
    near = np.vstack([relief.points_in_front(count, rng), relief.points_around(count // 4, rng)])
    sets = relief.samples_at(near, scene), relief.behind(count // 10, rng), relief.far_off()
    samples = Samples.joined(*sets).shuffled(rng)
    progress("Sampling", 1.0)
    fit = GreedyFit(
        slab_fit.KERNEL,
        slab_fit.PRIOR_MEAN,
        samples,
        _AIM._replace(ease=ease),
        rng,
        partial(relief.samples_at, scene=scene),
    )
    centres = slab.to_world(slab_fit.layered_centres(slab.lengths / 2, _COARSENESS))
    posterior = fit.run(centres, np.isinf(samples.above), progress)
    errors = np.where(np.isinf(fit.samples.above), -np.inf, fit.errors)
    barrier = modest_barrier(posterior, relief.clearance, scene, fit.samples, errors, rng)
    barrier, audit = enclose(barrier, Clearance(relief.layer, radius, 50_000), progress)

    points = relief.points_in_front(count // 3, rng)
    h = barrier.h(points)
    points, h = points[abs(h) < 0.01], h[abs(h) < 0.01]
    free = relief.free_space(points, scene)
    if not np.any(free > 0):
        return barrier, replace(audit, mean_loss=None, worst_loss=None)

    def loss(points: Array) -> Array:
        return np.where(barrier.h(points) <= 0, relief.free_space(points, scene), -np.inf)

    mean = float(np.mean((free - h)[free - h > 0]))
    worst = climb(loss, points, np.where(h <= 0, free, -np.inf), rng)
    return barrier, replace(audit, mean_loss=mean, worst_loss=max(worst, mean))


def scan_clearance(geometry: Geometry, reliefs: list["Relief"], radius: float) -> Field:
    """Distance − radius, with what the reliefs hide as solid."""

    def clearance(points: Array) -> Array:
        values, rows = np.full(len(points), -_HIDDEN), np.ones(len(points), dtype=bool)
        for relief in reliefs:
            rows[rows] = ~relief.hides(points[rows])
        values[rows] = (
            distance_to(geometry, points[rows]) - radius if len(geometry.vertices) else np.inf
        )
        return values

    return clearance


class Relief:
    """A slab's layer with its holes closed, and its height as seen from the room."""

    def __init__(self, slab: Slab, radius: float) -> None:
        self.slab, self.radius = slab, radius
        self._reach = slab.lengths / 2 + radius + _RIM
        assert slab.layer
        local = Geometry(slab.to_local(slab.layer.vertices), slab.layer.faces)
        own, local = (self._within(local, half) for half in (slab.lengths / 2 + 0.001, self._reach))
        self._heights = np.full(np.ceil(2 * self._reach / _CELL).astype(int), -np.inf)
        seen = sample_surface(local, 8 * self._heights.size, np.random.default_rng(0))[0]
        np.maximum.at(self._heights, self._cells(seen), seen[:, 2])
        holes = np.isinf(self._heights)
        nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
        self._heights[holes] = ndimage.gaussian_filter(self._heights[tuple(nearest)], 2)[holes]
        plugs = np.column_stack(
            [(np.argwhere(holes) + 0.5) * _CELL - self._reach, self._heights[holes]]
        )
        own = with_points(own, plugs[(np.abs(plugs[:, :2]) <= slab.lengths / 2).all(axis=1)])
        self.layer = Geometry(slab.to_world(own.vertices), own.faces)
        """The slab's own share, for the proof."""
        local = with_points(local, plugs)
        self._surface = Geometry(slab.to_world(local.vertices), local.faces)

    def _within(self, local: Geometry, half: Array) -> Geometry:
        inside = clip_to_box(local, np.array([[*-half, -np.inf], [*half, np.inf]]))
        point = Geometry(np.array([[0, 0, -self.slab.slack]]), np.zeros((1, 3), dtype=np.int64))
        return inside if len(inside.vertices) else point  # a tile may be all hole

    def free_space(self, points: Array, scene: Field) -> Array:
        """`clearance` over the slab itself, or less where something else is nearer."""
        is_over = (np.abs(self.slab.to_local(points)[:, :2]) <= self.slab.lengths / 2).all(axis=1)
        free = np.minimum(self.clearance(points), scene(points))
        return np.where(is_over, free, -np.inf)

    def clearance(self, points: Array) -> Array:
        """Distance − radius where the room can see the point, and −∞ elsewhere."""
        distance = distance_to(self._surface, points)
        return np.where(self._in_view(points), distance - self.radius, -np.inf)

    def _in_view(self, points: Array) -> np.ndarray:
        local = self.slab.to_local(points)
        is_over = (np.abs(local[:, :2]) <= self._reach).all(axis=1)
        return is_over & (local[:, 2] > self._heights[self._cells(local)])

    def points_in_front(self, count: int, rng: np.random.Generator) -> Array:
        lifts = self.radius + rng.triangular(-0.04, 0.0, 0.12, count)
        lifts += (rng.random(count) < 0.3) * rng.uniform(0.0, 0.4, count)
        lifts = np.maximum(lifts, 0.005)
        # The sides of bumps and the edges of holes take little of the view, and are the hard part.
        spots = self._over(np.zeros(count), rng)
        spots = spots[np.sort(rng.choice(count, len(lifts[1::2]), p=self._steepness(spots)))]
        beside = spots + rng.normal(0.0, self.radius + 0.03, spots.shape)
        distance, nearest = closest_on(self._surface, beside)
        beside = nearest + (beside - nearest) * (lifts[1::2] / np.maximum(distance, 1e-9))[:, None]
        beside = shortened(beside[self._in_view(beside)])
        return np.vstack([self._over(lifts[::2], rng), beside])

    def _steepness(self, points: Array) -> Array:
        """Shares that add up to 1, and are higher where the heights nearby differ."""
        steps = ndimage.morphological_gradient(self._heights, 5)
        weights = np.clip(steps[self._cells(self.slab.to_local(points))], 0.002, 0.1)
        return weights / weights.sum()

    def points_around(self, count: int, rng: np.random.Generator) -> Array:
        """Within the radius, also under a ledge and behind the edge of a step."""
        steps = rng.normal(size=(count, 3))
        steps *= self.radius / np.linalg.norm(steps, axis=1, keepdims=True)
        return shortened(sample_surface(self.layer, count, rng)[0] + steps)

    def samples_at(self, points: Array, scene: Field) -> Samples:
        """Those out of view count only within the radius, where h has to be negative."""
        truth, in_view = distance_to(self._surface, points) - self.radius, self._in_view(points)
        seen = samples_at(points[in_view], truth[in_view], LEVELS, scene)
        seen = seen._replace(above=np.maximum(seen.above, -0.7 * seen.truth))
        points = points[~in_view & (truth <= 0.001)]
        hidden = points, *np.outer((-0.02, 0.05, 0.018, np.inf), np.ones(len(points)))
        return Samples.joined(seen, hidden)

    def hides(self, points: Array) -> np.ndarray:
        """Whether each point lies behind the layer, where h is well below zero."""
        heights = points @ self.slab.normal - self.slab.middle @ self.slab.normal
        rows = (heights < 0) & (heights > -self.slab.thickness - _HIDDEN)
        if rows.any():
            local = self.slab.to_local(points[rows])
            depths = self._heights[self._cells(local)] - local[:, 2]
            is_over = (np.abs(local[:, :2]) <= self.slab.lengths / 2).all(axis=1)
            rows[rows] = is_over & (depths > 0) & (depths < _HIDDEN)
        return rows

    def behind(self, count: int, rng: np.random.Generator) -> Samples:
        """Here h only has to stay well below zero."""
        depths = rng.uniform(0.04, 0.7, count)
        truth, anything = -np.minimum(depths, 0.5), np.full(count, np.inf)
        points = self._over(self.radius - depths, rng)
        return Samples(points, truth, 0.02 + 0.3 * depths, -0.7 * truth, anything)

    def far_off(self) -> Samples:
        """Those of a flat slab that are well away from the layer. They only train."""
        local, truth, variance = slab_fit.draw_samples(self.slab.lengths / 2, self.radius)
        local[:, 2] += np.median(self._heights)
        rows = variance > 0.1**2
        anything = np.full(rows.sum(), np.inf)
        points, noise = self.slab.to_world(local[rows]), np.sqrt(variance[rows])
        return Samples(points, truth[rows], noise, anything, anything)

    def _over(self, lifts: Array, rng: np.random.Generator) -> Array:
        places = rng.uniform(-self._reach, self._reach, (len(lifts), 2))
        places = places[np.argsort(np.ravel_multi_index(self._cells(places), self._heights.shape))]
        local = np.column_stack([places, self._heights[self._cells(places)] + lifts])
        return shortened(self.slab.to_world(local))

    def _cells(self, local: Array) -> tuple[np.ndarray, ...]:
        cells = ((local[:, :2] + self._reach) / _CELL).astype(np.int64)
        return tuple(np.clip(cells, 0, np.array(self._heights.shape) - 1).T)
