"""The figure of one run or several: paths, h, separation and compute time, with the summary."""

import textwrap
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from crazysafe.errors import InputError
from crazysafe.files import atomic_write
from crazysafe.geometry.simplify import simplified
from crazysafe.logs.panels import (
    ACTING,
    LIMIT,
    MOST_CONTACTS,
    REFERENCE,
    Runs,
    Series,
    coloured,
    draw_compute,
    draw_h,
    draw_separation,
    say,
    series,
)
from crazysafe.logs.replay import Replay
from crazysafe.logs.stage import Stage
from crazysafe.logs.summary import summary_rows

FORMATS = (".png", ".pdf", ".svg")

_OBSTACLE, _SHADOW = "#b4bcc8", "#ece3f5"
_MOST_NAMED = 32  # in the view from above
_STYLE = {
    "text.parse_math": False,  # a file's name may hold dollar signs
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "grid.color": "#e8ebf0",
    "legend.frameon": False,
}


def report_figure(runs: Runs, title: str) -> Figure:
    """Draw the runs over one another, on the stage of the first. The keys label them."""
    drones = [each for each in series(runs) if each.has_company]
    layout, heights = [["top", "h"], ["side", "compute"], ["summary", "summary"]], [3, 3, 1.7]
    if drones:
        layout.insert(1, ["top", "separation"])
        heights = [2.6, 2.6, 2.2, 1.7]
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(12, 11 if drones else 8.5), layout="constrained")
        figure.suptitle(title, x=0.01, ha="left", fontsize=14, fontweight="bold")
        _warn_of_no_filter(figure, runs)
        axes = figure.subplot_mosaic(layout, height_ratios=heights)  # type: ignore[arg-type]
        _draw_view(axes["top"], runs, (0, 1), "From above")
        _draw_view(axes["side"], runs, (_longer_axis(runs), 2), "From the side")
        draw_h(axes["h"], runs)
        draw_compute(axes["compute"], runs)
        _draw_summaries(axes["summary"], runs)
        if drones:
            draw_separation(axes["separation"], runs)
            _name_drones(figure, axes["top"], drones)
        for name in axes.keys() - {"side", "summary"}:
            _add_legend(axes[name], {each.colour for each in drones})
    return figure


def save_report(replay: Replay, path: Path) -> None:
    """The figure of one run, under the name of its log."""
    check_format(path)
    title = replay.path.name.encode(errors="replace").decode()
    save_figure(report_figure({title: replay}, title), path)


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"the figure's name must end in one of {', '.join(FORMATS)}, not {path}")


def save_figure(figure: Figure, path: Path, dpi: int = 130) -> None:
    check_format(path)
    with atomic_write(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=dpi)


def _longer_axis(runs: Runs) -> int:
    points = np.vstack([run.tracks.rows.positions for run in runs.values()])
    points = points[np.isfinite(points).all(axis=1)]
    return int(np.ptp(points[:, :2], axis=0).argmax()) if len(points) else 0


def _draw_view(axes: Axes, runs: Runs, plane: tuple[int, int], title: str) -> None:
    first = next(iter(runs.values()))
    _draw_stage(axes, _at_closest_approach(axes, first, plane), plane)
    drawn = [each for each in series(runs) if np.isfinite(each.track.positions[:, plane]).any()]
    for prefix, _, track, colour, width, has_company in drawn:
        path, acting = track.positions[:, plane], track.acting
        if not (measured := track.measured).all():
            guessed = np.where((~measured | np.roll(~measured, 1))[:, None], path, np.nan)
            axes.plot(*guessed.T, ":", color=REFERENCE, lw=1.5, label="not measured")
            path = np.where(measured[:, None], path, np.nan)
        if acting.any():
            acted = np.where((acting | np.roll(acting, 1))[:, None], path, np.nan)
            shade, alpha = (colour, 0.3) if has_company else (ACTING, 0.6)
            axes.plot(*acted.T, color=shade, lw=width / 0.3, alpha=alpha, label="filter acting")
        axes.plot(*path.T, color=colour, lw=width, label=f"{prefix}path")
        axes.plot(*path[0], "o", color=colour, ms=5)
    for _, run, _ in coloured(runs):
        _draw_incidents(axes, run, plane)
    if not drawn:
        say(axes, "The log has no positions")
    axes.set(title=title, xlabel=f"{'xyz'[plane[0]]} (m)", ylabel=f"{'xyz'[plane[1]]} (m)")
    axes.set_aspect("equal", adjustable="datalim")


def _warn_of_no_filter(figure: Figure, runs: Runs) -> None:
    if off := [label for label, run in runs.items() if not run.incidents.filtered]:
        words = "SAFETY FILTER OFF" + f" in {', '.join(off)}" * (len(runs) > 1)
        figure.text(0.99, 0.995, words, ha="right", va="top", color=LIMIT, size=12, weight="bold")


