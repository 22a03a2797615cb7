"""The file that a mission came from, so that saving an edit changes no more than the edit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from crazysafe.errors import InputError
from crazysafe.files import atomic_write
from crazysafe.mission.files import MAX_FILE_BYTES, as_written, as_yaml, validate
from crazysafe.mission.schema import Mission
from crazysafe.mission.yaml_patch import comments, patched
from crazysafe.mission.yaml_tree import parse_yaml, strict_yaml
from crazysafe.surface.model import Model
from crazysafe.text import read_bytes, read_text

_MODEL = "model"


@dataclass(frozen=True)
class Source:
    path: Path
    text: str
    data: dict[str, Any]
    """What the text says, as `as_written` gives it, but with `floor: model` as such."""
    newline: str = "\n"

    @classmethod
    def of(cls, mission: BaseModel, path: Path) -> "Source":
        """For a mission that was just read from `path`."""
        text, data = read_text(path, MAX_FILE_BYTES), as_written(mission, path)
        is_model = str(parse_yaml(text).data.get("floor")).lower() == _MODEL
        newline = "\r\n" if b"\r\n" in read_bytes(path, MAX_FILE_BYTES) else "\n"
        return cls(path.resolve(), text, data | ({"floor": _MODEL} if is_model else {}), newline)

    @property
    def floor_is_model(self) -> bool:
        return self.data.get("floor") == _MODEL

    def is_outdated(self) -> bool:
        """Whether the file has been changed since, by something else."""
        try:
            return read_text(self.path, MAX_FILE_BYTES) != self.text
        except InputError:
            return self.path.exists()


def save_edited(
    mission: BaseModel, path: Path, source: Source | None, floor_is_model: bool
) -> Source:
    """Write the source's text with the edits in it; failing that, new text under its comments."""
    numeric = as_written(mission, path)
    data = numeric | ({"floor": _MODEL} if floor_is_model else {})
    text, newline = as_yaml(data), source.newline if source else "\n"
    if source:
        old = strict_yaml(source.text)
        text = "".join(f"{each}\n" for each in comments(old)) + text
        with suppress(InputError, yaml.YAMLError, ValueError, IndexError):  # YAML that is unusual
            if (kept := patched(old, source.data, data)) and _says(kept, mission, path) == numeric:
                text = kept
    with atomic_write(path) as file:
        file.write(text.replace("\n", newline).encode())
    return Source(path, read_text(path, MAX_FILE_BYTES), data, newline)


def model_floor(mission: Mission, read: Callable[[Path], Model]) -> float | None:
    """The height that `load_mission` would give to `floor: model`, if there is one."""
    fixed = [each for each in mission.obstacles if not (each.path or each.body)]
    heights = [e.position[2] + floor.height for e in fixed if (floor := read(e.model).floor)]
    return round(min(heights), 3) + 0.0 if heights else None


def _says(text: str, mission: Any, path: Path) -> dict[str, Any]:
    tree = parse_yaml(text)
    if str(tree.data.get("floor")).lower() == _MODEL:
        tree.data["floor"] = mission.floor
    return as_written(validate(tree, type(mission), path), path)
