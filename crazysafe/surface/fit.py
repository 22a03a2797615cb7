"""From geometry to an audited model."""

from crazysafe.geometry.shape import Geometry
from crazysafe.progress import Progress, silent
from crazysafe.surface.audit import enclose
from crazysafe.surface.clearance import Clearance
from crazysafe.surface.distance_recipe import fit_distance
from crazysafe.surface.model import Model
from crazysafe.surface.paper_recipe import fit_paper
from crazysafe.surface.settings import FitSettings


def fit_model(
    geometry: Geometry, settings: FitSettings | None = None, progress: Progress = silent
) -> Model:
    """Fit a barrier to geometry in metres, and audit it. Every random draw is seeded."""
    settings = settings or FitSettings()
    progress("Sampling", 0.0)
    if settings.recipe == "paper":
        return fit_paper(geometry, settings, progress)
    clearance = Clearance(geometry, settings.radius)
    barrier, audit = enclose(fit_distance(clearance, settings, progress), clearance, progress)
    return Model((barrier,), geometry, settings, audit)
