"""Making sure that a model's proof holds for an arm's spheres."""

import math
from collections.abc import Callable

from crazysafe.arm.model.guarded import Guarded
from crazysafe.errors import InputError
from crazysafe.progress import Progress
from crazysafe.surface.model import Model
from crazysafe.surface.proof.clearance import BAND
from crazysafe.surface.proof.widen import widened
from crazysafe.surface.settings import RADIUS_RANGE

Tell = Callable[[str], None]


def proved_for(guarded: Guarded, model: Model, progress: Progress, tell: Tell) -> Model:
    """The model, if its audit covers the arm's largest sphere; else one that is audited again.

    h ≥ 0 proves a distance of the model's radius and no more: h ≥ r − radius would prove nothing.
    """
    radius = rounded_up(guarded.radius)
    remedy = f"fit it again with --radius {radius:g}"
    if not guarded.whole_arm:  # a point has no radius, and the paper's own models fail the audit
        if model.audit.verdict == "failed":
            tell("A model has failed its audit, so h ≥ 0 does not keep even the tip off it")
        return model
    if model.audit.verdict == "failed":
        raise InputError(f"it has failed its audit, so it cannot guard the arm; {remedy}")
    if guarded.radius <= model.radius:
        return model
    shortfall = f"holds for a radius of {model.radius:g} m, and the arm's spheres need {radius:g} m"
    if model.settings.recipe != "distance" or radius > model.radius + BAND:
        raise InputError(f"it {shortfall}; {remedy}")
    tell(f"A model {shortfall}. Auditing it at that radius; to save the time, {remedy}")
    wider = widened(model, radius, progress)
    if wider.audit.verdict == "failed":
        raise InputError(f"it {shortfall}, at which it fails its audit; {remedy}")
    return wider


def rounded_up(radius: float) -> float:
    return max(math.ceil(round(radius * 200, 6)) / 200, RADIUS_RANGE[0])
