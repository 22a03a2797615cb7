"""Saving an edited mission over the text that it came from."""

import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from crazysafe.errors import InputError
from crazysafe.files import shipped
from crazysafe.mission.files import load_mission
from crazysafe.mission.schema import ObstacleEntry, Room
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
ALIASES = """\
obstacles:
  - &a-chair
    model: shipped:chair  # red
  - <<: *a-chair
    position: [2, 0, 0]
start: &home [0, 1, 1]
waypoints: &the-way
  - [1, 0, 1]
  - *home  # again
speed: &v 0.4
"""
MOVING = Path(__file__).parents[1] / "moving1"
POLE = ObstacleEntry(model=(shipped("models") / "pole.npz").resolve())


def turned(mission, index):
    entries = list(mission.obstacles)
    entries[index] = entries[index].model_copy(update={"yaw_deg": 30})
    return {"obstacles": tuple(entries)}


def saved(folder, text, edit, name="a.yaml"):
    path = folder / "a.yaml"
    path.write_text(text)
    mission = load_mission(path)
    edited = mission.model_copy(update=edit(mission))
    source = save_edited(edited, folder / name, Source.of(mission, path), False)
    assert load_mission(folder / name) == edited and not source.is_outdated()
    return (folder / name).read_text()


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
        (
            BRACKETS,
            lambda m: {"waypoints": ((2.0, 0.1, 0.3), m.waypoints[2])},
            "[1, 0, 0.3],  # first\n    [2, 0,",
            "[2, 0.1,",
        ),
        (ALIASES, lambda m: {"speed": 0.8}, "0.4", "0.8"),
        (ALIASES, lambda m: {"waypoints": (m.waypoints[0], (0, 2, 1))}, "*home", "[0.0, 2.0, 1.0]"),
        (ALIASES, lambda m: turned(m, 1), "[2, 0, 0]\n", "[2, 0, 0]\n    yaw_deg: 30.0\n"),
        (BRACKETS, lambda m: {"waypoints": m.waypoints[::2]}, "    [2, 0, 0.3],\n", ""),
    ],
)
def test_only_the_edit_changes_the_text(tmp_path, text, edit, old, new):
    assert saved(tmp_path, text, edit) == text.replace(old, new)


@settings(max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from([BLOCKS, BRACKETS, ALIASES]),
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


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251", "shift_jis"])
def test_the_encoding_the_line_ends_and_the_tabs_stay(tmp_path, encoding, newline):
    text = "# Стул\nstart: [0, 0, 1]\t# 1\nwaypoints:\n\t- [1, 0, 0.4]\n"
    path = tmp_path / "a.yaml"
    path.write_text(text, encoding, newline=newline)
    mission = load_mission(path)
    edited = mission.model_copy(update={"waypoints": ((1, 0, 0.8),)})
    save_edited(edited, path, Source.of(mission, path), False)
    assert path.read_bytes() == text.replace("0.4", "0.8").replace("\n", newline).encode(encoding)


@pytest.mark.parametrize(
    "edit",
    [
        lambda m: {"start": (0, 2, 1)},
        lambda m: turned(m, 0),
        lambda m: {"obstacles": m.obstacles[1:]},
    ],
)
def test_an_edit_under_an_anchor_does_not_reach_its_aliases(tmp_path, edit):
    assert "  - [1, 0, 1]\n  - [0.0, 1.0, 1.0]  # again\n" in saved(tmp_path, ALIASES, edit)


def test_what_cannot_be_patched_is_written_anew_under_its_comments(tmp_path):
    text = "# hop\n<<: {start: [0, 0, 1], floor: -1}  # low\n? waypoints\n: [[1, 0, 1]]\n? room\n"
    written = saved(tmp_path, text, lambda m: {"room": Room(min=(-2, -2, -2), max=(2, 2, 2))})
    assert written.startswith("# hop\n# low\nstart: [0.0, 0.0, 1.0]")


def test_a_link_stays_a_link_and_a_file_keeps_its_permissions(tmp_path):
    shutil.copytree(MOVING, tmp_path, dirs_exist_ok=True)
    link, real = tmp_path / "a.yaml", tmp_path / "shared" / "real.yaml"
    real.parent.mkdir()
    real.touch()
    real.chmod(0o660)
    link.symlink_to(real)
    text = (MOVING / "mission.yaml").read_text()
    assert saved(tmp_path, text, lambda m: {"speed": 0.8}) == text + "speed: 0.8\n"
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o660


def test_in_another_folder_its_paths_still_lead_to_its_files(tmp_path):
    shutil.copytree(MOVING, tmp_path, dirs_exist_ok=True)
    (tmp_path / "inner").mkdir()
    text = (MOVING / "mission.yaml").read_text().replace("line.csv", str(tmp_path / "line.csv"))
    moved = text.replace("model.npz", "../model.npz")
    assert saved(tmp_path, text, lambda m: {}, "inner/b.yaml") == moved


def test_what_could_not_be_read_back_is_not_written(tmp_path):
    with pytest.raises(InputError, match="speed must be at most 3"):
        saved(tmp_path, BLOCKS, lambda m: {"speed": 9})
    assert (tmp_path / "a.yaml").read_text() == BLOCKS


def test_a_file_that_it_needs_is_neither_replaced_nor_done_without(tmp_path):
    shutil.copytree(MOVING, tmp_path, dirs_exist_ok=True)
    text = (MOVING / "mission.yaml").read_text()
    with pytest.raises(InputError, match="the mission needs that file"):
        saved(tmp_path, text, lambda m: {}, "line.csv")
    mission = load_mission(path := tmp_path / "a.yaml")
    source = Source.of(mission, path)
    (tmp_path / "line.csv").unlink()
    with pytest.raises(InputError, match=r"not saved.*line\.csv does not exist"):
        save_edited(mission, path, source, False)
    assert path.read_text() == text
