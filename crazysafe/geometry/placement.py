"""From a file's own coordinates to metres and Z-up."""

import math
from collections.abc import Iterator

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.shape import Geometry

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
"""Metres in each unit."""
# Turns, so that nothing is mirrored: (x, y, z) becomes (x, −z, y), or (−y, −z, x).
_ROTATIONS = {
    "z": np.eye(3),
    "y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "x": np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]]),
}
UP_AXES = ("z", "y")
"""Those that a user can choose. Only a file states x."""

PLAUSIBLE_M = (0.05, 10.0)
"""A longest side in this range is taken as metres without being told."""
SIZE_LIMITS_M = (0.001, 50.0)
"""A longest side outside this range is refused whatever the flags say."""
MAX_COORDINATE_M = 100.0
_TYPICAL_M = 1.0


def place_geometry(
    geometry: Geometry,
    *,
    units: str | None = None,
    up: str | None = None,
    height: float | None = None,
    on_floor: bool = False,
) -> Geometry:
    """Turn `up` into +z, scale about the origin to metres, and move only if `on_floor`.

    The scale comes from `height`, the extent along `up` in metres, or else from `units`, or else
    from the unit that the file states. With none, the file must be plausible in metres. Without
    `up`, the axis is the one that the file states, or else z.
    """
    check_placement(units, up, height)
    notes = (*geometry.notes, *_conventions(geometry, units, up, height))
    up = up or geometry.up or "z"
    rotation = _ROTATIONS[up]
    scale = _scale(geometry, units, up, height)
    vertices = geometry.vertices @ (scale * rotation.T)
    if on_floor:
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        vertices -= (*(low + high)[:2] / 2, low[2])
    normals = None if geometry.normals is None else geometry.normals @ rotation.T
    placed = Geometry(vertices, geometry.faces, normals, notes=notes)
    _check_limits(placed)
    return placed


def check_placement(units: str | None, up: str | None, height: float | None) -> None:
    """Refuse flags that no geometry could satisfy."""
    if units is not None and units not in tuple(UNITS):
        raise InputError(f"--units must be one of {', '.join(UNITS)}, not {units!r}")
    if up is not None and up not in UP_AXES:
        raise InputError(f"--up must be one of {', '.join(UP_AXES)}, not {up!r}")
    if height is not None and not 0 < height <= SIZE_LIMITS_M[1]:
        raise InputError(
            f"--height is in metres, above 0 and at most {SIZE_LIMITS_M[1]:g}, not {height:g}"
        )


def likely_units(geometry: Geometry) -> list[str]:
    """The units in which an unplaced geometry has a plausible size, the likeliest first."""
    longest = float(geometry.extents.max())
    fitting = [name for name, unit in UNITS.items() if _within(longest * unit, PLAUSIBLE_M)]
    # Metres come first and inches, which are rare, last; otherwise the nearest to furniture.
    return sorted(
        fitting,
        key=lambda name: (
            name != "m",
            name == "in",
            abs(math.log(longest * UNITS[name] / _TYPICAL_M)),
        ),
    )


def _conventions(
    geometry: Geometry, units: str | None, up: str | None, height: float | None
) -> Iterator[str]:
    """What became of the unit and the up axis that a file states."""
    if geometry.unit is not None and height is None:
        stated = f"the file states its unit as {unit_name(geometry.unit)}"
        if units is None:
            yield f"{stated}, which is used"
        elif units != unit_name(geometry.unit):
            yield f"{stated}; --units {units} is used instead"
    if geometry.up is not None:
        if up is None:
            yield f"the file states that {geometry.up} is up, which is used"
        elif up != geometry.up:
            yield f"the file states that {geometry.up} is up; --up {up} is used instead"


def unit_name(metres: float) -> str:
    """The key in `UNITS` of a unit of this length, or else the length."""
    names = (name for name, unit in UNITS.items() if math.isclose(unit, metres, rel_tol=1e-6))
    return next(names, f"{metres:.7g} m")


def _scale(geometry: Geometry, units: str | None, up: str, height: float | None) -> float:
    if height is not None:
        own_height = float(geometry.extents["xyz".index(up)])
        if own_height <= 1e-9 * geometry.extents.max():
            raise InputError(f"it is flat along {up}, so --height cannot scale it; use --units")
        return height / own_height
    if units is None and geometry.unit is not None:
        return geometry.unit
    if units is None and not _within(geometry.extents.max(), PLAUSIBLE_M):
        raise InputError(_implausible(geometry))
    return UNITS[units or "m"]


def _implausible(geometry: Geometry) -> str:
    longest = geometry.extents.max()
    options = [
        f"--units {name} (longest side {longest * UNITS[name]:.3g} m)"
        for name in likely_units(geometry)[:2]
    ]
    advice = f"You probably need {' or '.join(options)}. " if options else ""
    override = ", and --units m accepts it as it is" if _within(longest, SIZE_LIMITS_M) else ""
    return (
        f"read as metres it is {_size(geometry)}, which is implausible. {advice}"
        f"--height METRES scales it to a known height{override}"
    )


def _check_limits(placed: Geometry) -> None:
    if not _within(placed.extents.max(), SIZE_LIMITS_M):
        low, high = SIZE_LIMITS_M
        raise InputError(
            f"it would be {_size(placed)}, and the longest side must be from {low:g} to "
            f"{high:g} m; check --units, --up and --height"
        )
    reach = np.abs(placed.bounds).max()
    if reach > MAX_COORDINATE_M:
        raise InputError(
            f"it lies {reach:,.0f} m from the origin, and the limit is {MAX_COORDINATE_M:g} m; "
            "--on-floor moves it to the origin"
        )


def _size(geometry: Geometry) -> str:
    return " × ".join(f"{side:.4g}" for side in geometry.extents) + " m"


def _within(length: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= length <= limits[1]
