"""Save, Save as, and the menu bar around a flight."""

import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QAction, QApplication

from crazysafe import files
from crazysafe.gui import dialogs
from crazysafe.gui.launcher import document
from crazysafe.mission.files import load_mission
from tests.gui.mouse import CTRL, SHIFT, Mouse
from tests.gui.user import write_mission


def test_save_changes_only_what_was_edited_and_asks_before_replacing_other_changes(user):
    path = write_mission("lab.yaml", speed="0.30  # slow, for the demo")
    before, launcher = path.read_text(), user.start().launcher
    user.open(path)
    mouse = Mouse(user.window)
    user.type_into(launcher.editor.route, 1, 1, "0.4")
    assert "•" in user.window.windowTitle()
    mouse.key(Qt.Key_S, CTRL)
    assert path.read_text() == before.replace("0.6, 0.2,", "0.6, 0.4,") and not launcher.unsaved

    path.write_text(before + "margin: 0.1\n")
    mouse.key(Qt.Key_Z, CTRL)
    user.answer("wants_replacing", False)
    mouse.key(Qt.Key_S, CTRL)
    assert load_mission(path).margin == 0.1 and launcher.unsaved


def test_a_shipped_mission_is_never_overwritten(user, monkeypatch):
    copy = Path(shutil.copytree(files.shipped("missions"), "shipped")).resolve()
    monkeypatch.setattr(document, "shipped", lambda folder: copy)
    original, proposals = copy / "chair-legs.yaml", []
    before, launcher = original.read_text(), user.start().launcher
    Path("link.yaml").symlink_to(original)
    user.open(original)
    user.type_into(launcher.editor.route, 1, 2, "0.5")
    mouse, answers = Mouse(user.window), [original, Path("link.yaml"), Path("mine.yaml")]
    monkeypatch.setattr(
        dialogs, "file_to_save", lambda *asked: proposals.append(asked[2]) or answers.pop(0)
    )
    for keys in (CTRL, CTRL | SHIFT):
        mouse.key(Qt.Key_S, keys)
        assert "ship with crazysafe" in user.window.banner.message.text() and launcher.unsaved
    mouse.key(Qt.Key_S, CTRL)
    assert original.read_text() == before and proposals[0] == Path.cwd() / "my-chair-legs.yaml"
    assert load_mission("mine.yaml") == launcher.mission and not user.window.banner.isVisible()


def test_in_a_read_only_folder_save_asks_for_another_place(user, monkeypatch):
    Path("locked").mkdir()
    path, proposals = write_mission("locked/lab.yaml"), []
    launcher = user.start().launcher
    user.open(path)
    access = os.access  # root may write anywhere
    monkeypatch.setattr(
        os, "access", lambda *asked, **more: asked[0] != path.parent and access(*asked, **more)
    )
    monkeypatch.setattr(dialogs, "file_to_save", lambda *asked: proposals.append(asked[2]))
    user.click(launcher.save)
    assert proposals == [Path.cwd() / "my-lab.yaml"]


def test_a_signal_ends_the_window_while_it_asks_about_unsaved_edits(user):
    user.start().open(write_mission("lab.yaml"))
    user.click(user.launcher.editor.detours)
    QTimer.singleShot(0, user.window.quit)
    assert not user.window.close()
    user.wait_for(user.window.isHidden)


def test_a_floor_that_is_the_model_s_follows_it_and_is_saved_as_such(user):
    shutil.copy(Path(__file__).parents[1] / "format2" / "model.npz", "room.npz")
    path = write_mission("lab.yaml", obstacles="[{model: room.npz}]", floor="model")
    launcher = user.start().launcher
    user.open(path)
    before = launcher.mission.floor
    user.type_into(launcher.editor.obstacles, 0, 2, "-0.5")
    user.click(launcher.save)
    assert launcher.mission.floor == pytest.approx(before - 0.5)
    assert "floor: model" in path.read_text() and load_mission(path) == launcher.mission
    user.click(launcher.editor.remove_obstacle)
    user.click(launcher.save)
    assert load_mission(path) == launcher.mission


@pytest.mark.real_time
def test_the_path_is_that_of_the_dry_run_and_no_menu_key_acts_in_flight(user, monkeypatch):
    launcher, window, asked = user.start().launcher, user.window, []
    user.open(write_mission("lab.yaml"))
    mouse = Mouse(window)
    user.type_into(launcher.editor.route, 1, 1, "0.1")
    user.wait_for(lambda: launcher.outlook.forecast)
    mission, course = launcher.mission, launcher.outlook.forecast.courses[""]
    for dialog in ("file_to_open", "file_to_save", "wants_saving", "list_keys"):
        monkeypatch.setattr(dialogs, dialog, lambda *arguments: asked.append(arguments))
    keys = [key[0] for each in window.menus.findChildren(QAction) for key in each.shortcuts()]
    keys += [Qt.ALT | Qt.Key_F, Qt.ALT | Qt.Key_E, Qt.Key_Alt]

    def press_every_key():
        user.bot.wait(1)
        assert not window.menus.isVisible() and window.pages.y() == 10
        for key in keys:
            held = key & int(Qt.KeyboardModifierMask)
            mouse.key(Qt.Key(key - held), Qt.KeyboardModifiers(held))
        assert not asked and not QApplication.activePopupWidget() and launcher.mission is mission
        assert user.dashboard.isVisible() and user.dashboard.live.process

    user.launch()
    replay = user.wait_for_replay()
    np.testing.assert_allclose(replay.track.positions, course.positions, atol=1e-4)
    assert window.menus.isVisible()
    user.assert_nothing_is_clipped()
    mouse.key(Qt.Key_Z, CTRL)
    mouse.key(Qt.Key_E, CTRL)
    assert launcher.mission is mission and "report" in asked.pop()[1]

    user.click(user.dashboard.again)
    assert user.dashboard.live.process.launch.mission is replay.stage.drone.mission
    press_every_key()
    user.wait_for(user.dashboard.checklist.go.isEnabled)
    user.click(user.dashboard.checklist.go)
    pid = user.dashboard.live.process.pid
    os.kill(pid, signal.SIGSTOP)  # so that the flight outlasts the keys on any machine
    press_every_key()
    os.kill(pid, signal.SIGCONT)
    mouse.key(Qt.Key_Escape)
    user.wait_for(lambda: not user.dashboard.live.process)
    user.settle()
    user.click(user.dashboard.back)
    assert replay.path in launcher.library.logs.paths
