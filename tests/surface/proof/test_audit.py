from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from crazysafe.geometry.shape import Geometry
from crazysafe.gp.envelope import Envelope
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import Posterior
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.proof import ceiling as proof
from crazysafe.surface.proof.audit import audit, enclose
from crazysafe.surface.proof.ceiling import prove_ceiling
from crazysafe.surface.proof.clearance import Clearance


@pytest.fixture(scope="module")
def clearance(chair):
    return Clearance(chair.geometry, chair.radius)


def with_spike(barrier, tip, height, width=0.004):
    """Add a bump, millimetres wide, made of kernels whose far fields cancel."""
    gp = barrier.posterior
    stencil = np.pad(np.ones((1, 1, 1)), 3)
    for _ in range(3):
        stencil = ndimage.laplace(stencil, mode="constant")
    centres, weights = tip + width * (np.argwhere(stencil) - 3), stencil[stencil != 0]
    weights *= height / (gp.kernel.matrix(tip[None], centres) @ weights)
    centres, weights = np.vstack([gp.centres, centres]), np.concatenate([gp.weights, weights])
    return replace(barrier, posterior=replace(gp, centres=centres, weights=weights))


def test_the_shipped_chair_is_proved_again_from_its_file(chair, clearance):
    barrier, result = audit(chair.parts[0], clearance)
    assert (chair.audit.verdict, result.verdict, result.exposed) == ("proved", "proved", 0)
    assert result.mean_loss == pytest.approx(chair.audit.mean_loss, abs=1e-4)
    assert barrier.bounds == pytest.approx(chair.parts[0].bounds, abs=0.02)


def test_a_damaged_weight_fails_the_audit(chair, clearance):
    gp = chair.parts[0].posterior
    weights = gp.weights.copy()
    weights[17] += 0.01 / gp.kernel.variance
    _, result = audit(replace(chair.parts[0], posterior=replace(gp, weights=weights)), clearance)
    assert result.verdict == "failed"
    assert result.exposed > 0.05


def test_a_hole_too_small_for_the_samples_fails_the_audit(chair, clearance, monkeypatch):
    tip = chair.geometry.closest([0.05, 0.03, 0.6])[1][0] + (0, 0, 0.04)
    damaged = with_spike(chair.parts[0], tip, 0.001 - chair.h(tip)[0])
    assert chair.geometry.distance(tip)[0] < chair.radius
    assert damaged.h(tip[None])[0] > 0
    # With the search for a high point switched off, only the proof can find the hole.
    monkeypatch.setattr("crazysafe.surface.proof.audit.climb", lambda *arguments: -1.0)
    _, result = audit(damaged, clearance)
    assert (result.verdict, result.exposed) == ("failed", 0)


def test_enclose_mends_an_offset_that_is_too_small(chair, clearance):
    barrier, result = enclose(replace(chair.parts[0], offset=-0.02), clearance)
    assert result.verdict == "proved"
    assert barrier.offset == pytest.approx(chair.parts[0].offset, abs=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_the_ceiling_is_just_above_a_maximum_known_in_closed_form(seed):
    # h is one bump, so it is highest where the inflated geometry comes nearest to the bump.
    rng = np.random.default_rng(seed)
    shift = 90.0 * (seed % 2)
    faces = np.arange(12).reshape(4, 3) if seed < 4 else np.empty((0, 3), dtype=np.int64)
    geometry = Geometry(shift + rng.uniform(-0.3, 0.3, (12, 3)), faces)
    peak = shift + rng.uniform(-0.4, 0.4, (1, 3))
    kernel = Kernel("se" if seed % 3 == 0 else "matern32", (0.2, 0.2, 0.2), 1.0)
    barrier = GpBarrier(Posterior(kernel, 0.0, peak, np.array([0.3]), peak, np.ones(1)))
    gap = max(geometry.distance(peak)[0] - 0.05, 0.0)
    highest = barrier.h(peak + np.array([gap, 0, 0]))[0]
    assert highest <= prove_ceiling(barrier, geometry, 0.05, -1.0, 1e-3) <= highest + 1e-3


def test_what_cannot_be_proved_is_only_sampled(chair, clearance, monkeypatch):
    rising = replace(chair.parts[0], variance_weight=1e-9)
    assert prove_ceiling(rising, chair.geometry, chair.radius, 0.0, 1e-3) == np.inf
    monkeypatch.setattr(proof, "MAX_CUBES", 1000)
    assert audit(chair.parts[0], clearance)[1].verdict == "sampled"


def test_weights_that_are_not_numbers_prove_nothing(chair):
    gp = chair.parts[0].posterior
    broken = GpBarrier(replace(gp, centres=gp.centres[:2], weights=np.array([1.0, np.nan])))
    assert prove_ceiling(broken, chair.geometry, chair.radius, 0.0, 1e-3) == np.inf


def test_rounding_stays_within_its_allowance(chair):
    gp = chair.parts[0].posterior
    points = np.random.default_rng(0).uniform(*chair.parts[0].bounds, (200, 3))
    gaps = np.linalg.norm(points[:, None].astype(np.longdouble) - gp.centres, axis=2)
    s = np.sqrt(np.longdouble(3)) * gaps / gp.kernel.lengths[0]
    exact = gp.prior_mean + ((1 + s) * np.exp(-s)) @ gp.coefficients
    assert np.abs(gp.mean(points) - exact).max() < Envelope(gp).rounding < 1e-6
