"""Inverse kinematics, by damped least squares from random postures."""

import math
from collections.abc import Iterator

import numpy as np

from crazysafe.arm.control.reference import LEVER, Target, joint_velocity
from crazysafe.arm.model.kinematics import Kinematics
from crazysafe.arrays import Array
from crazysafe.errors import InputError

_ITERATIONS = 150
_LONGEST_STEP = 0.2
_TRIES = 150


def postures(
    kinematics: Kinematics, goal: Target, near: Array, rng: np.random.Generator
) -> Iterator[tuple[Array, float]]:
    """Endless tries to reach `goal` within the limits, each with its miss. `near` is the first."""
    guess = near
    while True:
        yield _descend(kinematics, goal, guess, near)
        guess = kinematics.random_joints(rng, near)


def unwound(kinematics: Kinematics, q: Array, near: Array) -> Array:
    """The same posture, or several, as few whole turns from `near` as the limits allow."""
    fewest = q - kinematics.repeats * math.tau * np.round((q - near) / math.tau)
    return np.where((fewest >= kinematics.lower) & (fewest <= kinematics.upper), fewest, q)


def check_reachable(kinematics: Kinematics, goal: Target, start: Array, tolerance: float) -> None:
    """Refuse a goal that no posture reaches, obstacles aside, and say which part is at fault."""
    miss = _least_miss(kinematics, goal, start, tolerance)
    if miss <= tolerance:
        return
    where = np.round(goal.position, 4).tolist()
    if goal.rotation is not None:
        turn, miss = miss, _least_miss(kinematics, Target(goal.position, None), start, tolerance)
        if miss <= tolerance:
            raise InputError(
                f"the goal is unreachable in that orientation: the arm reaches {where}, but "
                f"misses the pose by {turn:.3f} m, or {math.degrees(turn / LEVER):.0f}°; "
                "change `rpy_deg`, or leave it out to free the orientation"
            )
    raise InputError(
        f"the goal {where} is out of reach: within its joint limits, "
        f"the arm gets {kinematics.tip} no nearer than {miss:.3f} m. "
        "Move `goal.position`, which is in metres from the base"
    )


def _least_miss(kinematics: Kinematics, goal: Target, start: Array, enough: float) -> float:
    tries, least = postures(kinematics, goal, start, np.random.default_rng(0)), math.inf
    for _ in range(_TRIES):
        if (least := min(least, next(tries)[1])) <= enough:
            break
    return least


def _descend(kinematics: Kinematics, goal: Target, q: Array, near: Array) -> tuple[Array, float]:
    lower, upper = kinematics.lower, kinematics.upper
    best, least, idle = q, math.inf, 0
    for _ in range(_ITERATIONS):
        pose, jacobian = kinematics.tip_motion(q)
        error = goal.error(pose)
        miss = math.hypot(*error)
        idle = 0 if miss < 0.99 * least else idle + 1
        if miss < least:
            best, least = q, miss
        if miss < 2e-4 or idle > 8:
            break
        error *= min(1.0, _LONGEST_STEP / miss)
        step = joint_velocity(jacobian, error)
        if (stopped := ((q <= lower) & (step < 0)) | ((q >= upper) & (step > 0))).any():
            step = joint_velocity(jacobian * ~stopped, error)
        q = np.clip(q + step, lower, upper)
    return unwound(kinematics, best, near), least
