"""A mission with `drones`, whose names look like numbers, and its dry run's log.

The log keeps every twentieth tick, and the last. Never regenerate them.
"""

from pathlib import Path

import pytest

from crazysafe.logs.replay import load_replay
from crazysafe.mission.files import load_mission
from crazysafe.mission.loaded import LoadedMission

HERE = Path(__file__).parent
NAMES = "007", "nan", "_cf 3"


@pytest.mark.parametrize("name", ["mission.yaml", "log_files/mission.yaml"])
def test_the_mission_keeps_its_meaning(name):
    loaded = LoadedMission.load(load_mission(HERE / name))
    missions = [each.mission for each in loaded.members]
    assert tuple(each.name for each in loaded.members) == NAMES
    assert loaded.members[0].trajectory.at(1.0) == pytest.approx([0.25, 0, 0.4, 0])
    assert [(each.speed, each.yaw_deg) for each in missions] == [(0.5, 0), (0.3, 90), (0.5, 0)]
    assert [each.positioning.body for each in missions] == ["007", "second", "_cf 3"]
    assert loaded.mission.drones[1].uri == "udp://127.0.0.1:19851"
    assert (loaded.separation.horizontal, loaded.separation.vertical) == (0.3, 0.5)


def test_the_log_opens_whole(cli):
    replay = load_replay(HERE / "log.csv")
    assert (replay.tracks.names, replay.note) == (NAMES, "")
    for name, track in replay.tracks.each.items():
        ends = replay.stage.routes[name][[0, -1], :2]
        assert track.positions[[0, -1], :2] == pytest.approx(ends, abs=0.06)
    assert tuple(each["name"] for each in replay.summary["drones"]) == NAMES
    assert "kept; at least" in cli("report", HERE / "log.csv", "-o", "report.png").out
