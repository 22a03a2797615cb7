"""Running an arm mission, with its log and its summary."""

import gc
import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from crazysafe.arm.control.loop import Step, steps
from crazysafe.arm.control.navigator import Navigator
from crazysafe.arm.judge import NO_GAP, Gap
from crazysafe.arm.model.kinematics import along_line
from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.logs.format import Event, Row
from crazysafe.logs.summary import percentiles
from crazysafe.logs.writer import LogWriter
from crazysafe.runs.arm.log import log_row
from crazysafe.runs.arm.world import ArmWorld
from crazysafe.runs.controls import Controls
from crazysafe.safety.joints.filter import SLACK

_JUDGED_EVERY = 0.005  # m of a sphere's path, where it is that close to an obstacle


@dataclass(frozen=True)
class ArmSummary:
    goal_reached: bool
    contact: bool | None
    """With an obstacle, the table or itself; None if two links' spheres overlap from the start."""
    min_clearance_m: float
    """From the spheres that cover the links to the obstacles' true geometry."""
    closest_link: str
    min_h: float
    compute_ms: dict[str, float]
    datasets: int
    """How many local models were trained."""
    mean_train_ms: float
    mean_query_ms: float
    detours: int
    duration_s: float
    aborted: str | None
    statuses: dict[str, int]
    events: list[str]
    tip: str
    clearance_of: str
    """`links`, or `tubes` where those could not be checked against the links' geometry."""
    min_self_clearance_m: float
    looks: int
    """How often the arm went to look at unseen space."""

    @property
    def succeeded(self) -> bool:
        return self.goal_reached and not self.contact


def run_arm(
    world: ArmWorld,
    filtered: bool = True,
    writer: LogWriter | None = None,
    sinks: Sequence[Callable[[Row], None]] = (),
    listeners: Sequence[Callable[[Event], None]] = (),
    watchers: Sequence[Callable[[Step], None]] = (),
    controls: Controls | None = None,
) -> ArmSummary:
    """Run a `prepared` world as fast as it goes. Land and Stop of `controls` both halt the arm.

    Each step goes to the `watchers`, and then its log row to the `sinks`.
    """
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        if world.mission.sensor:  # or an earlier run's grids would be frozen, and never freed
            gc.collect()
        gc.freeze()  # a full collection would otherwise take several steps
        stack.callback(gc.unfreeze)
        if writer:
            stack.enter_context(writer)
            sinks, listeners = [writer.write_row, *sinks], [writer.write_event, *listeners]
        summary = _Run(world, listeners).run(filtered, sinks, watchers, controls or Controls())
        if writer:
            writer.write_summary(asdict(summary))
        return summary


class _Run:
    def __init__(self, world: ArmWorld, listeners: Sequence[Callable[[Event], None]]) -> None:
        self._world, self._listeners, self._judge = world, listeners, world.judge()
        self._time, self._least_h, self._closest = 0.0, math.nan, NO_GAP
        self._touched: set[str] = set()
        self._own_gap, self._judged = math.inf, (np.empty(0), NO_GAP)
        start = world.own_gap.clearance
        self._own_contact = start - SLACK if start <= 0 else 0.0
        """The gap between links that counts as contact, until those that start in overlap part."""
        self._events: list[str] = []
        self._statuses: Counter[str] = Counter()
        self._times: dict[str, list[float]] = {"compute": [], "query": [], "train": []}

    def run(
        self,
        filtered: bool,
        sinks: Sequence[Callable[[Row], None]],
        watchers: Sequence[Callable[[Step], None]],
        controls: Controls,
    ) -> ArmSummary:
        world, perception = self._world, self._world.perception()
        surroundings = world.surroundings(perception)
        navigator = world.navigator(surroundings, perception, filtered, self._report)
        for step in steps(world.start, navigator, surroundings, perception, filtered):
            clearance = self._record(step, filtered)
            for watcher in watchers:
                watcher(step)
            for sink in sinks:
                sink(log_row(world, step, clearance))
            if controls.land_reason or controls.stop_reason:
                break
        halted = controls.stop_reason or controls.land_reason
        aborted = None if navigator.reached else navigator.failure or f"halted: {halted}"
        self._report(aborted[0].upper() + aborted[1:] if aborted else "Reached the goal")
        return self._summarise(navigator, aborted)

    def _record(self, step: Step, filtered: bool) -> float:
        """Judge a step and add it to the totals; returns its clearance."""
        self._time, self._least_h = step.time, float(np.fmin(self._least_h, step.h))
        self._statuses[step.correction.status] += 1
        self._times["compute"].append(step.compute_ms)
        if filtered and not math.isnan(step.h):
            self._times["query"].append(step.query_ms)
        if step.trained and step.model:
            self._times["train"].append(step.model.train_ms)
        gap = self._judge_posture(step.q)
        if 0 < gap.clearance < 0.05:  # a graze could fall between two steps
            end = step.q + PERIOD * step.correction.velocity
            count = math.ceil(self._world.robot.sweep(step.q, end) / _JUDGED_EVERY)
            for q in along_line(step.q, end, max(count, 1))[:-1]:
                self._judge_posture(q)
        return gap.clearance

    def _judge_posture(self, q: Array) -> Gap:
        """Returns the gap to the obstacles."""
        if not np.array_equal(q, self._judged[0]):
            gap, own = self._judge.to_obstacles(q), self._judge.to_itself(q)
            self._closest, self._own_gap = (
                min(self._closest, gap),
                min(self._own_gap, own.clearance),
            )
            self._note(gap, "obstacle")
            self._note(self._judge.to_table(q), "table")
            self._note(own, "itself", self._own_contact)
            self._own_contact *= own.clearance <= 0
            self._judged = q, gap
        return self._judged[1]

    def _note(self, gap: Gap, kind: str, contact: float = 0.0) -> None:
        if gap.clearance <= contact and kind not in self._touched:
            self._touched.add(kind)
            self._report(f"Contact: {gap.link} touches {gap.other}")

    def _report(self, message: str) -> None:
        self._events.append(message)
        for listener in self._listeners:
            listener(Event(self._time, message))

    def _summarise(self, navigator: Navigator, aborted: str | None) -> ArmSummary:
        compute, query, train = self._times.values()
        return ArmSummary(
            goal_reached=navigator.reached,
            contact=True if self._touched else None if self._own_gap <= 0 else False,
            min_clearance_m=self._closest.clearance,
            closest_link=self._closest.link,
            min_h=self._least_h,
            compute_ms=percentiles(compute),
            datasets=len(train),
            mean_train_ms=float(np.mean(train or [math.nan])),
            mean_query_ms=float(np.mean(query or [math.nan])),
            detours=navigator.detours,
            duration_s=self._time,
            aborted=aborted,
            statuses=dict(self._statuses),
            events=self._events,
            tip=self._world.robot.kinematics.tip,
            clearance_of=self._world.robot.clearance_of,
            min_self_clearance_m=self._own_gap,
            looks=navigator.looks,
        )
