"""PLY meshes and point clouds, binary or text."""

import re
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.clouds.splat_files import splats_of_ply
from crazysafe.geometry.formats.numbers import check_last_number, cut_short, parse_words
from crazysafe.geometry.formats.obj_ending import stops_in_index
from crazysafe.geometry.formats.ply_header import Element, parse_header
from crazysafe.geometry.polygons import triangulate
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud, tidy_mesh
from crazysafe.text import decode_text

_HEADER_END = r"(?i)[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|\Z)"


class Column(NamedTuple):
    """One property of all records: the values end to end, and how many each record has."""

    values: np.ndarray
    sizes: np.ndarray


def read_ply(data: bytes) -> Geometry:
    elements, body, ends_midline = _split(data)
    tables, offset = {}, 0
    for element in elements:
        tables[element.name], offset = _read_element(element, body, offset)
    if len(body) - offset > 2 or bytes(body[offset:]).strip():
        raise InputError("it is damaged: it holds more data than its header declares")
    vertex, chunk = (
        {name: column.values for name, column in tables.get(element, {}).items()}
        for element in ("vertex", "chunk")
    )
    if not tables.get("face") and (splats := splats_of_ply(vertex, chunk)):
        return splats
    vertices = _vectors(tables.get("vertex", {}), "x", "y", "z")
    if vertices is None:
        raise InputError("it has no vertices with x, y and z")
    if not tables.get("face"):
        return tidy_cloud(vertices, _vectors(tables["vertex"], "nx", "ny", "nz"))
    faces = tables["face"].get("vertex_indices") or tables["face"].get("vertex_index")
    if faces is None or np.any(faces.values != np.floor(faces.values)):
        raise InputError("its faces have no list of whole numbers named vertex_indices")
    corners, sizes = faces.values.astype(np.int64), faces.sizes
    geometry = tidy_mesh(vertices, triangulate(vertices, corners, sizes))
    if ends_midline and stops_in_index(corners, sizes):
        raise cut_short("it stops inside the last number of its last face")
    return geometry


def _split(data: bytes) -> tuple[list[Element], memoryview, bool]:
    """The header's elements, the body in binary, and whether a text body lacks its line end."""
    if re.search(rb"(?i)[\r\n]\s*format\s+binary", data[:4000]):
        if not (binary_end := re.search(_HEADER_END.encode(), data)):
            raise cut_short("its header has no `end_header`")
        header = decode_text(data[: binary_end.start()])
        return parse_header(header), memoryview(data)[binary_end.end() :], False
    text = decode_text(data)
    if text[:100].lstrip()[:3].lower() != "ply":
        raise InputError("it does not begin with `ply`, so it is not a PLY file")
    if not (end := re.search(_HEADER_END, text)):
        raise cut_short("its header has no `end_header`")
    elements = parse_header(text[: end.start()])
    check_last_number(text)
    first_line = text.count("\n", 0, end.end()) + 1
    numbers = parse_words(text[end.end() :].split("\n"), lambda row: first_line + row)
    return elements, numbers.view(np.uint8).data, not text[-1].isspace()


def _vectors(table: dict[str, Column], *names: str) -> Array | None:
    if not all(name in table and np.all(table[name].sizes == 1) for name in names):
        return None
    return np.column_stack([table[name].values for name in names]).astype(np.float64)


def _read_element(element: Element, body: memoryview, offset: int) -> tuple[dict[str, Column], int]:
    """An element's columns by name, and the offset of what follows it."""
    if not element.count:
        return {}, offset
    first, _ = _read_singly(element, 1, body, offset)
    sizes = [int(column.sizes[0]) for column in first]
    columns, end = _read_alike(element, sizes, body, offset) or _read_singly(
        element, element.count, body, offset
    )
    return {
        each.name: column for each, column in zip(element.properties, columns, strict=True)
    }, end


def _read_alike(
    element: Element, sizes: list[int], body: memoryview, offset: int
) -> tuple[list[Column], int] | None:
    """Read all records at once, if their lists all have these `sizes`."""
    fields: list[tuple] = []
    for index, (each, size) in enumerate(zip(element.properties, sizes, strict=True)):
        fields += [] if each.length is None else [(f"length{index}", each.length)]
        fields.append((f"values{index}", each.value, (size,)))
    layout = np.dtype(fields)
    end = offset + element.count * layout.itemsize
    if end > len(body):
        if len(fields) == len(sizes):  # with no lists, no record can be shorter
            raise _too_few(element, (len(body) - offset) // layout.itemsize)
        return None
    records = np.frombuffer(body, layout, element.count, offset)
    columns = []
    for index, (each, size) in enumerate(zip(element.properties, sizes, strict=True)):
        if each.length is not None and np.any(records[f"length{index}"] != size):
            return None
        values = records[f"values{index}"].reshape(-1)
        columns.append(Column(values, np.broadcast_to(size, element.count)))
    return columns, end


def _read_singly(
    element: Element, count: int, body: memoryview, offset: int
) -> tuple[list[Column], int]:
    """Read `count` records one at a time."""
    parts: list[tuple[bytearray, list[int]]] = [(bytearray(), []) for _ in element.properties]
    for record in range(count):
        for each, (values, sizes) in zip(element.properties, parts, strict=True):
            size = 1
            if each.length is not None:
                if offset + each.length.itemsize > len(body):
                    raise _too_few(element, record)
                size = np.frombuffer(body, each.length, 1, offset).item()
                offset += each.length.itemsize
            if size < 0 or size % 1:
                raise InputError(f"it is damaged: {element.name} {record} has {size} values")
            end = offset + int(size) * each.value.itemsize
            if end > len(body):
                raise _too_few(element, record)
            values += body[offset:end]
            sizes.append(int(size))
            offset = end
    return [
        Column(np.frombuffer(values, each.value), np.array(sizes))
        for each, (values, sizes) in zip(element.properties, parts, strict=True)
    ], offset


def _too_few(element: Element, present: int) -> InputError:
    return cut_short(
        f"its header promises {element.count:,} of `{element.name}`, and it holds {present:,}"
    )
