"""Finding, reading and writing mission files."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from crazysafe.errors import InputError
from crazysafe.files import atomic_write, shipped
from crazysafe.mission.paths import portable_path, resolve_path
from crazysafe.mission.schema import Mission
from crazysafe.mission.validation import describe, first_fault, suggestion
from crazysafe.mission.wrong_file import expecting
from crazysafe.mission.yaml_tree import Location, Tree, parse_yaml
from crazysafe.surface.floor import Floor
from crazysafe.surface.model_file import read_floor
from crazysafe.text import LineError, naming, read_text

MAX_FILE_BYTES = 2_000_000

Document = TypeVar("Document", bound=BaseModel)


def shipped_missions() -> list[str]:
    """The names of the missions that ship with crazysafe, those for the arm included."""
    return sorted(path.stem for path in shipped("missions").glob("*.yaml"))


def find_mission(name_or_path: str | Path) -> Path:
    """The file at a path, or else the shipped mission of that name."""
    path, names = Path(name_or_path), shipped_missions()
    # Unlike Path's methods, os.path's do not raise on a name that is too long.
    if str(name_or_path) in names and not os.path.isfile(path):  # noqa: PTH113
        return shipped("missions") / f"{name_or_path}.yaml"
    if os.path.exists(path):  # noqa: PTH110
        return path
    raise InputError(
        f"{name_or_path} is neither a file nor a shipped mission{suggestion(path.stem, names)} "
        f"Give the path of a mission file, or one of these: {', '.join(names)}"
    )


def load_mission(name_or_path: str | Path) -> Mission:
    """Read a drone mission. Its model paths are absolute, and name files that exist.

    `floor: model` becomes the height of the lowest floor among its obstacles.
    """
    path = find_mission(name_or_path)
    tree = read_tree(path)
    if "arm" in tree.data:
        raise InputError(f"{name_or_path} is a mission for the arm; run it with `crazysafe arm`")
    if str(tree.data.get("floor")).lower() != "model":
        return validate(tree, Mission, path)
    tree.data["floor"] = "0"
    mission = validate(tree, Mission, path)
    if (floor := model_floor(mission, cache(read_floor))) is None:
        with naming(path):
            message = "floor is `model`, but no obstacle's model has a floor; give its height"
            raise LineError(tree.line(("floor",)), message)
    return mission.model_copy(update={"floor": floor})


def model_floor(mission: Mission, read: Callable[[Path], Floor | None]) -> float | None:
    """The height of the lowest floor among the obstacles that stand still, if they have one."""
    fixed = [each for each in mission.obstacles if not (each.path or each.body)]
    heights = [each.position[2] + floor.height for each in fixed if (floor := read(each.model))]
    return round(min(heights), 3) + 0.0 if heights else None


def is_arm_mission(path: str | Path) -> bool:
    """Whether the file has the top-level key `arm`."""
    return "arm" in read_tree(Path(path)).data


def read_document(path: str | Path, schema: type[Document]) -> Document:
    """Read a YAML file into `schema`, which receives every scalar as a string.

    Each `Path` that the file gives is resolved against the file's folder, and must exist.
    """
    return validate(read_tree(Path(path)), schema, Path(path))


def save_mission(mission: BaseModel, path: str | Path) -> None:
    """Write the keys that were given, with paths relative to the new file."""
    path = Path(path)
    text = as_yaml(as_written(mission, path))
    with atomic_write(path) as file:
        file.write(text.encode())


def checked(mission: Document) -> Document:
    """`model_copy` does not validate, so a mission that was edited has to be checked again."""
    schema = type(mission)
    try:
        return schema.model_validate(mission.model_dump(exclude_unset=True, warnings=False))
    except ValidationError as error:
        raise InputError(first_fault(error, schema)[1]) from error


def as_written(mission: BaseModel, path: Path) -> dict[str, Any]:
    """What a file at `path` would say, in plain values."""
    try:  # a file that cannot be read back is lost work
        given = checked(mission).model_dump(exclude_unset=True, exclude_none=True)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from error
    return dict(_writable(given, path.parent))


def named_files(part: Any) -> set[Path]:
    """The models, trajectories and other files that a mission, or a part of one, names."""
    if isinstance(part, BaseModel):
        part = tuple(dict(part).values())
    if isinstance(part, tuple):
        return set().union(*map(named_files, part))
    return {part} if isinstance(part, Path) else set()


def as_yaml(data: dict[str, Any]) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1000)


def read_tree(path: Path, what: str = "a mission") -> Tree:
    """A YAML mapping, within the limits of a mission file. `what` names its kind in an error."""
    with expecting(what, path):
        text = read_text(path, MAX_FILE_BYTES)
        with naming(path):
            tree = parse_yaml(text)
            if not isinstance(tree.data, dict):
                raise InputError(
                    f"it is not {what}: it has no lines of the form `key: value`, with a space "
                    "after the colon. Check that this is the file that you meant"
                )
    return tree


def validate(tree: Tree, schema: type[Document], path: Path) -> Document:
    """The tree of the file at `path` as a document; see `read_document`."""
    with naming(path):
        try:
            document = schema.model_validate(tree.data)
        except ValidationError as error:
            location, message = first_fault(error, schema)
            raise LineError(tree.line(location), message) from error
        return _resolved(document, (), tree, path.absolute().parent)


def _resolved(value: Any, location: Location, tree: Tree, folder: Path) -> Any:
    if isinstance(value, BaseModel):
        given = (key for key in type(value).model_fields if key in value.model_fields_set)
        fields = {
            key: _resolved(getattr(value, key), (*location, key), tree, folder) for key in given
        }
        return value.model_copy(update=fields)
    if type(value) in (tuple, list):
        items = (_resolved(item, (*location, i), tree, folder) for i, item in enumerate(value))
        return type(value)(items)
    if isinstance(value, Path):
        try:
            return resolve_path(str(value), folder)
        except InputError as error:
            raise LineError(tree.line(location), f"{describe(location)}: {error}") from error
    return value


def _writable(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _writable(item, folder) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_writable(item, folder) for item in value]
    return portable_path(value, folder) if isinstance(value, Path) else value


class _Dumper(yaml.SafeDumper):
    """Writes a list of numbers on one line, and all else in indented blocks."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        is_flat = not any(isinstance(item, list | dict) for item in sequence)
        return super().represent_sequence(tag, sequence, is_flat)

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)
