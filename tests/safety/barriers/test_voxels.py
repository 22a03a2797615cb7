import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

from crazysafe.safety.barriers.voxels import REACH, RIM, Voxels

BOX, CELL = np.array([[0.0, 0, 0], [0.3, 0.4, 0.2]]), 0.01


def marked(grid, solid, points):
    nodes = grid.nodes(points)
    solid[tuple(nodes.T)] = True
    grid.update(solid, False, np.array([nodes.min(axis=0), nodes.max(axis=0)]))


def test_updates_in_parts_agree_with_scipy():
    grid, rng = Voxels(BOX, CELL, False, 0.03), np.random.default_rng(0)
    solid = np.zeros(grid.shape, bool)
    for count in (1, 2, 2, 20):
        marked(grid, solid, rng.uniform(*BOX, (count, 3)))
    nodes = grid.origin + CELL * np.indices(grid.shape).reshape(3, -1).T
    expected = CELL * np.minimum(distance_transform_edt(~solid), REACH) - 0.03
    np.testing.assert_allclose(grid.value(nodes), expected.ravel(), atol=1e-9)
    points = rng.uniform(*BOX, (50, 3))
    slopes = [(grid.value(points + d) - grid.value(points - d)) / 2e-7 for d in 1e-7 * np.eye(3)]
    np.testing.assert_allclose(grid.tangents(points)[1], np.transpose(slopes), atol=1e-5)


def test_outside_its_box_a_solid_grid_stays_solid():
    grid = Voxels(BOX, CELL, True, 0.0)
    free, inner = np.zeros(grid.shape, bool), np.array([[RIM] * 3, np.array(grid.shape) - RIM - 1])
    free[RIM:-RIM, RIM:-RIM, RIM:-RIM] = True
    grid.update(free, True, inner)
    points = np.array([[0.05, 0.2, 0.1], [-0.02, 0.2, 0.1], [1e9, 0, 0], [np.nan, 0, 0]])
    assert grid.value(points) == pytest.approx([0.06, 0, 0, np.nan], nan_ok=True)


def test_a_solid_node_hides_what_is_behind_it():
    grid = Voxels(BOX, CELL, False, 0.0)
    marked(grid, np.zeros(grid.shape, bool), np.array([[0.15, 0.2, 0.1]]))
    points = np.array([[0.3, 0.2, 0.1], [0.3, 0.28, 0.1], [0.1, 0.2, 0.1]])
    assert grid.hides(np.tile([0, 0.2, 0.1], (3, 1)), points).tolist() == [True, False, False]
