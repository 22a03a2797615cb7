from pathlib import Path

import numpy as np
import pytest
import trimesh
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QApplication, QLabel, QLineEdit, QMessageBox

import crazysafe
from crazysafe.files import shipped
from crazysafe.gui import dialogs
from crazysafe.gui.launcher.preview import preview
from crazysafe.gui.wording import for_window
from crazysafe.mission.files import load_mission, shipped_missions
from tests.gui.user import write_mission


def names(listing):
    return [listing.item(i).text() for i in range(listing.count())]


def test_a_shipped_mission_is_edited_with_a_live_preview_and_saved(user):
    launcher = user.start().launcher
    listing, editor, drawn = launcher.library.shipped, launcher.editor, launcher.view.drawn
    assert names(listing) == shipped_missions()
    item = listing.findItems("chair-legs", Qt.MatchExactly)[0]
    user.bot.mouseClick(
        listing.viewport(), Qt.LeftButton, pos=listing.visualItemRect(item).center()
    )
    user.settle()
    user.assert_nothing_is_clipped()

    user.type_into(editor.obstacles, 0, 1, "-0.25")
    user.type_into(editor.obstacles, 0, 3, "90")
    for part in ("obstacle 0", "surface 0"):
        np.testing.assert_allclose(drawn[part].matrix @ [1, 0, 0, 1], [0, 0.75, 0, 1], atol=1e-9)
    user.click(editor.add_waypoint)
    user.type_into(editor.route, 2, 2, "0.6")
    np.testing.assert_allclose(drawn["goal"].point, [-0.9, -0.22, 0.6])
    editor.speed.selectAll()
    user.bot.keyClicks(editor.speed, "0.8")
    user.answer("file_to_open", shipped("models") / "chair.npz")
    user.click(editor.add_obstacle)

    user.answer("file_to_save", Path("mine.yaml"))
    user.click(launcher.save_button)
    saved = load_mission("mine.yaml")
    assert saved == launcher.mission
    assert (saved.speed, len(saved.waypoints), len(saved.obstacles)) == (0.8, 2, 2)
    assert names(user.start().launcher.library.recent) == ["mine"]


def test_editing_keeps_what_was_not_touched_and_asks_before_dropping_changes(user):
    room = "{min: [-2, -2, 0], max: [2, 2, 2]}"
    path = write_mission("lab.yaml", room=room, start="[0.612345, 0, 0.25]", margin=0.0512)
    before, launcher = load_mission(path), user.start().launcher
    user.open(path)
    user.type_into(launcher.editor.route, 0, 0, "")
    user.type_into(launcher.editor.route, 1, 0, "1")
    assert launcher.mission == before.model_copy(update={"waypoints": ((1, 0.2, 0.25),)})

    user.answer("wants_saving", None)
    user.open("chair-legs")
    assert not user.window.close()
    assert launcher.path == path
    user.answer("wants_saving", False)
    user.open("chair-legs")
    assert launcher.path.stem == "chair-legs"
    assert load_mission(path) == before


def test_a_start_inside_an_obstacle_is_pointed_out_while_typing(user):
    launcher = user.start().launcher
    user.open(write_mission("lab.yaml", start="[0.6, 0, 0.45]"))
    assert not launcher.problem.text()
    user.type_into(launcher.editor.route, 0, 0, "0")
    assert "inside an obstacle" in launcher.problem.text()


def test_errors_are_plain_messages_and_names_are_never_markup(user):
    name = "<b>a&amp;b<img src=x>"
    user.start().open(write_mission(f"{name}.yaml"))
    assert name in user.texts()
    assert "<img" not in user.launcher.library.recent.item(0).toolTip()

    Path("cut.npz").write_bytes(b"PK")
    Path("<i>.csv").write_text("a,b\n1,2\n")
    for path, cause in [
        (write_mission("key.yaml", **{"<h1>sped": 1}), "<h1>sped"),
        ("<i>.csv", "<i>.csv: it is not a log"),
        (write_mission("model.yaml", obstacles="[{model: cut.npz}]"), "cut.npz"),
    ]:
        user.open(path)
        assert any(cause in text for text in user.texts())
    assert not user.launcher.panel.launch.isEnabled()
    # Those with a buddy are the fixed captions of a form.
    shown = [label for label in user.window.findChildren(QLabel) if not label.buddy()]
    assert {label.textFormat() for label in shown} == {Qt.PlainText}
    user.assert_nothing_is_clipped()
    user.click(user.launcher.editor.remove_obstacle)
    user.settle()
    assert not any("cut.npz" in text for text in user.texts())


