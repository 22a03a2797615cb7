"""The rough mean and the bounded posterior, against the exact ones."""

from dataclasses import replace

import numpy as np
import pytest

from crazysafe.gp.bounded import Bounded
from crazysafe.gp.growing import GrowingFitc
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.rough import RoughMean


def test_the_rough_mean_is_near_the_exact_one_and_equals_it_far_off(chair):
    gp = chair.parts[0].posterior
    points = np.random.default_rng(0).uniform([-0.4, -0.4, 0], [0.4, 0.4, 0.9], (2000, 3))
    assert 0 < np.abs(RoughMean(gp)(points) - gp.mean(points)).max() < 5e-4
    assert np.array_equal(RoughMean(gp)(points + 5), gp.mean(points + 5))


def test_the_rough_mean_is_exact_where_it_would_be_too_rough(chair):
    gp = chair.parts[0].posterior
    for other in (
        replace(gp, weights=1e3 * gp.weights),
        replace(gp, kernel=replace(gp.kernel, name="se")),
    ):
        assert np.array_equal(RoughMean(other)(gp.centres), other.mean(gp.centres))


def test_a_bound_that_is_passed_is_observed_and_one_that_is_kept_changes_nothing():
    rng, kernel = np.random.default_rng(0), Kernel("matern32", (0.5, 0.5, 0.5), 1.0)
    inputs = rng.random((300, 3))
    fitc = GrowingFitc(kernel, 0.0, 1000)
    fitc.add(inputs[:40], inputs, np.full(300, 0.01))
    free = fitc.solve(np.sin(3 * inputs[:, 0]))
    points, signs = inputs[:2].copy(), np.array([1.0, -1.0])
    kept = Bounded(fitc, free, 1e-4).pressed(points, free.mean(points) + 0.1 * signs, signs)
    assert np.array_equal(kept.weights, free.weights)

    bounds = free.mean(points) - 0.1 * signs
    pressed = Bounded(fitc, free, 1e-4).pressed(points, bounds, signs)
    assert pressed.mean(points) == pytest.approx(bounds, abs=1e-5)
    # At a pseudo-input FITC adds no noise of its own, so a sample there says the same.
    again = GrowingFitc(kernel, 0.0, 1000)
    again.add(inputs[:40], np.vstack([inputs, points]), np.repeat([0.01, 1e-8], [300, 2]))
    observed = again.solve(np.append(np.sin(3 * inputs[:, 0]), bounds))
    assert pressed.mean(inputs) == pytest.approx(observed.mean(inputs), abs=1e-3)
