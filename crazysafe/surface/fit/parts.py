"""The `distance` recipe from end to end: one barrier for an object, several for a scene.

h is the least of the parts. Each is proved negative within the radius of its own piece, and the
pieces hold all of the geometry, so the claim holds for the whole.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.shape import Geometry
from crazysafe.progress import Progress
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Audit, Coverage
from crazysafe.surface.fit.distance_recipe import Effort, fit_distance
from crazysafe.surface.fit.pieces import CELL, PIECE_CELLS, capped, split, surface_cells
from crazysafe.surface.fit.scan import complete_scan
from crazysafe.surface.fit.slab_fit import fit_slab
from crazysafe.surface.fit.slabs import find_slabs
from crazysafe.surface.model import Model
from crazysafe.surface.proof.audit import enclose
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.settings import FitSettings

MAX_EXTENT = 30.0
"""The longest side, in metres."""
MAX_PARTS = 200

_SINGLE_CELLS, _SINGLE_SIDE = 260, 3.0  # what one GP holds within about half a minute
_EASE_FROM, _MOST_EASE = 500, 1.5  # past this many cells, the limits widen as the square root
_PIECE_NODES = 400_000
_CLOSED_SLABS = 6
_CROP = "check --units, or crop it to where the robot flies"

_Fitted = tuple[GpBarrier, Audit]


class _Job(NamedTuple):
    fit: Callable[[Progress], _Fitted]
    area: float
    """In cells of `pieces.CELL`."""


def fit_parts(geometry: Geometry, settings: FitSettings, progress: Progress) -> Model:
    """A model whose least part is negative within the radius of the geometry."""
    if (extent := geometry.extents.max()) > MAX_EXTENT:
        raise InputError(
            f"the geometry is {extent:.1f} m long, and the limit is {MAX_EXTENT:g} m; {_CROP}"
        )
    one_gp = bool(settings.inducing or settings.full or settings.kernel != "matern32")
    slabs, rest = ([], geometry) if one_gp else find_slabs(geometry, settings.radius)
    tiles = [tile for slab in slabs for tile in slab.tiles()]
    _check_count(len(tiles) + (0 if one_gp else _area(rest) // PIECE_CELLS))
    coverage, whole = Coverage(), geometry
    if geometry.is_cloud and len(rest.vertices):
        rest, coverage = complete_scan(rest, settings.radius, geometry.bounds if slabs else None)
        whole = Geometry(np.vstack([rest.vertices, *(slab.face_points(0.04) for slab in slabs)]))
    clearance = Clearance(whole if slabs else rest, settings.radius + coverage.margin_m)
    if clearance.has_room or len(slabs) >= _CLOSED_SLABS:
        geometry = geometry.noting(
            "the closed space inside it is taken for a room, and left hollow; "
            "if it is a solid, never start the robot inside it"
        )

    if one_gp or not (slabs or _is_large(rest)):
        barrier, audit = _fit_one(clearance, settings, Effort(), progress)
        return Model((barrier,), geometry, settings, replace(audit, coverage=coverage))
    pieces = list(islice(split(rest), MAX_PARTS + 1))
    _check_count(len(tiles) + len(pieces))
    jobs = [_Job(partial(fit_slab, t, settings.radius), t.lengths.prod() / CELL**2) for t in tiles]
    jobs += _piece_jobs(pieces, clearance, settings) if pieces else []
    progress("Sampling", 1.0)
    barriers, audits = zip(*_run(jobs, progress), strict=True)
    audit = _combined(audits, [job.area for job in jobs])
    audit = replace(audit, coverage=replace(coverage, slabs=len(slabs)))
    floor = slabs[0].as_floor() if slabs else None
    floor = floor if floor and floor.is_lowest(geometry) else None
    return Model(barriers, geometry, settings, audit, floor)


def _check_count(parts: int) -> None:
    if parts > MAX_PARTS:
        raise InputError(f"the geometry needs more than the limit of {MAX_PARTS} parts; {_CROP}")


def _area(geometry: Geometry) -> int:
    return len(surface_cells(geometry)) if len(geometry.vertices) else 0


def _is_large(geometry: Geometry) -> bool:
    return bool(geometry.extents.max() > _SINGLE_SIDE or _area(geometry) > _SINGLE_CELLS)


def _fit_one(
    clearance: Clearance, settings: FitSettings, effort: Effort, progress: Progress
) -> _Fitted:
    return enclose(fit_distance(clearance, settings, progress, effort), clearance, progress)


def _piece_jobs(pieces: list[Geometry], whole: Clearance, settings: FitSettings) -> list[_Job]:
    areas = [_area(piece) for piece in pieces]
    ease = float(np.clip(np.sqrt(sum(areas) / _EASE_FROM), 1.0, _MOST_EASE))
    effort = Effort(ease, most_samples=int(400_000 / ease**2), fewest_inducing=0)

    def fit(piece: Geometry, progress: Progress) -> _Fitted:
        clearance = Clearance(capped(piece, whole), whole.radius, _PIECE_NODES)
        return _fit_one(clearance, settings, effort, progress)

    return [_Job(partial(fit, piece), area) for piece, area in zip(pieces, areas, strict=True)]


def _run(jobs: list[_Job], progress: Progress) -> list[_Fitted]:
    """Fit each part, and report all of that as one stage."""
    results: list[_Fitted] = []

    def report(stage: str, done: float) -> None:
        share = {"Sampling": 0.0, "Fitting": done}.get(stage, 1.0)
        progress("Fitting", (len(results) + share) / len(jobs))

    for job in jobs:
        results.append(job.fit(report))
    return results


def _combined(audits: Sequence[Audit], areas: list[float]) -> Audit:
    """The weakest verdict, the worst loss, and means by area."""
    verdict = max((each.verdict for each in audits), key=("proved", "sampled", "failed").index)
    exposed = float(np.average([each.exposed for each in audits], weights=areas))
    losses = [
        (audit.mean_loss, audit.worst_loss, area)
        for audit, area in zip(audits, areas, strict=True)
        if audit.mean_loss is not None
    ]
    if not losses:
        return Audit(verdict, exposed)
    means, worsts, weights = np.array(losses).T
    return Audit(verdict, exposed, float(np.average(means, weights=weights)), float(worsts.max()))
