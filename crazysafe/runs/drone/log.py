"""A flight's log: the row of each tick."""

import math
from collections.abc import Mapping

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.loop import Tick
from crazysafe.drone.positioning.trail import Sighting
from crazysafe.drone.vehicle import Reporting
from crazysafe.logs.format import Row, obstacle_columns
from crazysafe.logs.track import STALE
from crazysafe.runs.drone.judge import judged_position, places_of
from crazysafe.runs.drone.world import World


def log_row(world: World, tick: Tick) -> Row:
    """The columns that docs/logs.md describes."""
    state, step, position = tick.state, tick.step, judged_position(tick)
    known = np.isfinite(position).all()
    return {
        "t": tick.time,
        **({"drone": world.name} if world.name else {}),
        **_axes("", state.position),
        "h": world.h(places_of(state.position, tick)) if step.fix.measured else math.nan,
        "compute_ms": tick.compute_ms,
        "clearance": world.clearances(places_of(position, tick)[None]).min() if known else math.nan,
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
        "measured": step.fix.measured,
        "phase": step.phase,
        "status": step.decision.status,
        **_all_seen(step.sightings),
    }


def standing_row(name: str, link: Reporting, now: float, sightings: Mapping[int, Sighting]) -> Row:
    """Those of the columns that a drone has before it is armed. It goes into no log."""
    state = link.state()
    age = now - state.time
    return {
        "t": now,
        **({"drone": name} if name else {}),
        **_axes("", state.position),
        **_axes("v", state.velocity),
        "roll": state.roll,
        "pitch": state.pitch,
        "yaw": state.yaw,
        "age": age,
        "measured": age <= STALE and link.health().tracking and math.isfinite(sum(state.position)),
        "phase": "preflight",
        **_all_seen(sightings),
        **health_columns(link, now),
    }


def health_columns(drone: Reporting, now: float) -> Row:
    """The further columns of a drone that reports on itself. `now` is on its clock."""
    health = drone.health()
    return {
        "battery": health.battery,
        **({"tracking": health.tracking} if health.aiding else {"lighthouse": health.lighthouse}),
        "uncertainty": health.uncertainty,
        "latency": drone.latency,
        "silence": max(now - drone.state().time, 0.0),
    }


def _all_seen(sightings: Mapping[int, Sighting]) -> Row:
    return {name: value for each in sightings.items() for name, value in _seen(*each).items()}


def _seen(index: int, sighting: Sighting) -> Row:
    pose = sighting.truth or sighting.pose
    values = *pose.position, pose.yaw, pose.pitch, pose.roll, sighting.age * bool(sighting.trouble)
    return dict(zip(obstacle_columns(index), values, strict=True))


def _axes(prefix: str, vector: Array) -> dict[str, float]:
    return dict(zip((prefix + axis for axis in "xyz"), vector.tolist(), strict=True))
