"""Gaussian-process implicit surfaces as control barrier functions.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from crazysafe.errors import CrazysafeError, InputError
from crazysafe.numba_cache import provide_cache

if TYPE_CHECKING:
    from crazysafe.arm.filter import ArmDecision, ArmFilter
    from crazysafe.safety.filter import SafetyFilter
    from crazysafe.safety.guard import Decision
    from crazysafe.safety.obstacle import Obstacle
    from crazysafe.safety.swarm import SwarmDecision, SwarmFilter
    from crazysafe.surface.fit.api import fit
    from crazysafe.surface.model import Model
    from crazysafe.surface.model_file import load_model

__all__ = [
    "ArmDecision",
    "ArmFilter",
    "CrazysafeError",
    "Decision",
    "InputError",
    "Model",
    "Obstacle",
    "SafetyFilter",
    "SwarmDecision",
    "SwarmFilter",
    "fit",
    "load_model",
]

# Imported on first use, so that `crazysafe --help` does not wait for NumPy and numba.
_HOMES = {
    "ArmDecision": "arm.filter",
    "ArmFilter": "arm.filter",
    "Decision": "safety.guard",
    "Model": "surface.model",
    "Obstacle": "safety.obstacle",
    "SafetyFilter": "safety.filter",
    "SwarmDecision": "safety.swarm",
    "SwarmFilter": "safety.swarm",
    "fit": "surface.fit.api",
    "load_model": "surface.model_file",
}

provide_cache()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
