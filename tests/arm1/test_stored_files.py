"""An arm mission with an SRDF and declared space, and the log of a run that was halted early.

Never regenerate them.
"""

from pathlib import Path

import pytest

from crazysafe.logs.replay import load_replay
from crazysafe.mission.arm.schema import load_arm_mission
from crazysafe.runs.arm.log import sightings
from crazysafe.runs.arm.world import ArmWorld

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["mission.yaml", "log_files/mission.yaml"])
def test_the_mission_keeps_its_meaning(name):
    mission = load_arm_mission(HERE / name)
    (box,) = mission.sensor.free
    assert (mission.sensor.unseen, mission.sensor.shell, box.max) == ("solid", 0.1, (0.1, 1, 1.3))
    assert "half_arm_1_link" in mission.arm.srdf.read_text()
    assert ArmWorld.load(mission).false_declaration() is None


def test_the_log_opens_whole_and_replays_its_scans():
    replay = load_replay(HERE / "log.csv")
    assert (replay.note, replay.summary["tip"]) == ("", "end_effector_link")
    sensed = [
        len(each.scan.points) for each in sightings(ArmWorld.of(replay.stage.arm), replay.log)
    ]
    assert sensed == pytest.approx(replay.log.columns["sensed"][::5], abs=2) and min(sensed) > 0
