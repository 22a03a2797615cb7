"""Importing a mesh: see it at its size, fit a barrier, and read the audit's verdict."""

from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from PyQt5.QtCore import QPointF, QSettings, pyqtSignal
from PyQt5.QtGui import QPainter
from PyQt5.QtWidgets import QProgressBar, QWidget

from crazysafe.errors import InputError
from crazysafe.files import check_writable
from crazysafe.geometry.load import read_geometry
from crazysafe.geometry.pose import Pose
from crazysafe.geometry.shape import Geometry
from crazysafe.gui import dialogs, theme
from crazysafe.gui.background import Background
from crazysafe.gui.editing.pointing.marks import paint_tag
from crazysafe.gui.editing.pointing.overlay import Overlay
from crazysafe.gui.editing.pointing.panes import Pane
from crazysafe.gui.launcher.mesh_form import MeshForm
from crazysafe.gui.launcher.preview import model_at
from crazysafe.gui.scene.drawables import Label, Lines
from crazysafe.gui.scene.motion import Look, drone_layer
from crazysafe.gui.scene.scenery import Scenery, build_scenery
from crazysafe.gui.scene.shapes import box_edges
from crazysafe.gui.scene.view import SceneView
from crazysafe.gui.widgets import Name, Text, button, card, column, heading, row
from crazysafe.gui.wording import for_window, sentence
from crazysafe.logs.stage import Prop, Stage
from crazysafe.surface.fit.api import fit
from crazysafe.surface.model import Model

_TONES = {"proved": "ok", "sampled": "warning", "failed": "failed"}


