"""The plots against time: barrier, separation, command and compute time."""

import re
from operator import attrgetter, methodcaller
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.gui import theme
from crazysafe.gui.widgets import Legend, Text, column, row
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks

_BUDGET_MS = 1000 * PERIOD
_MOST_POINTS = 1200
_MOST_CURVES = 8  # of as many drones; of more, only the least is drawn


class Curve(NamedTuple):
    values: Array
    colour: str
    width: float = 1.6


class Plot(QFrame):
    """Curves against time over a level line, with a title, a legend and a cursor."""

    def __init__(self, title: str, level: float, colour: str) -> None:
        super().__init__()
        self.title, self.legend = Text(title, "value"), Legend()
        canvas = pg.PlotWidget(enableMenu=False)
        canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        canvas.setMinimumHeight(70)
        self.item = canvas.getPlotItem()
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.item.disableAutoRange()
        self.item.getAxis("left").setWidth(52)
        for side in ("left", "bottom"):
            axis = self.item.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme.EDGE)
            axis.setTextPen(theme.MUTED)
            axis.setStyle(maxTickLevel=1)
        self._band = pg.PlotCurveItem(pen=None, brush=theme.translucent(theme.ACTING, 0.14))
        self.cursor_line = pg.InfiniteLine(pen=theme.TEXT)
        for each in (self._band, pg.InfiniteLine(level, angle=0, pen=colour), self.cursor_line):
            self.item.addItem(each)
        self.curves: list[Any] = []
        self.setLayout(column(row(self.title, None, self.legend), (canvas, 1), spacing=2))

    def draw(self, times: Array, curves: list[Curve], least: tuple[float, float]) -> None:
        """The vertical range takes in `least` and every value."""
        while len(self.curves) < len(curves):
            self.curves.append(pg.PlotCurveItem(connect="finite"))
            self.curves[-1].setSegmentedLineMode("on")
            self.item.addItem(self.curves[-1])
        for item in self.curves[len(curves) :]:
            item.clear()
        for item, curve in zip(self.curves, curves, strict=False):
            pen = pg.mkPen(curve.colour, width=curve.width)
            item.setData(*_thinned(times, curve.values), pen=pen, connect="finite")
        values = np.concatenate([least, *(curve.values for curve in curves)])
        self.item.setYRange(np.nanmin(values), np.nanmax(values), padding=0.08)

    def shade(self, times: Array, where: NDArray[np.bool_]) -> None:
        low, high = self.item.viewRange()[1]
        changes = np.flatnonzero(np.diff(where, prepend=0, append=0))[:_MOST_POINTS]
        x = times[np.minimum(changes, len(times) - 1)].repeat(2)
        self._band.setData(x, np.resize([low, high, high, low], len(x)), fillLevel=low)


class Plots(QFrame):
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
        self.compute.item.setLabel("bottom", "time (s)")
        decades = [(power, f"{10.0**power:g}") for power in range(-3, 5)]
        self.compute.item.getAxis("left").setTicks([decades, []])
        shares = zip(self._all, (10, 10, 10, 11), strict=True)
        self.setLayout(column(*shares, margin=10, spacing=4))

    def describe(self, tracks: Tracks, stage: Stage, picked: str) -> None:
        """Set the labels, which depend on the kind of run, and on whether a drone is picked."""
        track, of_all = tracks.first, tracks.are_several and not picked
        least = "least " * of_all
        self.barrier.item.setLabel("left", "m" if stage.h_unit else "m, except h")
        self.barrier.legend.list(
            {
                f"{least}h(x)": ("━", theme.TEXT if of_all else theme.SURFACE),
                least + track.clearance_label: ("━", theme.FAINT if of_all else theme.OBSTACLE),
                "zero": ("─", theme.BAD),
            }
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
            | {"nominal": ("─", theme.MUTED), "filtered": ("━", theme.TEXT)}
        )
        self.compute.legend.list(
            {"each tick" + ", all drones" * tracks.are_several: ("━", theme.GOOD)}
            | ({"training": ("━", theme.INDUCING)} if track.has("sensed") else {})
            | {f"{_BUDGET_MS:g} ms budget": ("─", theme.BAD)}
        )

    def draw(self, tracks: Tracks, stage: Stage, picked: str, span: tuple[float, float]) -> None:
        times, nearest = tracks.first.numbers("t"), tracks.separations(stage.separation)
        if tracks.are_several and not picked:
            h, clearance = (tracks.table(methodcaller("observed", n)) for n in ("h", "clearance"))
            barrier = [Curve(clearance.min(axis=1), theme.FAINT), *_each(tracks, h)]
            barrier.append(Curve(h.min(axis=1), theme.TEXT))
            apart = [*_each(tracks, nearest), Curve(np.fmin.reduce(nearest, axis=1), theme.TEXT)]
            acting = tracks.table(attrgetter("acting"))
        else:
            track = tracks.each[picked] if picked else tracks.first
            barrier = [
                Curve(track.observed("clearance"), theme.OBSTACLE, 1.2),
                Curve(track.observed("h"), theme.SURFACE, 2),
            ]
            own = nearest[:, tracks.names.index(picked) if picked else 0]
            apart, acting = [Curve(own, theme.TEXT)], track.acting[:, None]
            self.command.draw(times, _commands(track), (0.0 if track.is_arm else -0.5, 0.5))
            self.command.shade(times, track.acting)
        self.barrier.draw(times, barrier, (-0.02, 0.2))
        self.barrier.shade(times, np.logical_or.reduce(acting, axis=1))
        if tracks.are_several:
            self.separation.draw(times, apart, (0.0, 2.0))
        self.compute.draw(times, _compute_times(tracks), (-1.1, 1.5))
        for plot in self._all:
            plot.item.setXRange(*span, padding=0.01)

    def point_at(self, time: float | None) -> None:
        for plot in self._all:
            plot.cursor_line.setVisible(time is not None)
            plot.cursor_line.setValue(time or 0.0)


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
    return [Curve(spent, theme.GOOD, 1), Curve(training[latest], theme.INDUCING)]


def _commands(track: Track) -> list[Curve]:
    if track.is_arm:
        joints = [name[1:] for name in track.columns if re.fullmatch(r"q\d+", name)]
        return [
            Curve(np.linalg.norm([track.numbers(prefix + j) for j in joints], axis=0), *pen)
            for prefix, pen in (("nominal_u", (theme.MUTED, 1.0)), ("u", (theme.TEXT, 1.8)))
        ]
    return [
        Curve(track.numbers(prefix + axis), theme.translucent(colour, alpha), width)
        for prefix, alpha, width in (("nominal_a", 0.6, 1.0), ("a", 1.0, 1.5))
        for axis, colour in zip("xyz", theme.AXES, strict=True)
    ]


def _thinned(times: Array, values: Array) -> tuple[Array, Array]:
    """The least and the greatest of each stretch, so that no spike or dip is lost."""
    if len(times) <= _MOST_POINTS:
        return times, values
    starts = np.linspace(0, len(times), _MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return times[np.column_stack([starts, starts + 1]).ravel()], extremes.ravel()
