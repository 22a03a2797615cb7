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
from crazysafe.parallel import map_on_cores
from crazysafe.progress import Progress
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Audit, Coverage
from crazysafe.surface.fit.distance_recipe import Effort, fit_distance
from crazysafe.surface.fit.pieces import CELL, PIECE_CELLS, capped, split, surface_cells
from crazysafe.surface.fit.relief import Relief, fit_relief, scan_clearance
from crazysafe.surface.fit.scan import complete_scan
from crazysafe.surface.fit.slab_fit import fit_slab
from crazysafe.surface.fit.slabs import Slab, find_slabs, without_deep_walls
from crazysafe.surface.model import Model
from crazysafe.surface.proof.audit import enclose
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.search import Field
from crazysafe.surface.settings import FitSettings

MAX_EXTENT = 30.0
"""The longest side, in metres."""
MAX_PARTS = 300

_SINGLE_CELLS, _SINGLE_SIDE = 260, 3.0  # past these, parts are much faster than one GP
_THIN_CELLS, _THIN_VOLUME, _THIN_EASE = 170, 0.01, 1.15  # m³ of pockets; and the ease for a table
_EASE_FROM, _MOST_EASE = 500, 1.4  # past this many cells, the limits widen as the square root
_COARSE_MARGIN, _COARSE_LOSS = 0.05, 0.039  # metres; for scans that are themselves centimetres off
_COARSE_EASE, _SECOND_EASE = 1.55, 1.35
_VAST_CELLS, _VAST_EASE = 5000, 2.1  # for a large cloud with such a margin
_PIECE_NODES, _MOST_THINNING = 600_000, 7.4
_CLOSED_SLABS = 6
_STAGES = {
    "Sampling": (0, 0.2),
    "Fitting": (0.2, 0.7),
    "Proving": (0.7, 0.9),
    "Measuring": (0.9, 1),
}
_LAST = 12
_CROP = "check --units, or crop it to where the robot flies"

_Fitted = tuple[GpBarrier, Audit]


class _Job(NamedTuple):
    fit: Callable[[Progress], _Fitted]
    area: float
    """In cells of `pieces.CELL`."""
    work: float
    """As the area of a piece that takes as long."""


