"""The simulated flight of the mission as it stands: its path in the scene, and a line on it."""

from functools import cache
from typing import Any

import numpy as np
from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QSizePolicy, QWidget

from crazysafe.gui import theme
from crazysafe.gui.scene.drawables import Drawable, Lines, Points, joined, owned
from crazysafe.gui.scene.view import SceneView
from crazysafe.gui.widgets import Legend, Text, row, tip
from crazysafe.gui.wording import for_window
from crazysafe.runs.forecast import Forecast, Forecaster

_MOST_POINTS = 12_000  # of all paths together
_MOST_TOLD = 140  # characters; the tool tip has the rest
_PAUSE, _POLL = 200, 40  # ms without an edit before it starts, and between looks for the answer


@cache
def forecaster() -> Forecaster:
    return Forecaster()


class Outlook(QWidget):
    """A path is shown only for the mission that it was flown for. Any edit takes it away."""

    def __init__(self, scene: SceneView) -> None:
        super().__init__()
        self.forecast: Forecast | None = None
        self.line, self._legend = Text(style="small", wrap=True), Legend()
        self._scene, self._asked = scene, (None, True)
        self._pause, self._poll = QTimer(self), QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._ask)
        self._poll.timeout.connect(self._look)
        self._legend.setSizePolicy(QSizePolicy.Fixed, QSizePolicy.Fixed)
        self.setLayout(row((self.line, 1), self._legend))
        self.setContentsMargins(4, 0, 0, 0)
        self.setFixedHeight(2 * self.fontMetrics().height() + 2)  # so that the scene keeps its size

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._poll.isActive()

    def clear(self, instead: str = "") -> None:
        if self._poll.isActive():
            forecaster().cancel()
        self._pause.stop()
        self._poll.stop()
        self.forecast = None
        self._scene.show_layer("forecast", {})
        self._legend.list({})
        self._say(instead, "muted")

    def simulate(self, mission: Any, filtered: bool) -> None:
        if (
            mission is self._asked[0]
            and filtered == self._asked[1]
            and (self.forecast or self.busy)
        ):
            return
        self.clear("Simulating…")
        self._asked = mission, filtered
        self._pause.start(_PAUSE)

    def _ask(self) -> None:
        forecaster().ask(*self._asked)
        self._poll.start(_POLL)

    def _look(self) -> None:
        if (answer := forecaster().answer) is None:
            return
        self._poll.stop()
        if isinstance(answer, str):
            self._say(f"No path to show: {for_window(answer)}", "warning")
            return
        self.forecast, filtered = answer, self._asked[1]
        layer, legend = _drawn(answer, theme.PATH if filtered else theme.UNFILTERED)
        self._scene.show_layer("forecast", layer)
        self._legend.list(legend)
        words, tone = _verdict(answer.summary, self._asked[0])
        tone = "warning" if tone == "ok" and not filtered else tone
        words = f"Simulated{'' if filtered else ' with the filter OFF'}: {words}"
        self._say(words, tone)
        told = [words, *answer.summary["events"][:20]]
        self.line.setToolTip(tip("\n".join(map(for_window, told))))

    def _say(self, words: str, tone: str) -> None:
        self.line.say(words if len(words) <= _MOST_TOLD else f"{words[:_MOST_TOLD]}…", tone)
        self.line.setToolTip(words and tip(words))


def _drawn(
    forecast: Forecast, alone: str
) -> tuple[dict[str, Drawable], dict[str, tuple[str, str]]]:
    colours = theme.colours_of(list(forecast.courses), alone)
    layer, is_alone = dict[str, Drawable](), len(colours) == 1
    legend = {"path": ("━", alone) if is_alone else ("─", theme.TEXT)}
    for name, (positions, acting, touching) in forecast.courses.items():
        step = 1 + len(positions) * len(colours) // _MOST_POINTS
        segments, acts, colour = joined(positions[::step]), acting[::step][1:], colours[name]
        parts: dict[str, Drawable] = {
            "forecast": Lines(segments[~acts], colour, 2.5 if is_alone else 1.5),
            "forecast acting": Lines(
                segments[acts], theme.ACTING if is_alone else colour, 2.5 if is_alone else 3.5
            ),
            "forecast contact": Points(positions[touching], theme.BAD, 9),
        }
        layer |= owned(name, parts)
        if acting.any():
            legend["filter acting"] = ("━", theme.ACTING) if is_alone else ("▬", theme.TEXT)
        if touching.any():
            legend["contact"] = "●", theme.BAD
    return layer, legend


def _verdict(summary: dict[str, Any], mission: Any) -> tuple[str, str]:
    if summary["contact"]:
        return "it makes CONTACT", "failed"
    if summary.get("breach"):
        return "two drones come TOO CLOSE", "failed"
    if summary["aborted"] or not summary["goal_reached"]:
        cause = summary["aborted"] or "the goal is not reached"
        return f"ends early  ·  {for_window(cause)}", "warning"
    who = "all reach their goals" if len(summary.get("drones", ())) > 1 else "reaches the goal"
    who = who if getattr(mission, "has_route", True) else "only hovers, with no route"
    words = f"{who}  ·  {summary['duration_s']:.0f} s"
    if np.isfinite(clearance := summary["min_clearance_m"]):
        words += f"  ·  closest approach {100 * clearance:.0f} cm"
    doubts = ["contact unknown"] * (summary["contact"] is None)
    if skipped := sum("skipping waypoint" in each for each in summary["events"]):
        doubts.append(f"skips {skipped} waypoint{'s' * (skipped > 1)}")
    return "  ·  ".join([words, *doubts]), "warning" if doubts else "ok"
