from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import Qt

from crazysafe.logs.colours import drone_colour
from crazysafe.mission.files import load_mission
from tests.rigs.fleet import swap, write_mission

STORED = Path(__file__).parents[1] / "drones1"


def pick(user, row):
    picker = user.dashboard.picker
    spot = picker.visualItemRect(picker.item(row)).center()
    user.bot.mouseClick(picker.viewport(), Qt.LeftButton, pos=spot)


def readings(user, *kinds):
    status = user.dashboard.status
    return [(status.values[kind].text(), status.owners[kind].text()) for kind in kinds]


def test_each_route_is_edited_and_saving_loses_nothing(user):
    before, launcher = load_mission(STORED / "mission.yaml"), user.start().launcher
    editor, panel, drawn = launcher.editor, launcher.panel, launcher.view.drawn
    user.open(STORED / "mission.yaml")
    for each in before.drones:
        assert drawn[f"{each.name}: name"].point[:2] == pytest.approx(each.start[:2])
        assert drawn[f"{each.name}: waypoints"].points[0] == pytest.approx(each.start)
    user.click(panel.choices["crazyflie"])
    assert "no URI for _cf 3" in panel.note.text() and not panel.launch.isEnabled()
    user.assert_nothing_is_clipped()

    editor.drone.setCurrentIndex(1)
    assert editor.own_speed.value() == 0.3 and not launcher.unsaved
    assert drawn["highlighted goal"].point == pytest.approx([0.5, -0.5, 0.4])
    user.type_into(editor.route, 1, 0, "0.7")
    editor.drone.setCurrentIndex(0)
    assert not editor.add_waypoint.isEnabled()  # it has a trajectory
    user.type_into(editor.route, 0, 2, "0.5")
    editor.drone.setCurrentIndex(2)
    user.bot.keyClicks(editor.uri, "udp://127.0.0.1:19852")
    editor.own_speed.setValue(0.2)
    user.click(editor.remove_waypoint)
    user.settle()
    assert panel.launch.isEnabled() and not panel.request(before, Path("log.csv")).uri

    user.answer("file_to_save", Path("mine.yaml"))
    user.click(launcher.save_button)
    expected = before.model_dump() | {"start": (0, 0, 0.5)}
    first, second, third = expected["drones"]
    first.update(start=(0, 0, 0.5))
    second.update(waypoints=((0.7, -0.5, 0.4),))
    third.update(waypoints=((-0.8, 0.2, 0.3),), speed=0.2, uri="udp://127.0.0.1:19852")
    assert load_mission("mine.yaml").model_dump() == launcher.mission.model_dump() == expected


def test_the_readings_are_the_worst_of_all_or_those_of_the_picked_drone(user):
    Path("bare.csv").write_text(
        "t,drone,x,y,z,h,clearance,measured,phase,status,battery,latency,lighthouse\n"
        "0,a,0,0,1,0.5,0.5,1,done,passed,4.0,0.01,2\n"
        "0,<b>,1.2,0,1,0.1,0.1,1,landing,passed,3.9,0.02,2\n"
        "0,c,1.8,0,1,0.3,0.3,1,mission,braking,3.8,0.01,2\n"
        "1,a,0,0,1,0.5,0.5,1,done,passed,4.0,0.01,2\n"
        "1,<b>,1.2,0,1,0.1,0.1,1,landing,passed,3.9,0.02,2\n"
        "1,c,1.8,0,1,0.3,0.3,0,mission,braking,3.8,0.01,2\n"
    )
    user.start().open("bare.csv")
    dashboard, kinds = user.dashboard, ("Clearance", "Separation", "Phase", "Battery", "Link")
    assert readings(user, *kinds[:2]) == [("unknown", "c")] * 2
    assert dashboard.view.drawn["c: guess label"].text == "c: not measured"
    dashboard.timeline.slider.setValue(0)
    assert readings(user, *kinds, "Filter", "Lighthouse") == [
        ("10.0 cm", "<b>"),
        ("2.50 ×", "<b>, c"),
        ("mission", "c"),
        ("3.80 V", "c"),
        ("20 ms", "<b>"),
        ("braking", "c"),
        ("tracking", "all"),
    ]
    assert not dashboard.plots.command.isVisible()
    pick(user, 1)
    own = "50.0 cm", "5.00 ×", "done", "4.00 V", "10 ms"
    assert readings(user, *kinds) == [(text, "a") for text in own]
    assert dashboard.plots.barrier.curves[1].yData.tolist() == [0.5, 0.5]
    assert dashboard.plots.command.isVisible()
    user.assert_nothing_is_clipped()


def test_two_drones_are_shown_in_flight_and_their_breach_is_the_headline(user):
    Path("pass.yaml").write_text(
        "drones:\n"
        "  - {name: a, start: [0, 0, 0.2], waypoints: [[0.5, 0, 0.2]]}\n"
        "  - {name: b, start: [0.5, 0.45, 0.2], waypoints: [[0, 0.45, 0.2]]}\n"
        "separation: {horizontal: 0.6}\nmargin: 0.03\n"
    )
    user.start().open("pass.yaml")
    drawn = user.dashboard.view.drawn
    user.click(user.launcher.panel.filter)
    user.launch()
    user.wait_for(lambda: {"a: path", "b: path"} <= set(drawn))
    pick(user, 2)
    user.wait_for(lambda: readings(user, "Phase")[0][1] == "b")
    user.assert_nothing_is_clipped()
    tracks = user.wait_for_replay().tracks
    assert "SEPARATION BREACHED" in user.texts()
    for i, (name, track) in enumerate(tracks.each.items()):
        np.testing.assert_allclose(drawn[f"{name}: drone"].matrix[:3, 3], track.positions[-1])
        assert drawn[f"{name}: path"].colour == drone_colour(i, on_dark=True)
    user.assert_nothing_is_clipped()


def test_two_virtual_drones_pass_the_checklist(user):
    user.start().open(write_mission(swap()))
    user.check("virtual")
    assert user.dashboard.checklist.go.isEnabled() and "Places" in user.texts()
    user.wait_for(lambda: {"a: drone", "b: drone"} <= set(user.dashboard.view.drawn))
    user.assert_nothing_is_clipped()
    assert user.dashboard.checklist.listing.verticalScrollBar().maximum() == 0
