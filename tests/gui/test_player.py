"""A replay as in a video player, of a flight through the chair's legs without the filter."""

from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt5.QtGui import QMouseEvent, QWheelEvent
from PyQt5.QtWidgets import QApplication

from crazysafe.gui import theme


@pytest.fixture
def dashboard(user, cli):
    cli("fly", "chair-legs", "--sim", "--no-filter", "--log", "run.csv")
    user.start().open("run.csv")
    user.bot.wait(1)
    return user.dashboard


def spot(plot, time):
    return plot.canvas.mapFromScene(plot.item.vb.mapViewToScene(QPointF(time, 0.1)))


def test_contacts_are_marked_and_the_filter_is_said_to_be_off(user, dashboard, chair_mesh):
    drawn, track = dashboard.view.drawn, dashboard.replay.track
    assert chair_mesh.distance(drawn["contacts"].points) == pytest.approx([0.065] * 2, abs=0.006)
    assert chair_mesh.distance(drawn["path"].segments.mean(axis=1)).min() > 0.06
    assert "path in contact" in drawn and drawn["path"].colour != theme.PATH
    band = dashboard.plots.barrier.bands["contact"]
    assert (
        band.isVisible() and band.xData[0] == track.numbers("t")[track.numbers("clearance") <= 0][0]
    )
    events = dashboard.events.toPlainText()
    assert events.count("CONTACT with an obstacle") == 2 and "filter is OFF" in events
    assert {"SAFETY FILTER OFF", "Filter OFF", "the filter was OFF"} <= set(user.texts())
    user.assert_nothing_is_clipped()
    dashboard.timeline.slider.setValue(dashboard.timeline.slider.marks[0] - 1)
    assert "contacts" not in drawn


def test_the_keys_the_slider_and_the_plots_seek(user, dashboard):
    slider, play, plots = dashboard.timeline.slider, dashboard.timeline.play, dashboard.plots
    dashboard.back.setFocus()
    for state in ("Pause", "Play"):
        user.bot.keyClick(dashboard.back, Qt.Key_Space)
        assert play.text() == state and dashboard.isVisible()
    user.bot.mouseClick(slider, Qt.LeftButton, pos=slider.rect().center())
    assert (middle := slider.value()) == pytest.approx(slider.maximum() / 2, abs=2)
    for key in (Qt.Key_Right, Qt.Key_Comma):
        user.bot.keyClick(user.window, key)
    assert slider.value() == middle + 49

    plot, surface = plots.barrier, plots.barrier.canvas.viewport()
    user.bot.mouseClick(surface, Qt.LeftButton, pos=spot(plot, 2.0))
    assert slider.value() == pytest.approx(100, abs=1)
    assert f"h {dashboard.replay.track.numbers('h')[slider.value()]:.3f}" in plot.readout.text()

    at, still = QPointF(spot(plot, 4.0)), (Qt.NoButton, Qt.NoModifier)
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, 720), *still, Qt.NoScrollPhase, False)
    QApplication.sendEvent(surface, wheel)
    first, last = plots.compute.item.viewRange()[0]
    assert 3 < first < 4 < last < 5 and np.ptp(plot.curves[1].xData) < 2
    hover = QMouseEvent(QEvent.MouseMove, QPointF(spot(plot, 4.2)), Qt.NoButton, *still)
    QApplication.sendEvent(surface, hover)
    assert plots.command.readout.text().startswith("4.20 s")
    user.bot.keyClick(user.window, Qt.Key_Home)
    assert plots.span[0] == 0 and plots.span[1] < 2
    user.click(plots.whole)
    assert plots.span[1] > 7 and not plots.whole.isVisible()


def test_the_report_is_saved_and_the_run_is_repeated_into_a_new_log(user, dashboard):
    user.answer("file_to_save", Path("run.csv"))
    user.click(dashboard.save)
    user.wait_for(user.window.banner.isVisible)
    assert "must end in" in user.window.banner.message.text()
    user.answer("file_to_save", Path("mine.svg"))
    dashboard.save_report()
    user.wait_for(lambda: "mine.svg" in dashboard.events.toPlainText())
    assert "SAFETY FILTER OFF" in Path("mine.svg").read_text()

    assert dashboard.again.text() == "Run again, filter off"
    user.click(dashboard.again)
    user.wait_for(dashboard.checklist.go.isEnabled)
    assert dashboard.checklist.go.text() == "Start with the filter OFF"
    launch = dashboard.live.process.launch
    assert (launch.log.parent.name, launch.vehicle, launch.filtered) == ("logs", "simulator", False)
    user.answer("file_to_save", Path("none.png"))
    dashboard.save_report()
    assert not dashboard.saver.busy


def test_a_real_flight_without_the_filter_is_repeated_only_with_it(user, dashboard):
    about = Path("run_files/about.json")
    about.write_text(about.read_text().replace('"seed": 0', '"uri": "udp://127.0.0.1:19850"'))
    user.click(dashboard.back)
    user.open("run.csv")
    assert dashboard.again.text() == "Run again, filter on"
    assert "asks before arming" in dashboard.again.toolTip()
