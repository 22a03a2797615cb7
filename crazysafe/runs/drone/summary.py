"""What is said of a flight in the end, of one drone or of several."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from crazysafe.logs.spacing import Spacing


@dataclass(frozen=True)
class Summary:
    goal_reached: bool
    contact: bool | None
    """None where it is not known."""
    min_clearance_m: float
    min_h: float
    compute_ms: dict[str, float]
    duration_s: float
    aborted: str | None
    statuses: dict[str, int]
    """The number of ticks with each of the filter's statuses."""
    overruns: int
    """The number of ticks that came late, and so braked."""
    events: list[str]
    unobserved_s: float = 0.0
    """For how long the drone may have touched something unseen."""
    interventions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def succeeded(self) -> bool:
        return self.goal_reached and not self.contact and self.aborted is None


@dataclass(frozen=True)
class FleetSummary(Summary):
    """Of a mission with `drones`. `contact` is also between two of them."""

    breach: bool | None = False
    """Whether a drone's centre entered another's ellipsoid; None where it is not known."""
    min_separation: float = float("inf")
    """The least distance between two centres, where that to the ellipsoid is 1."""
    drones: list[dict[str, Any]] = field(default_factory=list)

    @property
    def succeeded(self) -> bool:
        return super().succeeded and not self.breach


_OF_EACH = "goal_reached", "contact", "min_clearance_m", "aborted"


def combined(whole: Summary, parts: dict[str, Summary], spacing: Spacing) -> FleetSummary:
    """`whole` has the events, the compute time and the reason for an abort that hold for all."""
    each = parts.values()
    interventions = [
        {**entry, "drone": name} for name in parts for entry in parts[name].interventions
    ]
    whole = replace(
        whole,
        goal_reached=all(part.goal_reached for part in each),
        contact=_any_known([spacing.contact, *(part.contact for part in each)]),
        min_clearance_m=min(part.min_clearance_m for part in each),
        min_h=min(part.min_h for part in each),
        statuses=dict(sum((Counter(part.statuses) for part in each), Counter[str]())),
        overruns=max(part.overruns for part in each),
        unobserved_s=max(spacing.unobserved_s, *(part.unobserved_s for part in each)),
        interventions=sorted(interventions, key=lambda entry: entry["t_s"]),
    )
    drones = [
        {"name": name} | {key: getattr(parts[name], key) for key in _OF_EACH} for name in parts
    ]
    return FleetSummary(
        **vars(whole), breach=spacing.breach, min_separation=spacing.least, drones=drones
    )


def _any_known(verdicts: Sequence[bool | None]) -> bool | None:
    return True if any(verdicts) else None if None in verdicts else False
