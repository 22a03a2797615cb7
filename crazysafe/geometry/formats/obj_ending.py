"""Signs that an OBJ file was cut short, since the format has neither counts nor an end mark.

A cut leaves a last line with no line end, a last face with an open edge, and vertices whose
faces never came. Complete files show each sign alone, so it takes two, or a strong one.
"""

import re

import numpy as np
from numpy.typing import NDArray

from crazysafe.arrays import Array, Indices
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import check_last_number
from crazysafe.geometry.points.strays import groups_of, near_pairs
from crazysafe.geometry.polygons import is_position
from crazysafe.geometry.shape import Geometry
from crazysafe.text import excerpt

_END_MARK = re.compile(r"^\s*#\s*(end|end of file|eof)\W*\Z", re.IGNORECASE | re.MULTILINE)
_ELEMENT = re.compile(r"\n[ \t]*[flp]\s", re.IGNORECASE)
_OF_A_MESH = re.compile(
    r"^[ \t]*(vt[ \t]|usemtl\b|#.*\b(faces|triangles)[: ]+[1-9]|#.*\b[1-9]\d* (faces|triangles))",
    re.IGNORECASE | re.MULTILINE,
)
_FEWEST_POINTS = 50
_STRAYS = 12
"""Fewer unused vertices than this are taken for leftovers of modelling."""


def check_ending(
    text: str, vertices: Array, corners: Indices, sizes: Indices, geometry: Geometry
) -> None:
    """Refuse a file that seems incomplete, unless its last line is the comment `# end`."""
    if _END_MARK.search(text[-200:]):
        return
    unused = np.delete(vertices, corners, axis=0)
    last_line = text[text.rfind("\n") + 1 :]
    if last_line.strip() and _stops_midway(last_line, len(unused), corners, sizes):
        evidence = f"it stops in the middle of line {text.count(chr(10)) + 1}"
    elif _ends_in_bare_object(text):
        evidence = "its last object has no faces"
    elif (
        len(unused) >= _STRAYS
        and _could_be_cut(text, corners, sizes)
        and _has_lost_part(unused, geometry, _is_last_open(corners, sizes))
    ):
        evidence = f"{len(unused):,} of its {len(vertices):,} vertices belong to no face"
    else:
        return
    raise _seems_cut(evidence)


def check_cloud_ending(text: str, points: Array) -> None:
    """Refuse a file of vertices alone that seems to be a mesh whose faces never came."""
    if _END_MARK.search(text[-200:]):
        return
    check_last_number(text)
    if sign := _OF_A_MESH.search(text):
        raise _seems_cut(f"it has no faces, but has {excerpt(sign[0].strip())}, as a mesh does")
    if not text.endswith("\n") and not text[text.rfind("\n") + 1 :].lstrip().startswith("#"):
        raise _seems_cut("it has no faces, and its last line has no end")
    if len(points) < _FEWEST_POINTS or _share_huddled(points) > 0.1:
        raise _seems_cut("it has no faces, and its vertices lie like the corners of a mesh")


def stops_in_index(corners: Indices, sizes: Indices) -> bool:
    """Whether the last corner could have had another digit, and leaves the mesh open."""
    could_go_on = sizes.min() > 0 and 10 * corners[-1] <= corners.max()
    return could_go_on and _stops_at_opening(corners, sizes)


def _share_huddled(points: Array) -> float:
    """The share of points in little groups of their own. A scan spreads over its surfaces."""
    groups = groups_of(len(points), near_pairs(points, np.inf, 8))
    return float(np.mean(np.bincount(groups)[groups] < min(_FEWEST_POINTS, len(points) / 4)))


def _seems_cut(evidence: str) -> InputError:
    return InputError(
        f"it seems to be cut short: {evidence}. Export or copy it again; if you are sure that "
        "it is complete, add the last line `# end`"
    )


def _stops_at_opening(corners: Indices, sizes: Indices) -> bool:
    """Whether the last face has an open edge, in a mesh where that is unusual."""
    is_open = _open_edges(corners, sizes)
    is_short = len(sizes) > 3 and sizes[-1] < sizes[:-1].min()
    return bool(is_open[-sizes[-1] :].any() and (is_short or is_open.mean() < 0.25))


def _stops_midway(last_line: str, unused: int, corners: Indices, sizes: Indices) -> bool:
    keyword, *words = last_line.lower().split()
    if keyword.startswith("#") or keyword in ("l", "p"):
        return False
    if keyword != "f":
        return unused > 0 or keyword in ("o", "vt", "vn")
    if len({word.count("/") for word in words}) > 1:
        return True
    return (unused > 0 and _is_last_open(corners, sizes)) or _stops_at_opening(corners, sizes)


def _ends_in_bare_object(text: str) -> bool:
    """Whether the last of several objects has nothing that uses its vertices."""
    start = text.rfind("\no ")
    is_one_of_several = start > 0 and (text.startswith("o ") or text.find("\no ") < start)
    return is_one_of_several and not _ELEMENT.search(text, start)


def _could_be_cut(text: str, corners: Indices, sizes: Indices) -> bool:
    """A closed surface with no vertices after its last face is whole, whatever else is listed."""
    return "\nv" in text[text.rfind("\nf") + 1 :] or bool(_open_edges(corners, sizes).any())


def _has_lost_part(unused: Array, geometry: Geometry, is_open: bool) -> bool:
    """Whether unused vertices stand beside the surface, as those of a missing part would."""
    unused = unused[is_position(unused)]
    if not len(unused):
        return False
    sample = unused[:: 1 + len(unused) // 2000]
    distance = geometry.distance(sample) / geometry.extents.max()
    off_surface = len(unused) * np.mean(distance > 0.005)
    beside = off_surface - len(unused) * np.mean(distance > 1)
    if is_open:
        return bool(beside >= _STRAYS or off_surface > len(geometry.vertices))
    return bool(beside >= max(_STRAYS, 0.05 * len(geometry.vertices)))


def _is_last_open(corners: Indices, sizes: Indices) -> bool:
    return bool(_open_edges(corners, sizes)[-sizes[-1] :].any())


def _open_edges(corners: Indices, sizes: Indices) -> NDArray[np.bool_]:
    """Whether the edge from each corner to the next belongs to one face only."""
    following = np.roll(corners, -1)
    ends = np.cumsum(sizes)
    following[ends - 1] = corners[ends - sizes]
    edges = np.minimum(corners, following) * (corners.max() + 1) + np.maximum(corners, following)
    _, kinds, uses = np.unique(edges, return_inverse=True, return_counts=True)
    return uses[kinds] == 1
