"""From a file's own coordinates to metres and Z-up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.points.ellipsoids import SplatCloud
from crazysafe.geometry.points.sampling import sample_surface
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.trim import cropped, skins_near, without_strays

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
"""Metres in each unit."""
# Turns, so that nothing is mirrored: (x, y, z) becomes (x, −z, y), or (−y, −z, x).
UP_ROTATIONS = {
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


@dataclass(frozen=True)
class Placement:
    """The flags of `crazysafe fit` that change the geometry, in the order in which they act."""

    drop_strays: bool = False
    up: str | None = None
    """Becomes +z. By default the axis that the file states, or else z."""
    units: str | None = None
    """By default the unit that the file states. With none, it must be plausible in metres."""
    height: float | None = None
    """The extent along `up`, in metres; of splats, that of their centres. It replaces a unit."""
    crop: Sequence[float] | None = None
    """The lowest and the highest corner of the box to keep, in metres with z up."""
    on_floor: bool = False

    def __post_init__(self) -> None:
        if self.units is not None and self.units not in tuple(UNITS):
            raise InputError(f"--units must be one of {', '.join(UNITS)}, not {self.units!r}")
        if self.up is not None and self.up not in UP_AXES:
            raise InputError(f"--up must be one of {', '.join(UP_AXES)}, not {self.up!r}")
        if self.height is not None and not 0 < self.height <= SIZE_LIMITS_M[1]:
            raise InputError(
                f"--height is in metres, above 0 and at most {SIZE_LIMITS_M[1]:g}, "
                f"not {self.height:g}"
            )
        if self.crop is not None and not np.all(np.less(self.crop[:3], self.crop[3:])):
            raise InputError(
                "--crop is XMIN YMIN ZMIN XMAX YMAX ZMAX, with each minimum below its maximum, "
                f"not {' '.join(f'{each:g}' for each in self.crop)}"
            )

    def apply(self, geometry: Geometry) -> Geometry:
        """In metres with z up. It is scaled about the origin, and moved only by `on_floor`."""
        notes = [*geometry.notes, *_conventions(geometry, self.units, self.up, self.height)]
        up = self.up or geometry.up or "z"
        splats = geometry.splats if isinstance(geometry, SplatCloud) else None
        if splats:  # their centres lie on the object, and their skins stand out from it
            geometry = Geometry(splats.centres, unit=geometry.unit)
        dropped: list[str] = []
        if self.drop_strays:
            geometry, *dropped = without_strays(geometry, self._scale(_core(geometry), up))
        if self.height is None and self.units is None and geometry.unit is None:
            notes += _check_plausible(geometry, self.crop is not None)
        rotation, scale = UP_ROTATIONS[up], self._scale(geometry, up)
        box = None if self.crop is None else np.reshape(self.crop, (2, 3))
        if splats:
            placed, dropped = skins_near(splats.moved(scale, rotation), box, self.drop_strays)
        else:
            normals = None if geometry.normals is None else geometry.normals @ rotation.T
            placed = Geometry(geometry.vertices @ (scale * rotation.T), geometry.faces, normals)
        notes += dropped
        if box is not None:
            placed = cropped(placed, box)
            notes.append("what --crop left out is no obstacle: keep the robot inside the box")
            if self.height and placed.extents[2] < 0.98 * self.height:
                notes.append(
                    f"--height is that of the whole file; what --crop leaves is "
                    f"{placed.extents[2]:.3g} m high"
                )
        if self.on_floor:
            shift = np.array([*placed.bounds.mean(axis=0)[:2], placed.bounds[0, 2]])
            placed = replace(placed, vertices=placed.vertices - shift)
            if self.crop is not None:
                notes.append(
                    "--on-floor then moved it by ({:.3f}, {:.3f}, {:.3f})".format(*0 - shift)
                )
        _check_limits(placed)
        return placed.noting(*notes)

    def _scale(self, geometry: Geometry, up: str) -> float:
        if self.height is None:
            return UNITS[self.units] if self.units else geometry.unit or 1.0
        own_height = float(geometry.extents["xyz".index(up)])
        if own_height <= 1e-9 * geometry.extents.max():
            raise InputError(f"it is flat along {up}, so --height cannot scale it; use --units")
        return self.height / own_height


def _core(geometry: Geometry) -> Geometry:
    """The two corners of its box, were the outermost points not there."""
    return replace(geometry, vertices=np.quantile(geometry.vertices, [0.02, 0.98], axis=0))


def place_geometry(geometry: Geometry, **options: Any) -> Geometry:
    """`options` are the fields of `Placement`."""
    return Placement(**options).apply(geometry)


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


def _check_plausible(geometry: Geometry, is_cropped: bool) -> list[str]:
    """Refuse a size that is unlikely in metres, or return the notes on it."""
    longest = geometry.extents.max()
    if _within(longest, PLAUSIBLE_M):
        return []
    if is_cropped:  # what a crop leaves looks plausible in any unit, but strays are its to remove
        by_area = Geometry(sample_surface(geometry, 20_000, np.random.default_rng(0))[0])
        if _within(_core(by_area).extents.max(), PLAUSIBLE_M):
            return [
                f"read as metres it is {_size(geometry)} before --crop; "
                "if that is wrong, give --units"
            ]
    options = [
        f"--units {name} (longest side {longest * UNITS[name]:.3g} m)"
        for name in likely_units(geometry)[:2]
    ]
    advice = f"You probably need {' or '.join(options)}. " if options else ""
    override = ", and --units m accepts it as it is" if _within(longest, SIZE_LIMITS_M) else ""
    if is_cropped and longest > PLAUSIBLE_M[1]:
        override = ", and --units m crops it as it is, if it really is a scene of that size"
    elif longest > SIZE_LIMITS_M[1]:
        override = ", and --units m with --crop keeps a part, if it really is a scene of that size"
    raise InputError(
        f"read as metres it is {_size(geometry)}, which is implausible. {advice}"
        f"--height METRES scales it to a known height{override}"
    )


def _check_limits(placed: Geometry) -> None:
    if not _within(placed.extents.max(), SIZE_LIMITS_M):
        low, high = SIZE_LIMITS_M
        raise InputError(
            f"it would be {_size(placed)}, and the longest side must be from {low:g} to "
            f"{high:g} m; check --units, --up and --height, or use --crop"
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
