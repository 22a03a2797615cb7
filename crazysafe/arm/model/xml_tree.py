"""XML from a user's file, with the line of each element. Entities are refused, never expanded."""

import math
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from crazysafe.errors import InputError
from crazysafe.text import LineError, excerpt, naming, read_text, with_decimal_point

MAX_FILE_BYTES = 10_000_000

_MAX_ELEMENTS = 200_000
_MAX_DEPTH = 64
_LARGEST_NUMBER = 1e100


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> "Element":
        """The child of that name, or else an empty one, whose attributes take their defaults."""
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].fault(f"<{self.tag}> has a second <{tag}>")
        return found[0] if found else Element(tag, {}, self.line)

    def text(self, name: str) -> str:
        if not self.attributes.get(name, "").strip():
            raise self.fault(f'<{self.tag} {name}="…"> is missing')
        return self.attributes[name].strip()

    def numbers(self, name: str, count: int, default: float | None = None) -> tuple[float, ...]:
        if default is not None and name not in self.attributes:
            return (default,) * count
        text = self.text(name)
        try:
            values = tuple(float(with_decimal_point(word)) for word in text.split())
        except ValueError:
            values = (math.nan,)
        if len(values) != count or not all(abs(value) < _LARGEST_NUMBER for value in values):
            wanted = "a finite number" if count == 1 else f"{count} finite numbers"
            raise self.fault(f"{name} of <{self.tag}> must be {wanted}, not {excerpt(text)}")
        return values

    def number(self, name: str, default: float | None = None) -> float:
        return self.numbers(name, 1, default)[0]

    def fault(self, message: str) -> LineError:
        return LineError(self.line, message)


@contextmanager
def reading_robot(path: Path, kind: str) -> Iterator[Element]:
    """The <robot> of a file of that `kind`. An error in the block is given the file's name."""
    text = read_text(path, MAX_FILE_BYTES)
    with naming(path):
        try:
            robot = _parse(text)
            if robot.tag != "robot":
                raise robot.fault(f"{kind} begins with <robot>, not {excerpt(f'<{robot.tag}>')}")
            yield robot
        except InputError as error:
            if isinstance(error, _Template) or re.search(r"\$[{(]", str(error)):
                raise InputError(_how_to_expand(path)) from error
            raise


class _Template(InputError):
    """The file has a tag of xacro's."""


def _how_to_expand(path: Path) -> str:
    """The new file never has the old one's name, which the shell would empty before xacro ran."""
    plain = Path(path.name.removesuffix(".xacro"))
    expanded = path.with_name(f"{plain.stem}-expanded{plain.suffix or '.urdf'}")
    return (
        "it is a xacro template. Expand it with xacro, from ROS or `pip install xacro`, and name "
        f"the result instead:\n  xacro {shlex.quote(str(path))} > {shlex.quote(str(expanded))}"
    )


def _parse(text: str) -> Element:
    """The root element. Text between the tags is dropped."""
    if not text.strip():
        raise InputError("it is empty")
    parser = expat.ParserCreate()
    open_elements, count = [Element("", {}, 0)], 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        element = Element(tag, attributes, parser.CurrentLineNumber)
        if count > _MAX_ELEMENTS or len(open_elements) > _MAX_DEPTH:
            raise element.fault(f"the limits are {_MAX_ELEMENTS:,} elements, {_MAX_DEPTH} deep")
        if tag.startswith("xacro:"):
            raise _Template
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_definitions(name: str, system: str | None, public: str | None, inner: int) -> None:
        if system or public or inner:
            raise LineError(
                parser.CurrentLineNumber,
                "a <!DOCTYPE> with definitions is not read; remove it, and write their values out",
            )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: open_elements.pop()
    parser.StartDoctypeDeclHandler = refuse_definitions
    try:
        # The text is decoded already, and editors leave blank lines above the declaration.
        parser.Parse(re.sub(r"<\?xml\s[^>\n]{0,200}>", "", text, count=1), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if len(open_elements) > 1:
            cause += f", inside the <{open_elements[-1].tag}> of line {open_elements[-1].line}"
        advice = (
            "Check its tags and quotes" if count else "Check that it is the file that you meant"
        )
        raise LineError(error.lineno, f"it is not well-formed XML: {cause}. {advice}") from error
    return open_elements[0].children[0]
