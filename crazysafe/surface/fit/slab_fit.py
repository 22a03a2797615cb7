"""The barrier of a floor or a wall.

A thin sheet is costly: h has to turn round within one radius, which takes hundreds of
pseudo-inputs on each square metre. Nobody flies under the floor or behind a wall, so h may take
over a metre to turn there, and a few do.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.shape import Geometry
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import fitc
from crazysafe.progress import Progress
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Audit
from crazysafe.surface.fit.slabs import Slab
from crazysafe.surface.proof.audit import enclose
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.search import around

KERNEL, PRIOR_MEAN = Kernel("matern32", (4.0, 4.0, 4.0), 1.0), 2.5
_PASSES = 6
_DEPTH, _RIM = 0.5, 0.3
"""h follows the distance to a rectangle that lies this far behind the face and is wider by this."""
_LAYERS = ((-0.5, 0.55), (-1.0, 1.1), (0.0, 0.75), (0.7, 1.1), (-2.5, 2.5), (2.5, 2.5))
"""The pseudo-inputs: the height over the face and the spacing of each layer, in metres."""


def fit_slab(slab: Slab, radius: float, progress: Progress) -> tuple[GpBarrier, Audit]:
    """A barrier that is negative within the radius of the slab. Its loss is that of the face."""
    half = slab.lengths / 2
    inputs, targets, noise = draw_samples(half, radius)
    centres, inputs = slab.to_world(layered_centres(half)), slab.to_world(inputs)
    aims = targets.copy()
    for _ in range(_PASSES):
        posterior = fitc(KERNEL, PRIOR_MEAN, centres, inputs, aims, noise)
        # FITC adds centimetres of noise of its own. Aiming off by the error takes that back.
        aims += (targets - posterior.mean(inputs)) * (noise < 0.03**2)
    barrier = GpBarrier(posterior, offset=-0.01)  # the audit only ever raises it

    # The slab lies within half of its thickness of the rectangle that halves it.
    corners = slab.corner + np.array([*product((0, 1), repeat=2)]) @ slab.sides
    core = Geometry(corners - slab.thickness / 2 * slab.normal, np.array([[0, 1, 2], [1, 3, 2]]))
    clearance = Clearance(core, radius + slab.thickness / 2, 100_000)
    barrier, audit = enclose(barrier, clearance, progress)
    losses = slab.slack - barrier.h(slab.face_points(0.05) + radius * slab.normal)
    return barrier, replace(audit, mean_loss=float(losses.mean()), worst_loss=float(losses.max()))


def layered_centres(half: Array, coarseness: float = 1.0) -> Array:
    """In the slab's frame: along its two sides from the middle of its face, and up from that."""
    layers = []
    for height, spacing in _LAYERS:
        reach = half + _RIM + abs(height + _DEPTH)
        u, v = (
            np.linspace(-each, each, round(2 * each / (coarseness * spacing)) + 1) for each in reach
        )
        layers.append(np.array([*product(u, v, [height])]))
    return np.vstack(layers)


def draw_samples(half: Array, radius: float) -> tuple[Array, Array, Array]:
    """Inputs in the slab's frame, their targets and their noise: small only before the face."""
    rng = np.random.default_rng(0)
    count = int(1000 + 200 * half.prod())
    core = np.array([[*-half - _RIM, -_DEPTH], [*half + _RIM, -_DEPTH]])
    face = np.array([[*-half - _RIM / 2, radius], [*half + _RIM / 2, radius]])
    before = rng.uniform(face[0], face[1], (count, 3))
    before[:, 2] += rng.triangular(-0.1, 0.0, 0.3, count)
    about = rng.uniform(core[0] - 1.5, core[1] + 1.5, (count // 2, 3))
    points = np.vstack([before, about, around(core, np.geomspace(1.0, 20.0, 500), rng)])
    distances = np.linalg.norm(points - np.clip(points, *core), axis=1)
    astray = np.linalg.norm(points - np.clip(points, *face), axis=1)
    noise = 0.001 + 0.3 * np.minimum(astray, 1.5) ** 2
    return points, np.minimum(distances - _DEPTH - radius, PRIOR_MEAN), noise**2
