"""Proving a model for a larger radius than it was fitted for."""

from dataclasses import replace

import numpy as np

from crazysafe.progress import Progress
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Audit
from crazysafe.surface.model import Model
from crazysafe.surface.proof.audit import enclose, search_within
from crazysafe.surface.proof.clearance import Clearance
from crazysafe.surface.proof.free_space import search_box
from crazysafe.surface.proof.recheck import recheck

_ALLOWANCES = (0.001, 0.004, 0.016)  # metres over the highest h that a search finds, tried in turn


def widened(model: Model, radius: float, progress: Progress) -> Model:
    """A `distance` model with its offsets raised for `radius`. Its audit gives the verdict."""
    clearance, settings = Clearance(model.geometry, radius), replace(model.settings, radius=radius)
    # A cloud's margin and its unseen space are not in its geometry, and must not be used up.
    least = radius - model.radius if model.geometry.is_cloud else 0.0
    if len(model.parts) == 1:
        (part,) = model.parts
        part, audit = enclose(replace(part, offset=part.offset + least), clearance, progress)
        audit = replace(audit, coverage=model.audit.coverage)
        return replace(model, parts=(part,), settings=settings, audit=audit)
    # The pieces are not stored, so the parts rise as one, and the proof is of the least of them.
    progress("Proving", 0.0)
    highest = search_within(model.h, clearance)[1]
    for allowance in _ALLOWANCES:
        parts = tuple(_raised(part, max(highest, least) + allowance) for part in model.parts)
        wider = replace(model, parts=parts, settings=settings)
        if (verdict := recheck(wider)) == "proved":
            break
    progress("Proving", 1.0)
    return replace(wider, audit=Audit(verdict, 0.0, coverage=model.audit.coverage))


def _raised(part: GpBarrier, step: float) -> GpBarrier:
    part = replace(part, offset=part.offset + step)
    return replace(part, bounds=search_box(part, part.bounds, 20_000, np.random.default_rng(2)))
