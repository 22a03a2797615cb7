"""STL, binary or text."""

import re
from itertools import islice

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import cut_short, parse_table
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_mesh
from crazysafe.text import decode_text

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_VERTEX = re.compile(r"\n[ \t]*vertex\b(.*)")


def read_stl(data: bytes) -> Geometry:
    corners = _text_corners(decode_text(data).lower()) if _is_text(data) else _binary_corners(data)
    if not len(corners):
        raise InputError("it has no triangles")
    return tidy_mesh(corners, np.arange(len(corners)).reshape(-1, 3))


def _declared_count(data: bytes) -> int:
    return int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")


def _is_text(data: bytes) -> bool:
    """The first word does not tell: many binary headers begin with "solid" too."""
    if len(data) == _HEADER_BYTES + _declared_count(data) * _FACET.itemsize:
        return False
    try:
        start = decode_text(data[:2000]).lower()
    except InputError:
        return False
    return re.search(r"\n[ \t]*(facet\s|endsolid)", start) is not None


def _binary_corners(data: bytes) -> Array:
    if len(data) < _HEADER_BYTES or b"\0" not in data[:2000]:
        raise InputError("it is not an STL file, or is cut short before its first triangle")
    declared, present = _declared_count(data), (len(data) - _HEADER_BYTES) // _FACET.itemsize
    evidence = f"its header promises {declared:,} triangles, and it holds {present:,}"
    if present < declared:
        raise cut_short(evidence)
    check_count(declared, "triangles")
    surplus = data[_HEADER_BYTES + declared * _FACET.itemsize :]
    if surplus.strip(b"\0\r\n \x1a") and not surplus.lstrip().startswith(b"endsolid"):
        raise InputError(f"it is damaged: {len(surplus):,} bytes follow its {declared:,} triangles")
    facets = np.frombuffer(data, _FACET, declared, _HEADER_BYTES)
    return facets["corners"].astype(np.float64).reshape(-1, 3)


def _text_corners(text: str) -> Array:
    if not re.match(r"\s*end ?solid", text[text.rstrip().rfind("\n") + 1 :]):
        raise cut_short("its last line is not `endsolid`")
    check_count(text.count("endfacet"), "triangles")
    rows = _VERTEX.findall(text)
    facets = sum(1 for _ in re.finditer(r"\n[ \t]*facet\b", text))
    if len(rows) != 3 * facets:
        raise InputError(f"it is damaged: {facets:,} facets have {len(rows):,} corners, not 3 each")

    def line_of(row: int) -> int:
        found = next(islice(_VERTEX.finditer(text), row, None))
        return text.count("\n", 0, found.end()) + 1

    return parse_table(rows, 3, line_of)
