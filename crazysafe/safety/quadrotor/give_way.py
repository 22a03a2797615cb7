"""What the filter does about the other drones: rows, making room, and keeping right."""

import math

import numpy as np
from numba import b1, f8, njit

from crazysafe.arrays import Array
from crazysafe.compiled import IN_PLACE
from crazysafe.safety.barriers.interface import OFFSET, OUTLINE, PRESSING, Neighbours
from crazysafe.safety.quadrotor.backup import NEEDED, TIME
from crazysafe.safety.quadrotor.conditions import face_rows
from crazysafe.safety.quadrotor.limits import largest_command
from crazysafe.safety.quadrotor.predictor import AHEAD_VELOCITY, VELOCITY
from crazysafe.safety.quadrotor.tuning import MATRIX, PACKED, VECTOR, Packed, Tuning


class GiveWay:
    """One drone's part in keeping a swarm apart. Each tick: `rows`, `steered`, and `claim`."""

    def __init__(self, tuning: Tuning, neighbours: Neighbours) -> None:
        self._tuning, self._packed, self._neighbours = tuning, tuning.packed, neighbours
        self._faces = np.empty((0, 7))
        self._rows = self._all_rows = np.empty((0, 4))
        self._slacks = self._rates = np.empty(0)
        self._outline = np.empty((OUTLINE, 4))
        self._turn, self._largest = np.zeros(1), largest_command(tuning, tuning.max_thrust)
        self._urge = np.zeros(3)
        """The velocity at which the drone needs to get away, m/s."""

    def rows(self, prediction: Array, backup: Array, path: Array, margin: float) -> Array:
        """Up to two for each near drone, given the `path` of braking now. They last one tick."""
        _trace(self._outline, path, margin)
        reach = self._tuning.neighbour_reach
        faces = self._faces = self._neighbours.faces(self._outline, prediction[VELOCITY], reach)
        if len(faces) > len(self._slacks):
            self._slacks, self._rates = np.empty(len(faces)), np.empty(2 * len(faces))
            self._all_rows = np.empty((2 * len(faces), 4))
        count = face_rows(
            self._packed,
            faces,
            self._all_rows,
            self._slacks,
            self._rates,
            np.empty(len(path)),
            prediction,
            backup,
            path,
            margin,
            self._largest,
        )
        self._rows = self._all_rows[:count]
        return self._rows

    def steered(
        self, target: Array, prediction: Array, makes_room: bool, keeps_right: bool
    ) -> Array:
        """The QP's target, making room and keeping right; the same object if neither is needed."""
        packed, steered = self._packed, np.empty(3)
        faces = self._faces if makes_room else self._faces[:0]
        is_steered = _make_room(packed, faces, prediction, target, steered, self._urge) or (
            keeps_right
            and _keep_right(
                packed, self._turn, self._rows, self._rates, prediction, target, steered
            )
        )
        return steered if is_steered else target

    def press(self, urge: Array) -> None:
        """After `steered`, add the drone's own urge. The sum is no faster than the greater."""
        most = max(math.hypot(*urge), math.hypot(*self._urge))
        self._urge += urge
        self._urge *= most / max(math.hypot(*self._urge), most, 1e-9)

    def allows(self, path: Array, leeway: float) -> bool:
        """Whether a backup trajectory keeps inside each face, or no worse than braking."""
        return _allows(self._faces, self._slacks, path, self._tuning.backup_tolerance, leeway)

    def claim(self, path: Array, prediction: Array, margin: float) -> None:
        _trace(self._outline, path, margin)
        self._neighbours.claim(self._outline, prediction[VELOCITY], self._urge)


