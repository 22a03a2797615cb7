"""The missions and the logs that were used last."""

import re
from contextlib import chdir, suppress
from datetime import datetime
from os.path import isfile
from pathlib import Path

from PyQt5.QtCore import QSettings, QStandardPaths

from crazysafe.errors import InputError
from crazysafe.logs.format import folder_of
from crazysafe.logs.writer import default_log

_MOST_MISSIONS, _MOST_LOGS = 8, 12


class Recent:
    def __init__(self, settings: QSettings) -> None:
        self._settings = settings

    def missions(self) -> list[Path]:
        return [Path(name) for name in self._stored("recent") if isfile(name)]  # noqa: PTH113

    def logs(self) -> list[Path]:
        """Those that were opened or flown here, and those in the folders for logs; newest first."""
        times: dict[Path, float] = {}
        for entry in self._stored("logs"):
            with suppress(ValueError):
                time, name = entry.split(" ", 1)
                times.setdefault(Path(name), float(time))
        for folder in (Path(), _data_folder()):
            with suppress(OSError):
                for path in (folder / "logs").resolve().glob("*.csv"):
                    if path.is_file() and folder_of(path).is_dir():
                        times[path] = max(times.get(path, 0.0), path.stat().st_mtime)
        return [*filter(isfile, sorted(times, key=times.__getitem__, reverse=True))][:_MOST_LOGS]

    def note_mission(self, path: Path) -> None:
        others = [name for name in self._stored("recent") if name != str(path)]
        self._settings.setValue("recent", [str(path), *others][:_MOST_MISSIONS])

    def note_log(self, path: Path) -> None:
        name, now = str(path.resolve()), datetime.now().timestamp()
        others = [each for each in self._stored("logs") if each.partition(" ")[2] != name]
        self._settings.setValue("logs", [f"{now} {name}", *others][: 2 * _MOST_LOGS])

    def _stored(self, key: str) -> list[str]:
        stored = self._settings.value(key) or []
        names = stored if isinstance(stored, list) else [stored]  # a list of one comes back bare
        return [name for name in names if isinstance(name, str)]


def log_title(log: Path) -> str:
    """Its mission and its time, where its name is one that crazysafe gave."""
    if found := re.fullmatch(r"(.+)-(\d{8}-\d{6})", log.stem):
        with suppress(ValueError):
            time = datetime.strptime(found[2], "%Y%m%d-%H%M%S")
            is_today = time.date() == datetime.now().date()
            return f"{found[1]}  {time:%H:%M:%S}" if is_today else f"{found[1]}  {time:%d %b %H:%M}"
    return log.stem


def new_log(mission: Path) -> Path:
    """In ./logs, as on the command line, or in the user's data folder if that cannot be made."""
    try:
        return default_log(mission).absolute()
    except InputError:
        _data_folder().mkdir(parents=True, exist_ok=True)
        with chdir(_data_folder()):
            return default_log(mission).absolute()


def _data_folder() -> Path:
    return Path(QStandardPaths.writableLocation(QStandardPaths.AppDataLocation))
