"""A fitted obstacle: its barrier, the geometry it came from, and what the audit found."""

import os
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crazysafe.arrays import Array, as_points, as_vector
from crazysafe.errors import InputError
from crazysafe.geometry.shape import Geometry
from crazysafe.gp.kernels import Jet
from crazysafe.surface.barrier import GpBarrier
from crazysafe.surface.findings import Audit
from crazysafe.surface.floor import Floor
from crazysafe.surface.model_format import write_model
from crazysafe.surface.settings import FitSettings

_COARSE_LOSS = 0.04  # metres


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An obstacle in its own frame, in metres. The robot's centre must stay where h ≥ 0.

    Get one from `fit` or `load_model`. Besides its methods and `radius`, it has
    `geometry.distance(points)`: the exact distance in metres, shape (n,), from points of shape
    (n, 3) to the mesh or the cloud that was fitted.
    """

    parts: tuple[GpBarrier, ...]
    """h is the least of these."""
    geometry: Geometry
    settings: FitSettings
    audit: Audit
    floor: Floor | None = None

    @cached_property
    def above_floor(self) -> Geometry:
        """The geometry without its floor."""
        return self.floor.remove_from(self.geometry) if self.floor else self.geometry

    @property
    def radius(self) -> float:
        """The robot's radius that the audit holds for, in metres."""
        return self.settings.radius

    @property
    def inducing(self) -> int:
        """The number of pseudo-inputs in all parts."""
        return sum(len(part.posterior.centres) for part in self.parts)

    def h(self, points: ArrayLike) -> Array:
        """The barrier, which is negative within `radius` of the geometry.

        Args:
            points: In the model's frame, shape (n, 3) or (3,), m.

        Returns:
            h, shape (n,). With the default recipe it is in metres, and near zero it is close to
            the distance from the geometry less `radius`.
        """
        checked = _finite(as_points(points), "points")
        return np.minimum.reduce([part.h(checked) for part in self.parts])

    def jet(self, point: ArrayLike) -> Jet:
        """The barrier with its derivatives.

        Args:
            point: In the model's frame, shape (3,), m.

        Returns:
            h; its gradient, shape (3,), per m; and its Hessian, shape (3, 3), per m².
        """
        checked = _finite(as_vector(point, "point"), "point")
        return min((part.jet(checked) for part in self.parts), key=lambda jet: jet[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file for `load_model`, missions and the command line.

        Args:
            path: Its name, which ends in .npz. An earlier file is replaced only by a whole one.

        Raises:
            InputError: If the name is wrong, or the file cannot be written.
        """
        write_model(Path(path), self.parts, self.geometry, self.settings, self.audit, self.floor)

    def summary(self) -> dict[str, Any]:
        """What `crazysafe fit --json` prints, with the verdict as `audit`; see docs/models.md."""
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
            "floor_m": self.floor.height if self.floor else None,
        }

    def warnings(self) -> list[str]:
        """What a user should hear about a fit that is safe but coarse, or rests on a scan.

        A model that was just fitted also tells what was assumed or dropped on the way.
        """
        warnings = [*self.geometry.notes, *self.audit.coverage.warnings(self.geometry)]
        worst = self.audit.worst_loss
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
