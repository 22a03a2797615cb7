import pickle

import numpy as np
import pytest

from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from tests.geometry.writers import BOX, BOX_QUADS, fans


def test_distance_to_a_box_and_to_its_corners_survives_pickling():
    points = np.random.default_rng(0).uniform(1, 2, (50, 3)) * (1, 0.25, -1)
    mesh, cloud = Geometry(BOX, np.array(fans(BOX_QUADS))), Geometry(BOX)
    to_box = np.linalg.norm(points - points.clip(BOX.min(axis=0), BOX.max(axis=0)), axis=1)
    to_corners = np.linalg.norm(points[:, None] - BOX, axis=2).min(axis=1)
    for geometry, expected in ((mesh, to_box), (cloud, to_corners)):
        assert geometry.distance(points) == pytest.approx(expected)
        assert pickle.loads(pickle.dumps(geometry)).distance(points) == pytest.approx(expected)


def test_distance_to_a_face_whose_corners_are_in_line():
    random = np.random.default_rng(0)
    for _ in range(100):
        start, along = random.normal(size=(2, 3))
        points = random.normal(size=(100, 3))
        corners = start + np.outer([0, 1, random.uniform()], along)
        feet = start + np.outer(((points - start) @ along / (along @ along)).clip(0, 1), along)
        needle = Geometry(corners, random.permutation(3)[None])
        np.testing.assert_allclose(needle.distance(points), np.linalg.norm(points - feet, axis=1))


def test_a_pose_turns_anticlockwise_and_then_moves():
    pose = Pose((1, 2, 3), np.pi / 2)
    assert pose.to_world(np.array([1.0, 0, 0])) == pytest.approx([1, 3, 3])
    np.testing.assert_allclose(pose.to_local(pose.to_world(BOX)), BOX, atol=1e-12)
