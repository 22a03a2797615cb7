"""The growing FITC against the one that starts afresh."""

import numpy as np
import pytest

from crazysafe.gp import growing
from crazysafe.gp.kernels import Kernel
from crazysafe.gp.posterior import fitc

KERNEL = Kernel("matern32", (2.0, 2.0, 2.0), 0.25)


def grown(large, centres, inputs):
    targets, fit = np.linalg.norm(inputs, axis=1) - 0.2, growing.GrowingFitc(KERNEL, 2.5, large)
    for some, rows in zip(np.split(centres, [60, 130]), np.split(inputs, [700, 900]), strict=True):
        fit.add(some, rows, np.full(len(rows), 4e-6))
        gp = fit.solve(targets[: len(fit._inputs)])
    again = fitc(KERNEL, 2.5, gp.centres, gp.inputs, targets, gp.noise)
    return fit, gp, np.abs(gp.mean(inputs) - again.mean(inputs)).max()


@pytest.mark.parametrize(("large", "error"), [(1000, 1e-8), (100, 1e-4)])
def test_it_is_fitc_with_the_noise_that_it_states(large, error, monkeypatch):
    monkeypatch.setattr(growing, "_PANEL", 50)
    inputs = np.random.default_rng(0).uniform(-0.4, 0.4, (1200, 3))
    fit, gp, found = grown(large, inputs[:150], inputs)
    assert found < error and gp.noise.min() > 3.99e-6
    assert (fit._panels[0].dtype == np.float32) == (gp.noise.max() > 5e-6) == (large == 100)


def test_it_returns_to_double_precision_where_single_fails():
    """Seen from samples in a huddle, pseudo-inputs far away are nearly alike."""
    rng = np.random.default_rng(0)
    inputs = rng.uniform(-0.05, 0.05, (20_000, 3))
    fit, _, found = grown(10, np.vstack([rng.uniform(-3, 3, (130, 3)), inputs[:20]]), inputs)
    assert found < 1e-4 and fit._panels[0].dtype == np.float64
