"""Gaussian-process regression: kernels, posteriors and training."""
