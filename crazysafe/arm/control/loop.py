"""The control loop: sense, learn, steer, filter, move. The simulated arm obeys q̇ = u exactly."""

import time
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from crazysafe.arm.control.navigator import Navigator
from crazysafe.arm.control.surroundings import Surroundings
from crazysafe.arm.model.frames import rotation_matrix
from crazysafe.arm.sensing.local_model import LocalModel
from crazysafe.arm.sensing.perception import SCAN_EVERY, Perception
from crazysafe.arm.sensing.sensor import Scan
from crazysafe.arm.sensing.space import Space
from crazysafe.arrays import Array
from crazysafe.constants import PERIOD
from crazysafe.safety.joints.filter import Conditions, Correction, JointLimits, VelocityFilter


class Step(NamedTuple):
    time: float
    q: Array
    nominal: Array
    correction: Correction
    h: float
    """The least at a guarded point; NaN while there is no model."""
    reference: Array
    phase: str
    compute_ms: float
    """The nominal command and the filter, without sensing and training."""
    query_ms: float
    """One evaluation of h and its gradient at all guarded points."""
    scan: Scan | None
    """What the sensor returned, if it looked in this step."""
    model: LocalModel | None
    """The local model in use."""
    trained: bool
    """Whether that model is new in this step."""
    space: Space | None
    """What is known to be free. It is the run's own, and goes on changing."""


def steps(
    start: Array,
    navigator: Navigator,
    surroundings: Surroundings,
    perception: Perception | None = None,
    filtered: bool = True,
) -> Iterator[Step]:
    """Until the navigator has arrived or given up. Unfiltered, only the joints' limits hold."""
    kinematics = surroundings.guarded.robot.kinematics
    limits = JointLimits(kinematics.lower, kinematics.upper, kinematics.velocity)
    guard = VelocityFilter(surroundings.conditions if filtered else Conditions.none, limits, PERIOD)
    q = start
    _warm_up(surroundings, q)
    for number in count():
        scan, trained = None, False
        if perception and number % SCAN_EVERY == 0:
            scan, trained = perception.look(q), perception.is_stale(q)
            if trained:
                perception.learn(q)
                perception.inform(surroundings.scene, surroundings.margin)
            guard.forget()
        began = time.perf_counter()
        nominal = navigator.command(q)
        correction = guard.filter(q, nominal)
        compute_ms = 1000 * (time.perf_counter() - began)
        yield Step(
            time=number * PERIOD,
            q=q,
            nominal=nominal,
            correction=correction,
            h=surroundings.h(q),
            reference=navigator.reference,
            phase=navigator.phase,
            compute_ms=compute_ms,
            query_ms=surroundings.query_ms if filtered else 0.0,
            scan=scan,
            model=perception.model if perception else None,
            trained=trained,
            space=perception.space if perception else None,
        )
        if navigator.reached or navigator.failure:
            return
        q = q + PERIOD * correction.velocity


def _warm_up(surroundings: Surroundings, q: Array) -> None:
    """Compile the loops before a step is timed."""
    surroundings.conditions(q)
    rotation_matrix(np.zeros(3))
