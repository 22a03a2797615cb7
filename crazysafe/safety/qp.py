"""The quadratic programs behind every filter. A row [a, b] stands for a·u ≥ b."""

from functools import cache

import numpy as np
import quadprog

from crazysafe.arrays import Array

_SLACK_WEIGHT = 30.0


def project(target: Array, rows: Array) -> Array | None:
    """The u nearest to `target` that meets all rows, or None if there is none.

    A target that already meets them comes back unchanged.
    """
    try:
        # The cost matrix is the identity, which is its own inverse Cholesky factor.
        u = quadprog.solve_qp(_identity(len(target)), target, rows[:, :-1].T, rows[:, -1], 0, True)
    except ValueError:
        return None
    return u[0] if np.isfinite(u[1]) else None


def project_softly(target: Array, hard: Array, soft: Array) -> Array | None:
    """As `project`, but the `soft` rows may be missed, by as little as the `hard` ones allow."""
    size = len(target)
    rows = np.zeros((len(hard) + len(soft), size + 2))
    both = np.concatenate((hard, soft))
    rows[:, :size], rows[:, -1] = both[:, :size], both[:, -1]
    rows[len(hard) :, size] = 1.0 / _SLACK_WEIGHT
    u = project(np.append(target, 0.0), rows)
    return None if u is None else u[:size]


@cache
def _identity(size: int) -> Array:
    return np.eye(size)
