"""Wavefront OBJ."""

import io
import re
from array import array
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import count_words, parse_words
from crazysafe.geometry.formats.obj_ending import check_cloud_ending, check_ending
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.polygons import triangulate
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud, tidy_mesh
from crazysafe.text import LineError, decode_text, excerpt

_COMMENT = re.compile(r"(?<!1\.)#.*")  # Windows prints NaN as 1.#QNAN
_TEXTURE_AND_NORMAL = re.compile(r"/[-/\d]*")


@dataclass
class _Rows:
    """What follows the keyword in each statement of one kind, and its line."""

    texts: list[str] = field(default_factory=list)
    lines: array = field(default_factory=lambda: array("q"))

    def add(self, text: str, line: int) -> None:
        self.texts.append(text)
        self.lines.append(line)

    def fault(self, row: np.integer, message: str) -> LineError:
        return LineError(self.lines[row], f"{message}: {excerpt(self.texts[row])}")


def read_obj(data: bytes) -> Geometry:
    text = decode_text(data)
    check_count(text.count("\nf "), "triangles")
    check_count(text.count("\nv "), "points")
    vertex_rows, face_rows = _statements(text)
    if not vertex_rows.texts:
        raise InputError("it has no vertices, so it is not an OBJ mesh")
    vertices = _vertices(vertex_rows)
    if all(" " not in row and "\t" not in row for row in face_rows.texts):  # none, or only `p`
        cloud = tidy_cloud(vertices)
        check_cloud_ending(text, cloud.vertices)
        return cloud.noting(
            f"it has no faces, so its {len(vertices):,} vertices are taken as a point cloud; "
            "if it should be a mesh, it is cut short"
        )
    corners, sizes = _polygons(face_rows, vertex_rows)
    del vertex_rows, face_rows
    geometry = tidy_mesh(vertices, triangulate(vertices, corners, sizes))
    check_ending(text, vertices, corners, sizes, geometry)
    return geometry


def _statements(text: str) -> tuple[_Rows, _Rows]:
    """The vertices, and the faces together with wires (`l`) and points (`p`)."""
    vertices, faces = _Rows(), _Rows()
    lines = enumerate(io.StringIO(text), 1)
    for line, row in lines:
        words = (_COMMENT.sub("", row) if "#" in row else row).split(None, 1)
        if not words:
            continue
        keyword, rest = words[0].lower(), words[1].rstrip() if len(words) > 1 else ""
        if keyword not in ("v", "f", "l", "p", "vt", "vn"):
            _check_harmless(keyword, row, line)
            continue
        parts = [rest]
        while parts[-1].endswith("\\"):
            parts[-1:] = parts[-1][:-1], _COMMENT.sub("", next(lines, (0, "?"))[1]).rstrip()
        rest = " ".join(parts)
        if keyword == "v":
            vertices.add(rest, line)
        elif keyword == "f":
            if len(rest.split(None, 2)) < 3:
                raise LineError(line, f"a face is cut short, with under 3 corners: {excerpt(rest)}")
            faces.add(rest, line)
        elif keyword in ("l", "p"):
            for piece in map(" ".join, pairwise(rest.split())) if keyword == "l" else rest.split():
                faces.add(piece, line)
    return vertices, faces


def _check_harmless(keyword: str, row: str, line: int) -> None:
    """Let materials, groups and the like pass, but nothing that may be lost geometry."""
    if keyword in ("surf", "curv"):
        raise LineError(line, "free-form curves and surfaces cannot be read; export as polygons")
    if not re.fullmatch("[a-z_]+|curv2", keyword):
        raise LineError(line, f"not an OBJ statement: {excerpt(row.strip())}")


def _vertices(rows: _Rows) -> Array:
    counts = count_words(rows.texts)
    # After x, y and z may come a weight, a colour, or both; more is two lines run together.
    if len(odd := np.flatnonzero((counts < 3) | (counts > 8))):
        raise rows.fault(odd[0], "a vertex is cut short or damaged, and needs x, y and z")
    numbers = parse_words(rows.texts, rows.lines.__getitem__)
    return numbers[(np.cumsum(counts) - counts)[:, None] + np.arange(3)]


def _polygons(rows: _Rows, vertex_rows: _Rows) -> tuple[Indices, Indices]:
    """Every polygon's corners, counted from 0 and end to end, and how many each has."""
    sizes = count_words(rows.texts)
    bare = [_TEXTURE_AND_NORMAL.sub("", row) if "/" in row else row for row in rows.texts]
    numbers = parse_words(bare, rows.lines.__getitem__)
    if len(numbers) != sizes.sum():
        raise rows.fault(np.argmax(count_words(bare) != sizes), "a corner names no vertex")
    # A negative number counts back from the last vertex above its own line.
    above = np.repeat(np.searchsorted(vertex_rows.lines, rows.lines), sizes)
    corners = np.where(numbers < 0, numbers + above, numbers - 1)
    total = len(vertex_rows.texts)
    is_valid = (corners >= 0) & (corners < total) & (corners == np.floor(corners))
    if not is_valid.all():
        row = np.searchsorted(np.cumsum(sizes), is_valid.argmin(), side="right")
        raise rows.fault(row, f"a face uses a vertex that is not among the file's {total:,}")
    return corners.astype(np.int64), sizes
