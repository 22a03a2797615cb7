import shutil

import numpy as np
import pytest
import trimesh

from crazysafe.files import shipped
from crazysafe.logs.reader import read_log
from crazysafe.mission.arm.schema import load_arm_mission
from crazysafe.runs.arm.log import logged_joints, sightings
from crazysafe.runs.arm.world import ArmWorld
from tests.rigs.arm import SCARA, write

CHAIR = """
arm: {urdf: shipped:gen3.urdf}
obstacles: [{model: shipped:chair, position: [0.65, 0, 0]}]
start: [1.2, 0.6, 0, 1.5, 0, 1, 0]
goal: {position: [0.2, 0.5, 0.4], rpy_deg: [180, 0, 0]}
"""


def test_the_shipped_mission_its_summary_and_its_log(cli, known):
    outcome = cli("arm", "arm-bunny", "--json", "--log", "run.csv")
    summary, log = outcome.json, read_log("run.csv")
    assert (outcome.status, summary["goal_reached"], summary["contact"]) == (0, True, False)
    assert set(summary["compute_ms"]) == {"p50", "p99", "max"}
    assert summary["min_h"] == pytest.approx(log.columns["h"].min(), abs=1e-5)
    assert summary["min_clearance_m"] == pytest.approx(log.columns["clearance"].min(), abs=1e-3)
    assert summary["mean_query_ms"] == pytest.approx(log.columns["query_ms"].mean(), abs=1e-4)
    tip = known.robot.kinematics.link_pose(logged_joints(known, log)[-1])[:3, 3]
    assert tip == pytest.approx(known.goal.position, abs=0.01)
    assert [log.columns[axis][-1] for axis in "xyz"] == pytest.approx(tip, abs=1e-4)


def test_an_online_log_replays_what_was_learned(cli, tmp_path):
    text = (
        CHAIR.replace("[0.2, 0.5, 0.4]", "[0.25, 0.1, 0.6]")
        + "speed: 1\nsensor: {noise: 0.002, unseen: free}"
    )
    summary = cli("arm", write(tmp_path, text, "m.yaml"), "--json", "--log", "run.csv").json
    log = read_log("run.csv")
    times = log.columns["train_ms"][~np.isnan(log.columns["train_ms"])]
    assert summary["datasets"] == len(times) > 0
    assert summary["mean_train_ms"] == pytest.approx(times.mean(), abs=1e-4)
    seen = list(sightings(ArmWorld.load(load_arm_mission(log.mission)), log))
    assert len({id(each.model) for each in seen if each.model}) == len(times)
    assert [len(each.scan.points) for each in seen] == pytest.approx(
        log.columns["sensed"][::5], abs=2
    )


def test_a_users_own_arm_and_model(cli, tmp_path):
    (tmp_path / "robot").mkdir()
    trimesh.creation.box([0.3, 0.04, 0.04]).export(tmp_path / "robot/stick.stl")
    urdf = SCARA.replace('<box size="0.3 0.04 0.04"/>', '<mesh filename="stick.stl"/>')
    write(tmp_path / "robot", urdf.replace("cylinder", "capsule"))
    shutil.copy(shipped("models") / "chair.npz", tmp_path / "mine.npz")
    text = """
    arm: {urdf: robot/arm.urdf}
    obstacles: [{model: mine.npz, position: [0.6, 0, 0]}]
    start: [-1.0, 0.44, 0.3]
    goal: {position: [0.4, 0.5, 0.44]}
    speed: 0.6
    """
    mission = write(tmp_path, text, "m.yaml")
    assert cli("arm", mission, "--log", "run.csv").status == 0
    shutil.rmtree(tmp_path / "robot")
    outcome = cli("arm", read_log("run.csv").mission, "--no-filter", "--json")
    assert (outcome.status, outcome.json["contact"]) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[0.2, 0.5, 0.4]", "[2, 0, 0.4]", "out of reach"),
        ("[0.2, 0.5, 0.4]", "[0, 0.1, 1.15]", "unreachable in that orientation"),
        ("[1.2, 0.6,", "[0, 0.6,", "start is in collision: "),
        ("[1.2, 0.6,", "[1.2, 1.8,", "touches the table"),
        ("[1.2, 0.6,", "[1.2, 35,", "joint_2 at 35, outside its limits"),
        ("[1.2, 0.6,", "[1.2,", "start has 6 values, and 7 joints"),
        ("shipped:gen3.urdf", "m.yaml", "not well-formed XML"),
        ("gen3.urdf", "gen3.urdf, guard: elbow", "'links' or 'tip'"),
        ("model: shipped:chair,", "", "either `model` or `example`"),
        ("start:", "table: low\nstart:", "table must be a height in metres, or none"),
        ("arm: {urdf: shipped:gen3.urdf}", "", "crazysafe fly"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, tmp_path, old, new, cause):
    mission = write(tmp_path, CHAIR.replace(old, new), "m.yaml")
    outcome = cli("arm", mission, "--json", "--log", "run.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert list(tmp_path.iterdir()) == [mission]


def test_the_log_does_not_replace_the_urdf(cli, tmp_path):
    shutil.copy(shipped("models") / "gen3.urdf", tmp_path)
    mission = write(tmp_path, CHAIR.replace("shipped:gen3", "gen3"), "m.yaml")
    assert "it is an input" in cli("arm", mission, "--log", "gen3.urdf").err
    assert (tmp_path / "gen3.urdf").read_text().startswith("<!--")