def test_from_an_obj_in_millimetres_to_a_dry_run(user):
    trimesh.creation.box([60, 240, 80]).export("post.obj")
    Path("post.npz").write_text("somebody's")
    importer = user.start().importer
    user.open("post.obj")
    importer.form.units.setCurrentText("metres")
    assert "longest side" in importer.details.text() and not importer.fit.isEnabled()
    importer.form.units.setCurrentText("millimetres")
    importer.form.up.setCurrentIndex(importer.form.up.findData("y"))
    assert importer.size_line.text() == "0.06 × 0.08 m, and 0.24 m high"

    user.click(importer.fit)
    user.wait_for(lambda: "Starting" not in importer.details.text())
    user.click(importer.cancel)
    user.settle()
    assert not importer.output.exists()

    user.click(importer.fit)
    user.settle()
    assert importer.verdict.text() == "Audit: proved"
    user.assert_nothing_is_clipped()
    assert Path("post.npz").read_text() == "somebody's"
    assert crazysafe.load_model("post-2.npz").geometry.extents == pytest.approx([0.06, 0.08, 0.24])

    user.click(importer.fly)
    user.settle()
    user.launch()
    summary = user.wait_for_replay().summary
    assert summary["goal_reached"] and not summary["contact"]
    assert "Goal reached, without contact" in user.texts()


def test_a_mesh_that_cannot_be_read_is_explained(user):
    Path("page.obj").write_text("<!doctype html>")
    user.start().open("page.obj")
    assert "it is a web page" in user.importer.details.text()
    assert not user.importer.fit.isEnabled()


def test_the_real_dialogs_add_the_suffix_and_show_names_as_text(user):
    window, seen = user.start().window, []

    def reply():
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QMessageBox):
            seen.append((dialog.text(), dialog.textFormat()))
            dialog.button(QMessageBox.Discard).click()
        else:
            dialog.findChild(QLineEdit).setText("typed")
            dialog.accept()

    QTimer.singleShot(0, reply)
    assert dialogs.file_to_save(window, "Save", Path("a.yaml")) == Path("typed.yaml").absolute()
    QTimer.singleShot(0, reply)
    assert dialogs.wants_saving(window, "<b>") is False
    assert seen == [("Save the changes to <b>?", Qt.PlainText)]
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().reject())
    assert dialogs.wants_saving(window, "a") is None


def test_the_preview_has_a_path_and_a_trajectory():
    wand = preview(load_mission("wand"))
    assert not wand.problem and wand.scenery.box[1, 0] > 1.5
    line = preview(load_mission(Path(__file__).parents[1] / "moving1" / "mission.yaml"))
    assert line.scenery.stage.routes[""][-1] == pytest.approx([0.5, 0, 0.4])


def test_the_filter_is_on_again_for_the_next_mission(user):
    panel = user.start().launcher.panel
    user.open("chair-legs")
    user.click(panel.filter)
    assert not panel.request(user.launcher.mission, Path("log.csv")).filtered
    user.open("chair-diagonal")
    assert panel.filter.isChecked() and panel.is_filtered


def test_the_import_remembers_the_up_axis(user):
    for name in ("a.obj", "b.obj", "c.stl", "d.glb"):
        trimesh.creation.box([0.1, 0.4, 0.2]).export(name)
    user.start().open("a.obj")
    up = user.importer.form.up
    assert up.currentData() == "z"
    user.bot.keyClick(up, Qt.Key_Down)
    user.start().open("b.obj")
    assert user.importer.size_line.text().endswith("0.4 m high")
    user.window.open(Path("c.stl"))
    user.settle()
    user.bot.keyClick(user.importer.form.up, Qt.Key_Up)
    for name, height in [("a.obj", "0.4"), ("c.stl", "0.2"), ("d.glb", "0.4")]:
        user.window.open(Path(name))
        user.settle()
        assert user.importer.size_line.text().endswith(f"{height} m high")


def test_no_message_on_a_mesh_names_a_flag(user):
    trimesh.creation.box([60, 240, 80]).export("huge.obj")
    trimesh.creation.box([1, 1, 1]).apply_translation([500, 0, 0]).export("far--off.obj")
    importer, told = user.start().importer, []
    for name, act in [
        ("huge.obj", lambda: importer.form.units.setCurrentText("metres")),
        ("far--off.obj", lambda: user.click(importer.form.on_floor)),
    ]:
        user.window.open(Path(name))
        user.settle()
        act()
        told.append(importer.details.text())
    assert "check Units, Up axis and Height" in told[0] and "Stand it on the floor" in told[1]
    assert "--" not in "".join(told)
    assert for_window("a--b.obj: it is coarse; raise --samples, or use --recipe distance") == (
        "a--b.obj: it is coarse"
    )


def test_recent_logs_are_those_of_the_folder_and_those_that_were_opened(user):
    rows = "t,x,y,z\n0,0,0,1\n1,1,0,1\n"
    Path("logs/hop-20240102-030405_files").mkdir(parents=True)
    for name in ("logs/hop-20240102-030405.csv", "logs/figure8.csv", "elsewhere.csv", "gone.csv"):
        Path(name).write_text(rows)
    user.start().open("gone.csv")
    user.window.open(Path("elsewhere.csv"))
    user.settle()
    Path("gone.csv").unlink()
    listing = user.start().launcher.library.logs
    assert [each.name for each in listing.paths][:2] == ["elsewhere.csv", "hop-20240102-030405.csv"]
    assert names(listing)[1].startswith("hop  02 ") and "figure8" not in names(listing)
    spot = listing.visualItemRect(listing.item(1)).center()
    user.bot.mouseClick(listing.viewport(), Qt.LeftButton, pos=spot)
    assert user.wait_for_replay().path.name == "hop-20240102-030405.csv"
    assert user.dashboard.isVisible()
