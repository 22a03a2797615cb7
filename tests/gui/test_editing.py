"""Editing with the mouse and the keys, in the 3D view and the flat ones."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication

from crazysafe.gui import theme
from crazysafe.gui.editing import edits
from crazysafe.gui.scene.opengl import has_opengl
from crazysafe.mission.files import load_mission
from tests.gui.mouse import CTRL, SHIFT, Mouse
from tests.gui.user import write_mission

STORED = Path(__file__).parents[1] / "drones1"
START, GOAL = (0.9, 0.18, 0.24), (-0.9, 0.18, 0.24)


def editing(user, mission="chair-legs", opengl=False, pane=0):
    if opengl and not has_opengl():
        pytest.skip("there is no OpenGL")
    user.start(opengl).open(mission)
    return user.launcher, Mouse(user.window, pane)


def near(expected):
    return pytest.approx(expected, abs=0.021)


def red_rows(table):
    model = table.model()
    fills = [model.index(row, 0).data(Qt.BackgroundRole) for row in range(model.rowCount())]
    return [row for row, fill in enumerate(fills) if fill.red() > 2 * fill.green()]


@pytest.mark.parametrize("opengl", [True, False])
def test_points_and_obstacles_follow_the_mouse_and_each_drag_is_one_step(user, opengl):
    launcher, mouse = editing(user, opengl=opengl)
    steps, origin = [launcher.mission], mouse.at((0, 0, 0))

    def step():
        user.settle()
        steps.append(launcher.mission)
        return launcher.mission

    mouse.drag(mouse.at(START), mouse.at((0.7, -0.3, 0.24)))
    assert step().start == near((0.7, -0.3, 0.24)) and launcher.mission.start[2] == 0.24
    mouse.drag(mouse.at(GOAL), mouse.at(GOAL) - [0, 40], SHIFT)
    assert step().waypoints[0][:2] == GOAL[:2] and launcher.mission.waypoints[0][2] > 0.35
    mouse.drag(mouse.at((0.1, -0.1, 0.45)), mouse.at((0.1, 0.2, 0.45)))  # by its seat
    x, y, z = step().obstacles[0].position
    assert (x, y) == pytest.approx((0, 0.3), abs=0.05) and z == 0
    mouse.drag(mouse.grip("turn"), mouse.at((x, y - 0.4, 0)), SHIFT)
    assert step().obstacles[0].yaw_deg == -90
    assert launcher.view.drawn["obstacle 0"].matrix @ [1, 0, 0, 1] == near([x, y - 1, 0, 1])
    assert mouse.at((0, 0, 0)) == pytest.approx(origin, abs=0.5)  # the view has kept still

    for mission in steps[-2::-1]:
        mouse.key(Qt.Key_Z, CTRL)
        assert launcher.mission == mission
    assert not launcher.unsaved and not launcher.undo.isEnabled()
    for mission in steps[1:]:
        mouse.key(Qt.Key_Z, CTRL | SHIFT)
        assert launcher.mission == mission
    assert launcher.editor.obstacles.model().index(0, 3).data() == "-90"


def test_in_3d_the_arrow_lifts_and_a_drag_on_nothing_turns_the_view(user):
    launcher, mouse = editing(user, opengl=True)
    mouse.click(mouse.at(START))
    rise = mouse.at((0.9, 0.18, 0.6)) - mouse.at(START)
    mouse.drag(mouse.grip("lift"), mouse.grip("lift") + rise)
    assert launcher.mission.start == near((0.9, 0.18, 0.6))
    before, forward = launcher.mission, launcher.view.front.forward
    mouse.drag(np.array([500, 30]), np.array([600, 30]))
    assert launcher.view.front.forward != forward and launcher.mission is before


@pytest.mark.parametrize("opengl", [True, False])
def test_a_point_is_red_while_it_is_dragged_through_an_obstacle(user, opengl):
    launcher, mouse = editing(user, opengl=opengl)
    route, leg = launcher.editor.route, mouse.at((0.2, 0.18, 0.24))
    assert mouse.seen(mouse.at(GOAL)).name() == theme.TEXT and not red_rows(route)
    mouse.pull(mouse.at(GOAL), leg)
    assert mouse.seen(leg).name() == theme.BAD and red_rows(route) == [1]
    assert "The goal is inside an obstacle" in launcher.problem.text()
    mouse.key(Qt.Key_Escape)
    mouse.release(leg)
    assert launcher.mission.waypoints == (GOAL,) and not red_rows(route) and not launcher.unsaved
    user.wait_for(launcher.panel.launch.isEnabled)


def test_from_the_side_a_point_goes_under_the_floor_and_an_obstacle_stays_on_it(user):
    launcher, mouse = editing(user, pane=1)
    mouse.drag(mouse.at(GOAL), mouse.at((-0.6, 0.18, -0.1)))
    assert launcher.mission.waypoints[0] == near((-0.6, 0.18, -0.1))
    assert "under the floor" in launcher.problem.text() and red_rows(launcher.editor.route) == [1]
    mouse.drag(mouse.at((0, 0, 0)), mouse.at((0.3, 0, 0)) - [0, 3])
    assert launcher.mission.obstacles[0].position[1:] == (0, 0)


def test_points_are_added_by_clicks_and_deleted(user):
    launcher, mouse = editing(user)
    mouse.click(mouse.grip("insert"))
    mouse.double_click(mouse.at((-0.5, -0.6, 0.24)))
    user.click(launcher.view.adding)
    mouse.click(mouse.at((0.5, -0.6, 0.24)))
    mouse.key(Qt.Key_Escape)
    mouse.click(mouse.at((0.5, 0.8, 0.24)))
    added = [(0, 0.18, 0.24), GOAL, (-0.5, -0.6, 0.24), (0.5, -0.6, 0.24)]
    assert np.array(launcher.mission.waypoints) == near(np.array(added))

    mouse.click(mouse.at(GOAL))
    mouse.key(Qt.Key_Delete)
    mouse.click(mouse.at(added[2]), Qt.RightButton)
    menu = QApplication.activePopupWidget()
    delete = next(each for each in menu.actions() if each.text() == "Delete waypoint 2")
    user.bot.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(delete).center())
    assert np.array(launcher.mission.waypoints) == near(np.array(added[::3]))
    assert launcher.draft.history.count() == 5


def test_what_is_typed_into_a_field_is_one_step(user):
    launcher, mouse = editing(user)
    editor, before = launcher.editor, launcher.mission
    user.type_into(editor.route, 1, 2, "0.65")
    editor.speed.setFocus()
    editor.speed.selectAll()
    mouse.type("1.25")
    user.click(editor.detours)
    assert (launcher.mission.speed, launcher.draft.history.count()) == (1.25, 3)
    editor.speed.setFocus()
    for _ in range(2):
        mouse.key(Qt.Key_Z, CTRL)
    assert editor.speed.value() == 0.5 and editor.detours.isChecked()
    user.type_into(editor.route, 1, 2, "-1")
    assert red_rows(editor.route) == [1]
    mouse.key(Qt.Key_Z, CTRL)  # with the cell still open
    assert QApplication.focusWidget().value() == launcher.mission.waypoints[0][2] == 0.65
    mouse.key(Qt.Key_Z, CTRL)
    assert launcher.mission == before

    mouse.click(mouse.at(START))
    for key in (Qt.Key_Up, Qt.Key_Up, Qt.Key_PageUp):
        mouse.key(key, SHIFT)
    assert (launcher.mission.start, launcher.draft.history.count()) == ((0.9, 0.38, 0.34), 1)


def test_any_drone_is_dragged_and_a_trajectory_goes_with_its_start(user):
    launcher, mouse = editing(user, shutil.copytree(STORED, "stored") + "/mission.yaml")
    mouse.drag(mouse.at((0.5, -0.5, 0.4)), mouse.at((0.5, -0.2, 0.4)))
    assert launcher.editor.drone.currentText() == "nan"
    assert launcher.mission.drones[1].waypoints[0] == near((0.5, -0.2, 0.4))
    mouse.pull(mouse.at((0, 0, 0.4)), mouse.at((0, 0.5, 0.4)))
    assert launcher.view.drawn["007: waypoints"].points[-1] == near((0.5, 0.5, 0.4))
    assert len(launcher.view.sketch.blocked) and red_rows(launcher.editor.route) == [0]
    assert not launcher.view.adding.isEnabled()
    mouse.move(mouse.at((0, -0.6, 0.4)))
    assert "another drone" in launcher.problem.text()
    mouse.release(mouse.at((0, -0.6, 0.4)))


def test_a_moving_obstacle_takes_its_path_along_and_its_stops_are_dragged(user):
    launcher, mouse = editing(user, "wand")
    before = np.array(launcher.mission.obstacles[0].path)
    mouse.drag(mouse.at((1.5, 0, 0)), mouse.at((1.3, 0.2, 0)))
    path = np.array(launcher.mission.obstacles[0].path)
    assert path - before == near(np.tile([0, -0.2, 0.2, 0], (len(path), 1)))
    mouse.drag(mouse.at(path[5, 1:]), mouse.at((0.5, -1, 0)))
    assert launcher.mission.obstacles[0].path[5] == near((11, 0.5, -1, 0))
    launcher.draft.edit(edits.moved(launcher.mission, launcher.draft.selection, (9, 0, 0)), "move")
    user.settle()
    assert launcher.problem.text().startswith("Pole at 11 s is too far to reach")


def test_the_shadows_go_while_they_are_not_known_and_a_point_in_one_is_red(user):
    stations = "{stations: [[1.5, 1.5, 2], [-1.5, -1.5, 2]]}"
    launcher, mouse = editing(user, write_mission("lab.yaml", positioning=stations))
    wide = np.ptp(mouse.at([(0, 0, 0), (1, 0, 0)])[:, 0])
    user.click(launcher.view.close_up)
    assert np.ptp(mouse.at([(0, 0, 0), (1, 0, 0)])[:, 0]) > 2 * wide
    user.click(launcher.view.close_up)
    drawn, goal = launcher.view.drawn, launcher.mission.waypoints[0]
    mouse.pull(mouse.at(goal), mouse.at((0, 0, 0.25)))  # under the seat
    assert "no light" in drawn and "base stations cannot see" in launcher.problem.text()
    mouse.key(Qt.Key_Escape)
    mouse.release(mouse.at(goal))
    mouse.pull(mouse.at((1.5, 1.5, 2)), mouse.at((1.5, -1, 2)))
    assert "no light" not in drawn and drawn["station 1"].point == near((1.5, -1, 2))
    mouse.release(mouse.at((1.5, -1, 2)))
    user.settle()
    assert "no light" in drawn
    user.type_into(launcher.editor.stations, 0, 2, "-1")
    assert red_rows(launcher.editor.stations) == [0] and not launcher.panel.launch.isEnabled()
    user.assert_nothing_is_clipped()


def test_an_arm_s_goal_is_dragged_and_saved(user):
    launcher, mouse = editing(user, "arm-bunny-online", pane=1)
    goal = launcher.mission.goal.position
    mouse.drag(mouse.at(goal), mouse.at((goal[0], goal[1], -0.05)))
    assert "under the table" in launcher.problem.text() and red_rows(launcher.arm_editor.goal)
    user.answer("file_to_save", Path("arm.yaml"))
    mouse.key(Qt.Key_S, CTRL | SHIFT)
    edited = launcher.mission
    mouse.key(Qt.Key_F5)
    assert launcher.mission == edited and launcher.mission is not edited


def test_the_margin_cannot_be_typed_beyond_what_a_file_may_say(user):
    launcher, _ = editing(user, write_mission("lab.yaml"))
    launcher.editor.margin.setValue(1)
    user.click(launcher.save)
    assert load_mission("lab.yaml").margin == 0.2
