"""From geometry to an audited model: what Python, the command line and the window all call."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import TypeAdapter, ValidationError
from threadpoolctl import threadpool_limits

from crazysafe.arrays import as_number
from crazysafe.errors import InputError
from crazysafe.geometry.from_arrays import geometry_from_arrays
from crazysafe.geometry.load import GLTF_SUFFIXES, load_geometry
from crazysafe.geometry.placement import place_geometry
from crazysafe.geometry.shape import Geometry
from crazysafe.progress import Progress, silent
from crazysafe.surface.fit.paper_recipe import fit_paper
from crazysafe.surface.fit.parts import fit_parts
from crazysafe.surface.model import Model
from crazysafe.surface.settings import FitSettings


def fit(
    geometry: str | os.PathLike[str] | tuple[ArrayLike, ArrayLike] | ArrayLike | Geometry,
    *,
    units: Literal["m", "cm", "mm", "in"] | None = None,
    up: Literal["z", "y"] | None = None,
    height: float | None = None,
    on_floor: bool = False,
    radius: float = FitSettings.radius,
    recipe: Literal["distance", "paper"] = "distance",
    kernel: Literal["matern32", "se"] = "matern32",
    inducing: int | None = None,
    full: bool = False,
    samples: tuple[int, int, int] | None = None,
    sample_offset: float | None = None,
    variance_weight: float | None = None,
    iterations: int | None = None,
    progress: Progress | None = None,
    crop: ArrayLike | None = None,
    drop_strays: bool = False,
    columns: Sequence[str | int] | None = None,
) -> Model:
    """Fit a barrier to an obstacle, and prove that it encloses the obstacle.

    The keywords are the flags of `crazysafe fit`, and errors name them as flags. The same input
    gives the same model.

    Args:
        geometry: The path of a mesh or a point cloud; a pair of vertices, shape (n, 3), and
            faces, shape (m, 3), which count the vertices from 0; points, shape (n, 3); or another
            model's `geometry`.
        units: Of the coordinates; by default the unit that a file states. Without either, or
            `height`, they must be plausible as metres.
        up: The upward axis of the coordinates; by default the one that a file states, or else z.
        height: Scale the object to this height, m.
        on_floor: Centre the footprint on the origin, with the lowest point at z = 0.
        radius: The robot's, propellers included, m.
        recipe: What the GP learns: the true clearance in metres, or the paper's labels.
        kernel: Matérn 3/2, or squared exponential.
        inducing: The number of pseudo-inputs; by default as many as the shape needs.
        full: A full GP, not a sparse one.
        samples: Paper recipe: how many lie on, outside and inside the surface.
        sample_offset: Paper recipe: how far off the surface they lie, m.
        variance_weight: Paper recipe: c in h = μ + c·σ².
        iterations: Paper recipe: of L-BFGS.
        progress: Is called with the name of a stage and the share of it that is done, 0 to 1.
        crop: Keep only the box (xmin, ymin, zmin, xmax, ymax, zmax), m, with z up and before
            `on_floor` moves anything.
        drop_strays: Leave out small groups of points, and scraps of mesh, that float apart.
        columns: A table's x, y and z, each by its name or by its number from 1.

    Returns:
        The model, in metres with z up. Its `summary()["audit"]` is the verdict.

    Raises:
        InputError: If the geometry cannot be read or used, or an option is out of range.
    """
    settings = checked_settings(
        radius=radius,
        recipe=recipe,
        kernel=kernel,
        inducing=inducing,
        full=full,
        samples=samples,
        sample_offset=sample_offset,
        variance_weight=variance_weight,
        iterations=iterations,
    )
    for name, value in (("on_floor", on_floor), ("full", full), ("drop_strays", drop_strays)):
        if not isinstance(value, int | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of a stage and a share, not {progress!r}")
    height = None if height is None else as_number(height, "height")
    placement: Any = {"units": units, "up": up, "height": height, "on_floor": on_floor}
    placement |= {"crop": None if crop is None else _box(crop), "drop_strays": drop_strays}
    is_file = isinstance(geometry, str | os.PathLike)
    if columns is not None and not (is_file and np.shape(columns) == (3,)):
        raise InputError(f"columns must be three names or numbers of a file's, not {columns!r}")
    if isinstance(geometry, str | os.PathLike):
        placed = load_geometry(Path(geometry), columns=columns, **placement)
        if up is None and Path(geometry).suffix.lower() in GLTF_SUFFIXES:
            warnings.warn('glTF files are normally Y-up: give up="y" or up="z"', stacklevel=2)
    else:
        raw = geometry if isinstance(geometry, Geometry) else geometry_from_arrays(geometry)
        placed = place_geometry(raw, **placement)
    return fit_model(placed, settings, progress or silent)


def fit_model(
    geometry: Geometry, settings: FitSettings | None = None, progress: Progress = silent
) -> Model:
    """The same, for geometry that is already in metres. Every random draw is seeded."""
    settings = settings or FitSettings()
    progress("Sampling", 0.0)
    # BLAS's own threads would round differently on each number of cores.
    with threadpool_limits(1, "blas"):
        recipe = fit_paper if settings.recipe == "paper" else fit_parts
        return recipe(geometry, settings, progress)


def _box(crop: Any) -> list[float]:
    try:
        return np.asarray(crop, dtype=np.float64).reshape(6).tolist()
    except (TypeError, ValueError) as error:
        raise InputError(f"crop must be 6 numbers, the box's corners, not {crop!r}") from error


def checked_settings(**options: object) -> FitSettings:
    """Checked as a model file's are, so that what is fitted can be read back."""
    try:
        return TypeAdapter(FitSettings).validate_python(options)
    except ValidationError as error:
        first = error.errors()[0]
        if not first["loc"]:
            raise first["ctx"]["error"] from None
        message = first["msg"].removeprefix("Input ").replace("Field required", "needs 3 numbers")
        raise InputError(f"{first['loc'][0]} {message}, not {first['input']!r}") from error
