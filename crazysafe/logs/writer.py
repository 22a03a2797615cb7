"""Writing a log together with its folder: the events, and the mission and models that were run."""

import itertools
import json
import shutil
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from datetime import datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from crazysafe.errors import InputError
from crazysafe.files import atomic_write, check_writable
from crazysafe.logs.csv_writer import CsvWriter
from crazysafe.logs.format import ABOUT, EVENTS, FORMAT, MISSION, Event, Row, folder_of
from crazysafe.logs.reader import read_about
from crazysafe.mission.files import save_mission

_COPY = "model-"


class LogWriter:
    """The record of one run of any kind of mission. Making it only checks; entering it writes.

    `about` goes into about.json. If it has a `uri`, this is a flight that cannot be repeated: it
    replaces no older log, and no later run replaces it. The older one is renamed instead.
    `inputs` are files that must not be overwritten, besides those that the mission names.
    """

    def __init__(
        self, path: Path, mission: BaseModel, about: Mapping[str, Any], inputs: Iterable[Path] = ()
    ) -> None:
        self.path, self._folder = path, folder_of(path)
        self.keep(mission)
        self._about = {"format": FORMAT, "crazysafe": _release(), **about}
        self._is_device = path.exists() and not path.is_file()  # such as /dev/null
        self._events: CsvWriter | None = None
        self._check([*inputs, *self._copies])

    def keep(self, mission: BaseModel) -> None:
        """Before entering, replace the mission by the one that will be run."""
        self._mission = mission
        self._copies: dict[Path, Path] = {}
        self._copied_mission = self._with_copies(mission.model_dump(exclude_unset=True))

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if not self._is_device:
                self._fill_folder()
                self._events = stack.enter_context(CsvWriter(self._folder / EVENTS, Event._fields))
            self._rows = stack.enter_context(CsvWriter(self.path))
            self._close = stack.pop_all().close
        return self

    def __exit__(self, *exception: object) -> None:
        self._close()

    def write_row(self, row: Row) -> None:
        self._rows.write(row)

    def write_event(self, event: Event) -> None:
        if self._events is not None:
            self._events.write(event._asdict())

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        """Add the summary to about.json if there is room. It is shown to the user in any case."""
        if not self._is_device:
            with suppress(InputError):
                self._write_about(summary=summary)

    def _with_copies(self, value: Any) -> Any:
        """`value`, with each path in it turned into that of a copy in the folder."""
        if isinstance(value, dict):
            return {key: self._with_copies(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return [self._with_copies(item) for item in value]
        if not isinstance(value, Path):
            return value
        name = f"{_COPY}{len(self._copies) + 1}{value.suffix}"
        return self._copies.setdefault(value, self._folder / name)

    def _check(self, inputs: list[Path]) -> None:
        check_writable(self.path, *inputs)
        folder = self._folder
        if any(folder.resolve() in source.resolve().parents for source in inputs):
            raise InputError(
                f"cannot write {self.path}: {folder} holds an input of this command, "
                "and would be replaced; give the log another name"
            )
        in_use = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
        if in_use and not (folder / ABOUT).exists():
            raise InputError(
                f"cannot write {self.path}: {folder} exists, and is not a log's folder; "
                "give the log another name"
            )

    def _fill_folder(self) -> None:
        try:
            self._make_room()
            self._folder.mkdir(exist_ok=True)
            self._about["started"] = datetime.now().astimezone().isoformat(timespec="seconds")
            self._write_about()
            for source, copy in self._copies.items():
                shutil.copyfile(source, copy)
        except OSError as error:
            raise InputError(f"cannot write {self._folder}: {error.strerror or error}") from error
        copied = type(self._mission).model_validate(self._copied_mission)
        save_mission(copied, self._folder / MISSION)

    def _make_room(self) -> None:
        if self._is_replaceable():
            for copy in self._folder.glob(f"{_COPY}*"):
                copy.unlink()
            return
        names = (self.path.with_stem(f"{self.path.stem}.{n}") for n in itertools.count(1))
        older = next(name for name in names if not name.exists() and not folder_of(name).exists())
        if self.path.exists() and self.path.stat().st_size:
            self.path.rename(older)
        if self._folder.exists():
            self._folder.rename(folder_of(older))

    def _is_replaceable(self) -> bool:
        try:
            return not self._about.get("uri") and not read_about(self._folder).get("uri")
        except InputError:
            return False

    def _write_about(self, **more: Any) -> None:
        # Strict JSON has no NaN or infinity.
        about = json.loads(json.dumps(self._about | more), parse_constant=lambda name: None)
        with atomic_write(self._folder / ABOUT) as file:
            file.write(json.dumps(about, indent=2).encode() + b"\n")


def _release() -> str | None:
    try:
        return version("crazysafe")
    except PackageNotFoundError:  # run from a checkout that is not installed
        return None


def default_log(mission: Path) -> Path:
    """A new name in ./logs, which is made if need be."""
    folder = Path("logs")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; give --log"
        ) from error
    return folder / f"{mission.stem}-{datetime.now():%Y%m%d-%H%M%S}.csv"
