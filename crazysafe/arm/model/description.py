"""What a URDF says of an arm: a tree of links and joints, in metres and radians."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.text import excerpt

_JAW = re.compile("jaw|finger|claw|knuckle|thumb|pincer", re.IGNORECASE)
_TOOL = re.compile(
    "tcp|tool|grasp|effector|flange|gripper_?(frame|cent)|(?<![a-z])(ee|eef|tip)(?![a-z])",
    re.IGNORECASE,
)
_WIDEST_JAW = 2.6  # rad or m


class Origin(NamedTuple):
    xyz: tuple[float, ...] = (0.0, 0.0, 0.0)
    rpy: tuple[float, ...] = (0.0, 0.0, 0.0)
    """About the fixed x, y and z axes, in that order."""

    def matrix(self) -> Array:
        """Outer frame from inner frame, shape (4, 4)."""
        transform = np.eye(4)
        transform[:3, :3] = Rotation.from_euler("xyz", self.rpy).as_matrix()
        transform[:3, 3] = self.xyz
        return transform


class Solid(NamedTuple):
    """One <collision> or <visual> element."""

    kind: str
    size: tuple[float, ...]
    """sphere: the radius. cylinder, capsule: radius and length. box: the sides. mesh: the scale."""
    origin: Origin = Origin()
    filename: str = ""


class Cover(NamedTuple):
    """Where a link's spheres come from."""

    of: str = "spheres"
    """`spheres` that the URDF gives, its other `shapes`, or `tubes`."""
    is_bare: bool = False
    """Whether the link may stand out of them, or has none."""


class Link(NamedTuple):
    solids: tuple[Solid, ...] = ()
    visible: bool = False
    """Whether it has a <visual>, and so is more than a frame."""
    looks: tuple[Solid, ...] = ()
    """The shapes of its <visual> elements, if they are all well formed."""
    cover: Cover = Cover()
    """From a <cover> element, which the copy in a log's folder has."""


class Mimic(NamedTuple):
    joint: str
    multiplier: float
    offset: float


class Joint(NamedTuple):
    name: str
    kind: str
    parent: str
    child: str
    origin: Origin = Origin()
    axis: tuple[float, ...] = (0.0, 0.0, 1.0)
    """A unit vector in the child's frame."""
    lower: float = -math.inf
    upper: float = math.inf
    velocity: float = math.inf
    mimic: Mimic | None = None


@dataclass(frozen=True)
class Description:
    links: dict[str, Link]
    joints: tuple[Joint, ...]
    """Each comes after the one that carries its parent link."""

    @property
    def root(self) -> str:
        return self.joints[0].parent

    def chain(self, link: str) -> list[Joint]:
        """The joints from the root to `link`."""
        if link not in self.links:
            ends = ", ".join(self._ends())
            raise InputError(f"it has no link named {excerpt(link)}; its branches end in {ends}")
        chain = []
        for joint in reversed(self.joints):
            if joint.child == link:
                chain.append(joint)
                link = joint.parent
        return chain[::-1]

    def default_tip(self, joints: int | None = None) -> str:
        """The end of the arm; where that is a single jaw, the hand's tool frame or else the hand.

        A mission that gives a position for the jaw too, and so has as many `joints`, keeps the jaw.
        """
        tip = self._farthest()
        moving = [joint for joint in self.chain(tip) if joint.kind != "fixed"]
        if joints == len({joint.mimic.joint if joint.mimic else joint.name for joint in moving}):
            return tip
        while len(moving) > 1 and self._is_jaw(moving[-1], moving[-2].child):
            tip = self._tool_frame(moving[-2].child) or moving[-1].parent
            moving.pop()
        return tip

    def _is_jaw(self, joint: Joint, hand: str) -> bool:
        """A URDF does not say so, but its names do."""
        if self._tool_frame(joint.child):
            return False
        is_named = _JAW.search(f"{joint.name} {joint.child}") or "gripper" in joint.name.lower()
        return joint.upper - joint.lower < _WIDEST_JAW and bool(is_named or self._tool_frame(hand))

    def _tool_frame(self, link: str) -> str | None:
        """The last bare frame with a tool's name among those that are fixed to `link`."""
        body = [link]
        for joint in self.joints:
            if joint.kind == "fixed" and joint.parent in body:
                body.append(joint.child)
        frames = [name for name in body[1:] if self.links[name] == Link() and _TOOL.search(name)]
        return frames[-1] if frames else None

    def _farthest(self) -> str:
        """The end of the branch with the most moving joints; of several, the link that forks.

        Fingers come in pairs or more, so a gripper's tip is its palm.
        """
        chains = [self.chain(link) for link in self._ends()]
        lengths = [sum(joint.kind != "fixed" for joint in chain) for chain in chains]
        longest = [c for c, length in zip(chains, lengths, strict=True) if length == max(lengths)]
        uses = Counter(joint for chain in longest for joint in chain)
        shared = [joint for joint in longest[0] if uses[joint] == len(longest)]
        if max(lengths) and 2 * sum(joint.kind != "fixed" for joint in shared) < max(lengths):
            ends = ", ".join(chain[-1].child for chain in longest)
            raise InputError(f"it has several arms; name the end of one as `tip`: {ends}")
        return shared[-1].child if shared else self.root

    def _ends(self) -> list[str]:
        parents = {joint.parent for joint in self.joints}
        return [link for link in self.links if link not in parents]
