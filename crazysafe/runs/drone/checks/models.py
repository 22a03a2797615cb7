"""Do the mission's models protect this drone, on this floor?"""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from crazysafe.drone.checklist import WAIVER, Check, Status, judge
from crazysafe.runs.drone.world import World
from crazysafe.surface.findings import Verdict
from crazysafe.surface.model import Model
from crazysafe.surface.proof.recheck import recheck

_rechecked: "WeakKeyDictionary[Model, Verdict]" = WeakKeyDictionary()
_HARMLESS_DROP = 0.25  # m


def check_models(world: World, unsafe: Status) -> Iterator[Check]:
    """`unsafe` is the status of what --allow-unsafe waives."""
    needed = world.airframe.radius
    pairs = zip(world.mission.obstacles, world.obstacles, strict=True)
    for path, model in {entry.model: obstacle.model for entry, obstacle in pairs}.items():
        yield _audit(path.name, model, unsafe)
        yield judge(
            "Radius",
            model.radius >= needed - 1e-9,
            f"{path.name} is for {model.radius:g} m; a {world.mission.airframe} has {needed} m",
            f"Fit it again with --radius {needed}, or more with propeller guards. {WAIVER}",
            otherwise=unsafe,
        )


def floor_setting(height: float) -> str:
    """The two ways to give a mission a model's floor."""
    return f"`floor: {round(height, 2) + 0.0:g}` or `floor: model`"


def check_floors(world: World, unsafe: Status) -> Iterator[Check]:
    """A floor above the mission's is an obstacle. Over one below it, a landing is a drop."""
    for finding, height in world.floor_mismatches().items():
        remedy = f"If the drone stands on it, set {floor_setting(height)}."
        if height > world.mission.floor:
            yield Check("Floor", "warning", f"{finding}, so it is an obstacle", remedy)
        else:
            finding += ", so the motors would stop in the air"
            if world.mission.floor - height < _HARMLESS_DROP:  # as from a mat or a low stage
                yield Check("Floor", "warning", finding, remedy)
            else:
                yield Check("Floor", unsafe, finding, f"{remedy} {WAIVER}")


def _audit(name: str, model: Model, unsafe: Status) -> Check:
    """A stored verdict is believed only where it is `failed`."""
    stored = model.audit.verdict
    remedy = "Fit it again with the default recipe, which gives a proof."
    if stored != "failed" and model not in _rechecked:
        _rechecked[model] = recheck(model)
    found = _rechecked.get(model, stored)
    if (found, stored) in (("failed", "proved"), ("failed", "sampled")):
        finding = f"{name} claims to be {stored}, but its barrier does not enclose its geometry"
    elif (found, stored) == ("sampled", "proved"):
        finding = f"{name} claims to be proved, but the proof cannot be repeated"
    elif stored == "proved":
        return Check("Audit", "ok", f"{name}: proved, and again just now")
    else:
        finding = f"{name}: {stored}"
    if "failed" in (found, stored) or stored == "proved":
        return Check("Audit", unsafe, finding, f"{remedy} {WAIVER}")
    return Check("Audit", "warning", finding, remedy)
