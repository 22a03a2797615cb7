"""Leaving out what the user does not want fitted."""

from dataclasses import replace

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.clip import clip_to_box, subset
from crazysafe.geometry.points.strays import find_strays
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_mesh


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
