"""Errors say what to do, and what they say works."""

import shutil

import pytest
import yaml

from crazysafe.errors import InputError
from crazysafe.files import shipped
from crazysafe.mission import validation, yaml_tree
from crazysafe.mission.arm.schema import load_arm_mission
from crazysafe.mission.files import load_mission

MISSIONS = [
    "{start}\n{waypoints}\n{obstacles}\n{room}\n{positioning}",
    "{drones}\n{separation}\npositioning:\n  {stations}\nroom:\n  {min}\n  {max}",
    "drones:\n- {name}\n  {start}\nobstacles:\n- {model}\n  {position}\n  {path}",
    "{arm}\n{goal}\n{sensor}\nstart: [0]",
    "arm:\n  {urdf}\ngoal:\n  {position}\n  {rpy_deg}\nsensor:\n  {free}\nstart: [0]",
]


def test_every_example_of_a_key_is_valid(tmp_path):
    lines = {key: f"{key}: {value}" for key, value in validation._EXAMPLES.items()}
    assert all(f"{{{key}}}" in "".join(MISSIONS) for key in lines)
    for text in MISSIONS:
        (tmp_path / "a.yaml").write_text(text.format(**lines))
        assert (load_arm_mission if "goal" in text else load_mission)(tmp_path / "a.yaml").start


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("speed: 1", r"start is missing.*`start: \[1, 0, 0.5\]`"),
        ("start: [0, 0, 1]\nwaypoints: [1, 2, 3]", r"`waypoints: \[\["),
        ("start: [0, 0, 1]\nobstacles: [chair]", r"`obstacles: \[\{model: "),
        ("arm: {urdf: shipped:gen3.urdf}", "start is missing.*for each joint"),
    ],
)
def test_a_value_of_the_wrong_form_gets_an_example(tmp_path, text, advice):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=advice):
        (load_arm_mission if "arm" in text else load_mission)(tmp_path / "a.yaml")


@pytest.mark.parametrize("loader", ["usual", "python"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: [1, 2\nb: 1", r"a \[ is not closed"),
        ("a: {b: 1\nc: 1", r"a \{ is not closed"),
        ("a: 1\nb:2\nc: 3", "a colon and a space"),
        ("a: [1]\n  b: 2", "indent"),
        ("a: b: c", "one `key: value`"),
        ("a: 'b", "a quote is not closed"),
        ('a: "b\\qc"', "backslash"),
        ("a: *b", "put quotes"),
        ("a: @b", "put quotes"),
    ],
)
def test_bad_yaml_is_explained_whichever_parser_there_is(monkeypatch, loader, text, cause):
    if loader == "python":
        monkeypatch.setattr(yaml_tree, "_Loader", yaml.BaseLoader)
    with pytest.raises(InputError, match=cause):
        yaml_tree.parse_yaml(text)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("fly pole.npz --sim", "not a mission. By its name it is a model"),
        ("check pole.obj", "crazysafe fit"),
        ("arm gen3.urdf", "arm: {urdf: "),
        ("report wand.yaml", "not a log. By its name it is a mission"),
        ("report gone.npz", "cannot read gone.npz"),
        ("gui gone.csv", "the log gone.csv does not exist"),
    ],
)
def test_a_file_of_another_kind_is_recognised(cli, arguments, advice):
    for name in ("pole.npz", "pole.obj", "gen3.urdf"):
        shutil.copy(shipped("models") / name, ".")
    shutil.copy(shipped("missions") / "wand.yaml", ".")
    outcome = cli(*arguments.split())
    assert outcome.status == 2 and advice in outcome.err
