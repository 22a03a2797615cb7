"""An arm as the filter sees it: its kinematics, and spheres that cover its links."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from crazysafe.arm.model.cover import cover, cover_segment
from crazysafe.arm.model.description import Description, Solid
from crazysafe.arm.model.kinematics import Kinematics
from crazysafe.arm.model.own_links import OwnLinks
from crazysafe.arm.model.solids import triangles
from crazysafe.arm.model.urdf import read_urdf
from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.progress import Progress, silent
from crazysafe.text import naming

MAX_SPHERES = 2000
_REMEDY = "`link_radius` under `arm` would cover the arm with tubes instead"


class Robot:
    """`spheres` holds rows of x, y, z and radius in the frame of each link that has any.

    The pairs of links in `exempt` may touch each other.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        spheres: dict[str, Array],
        exempt: Collection[frozenset[str]] = (),
    ) -> None:
        self.kinematics, self.spheres = kinematics, spheres
        self.links = [link for link, rows in spheres.items() for _ in rows]
        """The link of each sphere."""
        rows = np.vstack(list(spheres.values()))
        self.points, self.radii = kinematics.points(self.links, rows[:, :3]), rows[:, 3].copy()
        heights = kinematics.place(kinematics.sample(20), self.points).points[..., 2]
        self.lifts = np.ptp(heights, axis=0) > 1e-3
        """Which spheres can change height. The others belong to the mounting on the table."""
        self._exempt = exempt

    @cached_property
    def own_links(self) -> OwnLinks:
        return OwnLinks(self.kinematics, self.links, self.points, self.radii, self._exempt)

    @cached_property
    def levers(self) -> Array:
        """For each joint, about the most that a sphere moves when it does, m/rad or m/m."""
        postures, nudges = self.kinematics.sample(20), 1e-4 * np.eye(len(self.kinematics.joints))
        here = self.kinematics.place(postures, self.points).points
        there = [self.kinematics.place(postures + each, self.points).points for each in nudges]
        return np.maximum(np.linalg.norm(there - here, axis=3).max(axis=(1, 2)) / 1e-4, 0.05)

    def centres(self, q: Array) -> Array:
        """Of the spheres in the world frame, shape (n, 3)."""
        return self.kinematics.positions(q, self.points)

    def sweep(self, start: Array, end: Array) -> float:
        """About the longest path that a sphere takes on a straight line in joint space, m."""
        pieces = 1 + int(math.dist(start, end))
        line = start + np.arange(pieces + 1)[:, None] / pieces * (end - start)
        stops = self.kinematics.place(line, self.points).points
        return float(np.sqrt(np.square(stops[1:] - stops[:-1]).sum(axis=2).max(axis=1)).sum())

    def skeleton(self, q: Array) -> Array:
        """The origins of the links from the base to the tip, shape (n, 3), for drawing."""
        kinematics = self.kinematics
        links = [joint.parent for joint in kinematics.description.chain(kinematics.tip)]
        return np.array([kinematics.link_pose(q, link)[:3, 3] for link in [*links, kinematics.tip]])

    def bare_links(self) -> list[str]:
        """Links without spheres that are visible, or are all there is of a moving body."""
        mounts, covered = self.kinematics.mounts, {0, *self.points.bodies.tolist()}
        return [
            name
            for name, link in self.kinematics.description.links.items()
            if name not in self.spheres and (link.visible or mounts[name].body not in covered)
        ]


def load_robot(
    urdf: Path,
    tip: str | None = None,
    link_radius: float | None = None,
    progress: Progress = silent,
) -> Robot:
    """Cover the URDF's collision geometry, or else tubes of `link_radius` between its joints."""
    description = read_urdf(urdf)
    with naming(urdf):
        kinematics = Kinematics(description, tip)
        if link_radius is None:
            spheres = dict(_collision_spheres(description, urdf.absolute().parent, progress))
        else:
            spheres = dict(_tube_spheres(description, link_radius))
        if not any(kinematics.mounts[link].body for link in spheres):
            raise InputError(f"no moving link has <collision> geometry; {_REMEDY}")
        if sum(map(len, spheres.values())) > MAX_SPHERES:
            raise InputError(f"its links need more than {MAX_SPHERES:,} spheres; {_REMEDY}")
    return Robot(kinematics, spheres)


def _collision_spheres(
    description: Description, folder: Path, progress: Progress
) -> Iterator[tuple[str, Array]]:
    solid_links = {name: link.solids for name, link in description.links.items() if link.solids}
    count = 0
    for done, (name, solids) in enumerate(solid_links.items(), 1):
        rows = []
        for solid in solids:
            if count > MAX_SPHERES:  # the caller refuses it
                break
            try:
                rows.append(_solid_spheres(solid, folder))
            except InputError as error:
                raise InputError(f"link {name!r}: {error}. {_REMEDY}") from error
            count += len(rows[-1])
        if rows:
            yield name, np.vstack(rows)
        if any(solid.kind != "sphere" for solid in solids):
            progress("Covering the links", done / len(solid_links))


def _solid_spheres(solid: Solid, folder: Path) -> Array:
    if solid.kind == "sphere":
        rows = np.array([[0.0, 0.0, 0.0, solid.size[0]]])
    elif solid.kind == "capsule":
        end = np.array([0.0, 0.0, solid.size[1] / 2])
        rows = cover_segment(-end, end, max(solid.size[0], 1e-3))
    else:
        rows = cover(triangles(solid, folder))
    link_from_solid = solid.origin.matrix()
    rows[:, :3] = rows[:, :3] @ link_from_solid[:3, :3].T + link_from_solid[:3, 3]
    return rows


def _tube_spheres(description: Description, radius: float) -> Iterator[tuple[str, Array]]:
    """From each link's origin to each joint on it, and along the travel of a slide."""
    for name in description.links:
        ends = [np.zeros(3)]
        for joint in description.joints:
            if joint.parent == name:
                ends.append(np.array(joint.origin.xyz))
            if joint.child == name and joint.kind == "prismatic":
                ends += [-np.array(joint.axis) * end for end in (joint.lower, joint.upper)]
        tubes = [cover_segment(ends[0], end, radius) for end in ends[1:] or ends]
        yield name, np.unique(np.vstack(tubes), axis=0)
