"""The plots against time: barrier, separation, command and compute time."""

import re
from operator import attrgetter, methodcaller

import numpy as np
from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.gui import theme
from crazysafe.gui.dashboard.plot import Curve, Plot
from crazysafe.gui.widgets import Text, button, column, row
from crazysafe.logs.incidents.record import Incidents
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks

_BUDGET_MS = 1000 * PERIOD
_MOST_CURVES = 8  # of as many drones; of more, only the least is drawn
_NARROWEST, _ZOOM = 0.2, 0.75  # s; and the share of the span that a notch of the wheel leaves
_HEADROOM = 0.2  # for the values at the cursor
_HINT = "Click to seek, scroll to zoom"


class Plots(QFrame):
    """In a replay, they zoom and move together."""

    sought = pyqtSignal(float)
    """The user wants to see this time."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("canvas")
        self.barrier = Plot("Barrier", 0.0, theme.BAD)
        self.separation = Plot("Separation", 1.0, theme.BAD)
        self.separation.item.setLabel("left", "ellipsoids")
        self.command = Plot("Command", 0.0, theme.EDGE)
        self.compute = Plot("Compute time", np.log10(_BUDGET_MS), theme.BAD)
        self._all = (self.barrier, self.separation, self.command, self.compute)
        self.compute.item.setLabel("left", "ms")
        decades = [(power, f"{10.0**power:g}") for power in range(-3, 5)]
        self.compute.item.getAxis("left").setTicks([decades, []])
        self.span = self._whole = 0.0, 1.0
        self._cursor: float | None = None
        self._hover: float | None = None
        self._hint = Text(style="small", tone="muted")
        self.whole = button("Whole run", lambda: self._look(*self._whole), "quiet")
        self.whole.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.whole.setFixedHeight(20)
        for plot in self._all:
            plot.canvas.clicked.connect(self._seek)
            plot.canvas.dragged.connect(self._drag)
            plot.canvas.scrolled.connect(self._zoom)
            plot.canvas.hovered.connect(self._on_hover)
        footer = row(self._hint, None, self.whole, Text("time (s)", "small", "muted"))
        footer.addStrut(20)
        self.setLayout(column(*((plot, 1) for plot in self._all), footer, margin=8, spacing=2))

    def _describe(self, tracks: Tracks, stage: Stage, picked: str, incidents: Incidents) -> None:
        """Set the labels, which depend on the kind of run, and on whether a drone is picked."""
        track, of_all = tracks.first, tracks.are_several and not picked
        least = "least " * of_all
        touched, filtered = incidents.contacts.of(picked or None), incidents.filtered
        self.barrier.title.say(*(("Barrier",) if filtered else ("Filter OFF", "failed")))
        self.barrier.item.setLabel("left", "m" if stage.h_unit else "m, except h")
        self.barrier.legend.list(
            {
                f"{least}h(x)": ("━", theme.TEXT if of_all else theme.SURFACE),
                least + track.clearance_label: ("━", theme.FAINT if of_all else theme.OBSTACLE),
            }
            | ({"contact": ("■", theme.BAD)} if touched else {"zero": ("─", theme.BAD)})
        )
        self.separation.setVisible(tracks.are_several)
        ellipsoid = f"{stage.separation.horizontal:g} × {stage.separation.vertical:g} m"
        self.separation.legend.list(
            {
                "least" if of_all else "to the nearest": ("━", theme.TEXT),
                ellipsoid: ("─", theme.BAD),
            }
        )
        self.command.setVisible(not of_all)
        axes = {axis: ("■", colour) for axis, colour in zip("xyz", theme.AXES, strict=True)}
        self.command.title.say("Joint speed" if track.is_arm else "Command")
        self.command.item.setLabel("left", "rad/s" if track.is_arm else "m/s²")
        self.command.legend.list(
            ({} if track.is_arm else axes)
            | {"nominal": ("─", theme.MUTED), "filtered" if filtered else "sent": ("━", theme.TEXT)}
        )
        self.compute.legend.list(
            {"each tick" + ", all drones" * tracks.are_several: ("━", theme.GOOD)}
            | ({"training": ("━", theme.INDUCING)} if track.has("sensed") else {})
            | {f"{_BUDGET_MS:g} ms budget": ("─", theme.BAD)}
        )

    def draw(
        self,
        tracks: Tracks,
        stage: Stage,
        picked: str,
        incidents: Incidents,
        span: tuple[float, float],
    ) -> None:
        """`span` is the whole of the time axis. While that stays the same, so does the zoom."""
        self._describe(tracks, stage, picked, incidents)
        times, nearest = tracks.first.numbers("t"), tracks.separations(stage.separation)
        bands = {"contact": incidents.contacts.during(picked or None, times)}
        told_h, told_clearance = "h {:.3f}", "clearance {:.3f} m"
        if tracks.are_several and not picked:
            h, clearance = (tracks.table(methodcaller("observed", n)) for n in ("h", "clearance"))
            barrier = [Curve(clearance.min(axis=1), theme.FAINT, told=told_clearance)]
            barrier += [*_each(tracks, h), Curve(h.min(axis=1), theme.TEXT, told=told_h)]
            apart, own = _each(tracks, nearest), np.fmin.reduce(nearest, axis=1)
            bands["acting"] = np.logical_or.reduce(tracks.table(attrgetter("acting")), axis=1)
            bands["unknown"] = ~tracks.measured
        else:
            track = tracks.each[picked] if picked else tracks.first
            barrier = [
                Curve(track.observed("clearance"), theme.OBSTACLE, 1.2, told_clearance),
                Curve(track.observed("h"), theme.SURFACE, 2, told_h),
            ]
            apart, own = [], nearest[:, tracks.names.index(picked) if picked else 0]
            bands |= {"acting": track.acting, "unknown": ~track.measured}
            self.command.hold(times, _commands(track), (0 if track.is_arm else -0.5, 0.5), **bands)
        self.barrier.hold(times, barrier, (-0.02, 0.2), **bands)
        apart.append(Curve(own, theme.TEXT, told="{:.2f} ×"))
        self.separation.hold(times, apart, (0.0, 2.0), contact=bands["contact"])
        self.compute.hold(times, _compute_times(tracks), (-1.1, 1.5))
        shown, self._whole = self.span if span == self._whole else span, span
        self._look(*shown)

    def rewind(self) -> None:
        """Before a replay is drawn: it has a cursor, and is not zoomed."""
        self.span, self._cursor = self._whole, 0.0

    def point_at(self, time: float | None) -> None:
        """The cursor of a replay, which a zoomed plot keeps in view. A live run has None."""
        self._cursor, (first, last) = time, self.span
        self._hint.say(_HINT * (time is not None), "muted")
        if time is not None and not first <= time <= last:
            self._look(time - 0.1 * (last - first), time + 0.9 * (last - first))
        else:
            self._tell_values()

    def _look(self, first: float, last: float) -> None:
        begin, end = self._whole
        width = min(last - first, end - begin)
        first = min(max(first, begin), end - width)
        self.span = (first, first + width) if width < end - begin else self._whole
        self.whole.setVisible(self.span != self._whole)
        for plot in self._all:
            if not plot.isHidden():
                plot.draw(self.span, 0.0 if self._cursor is None else _HEADROOM)
        self._tell_values()

    def _tell_values(self) -> None:
        for plot in self._all:
            plot.point_at(self._cursor, self._hover)

    def _on_hover(self, time: float | None) -> None:
        self._hover = None if time is None else min(max(time, self.span[0]), self.span[1])
        self._tell_values()

    def _seek(self, time: float) -> None:
        if self._cursor is not None:
            self.sought.emit(min(max(time, self.span[0]) + PERIOD / 2, self.span[1]))

    def _drag(self, before: float, now: float) -> None:
        if self.span == self._whole:
            self._seek(now)
        else:
            self._look(self.span[0] + before - now, self.span[1] + before - now)

    def _zoom(self, time: float, notches: float) -> None:
        if self._cursor is not None:
            first, last = self.span
            factor = max(_ZOOM**notches, _NARROWEST / (last - first))
            self._look(time - factor * (time - first), time + factor * (last - time))


def _each(tracks: Tracks, table: Array) -> list[Curve]:
    colours = theme.colours_of(tracks.names, theme.TEXT).values()
    curves = [Curve(values, colour, 1) for values, colour in zip(table.T, colours, strict=True)]
    return curves if len(curves) <= _MOST_CURVES else []


def _compute_times(tracks: Tracks) -> list[Curve]:
    """As powers of ten. Each training time is held until the next."""
    spent, training = np.log10(
        np.maximum([tracks.compute_ms, tracks.first.numbers("train_ms")], 0.001)
    )
    latest = np.maximum.accumulate(np.isfinite(training) * np.arange(len(tracks)))
    told = "training {:.1f} ms" * tracks.first.has("sensed")
    return [
        Curve(spent, theme.GOOD, 1, "{:.2f} ms", is_logarithm=True),
        Curve(training[latest], theme.INDUCING, told=told, is_logarithm=True),
    ]


def _commands(track: Track) -> list[Curve]:
    if track.is_arm:
        joints = [name[1:] for name in track.columns if re.fullmatch(r"q\d+", name)]
        kinds = {
            "nominal_u": (theme.MUTED, 1.0, "nominal {:.2f}"),
            "u": (theme.TEXT, 1.8, "sent {:.2f} rad/s"),
        }
        return [
            Curve(np.linalg.norm([track.numbers(prefix + j) for j in joints], axis=0), *kind)
            for prefix, kind in kinds.items()
        ]
    lines = ("nominal_a", 0.6, 1.0, "nominal "), ("a", 1.0, 1.5, "sent ")
    return [
        Curve(
            track.numbers(prefix + axis), theme.translucent(colour, alpha), width, told + "{:z.1f}"
        )
        for prefix, alpha, width, name in lines
        for axis, colour, told in zip("xyz", theme.AXES, (name, "", ""), strict=True)
    ]