@njit("void(f8[:, ::1], f8[:, ::1], f8)", **IN_PLACE)
def _trace(outline: Array, path: Array, margin: float) -> None:
    stop = 0
    while stop + 1 < len(path) and path[stop + 1, TIME] < math.inf:
        stop += 1
    for i in range(OUTLINE):
        row = path[i * stop // (OUTLINE - 1)]
        for axis in range(3):
            outline[i, axis] = row[axis]
        outline[i, 3] = max(row[NEEDED], margin)


@njit("b1(f8[:, ::1], f8[::1], f8[:, ::1], f8, f8)", **IN_PLACE)
def _allows(faces: Array, slacks: Array, path: Array, tolerance: float, leeway: float) -> bool:
    for k in range(len(faces)):
        least = faces[k, OFFSET] + min(slacks[k], -tolerance) - leeway
        for row in path:
            along = faces[k, 0] * row[0] + faces[k, 1] * row[1] + faces[k, 2] * row[2]
            if not along - row[NEEDED] >= least:
                return False
    return True


@njit(b1(PACKED, MATRIX, MATRIX, VECTOR, VECTOR, VECTOR), **IN_PLACE)
def _make_room(
    packed: Packed, faces: Array, prediction: Array, target: Array, pushed: Array, urge: Array
) -> bool:
    """Write the `urge` that the pressing faces give, and the target `pushed` to follow it.

    It is a wish and no row, so that it never costs the room to another drone, or to a wall.
    """
    tuning: Tuning = packed[0]
    urge[:], fastest = 0.0, 0.0
    for face in faces:
        lacking = face[PRESSING] - face[0] * urge[0] - face[1] * urge[1] - face[2] * urge[2]
        fastest = max(fastest, face[PRESSING])
        if face[PRESSING] > 0.0 and lacking > 0.0:
            for axis in range(3):
                urge[axis] += lacking * face[axis]
    speed = math.sqrt(urge[0] ** 2 + urge[1] ** 2 + urge[2] ** 2)
    if speed < 1e-3:
        return False
    most = min(fastest, speed)  # or else it would grow from drone to drone
    for axis in range(3):
        urge[axis] *= most / speed
    speed = most
    lacking = tuning.sidestep_gain * speed
    for axis in range(3):
        own = tuning.sidestep_gain * prediction[AHEAD_VELOCITY, axis] + target[axis]
        lacking -= urge[axis] / speed * own
    for axis in range(3):
        pushed[axis] = target[axis] + lacking * urge[axis] / speed
    return lacking > 0.0


@njit(f8(PACKED, VECTOR, MATRIX, VECTOR, MATRIX, VECTOR, VECTOR), **IN_PLACE)
def _keep_right(
    packed: Packed,
    turn: Array,
    rows: Array,
    rates: Array,
    prediction: Array,
    target: Array,
    turned: Array,
) -> float:
    """Write the `turned` target, and return how far the rows would have changed the plain one.

    Drones that meet head on, or in a ring, would wait for each other for ever. If all keep right,
    they pass, or circle as at a roundabout. The `turn` grows while a drone is held, since to get
    out of a wedge it must back off. One that is climbing or sinking has +x or −x for its right.
    """
    tuning: Tuning = packed[0]
    shortfall = 0.0
    for i, row in enumerate(rows):
        missed = row[3] - row[0] * target[0] - row[1] * target[1] - row[2] * target[2]
        if rates[i] < tuning.held_speed:  # behind a drone that is under way, slowing down will do
            shortfall = max(shortfall, missed)
    v = prediction[AHEAD_VELOCITY]
    slow = v[0] ** 2 + v[1] ** 2 + v[2] ** 2 < tuning.held_speed**2
    held = slow and shortfall > tuning.keep_right_onset / 2
    turn[0] += tuning.period * tuning.keep_right_rate * (1.0 if held else -1.0)
    turn[0] = min(max(turn[0], tuning.keep_right_least), tuning.keep_right_most)
    angle = turn[0] * min(shortfall / tuning.keep_right_onset, 1.0)
    x, y, z = target[0], target[1], target[2]
    turned[0] = math.cos(angle) * x + math.sin(angle) * y
    turned[1] = math.cos(angle) * y - math.sin(angle) * x
    turned[0] += math.sin(angle) * math.copysign(max(abs(z) - math.hypot(x, y), 0.0), z)
    turned[2] = z
    return shortfall
