import numpy as np
import pytest
import trimesh

from crazysafe.arm.model.robot import load_robot
from tests.rigs.arm import SCARA, write

# The stick hangs 0.15 m below the line between its joints, which passes over the chair's back.
CRANKED = (
    SCARA.replace("cylinder", "capsule")
    .replace("0.3 0.04 0.04", "0.1 0.03 0.03")
    .replace('xyz="0.15 0 0"', 'xyz="0.25 0 -0.15"')
)
MISSION = """
arm: {urdf: arm.urdf, link_radius: 0.04}
obstacles: [{model: shipped:chair, position: [0.65, 0, 0], yaw_deg: 90}]
start: [-0.9, 0.89, 0.1]
goal: {position: [0.42, 0.55, 0.89]}
speed: 1
table: none
"""


def as_visual(text):
    return text.replace("collision>", "visual>")


@pytest.mark.parametrize("text", [CRANKED, as_visual(CRANKED)], ids=["collision", "visual"])
def test_what_stands_out_of_a_tube_is_covered_too(tmp_path, text):
    robot = load_robot(write(tmp_path, text), link_radius=0.04)
    corners = trimesh.creation.box([0.1, 0.03, 0.03]).vertices + np.array([0.25, 0, -0.15])
    spheres = robot.spheres["stick"]
    assert (
        (np.linalg.norm(corners[:, None] - spheres[:, :3], axis=2) <= spheres[:, 3])
        .any(axis=1)
        .all()
    )
    assert robot.clearance_of == "links"
    (note,) = robot.notes()
    assert "out of the tubes" in note and "stick" in note and "tool" not in note


def test_such_a_link_is_guarded_and_judged(cli, tmp_path):
    write(tmp_path, CRANKED)
    mission = write(tmp_path, MISSION, "m.yaml")
    safe, rash = (
        cli("arm", mission, "--json").json,
        cli("arm", mission, "--json", "--no-filter").json,
    )
    assert (safe["contact"], safe["goal_reached"], safe["clearance_of"]) == (False, True, "links")
    assert (rash["contact"], rash["closest_link"]) == (True, "stick")


def test_with_nothing_to_check_against_the_clearance_is_called_the_tubes(cli, tmp_path):
    write(tmp_path, CRANKED.replace('<box size="0.1 0.03 0.03"/>', '<mesh filename="gone.stl"/>'))
    outcome = cli("arm", write(tmp_path, MISSION, "m.yaml"), "--no-filter", "--log", "run.csv")
    assert "The clearance is the tubes'" in outcome.err and "stick" in outcome.err
    assert "none (the tubes', not the real links')" in outcome.out
    assert "reached by tool" in outcome.out
    again = cli("arm", "run_files/mission.yaml", "--no-filter")
    assert "The clearance is the tubes'" in again.err and "(the tubes'" in again.out


def test_a_start_that_only_the_added_spheres_touch_is_judged_by_the_link(cli, tmp_path):
    """The stick hangs 6 mm over the top of the chair's back."""
    write(tmp_path, CRANKED.replace("0.1 0.03 0.03", "0.1 0.1 0.004"))
    text = MISSION.replace("-0.9, 0.89, 0.1", "0, 0.928, 0").replace(
        "0.42, 0.55, 0.89", "0.7, 0, 1.05"
    )
    text = text.replace("[0.65, 0, 0], yaw_deg: 90", "[0.87, 0, 0]")
    summary = cli("arm", write(tmp_path, text, "m.yaml"), "--json", "--no-filter").json
    assert not summary["contact"] and 0.003 < summary["min_clearance_m"] < 0.007
