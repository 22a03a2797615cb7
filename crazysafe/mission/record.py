"""What is kept of a flight: a log row for each tick, and the verdict on them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.loop import Tick
from crazysafe.mission.log import Row
from crazysafe.mission.world import World

_BETWEEN_TICKS = np.linspace(0.0, 1.0, 4, endpoint=False)[:, None, None]


def judged_position(tick: Tick) -> Array:
    """The truth where a simulator tells it, otherwise the estimate, and NaN without either."""
    if tick.true_position is not None:
        return tick.true_position
    return np.full(3, math.nan) if tick.step.blind else tick.state.position


def log_row(world: World, tick: Tick) -> Row:
    """The columns that docs/logs.md describes."""
    state, step, position = tick.state, tick.step, judged_position(tick)
    known = np.isfinite(position).all()
    return {
        "t": tick.time,
        **_axes("", state.position),
        "h": world.scene.h(state.position),
        "compute_ms": tick.compute_ms,
        "clearance": world.clearance(position[None])[0] if known else math.nan,
        **({} if tick.true_position is None else _axes("true_", tick.true_position)),
        **_axes("v", state.velocity),
        "roll": state.roll,
        "pitch": state.pitch,
        "yaw": state.yaw,
        **_axes("ref_", step.reference),
        **_axes("nominal_a", step.nominal),
        **_axes("a", step.decision.acceleration),
        **{f"{name}_cmd": value for name, value in step.setpoint._asdict().items()},
        "hover_thrust": tick.hover_thrust,
        "margin": step.margin,
        "age": tick.age,
        "blind": step.blind,
        "phase": step.phase,
        "status": step.decision.status,
    }


def _axes(prefix: str, vector: Array) -> dict[str, float]:
    return dict(zip((prefix + axis for axis in "xyz"), vector.tolist(), strict=True))


@dataclass(frozen=True)
class Judgement:
    contact: bool
    """With an obstacle, a wall, or the floor between take-off and landing."""
    min_clearance_m: float
    """From the propeller tips to the obstacles' true geometry."""


def judge(world: World, positions: Array, airborne: Sequence[bool]) -> Judgement:
    """Measure a flown path, between its ticks too. `airborne` marks where the floor counts."""
    finite = np.isfinite(positions).all(axis=1)
    path, aloft = positions[finite], np.array(airborne, dtype=bool)[finite]
    between = (path[:-1] + _BETWEEN_TICKS * np.diff(path, axis=0)).reshape(-1, 3)
    clearance = float(world.clearance(np.concatenate((between, path[-1:]))).min(initial=math.inf))
    low, high = world.scene.limits
    walls = (path[:, :2] < low[:2]).any() or (path > high).any()
    floor = (path[aloft, 2] <= world.mission.floor).any()
    return Judgement(bool(clearance <= 0 or walls or floor), clearance)


def percentiles(milliseconds: Sequence[float]) -> dict[str, float]:
    """The `compute_ms` entry of a summary."""
    values = np.percentile(milliseconds or [math.nan], [50, 99, 100]).tolist()
    return dict(zip(("p50", "p99", "max"), values, strict=True))
