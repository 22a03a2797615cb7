"""XML without entities or external references, and without the prefixes of its tags."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

import numpy as np

from crazysafe.arrays import Array
from crazysafe.geometry.formats.numbers import parse_words
from crazysafe.text import LineError, decode_text

MAX_DEPTH = 256
MAX_TREE_ELEMENTS = 2_000_000
_LINE = " line"  # no attribute of a file has a space in its name


def scan_xml(
    data: bytes,
    on_start: Callable[[str, dict[str, str], int], object],
    on_end: Callable[[str], object] | None = None,
    on_text: Callable[[str], object] | None = None,
) -> None:
    """Call `on_start` with each element's tag, attributes and line, and keep nothing."""
    parser, depth = expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise LineError(parser.CurrentLineNumber, f"its XML is over {MAX_DEPTH} elements deep")
        on_start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if on_end:
            on_end(tag.rpartition(":")[2])

    def refuse_definitions(name: str, system: str | None, public: str | None, inner: int) -> None:
        if system or public or inner:
            raise LineError(parser.CurrentLineNumber, "a <!DOCTYPE> with definitions is not read")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = on_text
    parser.StartDoctypeDeclHandler = refuse_definitions
    try:
        # Once decoded, the text is no longer in the encoding that it declares.
        parser.Parse(re.sub(r"<\?xml\s[^>\n]{0,200}>", "", decode_text(data), count=1), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise LineError(error.lineno, f"its XML is cut short or damaged: {cause}") from error


def read_tree(data: bytes) -> Element:
    """The root element."""
    builder, count = TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal count
        if (count := count + 1) > MAX_TREE_ELEMENTS:
            raise LineError(line, f"it has more than {MAX_TREE_ELEMENTS:,} XML elements, the limit")
        builder.start(tag, attributes | {_LINE: str(line)})

    scan_xml(data, start, builder.end, builder.data)
    return builder.close()


def written(root: Element, namespace: str) -> bytes:
    """A tree as XML again, for a library to read. The tree loses its line numbers."""
    for element in root.iter():
        element.attrib = {key: text for key, text in element.items() if key.isidentifier()}
    root.set("xmlns", namespace)
    return tostring(root)


def fault(element: Element, message: str) -> LineError:
    return LineError(int(element.attrib[_LINE]), message)


def numbers(element: Element, count: int | None = None, attribute: str | None = None) -> Array:
    """Those in an element's text, or in one of its attributes."""
    text = element.get(attribute, "") if attribute else element.text or ""
    first_line = int(element.attrib[_LINE])
    values = parse_words(text.split("\n"), lambda row: first_line + row)
    if count is not None and (len(values) != count or not np.isfinite(values).all()):
        name = f"{attribute} of <{element.tag}>" if attribute else f"<{element.tag}>"
        raise fault(element, f"{name} must hold {count} finite number{'s' * (count > 1)}")
    return values


def natural(element: Element, attribute: str, default: int) -> int:
    """An attribute that counts something."""
    text = element.get(attribute, str(default)).strip()
    if not (text.isascii() and text.isdecimal() and len(text) < 12):
        raise fault(element, f"{attribute} of <{element.tag}> must be a whole number, not {text!r}")
    return int(text)
