"""A place for numba's compiled code, where neither the package nor the home can be written to.

Without one, numba refuses to define a function that asks for caching.
"""

import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any


def provide_cache() -> None:
    """Leave numba alone if one of its own places will do. Call it before anything is compiled."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if (chosen and _can_write(Path(chosen))) or _can_write(_user_cache()):
        return
    packages = (each.parent for each in Path(__file__).parent.rglob("__init__.py"))
    if all(_can_write(each / "__pycache__") for each in packages):
        return
    if (folder := _private_folder()) is None:
        _compile_every_time()
        return
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()


def _user_cache() -> Path:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111, since Path.home raises without a home
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", home), "numba")
    if sys.platform == "darwin":
        return home / "Library/Caches/numba"
    return Path(os.environ.get("XDG_CACHE_HOME", home / ".cache"), "numba")


def _can_write(folder: Path) -> bool:
    """In the folder, or else in the one where it would be made."""
    with suppress(OSError):
        nearest = next(each for each in (folder, *folder.parents) if each.exists())
        if os.name != "nt":  # this runs at every import, so it only asks where that is enough
            return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)
        tempfile.TemporaryFile(dir=nearest).close()
        return True
    return False


def _private_folder() -> Path | None:
    """numba runs what it finds in its cache, so nobody else may be able to write there."""
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else 0
        folder = Path(tempfile.gettempdir(), f"crazysafe-numba-{user}")
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
        is_private = os.name == "nt" or (status.st_uid == user and not status.st_mode & 0o022)
        if stat.S_ISDIR(status.st_mode) and is_private and _can_write(folder):
            return folder
    return None


def _compile_every_time() -> None:
    from numba.core.dispatcher import Dispatcher

    enable = Dispatcher.enable_caching

    def enable_for_others(self: Any) -> None:
        if not self.py_func.__module__.startswith("crazysafe."):
            enable(self)

    Dispatcher.enable_caching = enable_for_others  # type: ignore[method-assign]