def fit_parts(geometry: Geometry, settings: FitSettings, progress: Progress) -> Model:
    """A model whose least part is negative within the radius of the geometry."""
    if (extent := geometry.extents.max()) > MAX_EXTENT:
        raise InputError(
            f"the geometry is {extent:.1f} m long, and the limit is {MAX_EXTENT:g} m; {_CROP}"
        )
    one_gp = bool(settings.inducing or settings.full or settings.kernel != "matern32")
    found, rest = ([], geometry) if one_gp else find_slabs(geometry, settings.radius)
    slabs, rest = without_deep_walls(found, rest)
    tiles = [tile for slab in slabs for tile in slab.tiles()]
    _check_count(len(tiles) + (0 if one_gp else _area(rest) // PIECE_CELLS))
    coverage, whole = Coverage(), geometry
    if geometry.is_cloud and len(rest.vertices):
        rest, coverage = complete_scan(rest, settings.radius, geometry.bounds if slabs else None)
        whole = Geometry(np.vstack([rest.vertices, *(slab.face_points(0.04) for slab in slabs)]))
    clearance = Clearance(whole if slabs else rest, settings.radius + coverage.margin_m)
    if clearance.has_room or len(found) >= _CLOSED_SLABS:
        geometry = geometry.noting(
            "the closed space inside it is taken for a room, and left hollow; "
            "if it is a solid, never start the robot inside it"
        )

    if one_gp or not (slabs or _is_large(rest) or _is_wide_and_thin(clearance)):
        barrier, audit = _fit_one(clearance, settings, Effort(), progress)
        return Model((barrier,), geometry, settings, replace(audit, coverage=coverage))
    pieces = list(islice(split(rest), MAX_PARTS + 1))
    _check_count(len(tiles) + len(pieces))
    floor = slabs[0].as_floor() if slabs else None
    deep = [slab for slab in found if slab not in slabs]
    reliefs = {tile: Relief(tile, settings.radius) for tile in (*tiles, *deep) if tile.layer}
    scan = None
    if reliefs or geometry.is_cloud:
        # A landing drone ignores the floor's part, so no other part may rely on that one.
        others = rest if geometry.is_cloud or not floor else floor.remove_from(geometry)
        scan = scan_clearance(others, list(reliefs.values()), clearance.radius)
    jobs = [_tile_job(tile, reliefs.get(tile), scan, settings.radius) for tile in tiles]
    jobs += _piece_jobs(pieces, clearance, scan, settings, coverage.margin_m)
    progress("Sampling", 1.0)
    barriers, audits = zip(*_run(jobs, progress), strict=True)
    audit = _combined(audits, [job.area for job in jobs])
    audit = replace(audit, coverage=replace(coverage, slabs=len(slabs)))
    floor = floor if floor and floor.is_lowest(geometry) else None
    return Model(barriers, geometry, settings, audit, floor)


def _check_count(parts: int) -> None:
    if parts > MAX_PARTS:
        raise InputError(f"the geometry needs more than the limit of {MAX_PARTS} parts; {_CROP}")


def _area(geometry: Geometry) -> int:
    return len(surface_cells(geometry)) if len(geometry.vertices) else 0


def _is_large(geometry: Geometry) -> bool:
    return bool(geometry.extents.max() > _SINGLE_SIDE or _area(geometry) > _SINGLE_CELLS)


def _is_wide_and_thin(clearance: Clearance) -> bool:
    """As a table is. h has to turn within a sheet, which takes far more pseudo-inputs."""
    return clearance.pocket_volume < _THIN_VOLUME and _area(clearance.geometry) > _THIN_CELLS


def _fit_one(
    clearance: Clearance, settings: FitSettings, effort: Effort, progress: Progress
) -> _Fitted:
    return enclose(fit_distance(clearance, settings, progress, effort), clearance, progress)


def _tile_job(tile: Slab, relief: Relief | None, scan: Field | None, radius: float) -> _Job:
    area = float(tile.lengths.prod()) / CELL**2
    if relief and scan:
        return _Job(partial(_fit_coarsely, partial(fit_relief, relief, scan)), area, 100 + area / 8)
    return _Job(partial(fit_slab, tile, radius), area, 100)


def _piece_jobs(
    pieces: list[Geometry],
    whole: Clearance,
    scan: Field | None,
    settings: FitSettings,
    margin: float,
) -> list[_Job]:
    areas = [_area(piece) for piece in pieces]
    ease = _ease_for(whole, sum(areas), margin, is_scan=scan is not None)

    def fit(piece: Geometry, ease: float, progress: Progress) -> _Fitted:
        thinning = min(ease**4, _MOST_THINNING)
        effort = Effort(ease, int(400_000 / thinning), fewest_inducing=0, hasty=True)
        clearance = Clearance(
            capped(piece, whole), whole.radius, int(_PIECE_NODES / thinning), scan
        )
        return _fit_one(clearance, settings, effort, progress)

    fits = (
        partial(_fit_coarsely, partial(fit, piece)) if ease is None else partial(fit, piece, ease)
        for piece in pieces
    )
    return [_Job(each, area, area + 30) for each, area in zip(fits, areas, strict=True)]


def _ease_for(whole: Clearance, area: int, margin: float, is_scan: bool) -> float | None:
    """The factor on the limits of every piece; None where `_fit_coarsely` finds one for each."""
    if margin > _COARSE_MARGIN:
        return _VAST_EASE if area > _VAST_CELLS else None
    if is_scan and not whole.geometry.is_cloud:
        return None
    if _area(whole.geometry) <= _SINGLE_CELLS and _is_wide_and_thin(whole):
        return _THIN_EASE
    return float(np.clip(np.sqrt(area / _EASE_FROM), 1.0, _MOST_EASE))


def _fit_coarsely(fit: Callable[[float, Progress], _Fitted], progress: Progress) -> _Fitted:
    """With wide limits, and again with narrow ones if that loses too much free space."""
    first = fit(_COARSE_EASE, progress)
    if (first[1].worst_loss or 0.0) < _COARSE_LOSS:
        return first
    second = fit(_SECOND_EASE, lambda stage, done: progress("Measuring", 1.0))
    return min(first, second, key=lambda fitted: fitted[1].worst_loss or 0.0)


def _run(jobs: list[_Job], progress: Progress) -> list[_Fitted]:
    """Fit the parts side by side, and report all of that as one stage."""
    work, shares = np.array([job.work for job in jobs]), np.zeros(len(jobs))

    def fit(index: int) -> _Fitted:
        def report(stage: str, done: float) -> None:
            start, end = _STAGES[stage]
            shares[index] = start + done * (end - start)

        fitted = jobs[index].fit(report)
        shares[index] = 1.0
        return fitted

    # In a mixed order, the time so far tells the time to come; the last should be small.
    order = np.random.default_rng(0).permutation(len(jobs)).tolist()
    order[-_LAST:] = sorted(order[-_LAST:], key=lambda index: -work[index])
    fitted = map_on_cores(fit, order, lambda: progress("Fitting", np.average(shares, weights=work)))
    return [fitted[place] for place in np.argsort(order)]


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
