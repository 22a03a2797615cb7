"""The choices that a fit takes."""

from dataclasses import dataclass
from typing import Literal

from crazysafe.errors import InputError
from crazysafe.gp.kernels import KernelName

RADIUS_RANGE = (0.01, 1.0)
INDUCING_RANGE = (20, 5000)


@dataclass(frozen=True)
class FitSettings:
    """Stored in the model file, so a new field needs a default that means the old behaviour."""

    radius: float = 0.07
    """The radius of a sphere that holds the robot, in metres."""
    recipe: Literal["distance"] = "distance"
    kernel: KernelName = "matern32"
    inducing: int | None = None
    """The number of pseudo-inputs; None for as many as the shape needs."""

    def __post_init__(self) -> None:
        low, high = RADIUS_RANGE
        if not low <= self.radius <= high:
            raise InputError(f"the radius must be from {low} to {high} metres, not {self.radius}")
        low, high = INDUCING_RANGE
        if self.inducing is not None and not low <= self.inducing <= high:
            raise InputError(
                f"the number of pseudo-inputs must be from {low} to {high}, not {self.inducing}"
            )
