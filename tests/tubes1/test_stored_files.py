"""The log of an arm that was covered by tubes, two of whose links had no geometry to check.

Never regenerate it.
"""

from pathlib import Path

from crazysafe.logs.replay import load_replay

HERE = Path(__file__).parent


def test_the_log_opens_whole():
    replay = load_replay(HERE / "log.csv")
    assert (replay.note, replay.summary["clearance_of"]) == ("", "tubes")
    assert replay.summary["goal_reached"] and replay.log.columns["t"][-1] == 2.22


def test_its_mission_still_knows_what_the_spheres_stand_for(cli):
    outcome = cli("arm", HERE / "log_files" / "mission.yaml", "--json")
    assert (outcome.json["goal_reached"], outcome.json["clearance_of"]) == (True, "tubes")
    assert "to check these against: stick, tool" in outcome.err