class Importer(QWidget):
    left = pyqtSignal()
    flown = pyqtSignal(Path)
    added = pyqtSignal(Path)

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._source = self.output = Path()
        self._raw: Geometry | None = None
        self._placed: Geometry | None = None
        self.worker = Background(self)
        self.title, self.view, self.form = Name(style="title"), SceneView(), MeshForm(settings)
        Overlay(self.view, self._paint_height)
        self.size_line, self._output_line = Text(style="value", wrap=True), Name(tone="muted")
        self.verdict, self.details = Text(style="value", wrap=True), Text(wrap=True)
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.change = button("Change…", self._choose_output, "quiet")
        self.fit = button("Fit and prove", self._fit, "primary")
        self.cancel = button("Cancel", self._preview)
        self.fly = button("Fly around it", lambda: self.flown.emit(self.output), "primary")
        self.add = button("Add to the open mission", lambda: self.added.emit(self.output))
        self.form.changed.connect(self._preview)
        self.worker.progressed.connect(self._on_progress)
        self.worker.failed.connect(self._on_failure)
        self._lay_out()

    def open(self, path: Path) -> None:
        self._source, self._raw, self._placed = path, None, None
        self._set_output(_free_name(path))
        self.title.say(f"Import {path.name}")
        self.size_line.say("Reading…", "muted")
        self.view.clear()
        self._enter("waiting")
        self.worker.run(lambda: read_geometry(path), self._on_read)

    def hideEvent(self, event: Any) -> None:
        """Another page has been opened, and a fit must not go on behind it."""
        if not event.spontaneous():
            self.worker.cancel()

    def _on_read(self, raw: Geometry) -> None:
        self._raw = raw
        self.form.propose(raw, self._source.suffix)

    def _preview(self) -> None:
        assert self._raw
        self.worker.cancel()
        if self.fly.isVisibleTo(self):  # keep the model that was just written
            self._set_output(_free_name(self._source))
        try:
            self._placed = placed = self.form.placed(self._raw)
        except InputError as error:
            self._placed = None
            self._on_failure(str(error))
            return
        self.form.show_height(placed)
        self.size_line.say("{:.3g} × {:.3g} m, and {:.3g} m high".format(*placed.extents))
        self._enter("ready")
        self.worker.run(lambda: _scenery(placed), self._draw)

    def _fit(self) -> None:
        placed, output, radius = self._placed, self.output, self.form.radius.value()
        assert placed

        def work() -> Scenery:
            check_writable(output, self._source)
            model = fit(placed, units="m", radius=radius, progress=self.worker.progress)
            self.worker.progress("Saving", 1.0)
            model.save(output)
            return _scenery(placed, model_at(output))

        self._enter("fitting")
        self._on_progress("Starting", 0.0)
        self.worker.run(work, self._on_fitted)

    def _on_progress(self, stage: str, done: float) -> None:
        if self.bar.isVisibleTo(self):
            self.details.say(f"{stage}…", "muted")
            self.bar.setValue(round(100 * done))

    def _on_fitted(self, scenery: Scenery) -> None:
        model = scenery.stage.props[0].model
        assert model
        self._enter("fitted")
        self._draw(scenery)
        self.verdict.say(f"Audit: {model.audit.verdict}", _TONES[model.audit.verdict])
        self.details.say(_findings(model))

    def _on_failure(self, message: str) -> None:
        self._enter("ready" if self._placed else "waiting")
        if not self._placed:
            self.size_line.say("No size to show", "muted")
            self.view.clear()
        self.details.say(sentence(for_window(message)), "failed")

    def _draw(self, scenery: Scenery) -> None:
        """With its measurements, and the drone beside it for scale."""
        box, radius = scenery.stage.props[0].geometry.bounds, self.form.radius.value()
        spot = _beside(box)
        extras = drone_layer(spot, np.zeros(3), radius, scenery.stage.floor, Look())
        extras["drone label"] = Label(np.add(spot, [0, radius, radius / 2]), "drone", theme.MUTED)
        extras["bounds"] = Lines(box_edges(box), theme.FAINT)
        self.view.show_scenery(scenery)
        self.view.show_layer("scale", extras)

    def _paint_height(self, painter: QPainter, pane: Pane) -> None:
        """Atop the upright edge of its box that is furthest to the right, above the drone."""
        if (bounds := self.view.drawn.get("bounds")) and isinstance(bounds, Lines):
            heights = np.ptp(bounds.segments[:, :, 2], axis=1)
            tops = pane.project(bounds.segments[heights == heights.max()].max(axis=1))
            if pane.unseen != 2 and np.isfinite(tops).all():
                pixel, text = tops[tops[:, 0].argmax()], f"{heights.max():.3g} m high"
                paint_tag(painter, pane, QPointF(pixel[0] + 8, pixel[1] - 11), text, theme.TEXT)

    def _enter(self, step: str) -> None:
        self.form.setEnabled(self._raw is not None and step != "fitting")
        self.change.setEnabled(step in ("waiting", "ready"))
        self.fit.setEnabled(step == "ready")
        self.fit.setVisible(step in ("waiting", "ready"))
        for widget in (self.bar, self.cancel):
            widget.setVisible(step == "fitting")
        for widget in (self.verdict, self.fly, self.add):
            widget.setVisible(step == "fitted")
        self.details.say("")

    def _choose_output(self) -> None:
        if path := dialogs.file_to_save(self, "Save the model", self.output):
            self._set_output(path if path.suffix.lower() == ".npz" else Path(f"{path}.npz"))

    def _set_output(self, path: Path) -> None:
        self.output = path.absolute()
        self._output_line.say(str(self.output), "muted")

    def _lay_out(self) -> None:
        advice = (
            "Check that it stands upright and has its true size: the proof holds for what you see."
        )
        side = card(
            *(heading("1  Size"), self.form, self.size_line, Text(advice, "small", "muted", True)),
            *(
                Text(),
                heading("2  Barrier"),
                row(Text("Save as"), (self._output_line, 1), self.change),
            ),
            *(
                self.fit,
                self.bar,
                self.verdict,
                self.details,
                self.cancel,
                self.fly,
                self.add,
                None,
            ),
        )
        side.setFixedWidth(400)
        top = row(button("‹ Missions", self.left.emit), (self.title, 1), spacing=12)
        self.setLayout(column(top, (row((self.view, 1), side, spacing=10), 1)))


def _beside(box: np.ndarray) -> np.ndarray:
    return np.array([box[1, 0] + 0.25, box[:, 1].mean(), box[:, 2].mean()])


def _scenery(placed: Geometry, model: Model | None = None) -> Scenery:
    stage = Stage((Prop(placed, Pose(), model),))
    return build_scenery(stage, np.array([_beside(placed.bounds), placed.bounds[1] + 0.05]))


def _free_name(mesh: Path) -> Path:
    """Beside the mesh, and never that of a file which exists."""
    names = (mesh.with_name(f"{mesh.stem}{f'-{n}' * (n > 1)}.npz") for n in count(1))
    return next(name for name in names if not name.exists())


def _findings(model: Model) -> str:
    audit, within = model.audit, f"within {100 * model.radius:g} cm of the object"
    lines = [
        {
            "proved": f"The barrier encloses everything {within}.",
            "sampled": f"The barrier encloses every point tried {within}, without a proof.",
            "failed": f"Do not fly it: {audit.exposed:.2%} of the points {within} are exposed.",
        }[audit.verdict]
    ]
    if audit.mean_loss is not None and audit.worst_loss is not None:
        mean, worst = 1000 * audit.mean_loss, 1000 * audit.worst_loss
        lines.append(
            f"It stands out by a further {mean:.1f} mm on average, {worst:.1f} mm at most."
        )
    return "\n".join([*lines, *(sentence(for_window(each)) for each in model.warnings())])
