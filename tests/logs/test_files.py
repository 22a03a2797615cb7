import json
import math

import numpy as np
import pytest

from crazysafe.errors import InputError
from crazysafe.logs.format import Event
from crazysafe.logs.reader import read_log
from crazysafe.logs.writer import LogWriter
from tests.rigs.link import chair_world

PLAIN = "t,x,phase\n0.0,1.5,take-off\n0.02,nan,mission\n"


def write(path, mission, **about):
    with LogWriter(path, mission, about) as writer:
        writer.write_row({"t": 0.0, **about})
        writer.write_event(Event(0.0, 'a "quoted", σ line'))
        writer.write_summary({"min_h": math.inf})


def test_a_dry_run_can_be_read_back_and_flown_again_from_its_folder(cli, tmp_path):
    summary = cli("fly", "chair-legs", "--sim", "--log", "run.csv", "--json").json
    log = read_log(tmp_path / "run.csv")
    assert log.about["summary"] == summary
    assert log.columns["h"].min() == pytest.approx(summary["min_h"], abs=1e-6)
    assert list(dict.fromkeys(log.columns["phase"]))[-3:] == ["mission", "landing", "done"]

    refused = cli("fly", log.mission, "--sim", "--log", "run.csv")
    assert (refused.status, "holds an input" in refused.err) == (2, True)
    assert cli("fly", log.mission, "--sim", "--json").json["min_h"] == summary["min_h"]


def test_a_real_flights_log_is_never_replaced_but_a_dry_runs_is(tmp_path):
    path, mission = tmp_path / "a.csv", chair_world().mission
    for about in ({"seed": 1}, {"seed": 2}, {"uri": "first"}, {"seed": 3}):
        write(path, mission, **about)
    assert sorted(each.name for each in tmp_path.glob("*.csv")) == ["a.1.csv", "a.2.csv", "a.csv"]
    assert read_log(tmp_path / "a.1.csv").columns["seed"] == [2]
    kept = read_log(tmp_path / "a.2.csv")
    assert (kept.about["uri"], kept.about["summary"]) == ("first", {"min_h": None})
    assert kept.events == [Event(0.0, 'a "quoted", σ line')]


def test_somebody_elses_folder_is_left_alone(tmp_path):
    (tmp_path / "a_files").mkdir()
    (tmp_path / "a_files" / "mission.yaml").write_text("mine")
    with pytest.raises(InputError, match="not a log's folder"):
        write(tmp_path / "a.csv", chair_world().mission)
    assert not (tmp_path / "a.csv").exists()


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode() + b"0.04,1",
        PLAIN.rstrip().encode(),
        f"sep=,\r\n{PLAIN}".encode("utf-8-sig"),
        f"sep=|\n{PLAIN}".replace(",", "|").encode(),
        PLAIN.replace("t,x", "T, X").replace("\n", ",,\n").encode(),
        PLAIN.replace("\n", "\r\n\r\n").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").replace("nan", "").encode("utf-8-sig"),
    ],
)
def test_a_bare_csv_is_read_after_a_kill_or_a_spreadsheet(tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    log = read_log(tmp_path / "a.csv")
    np.testing.assert_equal(log.columns["x"], [1.5, math.nan])
    assert log.columns["phase"].tolist() == ["take-off", "mission"]
    assert (log.about, log.events, log.mission) == ({"format": 1}, [], None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty, so it is not a log.*--log"),
        ("start: [0, 0, 1]\nspeed: 1\n", "not a log.*none called t, for the time.*--log"),
        ("t,x,x\n0,1,2\n", "not a log.*2 columns are called 'x'. Rename"),
        ("t,x\n", "no rows"),
        ("t,x\n0,1\n1\n2,1\n", "line 3: 1 values"),
        ("t,x\n0,1\n1,one\n2,1\n", "line 3: x is 'one'"),
        ("t,x\n0,1 m\n1,2 m\n", "line 2: x is '1 m'"),
        ("t,x\n1,1\n0,1\n", "line 3: t must"),
    ],
)
def test_a_bad_log_is_named(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=rf"a\.csv.*{cause}"):
        read_log(tmp_path / "a.csv")


@pytest.mark.parametrize(("about", "cause"), [({"format": 2}, "update"), ([], "damaged")])
def test_a_newer_or_damaged_folder_is_named(tmp_path, about, cause):
    (tmp_path / "a.csv").write_text(PLAIN)
    (tmp_path / "a_files").mkdir()
    (tmp_path / "a_files" / "about.json").write_text(json.dumps(about))
    with pytest.raises(InputError, match=cause):
        read_log(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [("about.json", "{"), ("events.csv", "a,b\n"), ("events.csv", "t,message\nx,y\n")],
)
def test_the_advice_on_a_damaged_file_in_the_folder_works(tmp_path, name, text):
    (tmp_path / "a.csv").write_text(PLAIN)
    (tmp_path / "a_files").mkdir()
    (damaged := tmp_path / "a_files" / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*away.*the log opens"):
        read_log(tmp_path / "a.csv")
    damaged.unlink()
    assert len(read_log(tmp_path / "a.csv").columns["t"]) == 2
