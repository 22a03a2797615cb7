"""Pydantic's validation errors, reworded for the author of a mission file."""

import difflib
import re
from collections.abc import Iterable, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from crazysafe.mission.yaml_tree import Location
from crazysafe.text import excerpt

_DEMANDS = {
    "float_parsing": "must be a number",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "int_parsing": "must be a whole number",
    "int_type": "must be a whole number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "tuple_type": "must be a list in [brackets]",
    "list_type": "must be a list in [brackets]",
    "model_type": "must have keys of its own (`key: value`)",
    "path_type": "must be the path of a file",
    "string_type": "must be a name",
    "greater_than_equal": "must be at least {ge:g}",
    "greater_than": "must be above {gt:g}",
    "less_than_equal": "must be at most {le:g}",
    "less_than": "must be below {lt:g}",
}
_EXAMPLES = {
    "start": "[1, 0, 0.5]",
    "waypoints": "[[0, 1, 0.5], [-1, 0, 0.5]]",
    "obstacles": "[{model: shipped:chair, position: [0, 0, 0]}]",
    "model": "shipped:chair",
    "position": "[0.5, 0, 0]",
    "path": "[[0, 1, 0, 0], [4, -1, 0, 0]]",
    "room": "{min: [-2, -2, 0], max: [2, 2, 2.5]}",
    "min": "[-2, -2, 0]",
    "max": "[2, 2, 2.5]",
    "free": "[{min: [-1, -1, 0], max: [0, 1, 1]}]",
    "drones": "[{name: a, start: [1, 0, 0.5], waypoints: [[-1, 0, 0.5]]}]",
    "name": "a",
    "positioning": "{system: lighthouse}",
    "stations": "[[2, 2, 2.3], [-2, -2, 2.3]]",
    "separation": "{horizontal: 0.3, vertical: 0.8}",
    "arm": "{urdf: shipped:gen3.urdf}",
    "urdf": "shipped:gen3.urdf",
    "goal": "{position: [0.5, 0.4, 0.5]}",
    "rpy_deg": "[180, 0, 0]",
    "sensor": "{fov_deg: 110, range: 0.8}",
}
"""A valid value for each key that may be missing or have the wrong form."""
_OF_FORM = ("missing", "tuple_type", "list_type", "model_type", "too_short")


def first_fault(error: ValidationError, schema: type[BaseModel]) -> tuple[Location, str]:
    """Where the fault to mend first lies, and what is wrong there."""
    # A misspelt key also shows as a missing one, and only the first has a line to point at.
    fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    location = fault["loc"]
    if fault["type"] == "extra_forbidden":
        keys = _valid_keys(schema, location[:-1])
        key = str(location[-1])
        return location, (
            f"unknown key {excerpt(key)}{suggestion(key, keys)} Valid keys: {', '.join(keys)}"
        )
    if fault["type"] == "missing" and isinstance(location[-1], int):
        message = f"{describe(location[:-1])} has too few values: {_shown(fault['input'])}"
    else:
        message = f"{describe(location)} {_complaint(fault)}"
    return location, message + (_example(location, schema) if fault["type"] in _OF_FORM else "")


def describe(location: Location) -> str:
    """A place in a mission, such as `obstacles[0].model`."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).lstrip(".") or "the mission"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a sentence on an unknown `word`: the nearest choice, or a bare full stop."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower()[:200], by_lower, n=1, cutoff=0.55)
    return f"; did you mean {by_lower[nearest[0]]!r}?" if nearest else "."


def _example(location: Location, schema: type[BaseModel]) -> str:
    key = next((part for part in reversed(location) if isinstance(part, str)), "")
    if key == "start" and "arm" in schema.model_fields:
        return ". List a position for each joint, in radians, as in `start: [0, 0.5, 0, 1.2]`"
    return f". Write it like `{key}: {_EXAMPLES[key]}`" if key in _EXAMPLES else ""


def _complaint(fault: ErrorDetails) -> str:
    kind, context, value = fault["type"], fault.get("ctx", {}), fault["input"]
    if kind == "missing":
        return "is missing"
    if kind == "too_short":
        return f"has {len(value)} values, and needs at least {context['min_length']}"
    if kind == "too_long":
        message = f"has {len(value):,} values, and takes at most {context['max_length']:,}"
        is_flat = all(isinstance(item, str) for item in value)
        return message + ("; in a list, write decimals with a point" if is_flat else "")
    if kind == "float_parsing" and re.fullmatch(r"(?i)[+-]?\.(nan|inf)", value):
        kind = "finite_number"  # as YAML spells them
    if kind in _DEMANDS:
        demand = _DEMANDS[kind].format(**context)
    else:
        demand = re.sub("^Value error, |^Input ", "", fault["msg"]).replace("should ", "must ", 1)
    if isinstance(value, dict | BaseModel) and kind not in _DEMANDS:
        return f"is not valid: {demand}"
    if kind == "float_parsing":
        demand += " with no unit and a point for decimals"
    return f"{demand}, not {_shown(value)}"


def _shown(value: Any) -> str:
    return "empty" if value is None else excerpt(str(value).replace("'", ""))


def _valid_keys(schema: type[BaseModel], location: Location) -> list[str]:
    sections = [schema]
    for part in location:
        fields = [each.model_fields[part] for each in sections if part in each.model_fields]
        sections = [found for each in fields for found in _sections(each.annotation)] or sections
    return list(dict.fromkeys(key for each in sections for key in each.model_fields))


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _sections(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
