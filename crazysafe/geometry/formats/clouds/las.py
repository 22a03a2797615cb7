"""LAS and LAZ, through laspy."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from crazysafe.arrays import Array
from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import cut_short, library_errors
from crazysafe.geometry.limits import check_count
from crazysafe.geometry.shape import Geometry
from crazysafe.geometry.tidy import tidy_cloud

_MODEL_TYPE, _LINEAR_UNIT, _VERTICAL_UNIT = 1024, 3076, 4099  # GeoTIFF's keys
_GEOGRAPHIC = 2
_EPSG_UNITS = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}
_WKT_UNIT = re.compile(r'UNIT\["[^"]*(?:met|foot|feet|ft)[^"]*",\s*([\d.]+)', re.IGNORECASE)
_RECORD_HEADER_BYTES = 54


def read_las(data: bytes) -> Geometry:
    import laspy

    if int.from_bytes(data[100:104], "little") * _RECORD_HEADER_BYTES > len(data):
        raise InputError("it is not valid LAS: its header counts more records than the file holds")
    with library_errors("LAS"):
        file = laspy.open(io.BytesIO(data), laz_backend=laspy.LazBackend.Lazrs, read_evlrs=False)
        header, promised = file.header, file.header.point_count
        check_count(promised, "points")
        room = (len(data) - header.offset_to_point_data) // header.point_format.size
        if not header.are_points_compressed and room < promised:
            raise cut_short(f"its header promises {promised:,} points, and it holds {room:,}")
        if header.are_points_compressed:
            _check_chunk_table(data, header.offset_to_point_data)
        chunks = [np.column_stack([each.x, each.y, each.z]) for each in file.chunk_iterator(50_000)]
        if header.number_of_evlrs <= len(data) // _RECORD_HEADER_BYTES:
            file.read_evlrs()
        unit, vertical = _units([*header.vlrs, *(header.evlrs or ())])
    points = np.vstack([np.empty((0, 3)), *chunks])
    if len(points) != promised:
        raise cut_short(f"its header promises {promised:,} points, and it holds {len(points):,}")
    notes = _check_bounds(
        points, header, has_more=not header.are_points_compressed and room > promised
    )
    if unit and vertical:
        points[:, 2] *= vertical / unit
    return replace(tidy_cloud(points), unit=unit).noting(*notes)


def _check_bounds(points: Array, header: Any, has_more: bool) -> list[str]:
    """LAS has no checksum, but its header states the box of its points. Returns notes."""
    stated = np.array([header.mins, header.maxs])
    if not len(points):
        return []
    if not stated.any():
        return ["its header states no bounds, so its points cannot be checked for damage"]
    found = np.array([points.min(axis=0), points.max(axis=0)])
    beyond = (found - stated) * [[-1], [1]]
    slack = 1.5 * np.abs(header.scales) + 1e-3 * np.ptp(stated, axis=0)

    def spans(is_wrong: np.ndarray) -> str:
        axis = int(is_wrong.any(axis=0).argmax())
        return "{} runs from {:.3f} to {:.3f}, and its header says {:.3f} to {:.3f}".format(
            "xyz"[axis], *found[:, axis], *stated[:, axis]
        )

    if (is_outside := ~(beyond <= slack)).any():
        raise InputError(
            f"it is damaged, or its header is stale: {spans(is_outside)}; export it again"
        )
    if not (is_short := beyond < -slack).any():
        return []
    if has_more and not header.number_of_evlrs:
        raise InputError(
            f"it is damaged: it holds more points than it counts, and {spans(is_short)}"
        )
    return [f"points may be missing: {spans(is_short)}"]


def _check_chunk_table(data: bytes, start: int) -> None:
    """lazrs makes room for as many chunks as are counted, and aborts the process if it cannot."""
    for pointer in (data[start : start + 8], data[-8:]):  # a streaming writer puts it last
        if (table := int.from_bytes(pointer, "little", signed=True)) > start:
            if int.from_bytes(data[table + 4 : table + 8], "little") > len(data):
                raise InputError("it is damaged: it counts more chunks than the file holds")
            return


def _units(records: list[Any]) -> tuple[float | None, float | None]:
    """The metres in a unit of x and y, and of z, where its coordinate system states them."""
    keys = {key.id: key.value_offset for each in records for key in getattr(each, "geo_keys", ())}
    text = next((each.string for each in records if hasattr(each, "string")), "")
    is_angular = re.search("GEOGC", text) and not re.search("PROJC", text)
    if is_angular or keys.get(_MODEL_TYPE) == _GEOGRAPHIC:
        raise InputError("its x and y are degrees of longitude and latitude; project it first")
    flat, upright = [*re.split(r"VERT_?C", text, maxsplit=1), ""][:2]
    found = [[float(unit) for unit in _WKT_UNIT.findall(part)][-1:] for part in (flat, upright)]
    unit, vertical = (
        stated[0] if stated else _EPSG_UNITS.get(keys.get(key, 0))
        for stated, key in zip(found, (_LINEAR_UNIT, _VERTICAL_UNIT), strict=True)
    )
    return unit, vertical
