"""The 50 Hz loop, the same for every vehicle, and for any number of them."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from crazysafe.arrays import Array
from crazysafe.drone.control.fleet import Fleet
from crazysafe.drone.control.pilot import Pilot, Step
from crazysafe.drone.vehicle import State, Vehicle


class Tick(NamedTuple):
    time: float
    """Since the first tick, s."""
    state: State
    step: Step
    hover_thrust: float
    compute_ms: float
    """From the state to the setpoint."""
    true_position: Array | None
    age: float
    """Of the state, s."""


def rounds(vehicles: Sequence[Vehicle], fleet: Fleet) -> Iterator[list[Tick]]:
    """Fly until every pilot is done, yielding the drones' ticks once their setpoints are out."""
    while not fleet.is_done:
        times = [each.next_tick() for each in vehicles]
        ticks = [_tick(*each) for each in zip(vehicles, fleet.pilots, times, strict=True)]
        fleet.coordinate([each.state.position for each in ticks])
        yield ticks
        fleet.think()


def _tick(vehicle: Vehicle, pilot: Pilot, now: float) -> Tick:
    state = vehicle.state()
    began = time.perf_counter()
    step = pilot.step(now, state)
    compute_ms = 1000 * (time.perf_counter() - began)
    vehicle.send(step.setpoint)
    hover, truth = pilot.hover.hover_thrust, vehicle.true_position()
    return Tick(pilot.time, state, step, hover, compute_ms, truth, now - state.time)
