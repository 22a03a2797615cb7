"""An arm as the filter sees it: its kinematics, and spheres that cover its links."""

import math
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from crazysafe.arm.model.cover import points_in
from crazysafe.arm.model.description import Cover
from crazysafe.arm.model.kinematics import Kinematics, Points, along_line
from crazysafe.arm.model.link_spheres import (
    MAX_SPHERES,
    REMEDY,
    Tubes,
    collision_spheres,
    tube_spheres,
)
from crazysafe.arm.model.own_links import OwnLinks
from crazysafe.arm.model.srdf import read_srdf
from crazysafe.arm.model.urdf import read_urdf
from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.progress import Progress, silent
from crazysafe.text import naming


class Robot:
    """`spheres` holds rows of x, y, z and radius in the frame of each link that has any.

    The pairs of links in `exempt` may touch each other.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        spheres: dict[str, Array],
        exempt: Collection[frozenset[str]] = (),
        tubes: Tubes | None = None,
    ) -> None:
        self.kinematics, self.spheres, self._tubes = kinematics, spheres, tubes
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
        line = np.vstack((start, along_line(start, end, 1 + int(math.dist(start, end)))))
        stops = self.kinematics.place(line, self.points).points
        return float(np.sqrt(np.square(stops[1:] - stops[:-1]).sum(axis=2).max(axis=1)).sum())

    def skeleton(self, q: Array) -> Array:
        """The origins of the links from the base to the tip, shape (n, 3), for drawing."""
        kinematics = self.kinematics
        links = [joint.parent for joint in kinematics.description.chain(kinematics.tip)]
        return np.array([kinematics.link_pose(q, link)[:3, 3] for link in [*links, kinematics.tip]])

    def surface_in(self, sphere: int, spacing: float) -> Points | None:
        """For a sphere that was added to a tube: points of the link in it, as by `points_in`."""
        link = self.links[sphere]
        row = sphere - self.links.index(link)
        if not self._tubes or (link, row) not in self._tubes.surfaces:
            return None
        points = points_in(self._tubes.surfaces[link, row], self.spheres[link][row], spacing)
        return self.kinematics.points([link] * len(points), points)

    @cached_property
    def covers(self) -> dict[str, Cover]:
        """A link is bare if it has a shape, or is all there is of a body, and was not covered."""
        mounts, shaped = (
            self.kinematics.mounts,
            self._tubes.checked if self._tubes else self.spheres,
        )
        covered, covers = {0, *(mounts[name].body for name in shaped)}, {}
        for name, link in self.kinematics.description.links.items():
            is_given = all(solid.kind == "sphere" for solid in link.solids)
            matters = link.visible or bool(link.solids) or mounts[name].body not in covered
            covers[name] = Cover(
                "tubes" if self._tubes else link.cover.of if is_given else "shapes",
                link.cover.is_bare or (matters and name not in shaped),
            )
        return covers

    def looseness(self, link: str) -> float:
        """How far a link's spheres may well stand out of it, m."""
        return {"tubes": math.inf, "shapes": 0.03}.get(self.covers[link].of, 0.005)

    def bare_links(self) -> list[str]:
        """Links whose shape the spheres may not cover."""
        return [name for name, cover in self.covers.items() if cover.is_bare]

    @property
    def clearance_of(self) -> Literal["links", "tubes"]:
        """What a distance from the spheres vouches for."""
        return "tubes" if Cover("tubes", is_bare=True) in self.covers.values() else "links"

    def notes(self) -> list[str]:
        """What a user should know of the cover."""
        notes, bare = [], ", ".join(self.bare_links())
        if self._tubes and (widened := self._tubes.widened):
            notes.append(
                f"These links stand up to {1000 * max(widened.values()):.0f} mm out of the tubes "
                f"of `link_radius`, so their own geometry is covered too: {', '.join(widened)}"
            )
        if self.clearance_of == "tubes":
            notes.append(
                "The clearance is the tubes', and a link that stands out of its tube can touch. "
                f"No geometry could be read to check these against: {bare}"
            )
        elif bare:
            notes.append(f"These links have no collision geometry, and are not guarded: {bare}")
        return notes


def load_robot(
    urdf: Path,
    tip: str | None = None,
    link_radius: float | None = None,
    progress: Progress = silent,
    srdf: Path | None = None,
    joints: int | None = None,
) -> Robot:
    """Cover the URDF's collision geometry, or else tubes of `link_radius` between its joints.

    `joints` is how many the caller expects, which may settle the default tip.
    """
    description, folder = read_urdf(urdf), urdf.absolute().parent
    exempt = read_srdf(srdf, description.links) if srdf else ()
    with naming(urdf):
        kinematics = Kinematics(description, tip or description.default_tip(joints))
        if link_radius is None:
            spheres, tubes = collision_spheres(description, folder, progress), None
        else:
            spheres, tubes = tube_spheres(description, link_radius, folder, progress)
        if not any(kinematics.mounts[link].body for link in spheres):
            raise InputError(f"no moving link has <collision> geometry; {REMEDY}")
        if sum(map(len, spheres.values())) > MAX_SPHERES:
            raise InputError(f"its links need more than {MAX_SPHERES:,} spheres; {REMEDY}")
    return Robot(kinematics, spheres, exempt, tubes)
