"""YAML text as plain lists, dicts and strings, with the line of every value.

Scalars stay strings and the schema gives them their types, so `1e-2` and `"0.5"` are numbers,
`010` is ten, and no tag ever builds an object.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from crazysafe.errors import InputError
from crazysafe.text import LineError, excerpt, with_decimal_point

MAX_DEPTH = 16
MAX_VALUES = 100_000
"""Counted with every alias written out."""

Location = tuple[str | int, ...]

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_QUOTED_PATH = re.compile(r'"[^"\n]*\.\w+"')
# The escapes that JSON and YAML writers put in a path, or else a lone backslash.
_BACKSLASH = re.compile(r"(\\[\\/]|\\x[89A-Fa-f][0-9A-Fa-f]|\\u[0-9A-Fa-f]{4}|\\U000\w{5})|\\")
_CAUSES = {
    "flow (sequence|node)": "a [ is not closed, or a comma is missing or out of place",
    "flow mapping": "a { is not closed, or a comma is missing",
    "simple key": "a key needs a colon and a space after it, as in `speed: 0.5`",
    "block (mapping|collection)|document start": "indent the keys or items of one level alike, "
    "and look for a stray bracket or quote",
    "values are not allowed": "a line has room for one `key: value`, with a space after the "
    "colon, and indented like its neighbours. Put quotes around a value that has a colon",
    "end of stream.*quoted": "a quote is not closed",
    "escape": "a backslash between double quotes has a special meaning; use single quotes",
    "undefined alias|cannot start any token": "put quotes around a value that begins with a sign "
    "such as *, @ or %",
}
"""By a pattern for the words of either of PyYAML's parsers: the usual cause, in plain ones."""


@dataclass
class Tree:
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)

    def line(self, location: Location) -> int:
        """The line of the value at `location`, or of the nearest enclosing one that exists."""
        while location and location not in self.lines:
            location = location[:-1]
        return self.lines.get(location, 1)


def parse_yaml(text: str) -> Tree:
    text = strict_yaml(text)
    try:
        _check_size(text)
        roots = [root for root in yaml.compose_all(text, _Loader) if root.value]
    except yaml.YAMLError as error:
        raise _syntax_error(error, text) from error
    if not roots:
        raise InputError("it is empty, or holds only comments. Check that it was saved")
    if len(roots) > 1:
        raise LineError(
            _line(roots[1]),
            "a second document begins here, and a file holds one mission. "
            "Remove the `---` above it, or move the rest to a file of its own",
        )
    tree = Tree()
    tree.data = _convert(roots[0], (), _line(roots[0]), tree.lines)
    return tree


def strict_yaml(text: str) -> str:
    """Without the tabs and the Windows paths that a mission may have and YAML may not."""
    return _QUOTED_PATH.sub(_keep_backslashes, text.expandtabs(2))


def _keep_backslashes(path: re.Match[str]) -> str:
    """Stop the backslash of "models\\table.npz" from being read as an escape."""
    return _BACKSLASH.sub(lambda found: found[1] or "\\\\", path[0])


def _check_size(text: str) -> None:
    """Refuse before composing, which recurses in C."""
    depth = values = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        values += isinstance(event, yaml.NodeEvent)
        _check_limits(depth, values, _line(event))


def _check_limits(depth: int, values: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise LineError(
            line,
            f"values are nested more than {MAX_DEPTH} deep. "
            "Look for brackets that are not closed, or an *alias inside its own &anchor",
        )
    if values > MAX_VALUES:
        raise LineError(
            line,
            f"it holds more than {MAX_VALUES:,} values, which is the limit. "
            "Put a long route in a `trajectory` file",
        )


def _convert(node: Any, location: Location, line: int, lines: dict[Location, int]) -> Any:
    lines[location] = line
    _check_limits(len(location), len(lines), line)
    if isinstance(node, yaml.ScalarNode):
        is_null = not node.style and node.value in _NULLS
        return None if is_null else with_decimal_point(node.value.strip())
    if isinstance(node, yaml.SequenceNode):
        return [
            _convert(item, (*location, index), _line(item), lines)
            for index, item in enumerate(node.value)
        ]
    entries = {
        name: _convert(value, (*location, name), _line(key), lines)
        for name, (key, value) in _entries(node).items()
    }
    return _merged(entries, line)


def _entries(mapping: Any) -> dict[str, tuple[Any, Any]]:
    entries: dict[str, tuple[Any, Any]] = {}
    for key, value in mapping.value:
        if not isinstance(key, yaml.ScalarNode):
            raise LineError(
                _line(key),
                "a list or a {…} stands before a colon, where a key such as `speed` belongs",
            )
        if key.value in entries:
            first = _line(entries[key.value][0])
            raise LineError(
                _line(key),
                f"the key {excerpt(key.value)} is repeated from line {first}; keep one of them",
            )
        entries[key.value] = key, value
    return entries


def _merged(entries: dict[str, Any], line: int) -> dict[str, Any]:
    """Apply YAML's `<<: *anchor`, under the mapping's own keys."""
    bases = entries.pop("<<", [])
    for base in bases if isinstance(bases, list) else [bases]:
        if not isinstance(base, dict):
            raise LineError(
                line,
                "`<<:` copies keys from elsewhere, and needs an alias for them, as in `<<: *name`",
            )
        entries = base | entries
    return entries


def _syntax_error(error: yaml.YAMLError, text: str) -> InputError:
    rows = text.rstrip().split("\n")
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        line = min(error.problem_mark.line + 1, len(rows))
        message = f"not valid YAML at {excerpt(rows[line - 1].strip())}"
        if error.context_mark and error.context_mark.line + 1 < line:
            message += f", in what continues from line {error.context_mark.line + 1}"
        said = f"{error.problem} {error.context}"
        causes = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, said))
        return LineError(line, f"{message}: {next(causes, error.problem)}")
    for line, row in enumerate(rows, 1):
        if found := yaml.reader.Reader.NON_PRINTABLE.search(row):
            return LineError(
                line, f"it holds the invisible control character {found[0]!r}; type the line again"
            )
    return InputError(f"not valid YAML: {error}")


def _line(item: Any) -> int:
    return int(item.start_mark.line) + 1
