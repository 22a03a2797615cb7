"""The fit's distances, against libigl's and against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from crazysafe.files import shipped
from crazysafe.geometry.load import load_geometry
from crazysafe.geometry.shape import Geometry
from crazysafe.surface.proof.distances import closest_on, distance_to


def assert_agrees_with_libigl(mesh, points, tolerance=1e-12):
    distances, nearest = closest_on(mesh, points)
    np.testing.assert_allclose(distances, mesh.distance(points), 0, tolerance)
    np.testing.assert_allclose(np.linalg.norm(nearest - points, axis=1), distances, 0, tolerance)
    assert mesh.distance(nearest).max() < tolerance


@pytest.mark.parametrize("shift", [0, 1000])
def test_a_chair_near_far_and_on_its_surface(shift):
    chair, rng = load_geometry(shipped("models") / "chair.obj"), np.random.default_rng(0)
    chair = Geometry(chair.vertices + shift, chair.faces)
    steps = rng.normal(size=(6000, 3)) * np.geomspace(1e-6, 10, 6000)[:, None]
    points = np.vstack([chair.vertices, rng.choice(chair.vertices, 6000) + steps])
    assert_agrees_with_libigl(chair, points, 1e-12 * (1 + shift))


def test_no_triangle_is_left_out_whatever_their_number():
    rng = np.random.default_rng(0)
    for count in [*range(1, 70), 255, 256, 257]:
        corners = rng.normal(size=(count, 1, 3)) + 0.3 * rng.normal(size=(count, 3, 3))
        soup = Geometry(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))
        assert distance_to(soup, corners.mean(axis=1)).max() < 1e-12
        assert_agrees_with_libigl(soup, rng.normal(size=(200, 3)))


def exact_distance(corners, point):
    a, b, c, p = (np.array([Fraction(x) for x in each]) for each in (*corners, point))
    edges, normal = ((a, b - a), (b, c - b), (c, a - c)), np.cross(b - a, c - a)
    if all(np.cross(along, p - start) @ normal > 0 for start, along in edges):
        return float(((p - a) @ normal) ** 2 / (normal @ normal)) ** 0.5
    gaps = [
        p - start - along * min(max((p - start) @ along / (along @ along or 1), 0), 1)
        for start, along in edges
    ]
    return float(min(gap @ gap for gap in gaps)) ** 0.5


@pytest.mark.parametrize("width", [1, 1e-3, 1e-6, 1e-9, 1e-12, 1e-15, 0])
def test_slivers_needles_and_points(width):
    rng = np.random.default_rng(0)
    for length, share in [(30, 0.4), (1, 0), (1, 1), (1, 1e-9), (1e-9, 0.5), (0, 0)] * 3:
        start, along, across = rng.normal(size=(3, 3))
        corners = start + length * (
            np.outer([0, 1, share], along) + np.outer([0, 0, width], across)
        )
        points = rng.dirichlet([0.3] * 3, 12) @ corners
        points += rng.normal(size=(12, 3)) * np.geomspace(1e-9, 3, 12)[:, None]
        found = distance_to(Geometry(corners, rng.permutation(3)[None]), points)
        np.testing.assert_allclose(found, [exact_distance(corners, p) for p in points], 0, 1e-9)


def test_no_points_and_a_cloud():
    corners = np.eye(3)
    assert closest_on(Geometry(corners, np.array([[0, 1, 2]])), np.empty((0, 3)))[1].shape == (0, 3)
    assert distance_to(Geometry(corners), np.zeros((1, 3))) == pytest.approx([1])
