"""The header of a PLY file: which elements follow, and the properties of each."""

from dataclasses import dataclass, field

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.limits import check_count
from crazysafe.text import LineError, excerpt

_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{f"{u}int{8 * size}": f"{u or 'i'}{size}" for u in ("", "u") for size in (1, 2, 4, 8)},
    **{"float": "f4", "float32": "f4", "double": "f8", "float64": "f8"},
}
_BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">", "ascii": None}


@dataclass(frozen=True)
class Property:
    name: str
    value: np.dtype
    length: np.dtype | None = None
    """The type of the count in front of a list; none for a single value."""


@dataclass(frozen=True)
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)


def parse_header(text: str) -> list[Element]:
    """The elements in order. In a text file every type is float64, as its numbers are parsed."""
    elements: list[Element] = []
    order: str | None = None
    for line, row in enumerate(text.lower().split("\n"), 1):
        try:
            match row.split():
                case ["format", name, *_]:
                    order = _BYTE_ORDERS[name]
                case ["element", name, count] if count.isdecimal():
                    elements.append(Element(name, int(count)))
                case ["property", "list", length, value, name]:
                    new = Property(name, _dtype(value, order), _dtype(length, order))
                    elements[-1].properties.append(new)
                case ["property", value, name]:
                    elements[-1].properties.append(Property(name, _dtype(value, order)))
                case ["element" | "property", *_]:
                    raise LookupError
        except (LookupError, ValueError):
            raise LineError(line, f"not a valid PLY header line: {excerpt(row)}") from None
    for element in elements:
        _check(element)
    return elements


def _dtype(name: str, order: str | None) -> np.dtype:
    code = _TYPES[name]
    return np.dtype(order + code if order else "f8")


def _check(element: Element) -> None:
    if element.name == "tristrips":
        raise InputError("triangle strips cannot be read from PLY; export it with plain faces")
    if element.count and not element.properties:
        raise InputError(f"its header gives the element {excerpt(element.name)} no properties")
    check_count(element.count, "triangles" if element.name == "face" else "points")
