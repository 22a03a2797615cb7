"""Leaving out what the user does not want fitted."""

from dataclasses import replace

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.clip import clip_to_box, subset
from crazysafe.geometry.points.ellipsoids import Ellipsoids
from crazysafe.geometry.points.strays import find_strays
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud, tidy_mesh

_SPLAT_STEP = 0.04  # metres between the points on a splat, at most
_BEYOND_BOX = 0.3  # metres; more than a stray is long, so that a cut does not make one


def cropped(geometry: Geometry, box: Array) -> Geometry:
    """What lies in a box of shape (2, 3). Faces are cut at its sides, and left open there."""
    inside = clip_to_box(geometry, box)
    if len(inside.vertices) < 3:
        spans = ", ".join(
            f"{name} from {low:.3f} to {high:.3f}"
            for name, (low, high) in zip("xyz", geometry.bounds.T, strict=True)
        )
        raise InputError(f"--crop leaves nothing: before --on-floor, in metres, it has {spans}")
    return inside if inside.is_cloud else tidy_mesh(inside.vertices, inside.faces)


def without_strays(geometry: Geometry, scale: float) -> tuple[Geometry, str]:
    """The rest of a geometry whose unit is `scale` metres, and words for what was dropped."""
    strays = find_strays(Geometry(scale * geometry.vertices, geometry.faces))
    if strays.mean() > 0.5:
        raise InputError("--drop-strays would drop most of it; check --units")
    if geometry.is_cloud:
        rest, dropped = subset(geometry, ~strays), f"{strays.sum():,} of {len(strays):,} points"
    else:
        lost = strays[geometry.faces[:, 0]]
        rest = tidy_mesh(geometry.vertices, geometry.faces[~lost])
        dropped = f"{lost.sum():,} of {len(lost):,} triangles"
    rest = replace(rest, unit=geometry.unit, up=geometry.up)
    return rest, f"--drop-strays dropped {dropped}"


def skins_near(
    splats: Ellipsoids, box: Array | None, drop_strays: bool
) -> tuple[Geometry, list[str]]:
    """A cloud of splats in metres, as fine as what lies in the box allows; and notes on it."""
    wider = box if box is None else box + np.array([[-_BEYOND_BOX], [_BEYOND_BOX]])
    points, step = splats.points(wider, _SPLAT_STEP)
    if wider is not None:
        points = points[((points >= wider[0]) & (points <= wider[1])).all(axis=1)]
    if len(points) < 3:  # the crop will say where they are
        return Geometry(splats.centres), []
    cloud, notes = tidy_cloud(points), list[str]()
    if drop_strays:
        cloud, *notes = without_strays(cloud, 1.0)
    if step > _SPLAT_STEP:
        notes.append(
            f"its splats are so many that their points are {1000 * step:.0f} mm apart, and each "
            f"may lose {250 * step:.0f} mm of its size; --crop it to where the robot flies"
        )
    return replace(cloud, notes=()), notes
