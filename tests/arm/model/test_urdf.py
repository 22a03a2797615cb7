import shlex

import numpy as np
import pytest
import trimesh

from crazysafe.arm.model.description import Solid
from crazysafe.arm.model.kinematics import Kinematics
from crazysafe.arm.model.robot import load_robot
from crazysafe.arm.model.solids import triangles
from crazysafe.arm.model.urdf import read_urdf
from crazysafe.arm.model.urdf_writer import compact_urdf
from crazysafe.errors import InputError
from tests.rigs import arm as rig
from tests.rigs.arm import VISION, write

BOX = '<box size="0.05 0.04 0.04"/>'
# Quicker to cover than the original.
SCARA = rig.SCARA.replace("cylinder", "capsule").replace("0.3 0.04", "0.05 0.04")
ELBOW_LIMIT = '<limit lower="-2.6" upper="2.6" velocity="1.5"/>'
LOOP = """<link name="a"/><link name="b"/>
<joint name="ab" type="fixed"><parent link="a"/><child link="b"/></joint>
<joint name="ba" type="fixed"><parent link="b"/><child link="a"/></joint></robot>"""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (SCARA, " \n", "it is empty"),
        (SCARA, SCARA[:400], "not well-formed XML"),
        (SCARA, "<sdf><model/></sdf>", "begins with <robot>"),
        (SCARA, '<robot><link name="a"/></robot>', "no <joint>"),
        (SCARA, "<robot>" + "<a>" * 100, "64 deep"),
        ("<robot ", '<!DOCTYPE robot [<!ENTITY a "b">]><robot ', "DOCTYPE"),
        ("<robot ", '<!DOCTYPE robot SYSTEM "arm.dtd"><robot ', "DOCTYPE"),
        ('<link name="tool"/>', '<xacro:include filename="a"/>', "xacro template"),
        ('<link name="tool"/>', '<link name="base"/>', "line 14: the link 'base' is on line 3"),
        ('<link name="tool"/>', "<link/>", "<link name="),
        ('<link name="tool"/>', '<link name="tool"/><link name="x"/>', "no joint connects"),
        ('<child link="tool"/>', '<child link="tol"/>', "child link 'tol' is not defined"),
        ('<child link="tool"/>', "", "<child link="),
        ('<child link="tool"/>', '<child link="boom"/>', "second parent"),
        ("</robot>", LOOP, "loop of links"),
        ("continuous", "floating", "'turn' is 'floating'"),
        ('xyz="0 0 2"', 'xyz="0 0 0"', "must not be zero"),
        ('xyz="0.4 0 0"', 'xyz="0.4 0"', "3 finite numbers"),
        ('xyz="0.4 0 0"', 'xyz="nan 0 0"', "3 finite numbers"),
        ('xyz="0.4 0 0"', 'xyz="400 0 0"', "must be in metres"),
        (ELBOW_LIMIT, "", "'elbow' needs a <limit>"),
        (ELBOW_LIMIT, '<limit lower="1" upper="0"/>', "above its upper limit"),
        (ELBOW_LIMIT, '<limit velocity="1"/>', "'elbow' leave it no room"),
        (ELBOW_LIMIT, ELBOW_LIMIT + '<mimic joint="elbow"/>', "moves by itself"),
        (ELBOW_LIMIT, ELBOW_LIMIT + '<mimic joint="knee"/>', "'knee', which is not defined"),
        ('xyz="0.4 0 0"', 'xyz="${reach} 0 0"', "xacro template"),
        ('velocity="1.5"', 'velocity="-1"', "is negative"),
        (BOX, "<cone/>", "the shape 'cone'"),
        (BOX, "", "needs a <geometry>"),
        (BOX, '<box size="-1 1 1"/>', "must measure"),
        (BOX, '<mesh filename="package://arm/stick.stl"/>', "'stick'.*not found.*link_radius"),
        (BOX, '<mesh filename="ftp://example.invalid/a.stl"/>', "not a local file"),
        (BOX, '<mesh filename="arm.urdf"/>', "must end in one of .obj"),
        ("collision>", "visual>", "no moving link has <collision>"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_urdf_is_refused_with_its_cause(tmp_path, old, new, cause):
    assert old in SCARA
    with pytest.raises(InputError, match=f"arm.urdf.*{cause}"):
        load_robot(write(tmp_path, SCARA.replace(old, new)))


def test_encodings_blank_lines_and_foreign_tags_are_accepted(tmp_path):
    text = "\n\n" + SCARA.replace("</robot>", "<gazebo><sensor:camera/></gazebo></robot>")
    (tmp_path / "wide.urdf").write_text(text, encoding="utf-16", newline="\r\n")
    assert read_urdf(tmp_path / "wide.urdf") == read_urdf(write(tmp_path, SCARA))


def test_the_tip_defaults_to_the_link_where_the_arm_forks(data, kinova):
    files = data / "robots/panda.urdf", data / "robots/ur5_robot.urdf", kinova / VISION
    tips = [Kinematics(read_urdf(file)).tip for file in files]
    assert tips == ["panda_hand", "wrist_3_link", "end_effector_link"]


def test_a_tip_must_exist_and_move(tmp_path):
    with pytest.raises(InputError, match="no link named 'hand'; its branches end in tool"):
        load_robot(write(tmp_path, SCARA), "hand")
    with pytest.raises(InputError, match="0 joints move the link 'base'"):
        load_robot(write(tmp_path, SCARA), "base")


def test_meshes_are_found_in_their_package_and_scaled(tmp_path, monkeypatch):
    (tmp_path / "share/arm/meshes").mkdir(parents=True)
    trimesh.creation.box([80, 40, 40]).export(tmp_path / "share/arm/meshes/stick.stl")
    mesh = '<mesh filename="package://arm/meshes/stick.stl" scale="0.001 0.001 0.001"/>'
    text = SCARA.replace(BOX, mesh)
    inside = load_robot(write(tmp_path / "share/arm", text)).spheres["stick"]
    assert np.abs(inside[:, :3] - [0.15, 0, 0]).max() < 0.04
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    assert np.array_equal(load_robot(write(tmp_path, text)).spheres["stick"], inside)
    with pytest.raises(InputError, match=r"80 m long.*millimetres"):
        load_robot(write(tmp_path, text.replace("0.001", "1")))


def test_a_link_without_collision_geometry_is_named(tmp_path):
    text = SCARA.replace('<link name="tool"/>', '<link name="tool"><visual/></link>')
    assert load_robot(write(tmp_path, text)).bare_links() == ["tool"]


def test_a_compact_urdf_reads_back_as_the_same_arm(data, tmp_path):
    robot = load_robot(data / "robots/panda.urdf", link_radius=0.06)
    text = compact_urdf("a<b", robot.kinematics.description, robot.spheres, "")
    copy, q = load_robot(write(tmp_path, text)), np.linspace(-1, 1, 7)
    assert copy.centres(q) == pytest.approx(robot.centres(q), abs=1e-9)
    assert copy.radii == pytest.approx(robot.radii)
    assert copy.kinematics.upper == pytest.approx(robot.kinematics.upper)


def test_a_template_is_refused_with_the_command_that_expands_it(tmp_path):
    path = write(tmp_path, SCARA.replace("</robot>", "<xacro:arm/></robot>"), "my $arm.urdf.xacro")
    with pytest.raises(InputError) as refusal:
        read_urdf(path)
    command = shlex.split(str(refusal.value).splitlines()[-1])
    assert command == ["xacro", str(path), ">", str(tmp_path / "my $arm-expanded.urdf")]


def with_hand(jaw, frame="", limit='lower="0" upper="0.8"'):
    """The SCARA with a further joint on its last link, and perhaps a frame beside that."""
    text = SCARA.replace("tool", "palm").replace(
        "</robot>",
        f"""<link name="{jaw}"/><joint name="j6" type="revolute">
        <parent link="palm"/><child link="{jaw}"/><limit {limit}/></joint></robot>""",
    )
    fixed = f"""<link name="{frame}"/><joint name="j7" type="fixed">
        <parent link="palm"/><child link="{frame}"/></joint></robot>"""
    return text.replace("</robot>", fixed) if frame else text


@pytest.mark.parametrize(
    ("text", "tip"),
    [
        (with_hand("moving_jaw_v1_link", "gripper_frame_link"), "gripper_frame_link"),
        (with_hand("link6", "tcp"), "tcp"),
        (with_hand("Finger"), "palm"),
        (with_hand("link6", "camera_frame"), "link6"),
        (with_hand("link6", "tcp", 'lower="-3" upper="3"'), "link6"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_single_jaw_is_not_the_tip(tmp_path, text, tip):
    assert Kinematics(read_urdf(write(tmp_path, text))).tip == tip


def test_a_mission_that_moves_the_jaw_keeps_it_as_the_tip(tmp_path):
    path = write(tmp_path, with_hand("jaw", "tcp"))
    assert [load_robot(path, joints=count).kinematics.tip for count in (3, 4)] == ["tcp", "jaw"]


@pytest.mark.parametrize(
    "filename",
    [
        "file:///makers/ws/install/arm/share/arm/meshes/stick.stl",
        "$(find arm)/meshes/stick.stl",
    ],
)
def test_a_mesh_is_found_though_its_path_is_from_the_makers_machine(tmp_path, filename):
    (tmp_path / "arm/meshes").mkdir(parents=True)
    trimesh.creation.box([0.02] * 3).export(tmp_path / "arm/meshes/stick.stl")
    assert (
        "stick"
        in load_robot(write(tmp_path, SCARA.replace(BOX, f'<mesh filename="{filename}"/>'))).spheres
    )


@pytest.mark.parametrize("lies_along", ["y", "z"])
def test_a_collada_mesh_is_in_its_unit_and_reaches_the_next_joint(tmp_path, lies_along):
    """Both files say that y is up. ROS ignores that, and for one of them it is wrong."""
    corners = np.array([[-10, -10, 0], [10, 10, 120]])[
        :, [0, 2, 1] if lies_along == "y" else [0, 1, 2]
    ]
    text = trimesh.creation.box(bounds=corners).export(file_type="dae").decode()
    assert "<up_axis>Y_UP" in text
    write(
        tmp_path, text.replace("<up_axis>", '<unit meter="0.001" name="mm"/><up_axis>'), "stick.dae"
    )
    urdf = SCARA.replace(BOX, '<mesh filename="stick.dae"/>').replace("0.15 0 0", "0 0 0")
    spheres = load_robot(write(tmp_path, urdf.replace("0.3 0 0", "0 0 0.12"))).spheres["stick"]
    assert np.abs(spheres[:, :2]).max() < 0.011
    assert 0.12 < (spheres[:, 2] + spheres[:, 3]).max() < 0.14


def test_kinovas_collada_link_is_the_same_as_its_stl(data, kinova):
    files = data / "failing/gen3_base_link.dae", kinova / "meshes/base_link.STL"
    solids = [Solid("mesh", (1, 1, 1), filename=str(file)) for file in files]
    ours, theirs = (triangles(solid, data, np.zeros((1, 3))).reshape(-1, 3) for solid in solids)
    assert [ours.min(0), ours.max(0)] == pytest.approx(
        np.array([theirs.min(0), theirs.max(0)]), abs=1e-4
    )
