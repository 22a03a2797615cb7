"""Geomview's OFF, in text: counts, then a vertex a line, then a polygon a line."""

import re

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import (
    check_last_number,
    count_words,
    cut_short,
    parse_words,
)
from crazysafe.geometry.formats.obj_ending import stops_in_index
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.polygons import triangulate
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud, tidy_mesh
from crazysafe.text import LineError, decode_text, excerpt

# ModelNet's files have no space after the keyword.
_HEADER = re.compile(
    r"\s*(?:(?:ST)?C?N?C?OFF\s*)?(\d{1,12})\s+(\d{1,12})\b[ \t\d]*\n", re.IGNORECASE
)


def read_off(data: bytes) -> Geometry:
    if re.match(rb"\w*OFF\s+BINARY", data):
        raise InputError("binary OFF cannot be read; export it as text, or as PLY")
    text = re.sub("#.*", "", decode_text(data))
    if not (header := _HEADER.match(text)):
        raise InputError("it does not begin with `OFF` and the counts of its vertices and faces")
    vertex_count, face_count = int(header[1]), int(header[2])
    check_count(vertex_count, "points")
    check_count(face_count, "triangles")
    check_last_number(text)
    lines = text[header.end() :].split("\n")
    filled = np.flatnonzero([bool(row.strip()) for row in lines])
    rows, places = [lines[index] for index in filled], filled + header[0].count("\n") + 1
    if len(rows) != vertex_count + face_count:
        evidence = (
            f"its header promises {vertex_count:,} vertices and {face_count:,} faces, "
            f"and it holds {len(rows):,} lines"
        )
        is_short = len(rows) < vertex_count + face_count
        raise cut_short(evidence) if is_short else InputError(f"it is damaged: {evidence}")

    # Normals and colours may follow the numbers that are needed.
    widths, numbers = count_words(rows), parse_words(rows, lambda row: int(places[row]))
    starts = np.cumsum(widths) - widths
    sizes = numbers[starts[vertex_count:]]
    needed = np.concatenate([np.full(vertex_count, 3), 1 + sizes])
    if len(odd := np.flatnonzero(~(widths >= needed) | (needed < 2) | (needed % 1 != 0))):
        raise LineError(int(places[odd[0]]), f"{excerpt(rows[odd[0]])} is cut short or damaged")
    vertices = numbers[starts[:vertex_count, None] + np.arange(3)]
    if not face_count:
        return tidy_cloud(vertices)
    sizes = sizes.astype(np.int64)
    shifts = starts[vertex_count:] + 1 - (np.cumsum(sizes) - sizes)
    corners = numbers[np.repeat(shifts, sizes) + np.arange(sizes.sum())]
    if np.any(corners % 1 != 0):
        raise InputError("it is damaged: the corners of its faces must be whole numbers")
    corners = corners.astype(np.int64)
    geometry = tidy_mesh(vertices, triangulate(vertices, corners, sizes))
    if not text[-1].isspace() and widths[-1] == needed[-1] and stops_in_index(corners, sizes):
        raise cut_short("it stops inside the last number of its last face")
    return geometry
