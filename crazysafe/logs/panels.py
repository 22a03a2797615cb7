"""A report's plots against time, and the colours and labels of what is drawn in them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.logs.colours import drone_colour
from crazysafe.logs.replay import Replay
from crazysafe.logs.track import Track

ACTING, LIMIT, REFERENCE = "#f08c00", "#d62839", "#5b6472"
MOST_CONTACTS = 200
"""So many are marked."""

_RUNS = ("#1f6fd0", "#13936b", "#8e44ad", "#374151", "#c2185b", "#7c6f10")
_LEAST_RANGE = 4.0  # times the ellipsoid

Runs = Mapping[str, Replay]


class Series(NamedTuple):
    """One robot of one run."""

    prefix: str
    """What to put in front of its labels."""
    name: str
    track: Track
    colour: str
    width: float
    has_company: bool
    """Its colour then says which drone it is, and nothing else."""


def coloured(runs: Runs) -> list[tuple[str, Replay, str]]:
    """Each run with its colour, and what to put in front of its labels."""
    return [
        (f"{label}: " if len(runs) > 1 else "", run, _RUNS[i % len(_RUNS)])
        for i, (label, run) in enumerate(runs.items())
    ]


def series(runs: Runs) -> list[Series]:
    listed: list[Series] = []
    for prefix, run, colour in coloured(runs):
        several, width = run.tracks.are_several, 1.5 if len(run.tracks.names) <= 8 else 0.8
        for name, track in run.tracks.each.items():
            own = drone_colour(len(listed)) if several else colour
            listed.append(Series(prefix, name, track, own, width, several))
    return listed


def draw_h(axes: Axes, runs: Runs) -> None:
    for prefix, _, track, colour, width, has_company in series(runs):
        times, is_alone = track.numbers("t"), not (prefix or has_company)
        if track.has("h"):
            axes.plot(times, track.observed("h"), color=colour, lw=width, label=f"{prefix}h")
        if track.has("clearance"):
            label, shade = prefix + track.clearance_label, _RUNS[1] if is_alone else colour
            axes.plot(times, track.observed("clearance"), ":", color=shade, lw=width, label=label)
        if is_alone:
            _shade(axes, times, track.acting, ACTING)
            _shade(axes, times, ~track.measured, REFERENCE, "not measured")
    if not axes.lines:
        say(axes, "The log has no h")
    for prefix, run, _ in coloured(runs):
        for each in run.incidents.contacts.listed[:MOST_CONTACTS]:
            axes.axvspan(each.began, each.ended, color=LIMIT, alpha=0.35, label=f"{prefix}contact")
    axes.axhline(0, color=LIMIT, lw=1, label="h = 0")
    in_metres = all(run.stage.h_unit for run in runs.values())
    ylabel = "h and clearance (m)" if in_metres else "h (model's units), clearance (m)"
    axes.set(title="Barrier", xlabel="time (s)", ylabel=ylabel)


def draw_separation(axes: Axes, runs: Runs) -> None:
    listed, highest = iter(series(runs)), 1.0
    for prefix, run, _ in coloured(runs):
        tracks, ellipsoid = run.tracks, run.stage.separation
        times, nearest = tracks.first.numbers("t"), tracks.separations(ellipsoid)
        for values, each in zip(nearest.T, listed, strict=False):
            axes.plot(times, values, color=each.colour, lw=each.width / 1.5)
        least = np.fmin.reduce(nearest, axis=1)
        highest = np.fmax.reduce(least, initial=highest)
        axes.plot(times, least, color="black", lw=1.5, label=f"{prefix}least")
        label = f"ellipsoid, {ellipsoid.horizontal:g} × {ellipsoid.vertical:g} m"
        axes.axhline(1, color=LIMIT, lw=1, label=label)
        _shade(axes, times, ~tracks.measured, REFERENCE, "not all measured")
    axes.set(title="Separation", xlabel="time (s)", ylabel="to the nearest drone (ellipsoids)")
    axes.set_ylim(0, 1.1 * max(highest, _LEAST_RANGE))


def draw_compute(axes: Axes, runs: Runs) -> None:
    for prefix, run, colour in coloured(runs):
        track, spent, several = run.tracks.first, run.tracks.compute_ms, run.tracks.are_several
        times = track.numbers("t")
        if (spent > 0).any():
            label, shade = f"{prefix}each tick", "black" if several and not prefix else colour
            axes.plot(times, spent, color=shade, lw=0.9, label=label + ", all drones" * several)
        if track.has("train_ms"):
            shade, label = colour if prefix else _RUNS[2], f"{prefix}training"
            axes.plot(times, track.numbers("train_ms"), ".", color=shade, ms=4, label=label)
    if not axes.lines:
        say(axes, "The log has no compute times")
    axes.axhline(1000 * PERIOD, color=LIMIT, lw=1, label=f"{1000 * PERIOD:g} ms budget")
    axes.set(title="Compute time", xlabel="time (s)", ylabel="compute time (ms)", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="y", which="minor", labelleft=False)


def say(axes: Axes, message: str) -> None:
    axes.text(0.5, 0.7, message, transform=axes.transAxes, ha="center", color=REFERENCE)


def _shade(
    axes: Axes, times: Array, where: NDArray[np.bool_], colour: str, label: str = ""
) -> None:
    if where.any():
        band = {"transform": axes.get_xaxis_transform(), "color": colour, "alpha": 0.15}
        axes.fill_between(times, 0, where, step="post", lw=0, label=label, **band)  # type: ignore[arg-type]
