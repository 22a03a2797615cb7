"""The file that a mission came from, so that saving an edit changes no more than the edit."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from crazysafe.errors import InputError
from crazysafe.files import atomic_write, check_writable
from crazysafe.mission.files import MAX_FILE_BYTES, as_written, as_yaml, named_files, validate
from crazysafe.mission.paths import portable_path
from crazysafe.mission.spelling import plain, spelled_like
from crazysafe.mission.yaml_patch import comments, patched
from crazysafe.mission.yaml_tree import parse_yaml
from crazysafe.text import read_bytes

_MODEL = "model"


@dataclass(frozen=True)
class Source:
    path: Path
    """If it is a link, still the link, since its relative paths start from the link's folder."""
    content: bytes
    data: dict[str, Any]
    """What it says, as `as_written` gives it, but with `floor: model` as such."""

    @classmethod
    def of(cls, mission: BaseModel, path: Path) -> "Source":
        """For a mission that was just read from `path`."""
        content, data = read_bytes(path, MAX_FILE_BYTES), as_written(mission, path)
        is_model = str(parse_yaml(plain(content)).data.get("floor")).lower() == _MODEL
        return cls(_absolute(path), content, data | ({"floor": _MODEL} if is_model else {}))

    @property
    def floor_is_model(self) -> bool:
        return self.data.get("floor") == _MODEL

    def is_outdated(self) -> bool:
        """Whether the file has been changed since, by something else."""
        try:
            return read_bytes(self.path, MAX_FILE_BYTES) != self.content
        except InputError:
            return self.path.exists()


def save_edited(
    mission: BaseModel, path: Path, source: Source | None, floor_is_model: bool
) -> Source:
    """Write the source's text with the edits in it; failing that, new text under its comments."""
    path, target = _absolute(path), path.resolve()
    if target in named_files(mission):
        raise InputError(f"cannot write {path}: the mission needs that file; choose another name")
    check_writable(target)
    data = as_written(mission, path) | ({"floor": _MODEL} if floor_is_model else {})
    content = as_yaml(data).encode()
    try:
        meant = _says(content, mission, path)
    except InputError as error:  # a file that it names has gone
        raise InputError(f"not saved, since it could not be opened again: {error}") from error
    if source:
        content = _edited(source, data, path, lambda each: _says(each, mission, path) == meant)
    with atomic_write(target) as file:
        file.write(content)
        with suppress(OSError):  # it is new, or its disk has no permissions
            shutil.copymode(target, file.name)
    return Source(path, content, data)


def _edited(
    source: Source, data: dict[str, Any], path: Path, is_right: Callable[[bytes], bool]
) -> bytes:
    text = plain(source.content)
    old = _seen_from(path.parent, source.data, parse_yaml(text).data)
    for keep_aliases in (True, False):
        with suppress(InputError, yaml.YAMLError, ValueError, IndexError):  # YAML that is unusual
            content = spelled_like(source.content, patched(text, old, data, keep_aliases))
            if is_right(content):
                return content
    return spelled_like(source.content, "\n".join([*comments(text), as_yaml(data)]))


def _seen_from(folder: Path, data: Any, written: Any) -> Any:
    """`data` for a file in `folder`, as far as it is `written` with absolute paths."""
    if isinstance(data, dict):
        return {key: _seen_from(folder, each, written.get(key)) for key, each in data.items()}
    if isinstance(data, list):
        return [_seen_from(folder, *pair) for pair in zip(data, written, strict=True)]
    named = Path(os.path.expanduser(str(written)))  # noqa: PTH111  # Path's own may raise
    return portable_path(named, folder) if named.is_absolute() and data != written else data


def _says(content: bytes, mission: Any, path: Path) -> dict[str, Any]:
    tree = parse_yaml(plain(content))
    if str(tree.data.get("floor")).lower() == _MODEL:
        tree.data["floor"] = mission.floor
    return as_written(validate(tree, type(mission), path), path)


def _absolute(path: Path) -> Path:
    return path.absolute().parent.resolve() / path.name
