"""The bunny's model, which is fitted on first use and then kept."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from crazysafe.arm.proof import Tell, rounded_up
from crazysafe.errors import InputError
from crazysafe.geometry.bunny import HEIGHT, load_bunny
from crazysafe.progress import Progress
from crazysafe.surface.fit.api import fit_model
from crazysafe.surface.model import Model
from crazysafe.surface.model_file import load_model
from crazysafe.surface.model_format import VERSION
from crazysafe.surface.settings import FitSettings


def cache_folder() -> Path:
    """Under XDG_CACHE_HOME, or else where this system keeps caches."""
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(root or usual).expanduser() / "crazysafe"


def bunny_model(radius: float, gp: str, progress: Progress, tell: Tell) -> Model:
    """A cache that is damaged or cannot be written costs a fit, and never the run."""
    settings = FitSettings(radius=rounded_up(radius), full=gp == "full")
    key = hashlib.sha256(repr((HEIGHT, settings)).encode()).hexdigest()[:12]
    path = cache_folder() / f"bunny-{VERSION}-{key}.npz"
    with suppress(InputError, OSError):
        model = load_model(path)
        if model.settings == settings:
            return model
    tell(f"Fitting the bunny, which takes about 20 s. The model will be kept as {path}")
    model = fit_model(load_bunny(), settings, progress)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        model.save(path)
    except (InputError, OSError) as error:
        tell(f"The model could not be kept, and will be fitted again next time: {error}")
    return model
