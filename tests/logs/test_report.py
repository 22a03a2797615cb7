import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh

from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.simplify import simplified
from crazysafe.logs.replay import load_replay
from crazysafe.logs.report import report_figure
from crazysafe.logs.tracks import History

HEADLESS = """
import sys
from crazysafe.cli.app import main
try:
    main(["report", "run.csv"])
finally:
    assert not [name for name in sys.modules if "Qt" in name or "qtgraph" in name]
"""


@pytest.fixture
def flown(cli):
    return cli("fly", "chair-legs", "--sim", "--log", "run.csv", "--json").json


def test_the_report_needs_neither_a_display_nor_qt(flown):
    bare = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    done = subprocess.run(
        [sys.executable, "-c", HEADLESS], env=bare, capture_output=True, text=True
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    assert f"{flown['min_clearance_m']:.3f} m" in done.stdout
    assert Path("run-report.png").read_bytes().startswith(b"\x89PNG")


def test_the_figure_holds_the_logged_values(flown):
    run = load_replay("run.csv")
    panels = {axes.get_title("left"): axes for axes in report_figure({"a": run}, "a").axes}
    columns = run.log.columns
    for title, label, x, y in [
        ("From above", "path", "true_x", "true_y"),
        ("From the side", "path", "true_x", "true_z"),
        ("Barrier", "h", "t", "h"),
        ("Compute time", "each tick", "t", "compute_ms"),
    ]:
        line = next(line for line in panels[title].lines if line.get_label() == label)
        np.testing.assert_array_equal(line.get_data(), [columns[x], columns[y]])
    assert panels["From above"].collections
    assert "reached" in panels["Summary"].texts[0].get_text()


def test_the_bare_csv_of_a_killed_run_is_summarised_from_its_rows(flown, cli):
    shutil.rmtree("run_files")
    Path(r"$\bad$.csv").write_bytes(Path("run.csv").read_bytes()[:-40])
    result = cli("report", r"$\bad$.csv", "-o", "figure.svg")
    assert result.status == 0 and "no obstacle is drawn" in result.err
    assert f"{flown['min_h']:.3f}" in result.out and "Goal" not in result.out
    assert "<svg" in Path("figure.svg").read_text()


def test_a_log_of_times_alone_still_gives_a_figure(cli):
    Path("run.csv").write_text("t\n0\n")
    assert cli("report", "run.csv", "-o", "figure.pdf").status == 0
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "cannot read missing.csv"),
        (["run.csv", "-o", "run.csv"], "must end in"),
        (["run.csv", "-o", "nowhere/figure.png"], "does not exist"),
    ],
)
def test_bad_arguments_are_refused_and_nothing_is_written(cli, arguments, cause):
    Path("run.csv").write_text("t\n0\n")
    result = cli("report", *arguments)
    assert result.status == 2 and cause in result.err
    assert [path.read_text() for path in Path().iterdir()] == ["t\n0\n"]


def test_a_history_keeps_the_latest_rows_in_the_same_memory():
    history, homes = History(10), set()
    for tick in range(95):
        history.append({"t": float(tick), "status": "corrected" if tick == 90 else "passed"})
        track = history.tracks().first
        assert track.numbers("t").tolist() == list(range(max(tick - 9, 0), tick + 1))
        homes.add(id(track.columns["t"].base))
    assert len(homes) == 1 and np.flatnonzero(track.acting).tolist() == [5]


def test_a_thinned_mesh_keeps_its_shape():
    sphere = trimesh.creation.icosphere(5)
    thin = simplified(Geometry(np.array(sphere.vertices), np.array(sphere.faces)), 2000)
    assert 500 < len(thin.faces) <= 2000
    area = trimesh.Trimesh(thin.vertices, thin.faces).area
    assert area == pytest.approx(4 * np.pi, rel=0.03)
