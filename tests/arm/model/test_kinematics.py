import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from crazysafe.arm.model.frames import rotation_matrix, rotation_vector
from crazysafe.arm.model.kinematics import Kinematics
from crazysafe.arm.model.urdf import read_urdf
from tests.rigs.arm import NO_VISION, SCARA, VISION, Reference, write

GEN3 = "kortex_description/arms/gen3/7dof/"


def postures(kinematics, count=20):
    rng = np.random.default_rng(0)
    return [kinematics.random_joints(rng, np.zeros(len(kinematics.joints))) for _ in range(count)]


def jacobians(kinematics, q, points):
    count, placed = len(points.bodies), kinematics.place(q[None], points)
    rows, axes = np.repeat(np.arange(count), 3), np.tile(np.eye(3), (count, 1))
    return kinematics.slopes(placed, points, 0 * rows, rows, axes).reshape(count, 3, -1)


@pytest.mark.parametrize(
    ("file", "tip"),
    [
        (GEN3 + VISION, "camera_link"),
        (GEN3 + NO_VISION, None),
        ("panda.urdf", "panda_hand_tcp"),
        ("ur5_robot.urdf", "tool0"),
    ],
)
def test_poses_and_jacobians_agree_with_pinocchio(data, file, tip):
    path = data / "robots" / file
    kinematics, reference = Kinematics(read_urdf(path), tip), Reference(path)
    links = list(kinematics.description.links)
    origins = kinematics.points(links, np.zeros((len(links), 3)))
    for q in postures(kinematics):
        reference.place([joint.name for joint in kinematics.joints], q)
        for link, jacobian in zip(links, jacobians(kinematics, q, origins), strict=True):
            np.testing.assert_allclose(kinematics.link_pose(q, link), reference.pose(link), 0, 1e-9)
            np.testing.assert_allclose(jacobian, reference.jacobian(link)[:3], 0, 1e-9)
        jacobian = kinematics.tip_motion(q)[1]
        np.testing.assert_allclose(jacobian, reference.jacobian(kinematics.tip), 0, 1e-9)


def test_the_shipped_gen3_is_kinovas(gen3, kinova):
    ours, reference = gen3.kinematics, Reference(kinova / VISION)
    theirs = Kinematics(read_urdf(kinova / VISION))
    for limit in ("lower", "upper", "velocity"):
        assert np.array_equal(getattr(ours, limit), getattr(theirs, limit))
    for q in postures(ours):
        reference.place([joint.name for joint in ours.joints], q)
        for link in ours.description.links:  # Kinova rounds π to 3.1416
            np.testing.assert_allclose(ours.link_pose(q, link), reference.pose(link), 0, 5e-5)


def test_slides_and_mimic_joints_against_finite_differences(tmp_path):
    wrist = """<link name="hand"/><joint name="wrist" type="revolute">
        <parent link="tool"/><child link="hand"/><axis xyz="0 1 1"/><limit lower="-1" upper="2"/>
        <mimic joint="elbow" multiplier="-2" offset="0.5"/></joint></robot>"""
    kinematics = Kinematics(read_urdf(write(tmp_path, SCARA.replace("</robot>", wrist))))
    assert (kinematics.lower[2], kinematics.upper[2], kinematics.velocity[2]) == (-0.75, 0.75, 0.5)
    point = kinematics.points(["hand"], np.array([[0.1, 0.2, 0.3]]))
    for q in postures(kinematics, 5):
        jacobian = jacobians(kinematics, q, point)[0]
        for column, step in zip(jacobian.T, 1e-6 * np.eye(3), strict=True):
            change = kinematics.positions(q + step, point) - kinematics.positions(q - step, point)
            assert column == pytest.approx(change[0] / 2e-6, abs=1e-7)


@pytest.mark.parametrize("angle", [0, 1e-9, 1, 3, np.pi - 1e-9, np.pi])
def test_rotation_vectors_agree_with_scipy(angle):
    for axis in [*np.eye(3), *Rotation.random(10, 0).apply([0, 0, 1])]:
        matrix = Rotation.from_rotvec(angle * axis).as_matrix()
        vector = rotation_vector(matrix)
        assert np.linalg.norm(vector) == pytest.approx(angle, abs=1e-12)
        np.testing.assert_allclose(rotation_matrix(vector), matrix, 0, 1e-12)


@pytest.mark.parametrize(
    ("leader", "angle"), [("elbow", 3 * (-2 * 0.3 + 0.5) + 0.1), ("flange", 1.6)]
)
def test_a_mimic_of_a_mimic_follows_a_moving_or_a_fixed_joint(tmp_path, leader, angle):
    chain = "".join(
        f"""<link name="{name}"/><joint name="{name}" type="continuous">
        <parent link="base"/><child link="{name}"/><axis xyz="0 0 1"/><mimic {mimic}/></joint>"""
        for name, mimic in [
            ("second", 'joint="first" multiplier="3" offset="0.1"'),
            ("first", f'joint="{leader}" multiplier="-2" offset="0.5"'),
        ]
    )
    path = write(tmp_path, SCARA.replace("</robot>", chain + "</robot>"))
    pose = Kinematics(read_urdf(path)).link_pose(np.array([1.0, 0.5, 0.3]), "second")
    assert rotation_vector(pose[:3, :3]) == pytest.approx([0, 0, angle])
