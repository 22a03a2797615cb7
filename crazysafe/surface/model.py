"""A fitted obstacle: its barrier, the geometry it came from, and what the audit found."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import Array, as_points, as_vector
from crazysafe.errors import InputError
from crazysafe.geometry.shape import Geometry
from crazysafe.gp.kernels import Jet
from crazysafe.surface.barrier import Barrier
from crazysafe.surface.coverage import Coverage
from crazysafe.surface.settings import FitSettings

Verdict = Literal["proved", "sampled", "failed"]
_COARSE_LOSS = 0.04  # metres


@dataclass(frozen=True)
class Audit:
    """Whether h < 0 at every point within the radius of the geometry, and at what cost."""

    verdict: Verdict
    exposed: float
    """The fraction of the points sampled within the radius at which h ≥ 0.

    At radius 0 that is the fraction of the surface's area.
    """
    mean_loss: float | None = None
    """Free space lost: distance to the geometry − radius, averaged over h = 0, in metres."""
    worst_loss: float | None = None
    """The most of it at any reachable point with h ≤ 0. Both are None if there is no such point."""
    coverage: Coverage = field(default_factory=Coverage)
    """What was added to the geometry before the fit."""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An obstacle in its own frame, in metres. The robot's centre must stay where h ≥ 0."""

    parts: tuple[Barrier, ...]
    """h is the least of these."""
    geometry: Geometry
    settings: FitSettings
    audit: Audit

    @property
    def radius(self) -> float:
        """The robot's radius that the audit holds for, in metres."""
        return self.settings.radius

    @property
    def inducing(self) -> int:
        """The number of pseudo-inputs in all parts."""
        return sum(len(part.posterior.centres) for part in self.parts)

    def h(self, points: ArrayLike) -> Array:
        """The barrier at points of shape (n, 3), as shape (n,)."""
        checked = _finite(as_points(points), "points")
        return np.minimum.reduce([part.h(checked) for part in self.parts])

    def jet(self, point: ArrayLike) -> Jet:
        """The barrier, its gradient (3,) and its Hessian (3, 3) at one point."""
        checked = _finite(as_vector(point, "point"), "point")
        return min((part.jet(checked) for part in self.parts), key=lambda jet: jet[0])

    def summary(self) -> dict[str, Any]:
        """What `crazysafe fit --json` prints."""
        return {
            "audit": self.audit.verdict,
            "inducing": self.inducing,
            "extents_m": self.geometry.extents.tolist(),
            "radius_m": self.radius,
            "exposed": self.audit.exposed,
            "mean_loss_m": self.audit.mean_loss,
            "worst_loss_m": self.audit.worst_loss,
            "covers": "points" if self.geometry.is_cloud else "mesh",
            "coverage": asdict(self.audit.coverage),
            "parts": len(self.parts),
        }

    def warnings(self) -> list[str]:
        """What a user should hear about a fit that is safe but coarse, or rests on a scan."""
        warnings, worst = self.audit.coverage.warnings(self.geometry), self.audit.worst_loss
        if worst is not None and worst > _COARSE_LOSS:
            warnings.append(
                f"the barrier stands up to {1000 * worst:.0f} mm too far out, "
                f"which can close narrow passages{_remedy(self.settings)}"
            )
        return warnings

    def __repr__(self) -> str:
        return f"<Model: {self.audit.verdict}, radius {self.radius} m, M = {self.inducing}>"


def _finite(array: Array, name: str) -> Array:
    # A NaN would give an h that no comparison finds unsafe.
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}")
    return array


def _remedy(settings: FitSettings) -> str:
    if settings.recipe == "paper":
        return "; raise --samples, or use --recipe distance"
    if settings.inducing:
        return "; raise --inducing, or leave it out"
    if settings.full or settings.kernel == "se":
        return "; leave out --full and --kernel, so that it can be fitted in parts"
    return ""
