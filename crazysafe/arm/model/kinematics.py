"""Forward kinematics and Jacobians. The URDF's root link is the world frame."""

import math
from typing import NamedTuple

import numpy as np

from crazysafe.arm.model import frames
from crazysafe.arm.model.description import Description, Joint, Mimic
from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError

MAX_JOINTS = 30


class Mount(NamedTuple):
    """Where a link sits on a moving body."""

    body: int
    body_from_link: Array


class Points(NamedTuple):
    """Points that are fixed to bodies."""

    bodies: Indices
    local: Array


class Placed(NamedTuple):
    """An arm in each of P postures."""

    bodies: Array
    """World from body, shape (P, B + 1, 4, 4)."""
    points: Array
    """In the world frame, shape (P, n, 3)."""


class Kinematics:
    """q holds the joints that move the `tip`, from the base outward.

    A joint off that chain, such as a finger, stays at 0 or at the limit nearest to 0, unless it
    mimics one on the chain.
    """

    def __init__(self, description: Description, tip: str | None = None) -> None:
        self.description = description
        self.tip = tip or description.default_tip()
        self.joints = _driven_joints(description, self.tip)
        self.lower, self.upper, self.velocity = _limits(description, self.joints)
        leaders = {joint.mimic.joint for joint in description.joints if joint.mimic}
        self.repeats = np.array(
            [j.kind != "prismatic" and j.name not in leaders for j in self.joints]
        )
        """Which joints give the same posture after a whole turn."""
        self.mounts = {description.root: Mount(0, np.eye(4))}
        self._bodies = self._hang_bodies()
        self.tip_point = self.points([self.tip], np.zeros((1, 3)))

    def points(self, links: list[str], in_link: Array) -> Points:
        """Fix each point of `in_link`, shape (n, 3), to the link of the same index."""
        mounts = [self.mounts[link] for link in links]
        local = [m.body_from_link[:3] @ (*p, 1.0) for m, p in zip(mounts, in_link, strict=True)]
        return Points(np.array([m.body for m in mounts], np.int64), np.array(local).reshape(-1, 3))

    def link_pose(self, q: Array, link: str | None = None) -> Array:
        """World from link, shape (4, 4); by default for the tip."""
        body, body_from_link = self.mounts[link or self.tip]
        return frames.transforms(self._bodies, q)[body] @ body_from_link

    def tip_motion(self, q: Array) -> tuple[Array, Array]:
        """The tip's pose, and its Jacobian (6, N): linear over angular velocity, in world axes."""
        placed, (body, body_from_link) = frames.transforms(self._bodies, q), self.mounts[self.tip]
        position = frames.to_world(placed, *self.tip_point)
        jacobian = frames.jacobians(self._bodies, placed, self.tip_point.bodies, position)
        return placed[body] @ body_from_link, jacobian[0]

    def positions(self, q: Array, points: Points) -> Array:
        """The points in the world frame, shape (n, 3)."""
        return frames.to_world(frames.transforms(self._bodies, q), *points)

    def place(self, postures: Array, points: Points) -> Placed:
        """For postures of shape (P, N)."""
        return Placed(*frames.place_all(self._bodies, np.ascontiguousarray(postures), *points))

    def tip_poses(self, placed: Placed) -> Array:
        """World from tip, shape (P, 4, 4)."""
        body, body_from_link = self.mounts[self.tip]
        return placed.bodies[:, body] @ body_from_link

    def slopes(
        self, placed: Placed, points: Points, postures: Indices, rows: Indices, ways: Array
    ) -> Array:
        """∂(d·x)/∂q for each x = `placed.points[postures, rows]` and its d in `ways`; (m, N)."""
        owners, world = points.bodies[rows], placed.points[postures, rows]
        return frames.slopes(self._bodies, placed.bodies, postures, owners, world, ways)

    def neighbours(self) -> list[tuple[int, int]]:
        """Each moving body, and the one that it hangs on."""
        return list(enumerate(self._bodies.parents.tolist(), 1))

    def sample(self, count: int) -> Array:
        """Postures from all over the joints' ranges, and always the same; shape (count, N)."""
        middle = np.clip(0.0, self.lower, self.upper)
        return self.random_joints(np.random.default_rng(0), np.tile(middle, (count, 1)))

    def random_joints(self, rng: np.random.Generator, around: Array) -> Array:
        """Within the limits, and within half a turn (or 3.14 m) of `around`."""
        low, high = around - math.pi, around + math.pi
        return rng.uniform(np.maximum(self.lower, low), np.minimum(self.upper, high))

    def _hang_bodies(self) -> frames.Bodies:
        """Fill `mounts`, folding each joint that does not move into the body that carries it."""
        columns = {joint.name: column for column, joint in enumerate(self.joints)}
        by_name = {joint.name: joint for joint in self.description.joints}
        rows = []
        for joint in self.description.joints:
            body, body_from_parent = self.mounts[joint.parent]
            origin = body_from_parent @ joint.origin.matrix()
            leader, *gears = joint.mimic or Mimic(joint.name, 1.0, 0.0)
            if leader in columns:
                slides = int(joint.kind == "prismatic")
                rows.append((body, columns[leader], slides, origin, joint.axis, gears))
                self.mounts[joint.child] = Mount(len(rows), np.eye(4))
            else:
                rest = min(max(0.0, by_name[leader].lower), by_name[leader].upper)
                held = _displacement(joint, gears[0] * rest + gears[1])
                self.mounts[joint.child] = Mount(body, origin @ held)
        return frames.Bodies(*map(np.array, zip(*rows, strict=True)))


def along_line(start: Array, end: Array, count: int) -> Array:
    """`count` evenly spaced postures after `start`, the last at `end`, along a new first axis."""
    return start + np.multiply.outer(np.arange(1, count + 1) / count, end - start)


def _driven_joints(description: Description, tip: str) -> list[Joint]:
    by_name = {joint.name: joint for joint in description.joints}
    moving = [joint for joint in description.chain(tip) if joint.kind != "fixed"]
    leaders = dict.fromkeys(joint.mimic.joint if joint.mimic else joint.name for joint in moving)
    names = [name for name in leaders if by_name[name].kind != "fixed"]
    if not 1 <= len(names) <= MAX_JOINTS:
        raise InputError(
            f"{len(names)} joints move the link {tip!r}, and an arm needs from 1 to {MAX_JOINTS}; "
            "name the link at the arm's end as `tip`"
        )
    return [by_name[name] for name in names]


def _limits(description: Description, joints: list[Joint]) -> Array:
    """Lower, upper and velocity limits, narrowed by those of the joints that mimic them."""
    limits = {joint.name: [joint.lower, joint.upper, joint.velocity] for joint in joints}
    for joint in description.joints:
        if joint.mimic and joint.mimic.joint in limits and joint.mimic.multiplier:
            leader, multiplier, offset = joint.mimic
            low, high = sorted((end - offset) / multiplier for end in (joint.lower, joint.upper))
            lower, upper, velocity = limits[leader]
            velocity = min(velocity, joint.velocity / abs(multiplier))
            limits[leader] = [max(lower, low), min(upper, high), velocity]
    for name, (lower, upper, _) in limits.items():
        if lower >= upper:
            raise InputError(f"the limits of the joint {name!r} leave it no room; make it fixed")
    return np.array(list(limits.values())).T.copy()


def _displacement(joint: Joint, position: float) -> Array:
    transform, shift = np.eye(4), position * np.array(joint.axis)
    if joint.kind == "prismatic":
        transform[:3, 3] = shift
    else:
        transform[:3, :3] = frames.rotation_matrix(shift)
    return transform
