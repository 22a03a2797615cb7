import io
import math
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from crazysafe.errors import InputError
from crazysafe.logs.colours import drone_colour
from crazysafe.logs.reader import read_log
from crazysafe.logs.replay import load_replay
from crazysafe.logs.report import report_figure
from crazysafe.logs.tracks import History
from crazysafe.mission.schema import MAX_DRONES
from crazysafe.runs.remote.channel import Channel, Gap
from crazysafe.safety.barriers.drones import Separation

STORED = Path(__file__).parents[1] / "drones1"
HEADER = "t,drone,x,y,z,clearance,measured\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


@pytest.fixture
def killed(tmp_path, path):
    """The lines of the stored log, whose folder is beside `path` without a summary."""
    shutil.copytree(STORED / "log_files", tmp_path / "log_files")
    (tmp_path / "log_files" / "about.json").write_text('{"format": 1}')
    return (STORED / "log.csv").read_text().splitlines(keepends=True)


@pytest.mark.parametrize("end", ["", "0.04,1,9\n", "0.04,1,9\n0.04,007,9\n0.04,na"])
def test_names_stay_text_clocks_may_differ_and_half_a_tick_is_dropped(path, end):
    rows = "0,1,1\n0,007,2\n0,nan,3\n0.022,1,4\n0.021,007,5\n0.02,nan,6\n"
    path.write_text(f"t,drone,x\n{rows}{end}")
    tracks = load_replay(path).tracks.each
    assert {name: track.numbers("x").tolist() for name, track in tracks.items()} == {
        "1": [1, 4],
        "007": [2, 5],
        "nan": [3, 6],
    }


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,a 0,b 1,a 2,a 2,b", "line 5: drone is 'a' where 'b' is due"),
        ("0,a 0,b 1,a 1,c", "line 5: drone is 'c' where 'b' is due"),
        ("0,a 0,b 1,b 1,a", "line 4: the drone 'b' has two rows"),
        ("0,a 0, 1,a 1,b", "line 3: drone is '', which is not a name"),
        ("0,a 1,b 2,a 0.5,b", "line 5: t must"),
        (" ".join(f"0,{i}" for i in range(MAX_DRONES + 1)), "more than 128 names"),
    ],
    ids=["missing", "renamed", "twice", "empty", "back", "too many"],
)
def test_a_damaged_column_of_names_is_pointed_out(path, rows, cause):
    path.write_text("\n".join(["t,drone", *rows.split(), ""]))
    with pytest.raises(InputError, match=cause):
        read_log(path)


def test_a_killed_run_is_summarised_from_the_rows_of_all(path, killed):
    path.write_text("".join(killed[:-1]))
    found, stored = load_replay(path).summary, load_replay(STORED / "log.csv").summary
    assert (found["contact"], found["breach"]) == (False, False)
    for key in ("min_separation", "min_clearance_m", "min_h"):
        assert found[key] == pytest.approx(stored[key], rel=0.1)


@pytest.mark.parametrize(
    ("second", "contact", "breach"),
    [
        ("0.35,0,1,1,1", False, False),
        ("0.27,0,1,1,1", False, True),  # outside the default ellipsoid, but not the mission's
        ("0.1,0,1,1,1", True, True),
        ("2,0,1,-0.01,1", True, False),
        ("0.1,0,1,1,0", None, None),
    ],
)
def test_the_rows_give_a_verdict_only_where_they_were_measured(
    path, killed, second, contact, breach
):
    first_tick = "0,007,0,0,1,1,1\n0,nan,2,0,1,1,1\n"
    path.write_text(f"{HEADER}{first_tick}1,007,0,0,1,1,1\n1,nan,{second}\n")
    summary = load_replay(path).summary
    assert (summary["contact"], summary["breach"]) == (contact, breach)


def test_an_unseen_drone_leaves_only_a_breach_known(path):
    ticks = [(0.48, 1), (0.48, 0), (0.12, 0)]
    rows = (
        f"{t},a,0,0,1,1,1\n{t},b,{x},0,1,1,1\n{t},c,0,0,2.8,1,{seen}\n"
        for t, (x, seen) in enumerate(ticks)
    )
    path.write_text(HEADER + "".join(rows))
    replay = load_replay(path)
    expected = [[2, 2, 3], [math.nan] * 3, [0.5, 0.5, math.nan]]
    np.testing.assert_allclose(replay.tracks.separations(Separation()), expected)
    assert "default ellipsoid" in replay.note and "breach" not in replay.summary


def test_the_rows_of_one_drone_open_with_its_route_and_a_note(path, killed):
    path.write_text("".join([killed[0], *killed[2::3]]))
    replay = load_replay(path)
    assert "rows are of 'nan', but its mission has '007, nan, _cf 3'" in replay.note
    assert replay.stage.route_points.tolist() == [[0, -0.7, 0.4], [0.5, -0.5, 0.4]]


def test_the_report_has_each_drone_in_its_colour_and_their_least_separation():
    run = load_replay(STORED / "log.csv")
    figure, columns = report_figure({"": run}, ""), run.log.columns
    panels = {axes.get_title("left"): axes for axes in figure.axes}

    def lines(title, label):
        return [line for line in panels[title].lines if line.get_label() == label]

    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["007", "nan", "_cf 3"]
    for title, label, column in (("From above", "path", "true_y"), ("Barrier", "h", "h")):
        for i, (line, key) in enumerate(zip(lines(title, label), legend.get_lines(), strict=True)):
            np.testing.assert_array_equal(line.get_ydata(), columns[column][i::3])
            assert line.get_color() == key.get_color() == drone_colour(i)
    scaled = np.column_stack([columns[f"true_{axis}"] for axis in "xyz"]) / [0.3, 0.3, 0.5]
    ticks = scaled.reshape(-1, 3, 3)
    least = np.linalg.norm(ticks - np.roll(ticks, 1, axis=1), axis=2).min(axis=1)
    np.testing.assert_allclose(lines("Separation", "least")[0].get_ydata(), least)
    (spent,) = lines("Compute time", "each tick, all drones")
    np.testing.assert_allclose(spent.get_ydata(), columns["compute_ms"].reshape(-1, 3).sum(axis=1))


@pytest.mark.parametrize("on_dark", [False, True])
def test_no_two_drones_have_one_colour(on_dark):
    assert len({drone_colour(i, on_dark) for i in range(MAX_DRONES)}) == MAX_DRONES


def test_a_slow_window_gets_whole_ticks_of_every_drone():
    """It reads three rows in the time in which seven come, and the pipe holds only a few."""
    names, (out, into) = "abcdefg", os.pipe()
    history, gaps = History(1000, names), 0
    with os.fdopen(out, "rb") as pipe:
        channel = Channel(io.BytesIO(), os.fdopen(into, "wb"), lambda _: None)
        for tick in range(600):
            for name in names:
                channel.offer({"t": float(tick), "drone": name, "filling": "x" * 4000})
            for message in (pickle.load(pipe) for _ in range(3)):
                gaps += isinstance(message, Gap)
                history.skip() if isinstance(message, Gap) else history.append(message)
        channel.close()
    times = history.tracks().table(lambda track: track.numbers("t"))
    assert gaps and len(times) > 0.95 * 600 * 3 / 7
    assert (times == times[:, :1]).all()