def _draw_incidents(axes: Axes, run: Replay, plane: tuple[int, int]) -> None:
    contacts = run.incidents.contacts
    for each in contacts.listed[:MOST_CONTACTS]:
        where = each.position[list(plane)]
        axes.plot(*where, "X", color=LIMIT, mec="white", ms=10, zorder=4, label="contact")
    for name, track in run.tracks.each.items():
        times, path = track.numbers("t"), track.positions[:, plane]
        if (touching := contacts.during(name, times)).any():
            axes.plot(*np.where(touching[:, None], path, np.nan).T, color=LIMIT, lw=3, zorder=3)
        if stop := run.incidents.stop(name):
            where = path[min(int(np.searchsorted(times, stop.time)), len(path) - 1)]
            label = "stop sent" if stop.is_only_sent(track[-1:]) else stop.kind
            axes.plot(*where, "s", color="black", ms=6, zorder=4, label=label)


def _at_closest_approach(axes: Axes, run: Replay, plane: tuple[int, int]) -> Stage:
    """The stage with its moving obstacles as they were then. It draws their trails on the way."""
    track, props = run.tracks.rows, list(run.stage.props)
    clearance = np.nan_to_num(track.numbers("clearance"), nan=np.inf)
    then = track[: int(clearance.argmin()) + 1]
    for index, prop in enumerate(props):
        if seen := then.obstacle(index):
            props[index], trail = replace(prop, pose=seen[0]), track.vectors(f"obstacle{index}_")
            label = f"obstacle, drawn at {then.last('t'):.1f} s"
            middle = seen[0].to_world(prop.geometry.bounds.mean(axis=0))
            axes.plot(*trail[:, plane].T, color=_OBSTACLE, lw=1.5)
            axes.plot(*middle[list(plane)], "o", color=REFERENCE, ms=4, label=label)
            axes.plot(*then.positions[-1, plane], "x", color=LIMIT, label="drone then", zorder=3)
    return replace(run.stage, props=tuple(props))


def _draw_stage(axes: Axes, stage: Stage, plane: tuple[int, int]) -> None:
    for shadow in stage.shadows:
        triangles = list(shadow.vertices[:, plane][shadow.faces])
        axes.add_collection(
            PolyCollection(triangles, color=_SHADOW, rasterized=True, label="shadow")
        )
    for prop in stage.props:
        shape = simplified(prop.geometry, 20_000)
        points = prop.pose.to_world(shape.vertices)[:, plane]
        if shape.is_cloud:
            axes.plot(*points.T, ".", color=_OBSTACLE, ms=1, rasterized=True)
        else:
            triangles = list(points[shape.faces])
            axes.add_collection(PolyCollection(triangles, color=_OBSTACLE, lw=0.3, rasterized=True))
    for route in filter(len, stage.routes.values()):
        width = 1 if len(stage.routes) == 1 else 0.4
        axes.plot(*route[:, plane].T, "--", color=REFERENCE, lw=width, label="reference")
    if plane[1] == 2 and stage.props:
        axes.axhline(stage.floor, color=REFERENCE, lw=0.8)


def _draw_summaries(axes: Axes, runs: Runs) -> None:
    axes.set_axis_off()
    axes.set_title("Summary")
    for i, (prefix, run, colour) in enumerate(coloured(runs)):
        width = 120 // len(runs)
        rows = summary_rows(run.summary)
        if contacts := run.incidents.contacts.listed:
            first = contacts[0].event
            said = rows.get("Contact", "YES")
            rows["Contact"] = f"{said}; first at {first.t:.1f} s, with {contacts[0].other}"
        lines = [prefix] * bool(prefix) + [
            textwrap.fill(f"{label:<17} {value}", width, subsequent_indent=" " * 18, max_lines=3)
            for label, value in rows.items()
        ]
        shade = colour if prefix else "black"
        axes.text(i / len(runs), 0.95, "\n".join(lines), va="top", family="monospace", color=shade)


def _name_drones(figure: Figure, top: Axes, drones: list[Series]) -> None:
    """In a legend, and where each took off."""
    names = [each.prefix + each.name for each in drones]
    lines = [Line2D([], [], color=each.colour, lw=3) for each in drones]
    columns = min(150 // (max(map(len, names)) + 7), 16) or 1
    legend = figure.legend(lines, ["-"] * len(names), loc="outside lower left", ncols=columns)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)  # given as a label, one that begins with _ would be left out
    for each in drones if len(drones) <= _MOST_NAMED else ():
        x, y, _ = each.track.positions[0]
        above = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
        top.annotate(each.name, (x, y), color=each.colour, in_layout=False, **above)  # type: ignore[arg-type]


def _add_legend(axes: Axes, of_drones: set[str]) -> None:
    """An entry that stands for every drone's line has the colour of none of them."""
    handles, labels = axes.get_legend_handles_labels()
    if once := dict(zip(labels, handles, strict=True)):
        legend = axes.legend(
            once.values(), once, loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, fontsize=8
        )
        for line in legend.get_lines():
            if line.get_color() in of_drones:
                line.set_color("black")
