"""How a mission file names other files."""

import os
from pathlib import Path, PureWindowsPath

from crazysafe.errors import InputError
from crazysafe.files import MODEL_SUFFIX, SHIPPED_PREFIX, shipped, shipped_model, shipped_models
from crazysafe.mission.validation import suggestion


def resolve_path(written: str, folder: Path) -> Path:
    """The existing file that `written` names in a mission that lies in `folder`."""
    if written.startswith(SHIPPED_PREFIX):
        return shipped_model(written.removeprefix(SHIPPED_PREFIX).strip())
    try:
        path = (folder / Path(written.replace("\\", "/")).expanduser()).resolve()
        if path.is_file():
            return path
        raise InputError(_absence(written, path))
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"this path cannot be opened ({error}); check how it is written"
        ) from error


def portable_path(path: Path, folder: Path) -> str:
    """What to write for `path` in a mission that lies in `folder`."""
    path = path.resolve()
    if path.parent == shipped("models").resolve():
        return SHIPPED_PREFIX + path.name.removesuffix(MODEL_SUFFIX)
    try:
        written = Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()
    return f"./{written}" if written[0].isspace() else written  # the reader trims every value


def _absence(written: str, path: Path) -> str:
    if path.is_dir():
        return f"{path} is a folder; name the file in it"
    if PureWindowsPath(written).drive and os.name != "nt":
        return f"{written} is on a Windows drive; write the path relative to the mission file"
    siblings = (
        each.name for each in path.parent.glob("*") if each.suffix.lower() == path.suffix.lower()
    )
    message = f"{path} does not exist{suggestion(path.name, siblings)}"
    if path.stem in shipped_models():
        message += f" For the model that ships with crazysafe, write {SHIPPED_PREFIX}{path.stem}"
    elif not Path(written).expanduser().is_absolute():
        message += " A relative path starts from the folder of the mission file"
    return message
