"""Saving an edited mission over the text that it came from."""

import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from crazysafe.errors import InputError
from crazysafe.files import shipped
from crazysafe.mission.files import load_mission
from crazysafe.mission.schema import ObstacleEntry
from crazysafe.mission.source import Source, save_edited

BLOCKS = """\
# The lab's demo
---
obstacles:
- model: shipped:chair   # the red one
  yaw_deg: 1e1
# and the stand
- {model: "shipped:pole", position: [1, 1, 0]}

start: [0.50, 0, 0.3]  # on the tape
waypoints:
  # out
  - [1, 0, 0.3]   # first
  - - 2
    - 0
    - 0.3
  - [3, 0, 0.3]   # last
trajectory:
speed: 0.4
# end
"""
BRACKETS = """\
{obstacles: [{model: shipped:chair}], start: [0, 0, 1],  # here
 waypoints: [
    [1, 0, 0.3],  # first
    [2, 0, 0.3],
    [3, 0, 0.3]  # last
 ]}
"""
POLE = ObstacleEntry(model=(shipped("models") / "pole.npz").resolve())


def saved(folder, text, edit, name="a.yaml"):
    path = folder / "a.yaml"
    path.write_text(text)
    mission = load_mission(path)
    edited = mission.model_copy(update=edit(mission))
    source = save_edited(edited, folder / name, Source.of(mission, path), False)
    assert load_mission(folder / name) == edited and not source.is_outdated()
    return source.text


@pytest.mark.parametrize(
    ("text", "edit", "old", "new"),
    [
        (BLOCKS, lambda m: {}, "", ""),
        (BLOCKS, lambda m: {"start": (0.5, 0.25, 0.3)}, "0.50, 0,", "0.50, 0.25,"),
        (BLOCKS, lambda m: {"margin": 0.1}, "0.4\n", "0.4\nmargin: 0.1\n"),
        (BLOCKS, lambda m: {"waypoints": m.waypoints[:2]}, "  - [3, 0, 0.3]   # last\n", ""),
        (
            BLOCKS,
            lambda m: {"waypoints": (m.waypoints[0], (9, 9, 9), *m.waypoints[1:])},
            "first\n",
            "first\n  - [9.0, 9.0, 9.0]\n",
        ),
        (
            BLOCKS,
            lambda m: {"obstacles": m.obstacles[1:]},
            "- model: shipped:chair   # the red one\n  yaw_deg: 1e1\n",
            "",
        ),
        (BRACKETS, lambda m: {"waypoints": m.waypoints[::2]}, "    [2, 0, 0.3],\n", ""),
    ],
)
def test_only_the_edit_changes_the_text(tmp_path, text, edit, old, new):
    assert saved(tmp_path, text, edit) == text.replace(old, new)


@settings(max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from([BLOCKS, BRACKETS]),
    st.lists(st.integers(1, 5), min_size=1, max_size=5),
    st.lists(st.integers(0, 2), max_size=3),
)
def test_any_edit_keeps_the_layout(tmp_path, text, xs, obstacles):
    def edit(mission):
        known = [*mission.obstacles, POLE, POLE]
        return {
            "waypoints": tuple((x, 0, 0.3) for x in xs),
            "obstacles": tuple(known[i] for i in obstacles),
        }

    kept = next(line for line in text.splitlines() if "start" in line).partition("start")[2]
    assert kept in saved(tmp_path, text, edit)


def test_windows_line_ends_stay(tmp_path):
    saved(tmp_path, BLOCKS.replace("\n", "\r\n"), lambda m: {"speed": 0.8})
    expected = BLOCKS.replace("speed: 0.4", "speed: 0.8").replace("\n", "\r\n")
    assert (tmp_path / "a.yaml").read_bytes() == expected.encode()


def test_with_aliases_it_is_written_anew_under_its_comments(tmp_path):
    text = "# there and back\nstart: &home [0, 0, 1]\nwaypoints: [[1, 0, 1], *home]  # again\n"
    written = saved(tmp_path, text, lambda m: {"start": (0, 1, 1)})
    assert written.startswith("# there and back\n# again\nstart: [0.0, 1.0, 1.0]")


def test_in_another_folder_its_paths_still_lead_to_its_files(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "moving1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "inner").mkdir()
    text = (tmp_path / "mission.yaml").read_text()
    moved = text.replace("model.npz", "../model.npz").replace("line.csv", "../line.csv")
    assert saved(tmp_path, text, lambda m: {}, "inner/b.yaml") == moved


def test_what_could_not_be_read_back_is_not_written(tmp_path):
    with pytest.raises(InputError, match="speed must be at most 3"):
        saved(tmp_path, BLOCKS, lambda m: {"speed": 9})
    assert (tmp_path / "a.yaml").read_text() == BLOCKS
