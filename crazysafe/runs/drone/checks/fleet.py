"""What is checked only of several drones: their goals, their places and their common frame."""

import math
from collections.abc import Sequence

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.checklist import Check, judge, shown
from crazysafe.drone.positioning.sight import Station
from crazysafe.runs.drone.world import World

_SAME_STATION = 0.03  # m


def of_all(world: World, lists: Sequence[Sequence[Check]]) -> list[Check]:
    """One list from each member's. What holds for all of them, or is ok for all, is one row."""
    if len(world.members) == 1:
        return list(lists[0])
    rows: dict[str, list[tuple[World, Check]]] = {}
    for member, checks in zip(world.members, lists, strict=True):
        for check in checks:
            rows.setdefault(check.name, []).append((member, check))
    merged = []
    for found in rows.values():
        distinct = list(dict.fromkeys(check for _, check in found))
        doubts = [(member, check) for member, check in found if check.status != "ok"]
        if len(found) == len(distinct) * len(lists):
            merged += distinct
        elif doubts:
            merged += [each._replace(finding=member.named(each.finding)) for member, each in doubts]
        else:
            findings = (member.named(check.finding) for member, check in found)
            merged.append(distinct[0]._replace(finding="; ".join(findings)))
    return merged


def check_spacing(world: World) -> list[Check]:
    """Of the spots from which the drones take off, and of their goals."""
    if len(world.members) == 1:
        return []
    remedy = "Move them apart, or lower `separation`."
    for where, points in (
        ("on the floor below their starts", [each.pad for each in world.members]),
        ("at their goals", [each.waypoints[-1] for each in world.members]),
    ):
        if crowding := world.crowding(points):
            return [Check("Spacing", "failed", f"{where}, {crowding}", remedy)]
    return [Check("Spacing", "ok", "the starts are clear of each other, and so are the goals")]


def check_places(world: World, positions: Sequence[Array]) -> list[Check]:
    """That each drone stands below its own start, and not below another's."""
    members = world.members
    if len(members) == 1 or not np.isfinite(positions).all():
        return []
    checks, pads = [], np.array([each.pad[:2] for each in members])
    for member, position in zip(members, positions, strict=True):
        away = np.linalg.norm(pads - position[:2], axis=1)
        if (owner := members[int(away.argmin())]) is not member:
            finding = f"{member.name} stands at {shown(position)}, in the place of {owner.name}"
            remedy = "Stand it at ({:.2f}, {:.2f}), or exchange the two `uri`s.".format(*member.pad)
            checks.append(Check("Places", "failed", finding, remedy))
    crowding = world.crowding(positions)
    finding = f"where they stand, {crowding}" if crowding else "each drone stands in its own"
    return checks or [judge("Places", not crowding, finding, "Stand each below its start.")]


def check_frames(world: World, told: Sequence[Sequence[Station]]) -> list[Check]:
    """Nothing, unless the drones differ on where a base station is, and so on where they are."""
    known: dict[int, tuple[str, Station]] = {}
    for member, stations in zip(world.members, told, strict=True):
        for station in stations:
            name, first = known.setdefault(station.channel, (member.name, station))
            if (apart := math.dist(first.position, station.position)) > _SAME_STATION:
                finding = (
                    f"{name} and {member.name} have base station {station.channel} "
                    f"{apart:.2f} m apart, and so do not share one frame"
                )
                remedy = "In cfclient, save the system from one drone, and load it on the others."
                return [Check("Stations", "failed", finding, remedy)]
    return []
