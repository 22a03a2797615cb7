"""The choices that a fit takes."""

from dataclasses import dataclass
from typing import Literal

from crazysafe.errors import InputError
from crazysafe.gp.kernels import KernelName

RADIUS_RANGE = (0.01, 1.0)
INDUCING_RANGE = (20, 5000)
SAMPLES_RANGE = (20, 20_000)
"""For N₀ + N₊ + N₋. In a full GP each is also a pseudo-input."""

Counts = tuple[int, int, int]
"""N₀, N₊ and N₋: samples on the surface, outside it and inside it."""

SAMPLES: Counts = (801, 700, 700)
VARIANCE_WEIGHT = 4.0
ITERATIONS = 15

_PAPER_ONLY = ("samples", "sample_offset", "variance_weight", "iterations")


@dataclass(frozen=True)
class FitSettings:
    """Stored in the model file, so a new field needs a default that means the old behaviour.

    The last four fields belong to the paper recipe. There, None asks for the default, and the
    model records the value that was used.
    """

    radius: float = 0.07
    """The radius of a sphere that holds the robot, in metres."""
    recipe: Literal["distance", "paper"] = "distance"
    kernel: KernelName = "matern32"
    inducing: int | None = None
    """The number of pseudo-inputs; None for as many as the shape needs, or N/3 (paper recipe)."""
    full: bool = False
    """A full GP, which has no pseudo-inputs."""
    samples: Counts | None = None
    sample_offset: float | None = None
    """How far off the surface the samples labelled ±1 lie, in metres."""
    variance_weight: float | None = None
    """c."""
    iterations: int | None = None
    """Of L-BFGS."""

    def __post_init__(self) -> None:
        if self.radius == 0 and self.recipe != "paper":
            raise InputError(
                "--radius 0 needs --recipe paper: a distance has no negative side at radius 0"
            )
        if self.radius != 0:
            _check("the radius", self.radius, RADIUS_RANGE, " metres")
        if self.full and self.inducing is not None:
            raise InputError("give --inducing M or --full, not both")
        _check("the number of pseudo-inputs", self.inducing, INDUCING_RANGE)
        if self.recipe == "paper":
            self._check_paper()
        elif given := [name for name in _PAPER_ONLY if getattr(self, name) is not None]:
            raise InputError(f"--{given[0].replace('_', '-')} needs --recipe paper")

    def _check_paper(self) -> None:
        counts = self.samples or SAMPLES
        if min(counts) < 1:
            raise InputError(f"each number of --samples must be at least 1, not {min(counts)}")
        if self.full:
            _check("the total of --samples for a full GP", sum(counts), INDUCING_RANGE)
        _check("the total of --samples", sum(counts), SAMPLES_RANGE)
        if self.inducing is not None and self.inducing > sum(counts):
            raise InputError(
                f"--inducing {self.inducing} is more than the {sum(counts)} samples; "
                "lower it, raise --samples, or use --full"
            )
        _check("--sample-offset", self.sample_offset, (0.0001, 1.0), " metres")
        _check("--iterations", self.iterations, (0, 1000))
        _check("--variance-weight", self.variance_weight, (0, 100))
        if self.radius and self.variance_weight is not None and self.variance_weight < 1:
            raise InputError(
                f"above radius 0, --variance-weight must be at least 1, not "
                f"{self.variance_weight:g}: far away, only the variance keeps h positive"
            )


def _check(name: str, value: float | None, limits: tuple[float, float], unit: str = "") -> None:
    if value is not None and not limits[0] <= value <= limits[1]:
        raise InputError(f"{name} must be from {limits[0]} to {limits[1]}{unit}, not {value}")
