from dataclasses import replace

import igl
import numpy as np
import pytest
import trimesh

from crazysafe.arm.judge import Judge
from crazysafe.arm.model.robot import load_robot
from crazysafe.errors import InputError
from crazysafe.files import shipped
from crazysafe.mission.arm.schema import load_arm_mission
from crazysafe.runs.arm.log import arm_log_writer
from crazysafe.runs.arm.run import run_arm
from crazysafe.runs.arm.world import ArmWorld
from tests.rigs.arm import VISION, Reference, changed, run, write

# The hand is sent through the upper arm, to its other side.
THROUGH = {
    "start": [0, 0, 0, 2.2, 0, 1.2, 0],
    "goal": {"position": [-0.02, -0.01, 0.42]},
    "speed": 0.6,
}
SRDF = '<robot><disable_collisions link1="bracelet_link" link2="half_arm_{}_link"/></robot>'
BALL = '<collision><geometry><sphere radius="0.05"/></geometry></collision>'
# Its two spheres overlap by 50 mm less the slide's position.
PLUNGER = f"""<robot name="plunger">
  <link name="base">{BALL}</link><link name="hub"/><link name="head">{BALL}</link>
  <joint name="turn" type="continuous"><parent link="base"/><child link="hub"/></joint>
  <joint name="slide" type="prismatic">
    <parent link="hub"/><child link="head"/><origin xyz="0 0 0.05"/><axis xyz="0 0 1"/>
    <limit lower="0" upper="0.14" velocity="1"/>
  </joint>
</robot>"""


@pytest.fixture
def folding(online):
    return replace(
        changed(online, obstacles=[], sensor=None, detours=False, **THROUGH), meshes=(), models=()
    )


def test_the_hand_is_kept_out_of_the_upper_arm(folding):
    safe, rash = run(folding)[0], run(folding, filtered=False)[0]
    assert not safe.contact and 0.002 < safe.min_self_clearance_m < 0.01
    assert rash.contact and rash.min_self_clearance_m < -0.015
    assert "Contact: bracelet_link touches half_arm_" in " ".join(rash.events)


@pytest.mark.parametrize("filtered", [True, False])
def test_kinovas_own_meshes_agree(folding, kinova, filtered):
    reference, q = Reference(kinova / VISION), run(folding, filtered)[1][-1].q
    reference.place([f"joint_{n}" for n in range(1, 8)], q)
    hand, upper = (
        trimesh.load_mesh(kinova / f"meshes/{name}_link.STL")
        for name in ("bracelet_with_vision", "half_arm_1")
    )
    upper_from_hand = np.linalg.inv(reference.pose("half_arm_1_link")) @ reference.pose(
        "bracelet_link"
    )
    points = trimesh.transform_points(hand.vertices[::5], upper_from_hand)
    inside = igl.fast_winding_number(np.array(upper.vertices), np.array(upper.faces), points) > 0.5
    assert inside.any() != filtered


def test_a_start_in_itself_is_refused(folding):
    with pytest.raises(InputError, match="start is in collision: bracelet_link touches half_arm"):
        changed(folding, start=run(folding, False)[1][-1].q.tolist()).prepared()


def test_an_srdf_exempts_the_pairs_that_it_names(folding, tmp_path):
    urdf, q = shipped("models") / "gen3.urdf", run(folding, False)[1][-1].q
    robots = [load_robot(urdf, srdf=write(tmp_path, SRDF.format(n), "a.srdf")) for n in (1, 2)]
    exempt, watched = (Judge(robot, [], None).to_itself(q) for robot in robots)
    assert (watched.link, watched.other) == ("bracelet_link", "half_arm_1_link") != exempt[1:]
    with pytest.raises(InputError, match=r"a.srdf.*no <disable_collisions> that names two links"):
        load_robot(urdf, srdf=write(tmp_path, SRDF.format(3), "a.srdf"))


def test_links_that_are_built_close_leave_room_to_move_and_are_still_watched(data):
    robot = load_robot(data / "robots/ur5_robot.urdf", link_radius=0.06)
    judge, usual = Judge(robot, [], None), np.array([0, -1.6, 1.6, -1.6, -1.6, 0])
    for turn in np.linspace(-3, 3, 25):
        assert judge.to_itself(usual + turn * np.array([1, 0.2, 0.2, 0, 0.1, 1])).clearance > 0.005
    assert judge.to_itself(np.array([0, -1.6, 3.1, -1.6, -1.6, 0])).clearance < -0.05
    folded = judge.to_itself(np.array([0, -1.6, 1.6, 1.2, 3.0, 0]))
    assert folded.clearance < -0.01 and "forearm_link" in folded[1:]


@pytest.mark.parametrize(("overlap", "is_clear"), [(0.028, True), (0.032, False)])
def test_spheres_that_are_built_close_may_overlap_by_their_overhangs(tmp_path, overlap, is_clear):
    judge = Judge(load_robot(write(tmp_path, PLUNGER)), [], None)
    assert (judge.to_itself(np.array([0, 0.05 - overlap])).clearance > 0) == is_clear


def test_a_start_at_which_only_tubes_overlap_runs_with_no_verdict(folding, tmp_path):
    retracted = [0, -0.35, 3.14, -2.54, 0, -0.87, 1.57]
    arm = {"urdf": folding.mission.arm.urdf, "link_radius": 0.08}
    mission = changed(
        folding, arm=arm, start=retracted, goal={"position": [0.3, 0, 0.5]}, table="none"
    ).mission
    told = []
    world = ArmWorld.load(mission).prepared(tell=told.append)
    with arm_log_writer(tmp_path / "run.csv", world, True, tmp_path / "mission.yaml") as writer:
        summary = run_arm(world, writer=writer)
    assert summary.succeeded and summary.contact is None
    assert "whether they touch is not known" in told[-1]
    stored = ArmWorld.load(load_arm_mission(tmp_path / "run_files/mission.yaml"))
    assert stored.prepared().own_gap.clearance == pytest.approx(world.own_gap.clearance)


def test_links_that_start_in_overlap_and_part_are_judged_from_then_on(
    folding, tmp_path, monkeypatch
):
    """The plunger is led out of its overlap, and then back into a shallower one."""
    arm, goal = {"urdf": write(tmp_path, PLUNGER)}, {"position": [0, 0, 0.15]}
    mission = changed(folding, arm=arm, start=[0, 0.012], goal=goal, table="none").mission
    world = ArmWorld.load(mission)
    along = run(world, filtered=False)[1]
    assert run_arm(world, filtered=False).contact is None
    back = along[0]._replace(q=np.array([0, 0.018]))
    monkeypatch.setattr("crazysafe.runs.arm.run.steps", lambda *_: [*along, back])
    assert run_arm(world, filtered=False).contact
