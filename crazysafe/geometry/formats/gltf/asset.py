"""The container of a glTF 2 asset: its JSON, its buffers, and the arrays in them."""

import base64
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.formats.gltf.meshopt import decompress
from crazysafe.geometry.formats.numbers import cut_short
from crazysafe.geometry.limits import MAX_FILE_BYTES, check_count
from crazysafe.text import LineError, decode_text, excerpt, read_bytes

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3}
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")


class Asset:
    """A .glb or .gltf file, whose other files lie in `folder`."""

    def __init__(self, data: bytes, folder: Path) -> None:
        text, self._embedded = _split_glb(data) if data.startswith(b"glTF") else (data, None)
        try:
            self.json = json.loads(decode_text(text))
        except json.JSONDecodeError as error:
            raise LineError(
                error.lineno, f"its JSON is cut short or damaged: {error.msg}"
            ) from error
        if not str(self.json["asset"]["version"]).startswith("2"):
            raise InputError("only glTF version 2 can be read")
        self._folder = folder
        self._buffers: dict[int, bytes] = {}
        self._unpacked: dict[int, bytes] = {}

    def item(self, kind: str, index: int) -> Any:
        """An entry of a top-level list such as "nodes"."""
        if not 0 <= index < len(self.json[kind]):
            raise InputError(f"it is damaged: {kind}[{index}] is used and does not exist")
        return self.json[kind][index]

    def array(self, index: int, kind: str) -> np.ndarray:
        """The values of an accessor of type `kind`, a row each."""
        accessor = self.item("accessors", index)
        count, width = accessor["count"], _WIDTHS[kind]
        if accessor["type"] != kind:
            raise InputError(f"it is damaged: accessors[{index}] is not of type {kind}")
        check_count(*((count // 3, "triangles") if kind == "SCALAR" else (count, "points")))
        component = np.dtype(_COMPONENTS[accessor["componentType"]])
        if "bufferView" in accessor:
            values = self._rows(accessor, component, (count, width), index)
        elif "sparse" in accessor:
            values = np.zeros((count, width), component)
        else:
            raise InputError(f"accessors[{index}] has no data, or is compressed in an unknown way")
        if sparse := accessor.get("sparse"):
            whole = np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._rows(sparse["indices"], whole, (sparse["count"], 1), index)[:, 0]
            values = values.copy()
            values[rows] = self._rows(sparse["values"], component, (len(rows), width), index)
        return normalized(values, accessor)

    def view(self, index: int) -> bytes | memoryview:
        """The content of a buffer view, unpacked if it is in meshopt's form."""
        view = self.item("bufferViews", index)
        packed = next(filter(None, map(view.get("extensions", {}).get, MESHOPT)), None)
        if packed is None:
            return self._window(view)
        if index not in self._unpacked:
            count, stride = packed["count"], packed["byteStride"]
            if count * stride > MAX_FILE_BYTES:
                raise InputError(f"bufferViews[{index}] unpacks to more than the limit of 1 GB")
            self._unpacked[index] = decompress(
                bytes(self._window(packed)),
                packed["mode"],
                count,
                stride,
                packed.get("filter", "NONE"),
            )
        return self._unpacked[index]

    def _window(self, view: Any) -> memoryview:
        start, length = view.get("byteOffset", 0), view["byteLength"]
        window = memoryview(self._buffer(view["buffer"]))[start : start + length]
        if start < 0 or len(window) != length:
            raise InputError("it is damaged: a buffer view does not fit its buffer")
        return window

    def _rows(self, source: Any, component: np.dtype, shape: tuple[int, int], index: int) -> Any:
        window, start = self.view(source["bufferView"]), source.get("byteOffset", 0)
        packed = shape[1] * component.itemsize
        stride = self.item("bufferViews", source["bufferView"]).get("byteStride") or packed
        if stride < packed or start + (shape[0] - 1) * stride + packed > len(window):
            raise InputError(f"it is damaged: accessors[{index}] runs past its buffer")
        return np.ndarray(shape, component, window, start, (stride, component.itemsize))

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            entry = self.item("buffers", index)
            data = self._fetch(entry["uri"]) if "uri" in entry else self._embedded or b""
            if len(data) < entry["byteLength"]:
                raise cut_short(f"a buffer holds {len(data):,} of {entry['byteLength']:,} bytes")
            self._buffers[index] = data
        return self._buffers[index]

    def _fetch(self, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2], validate=True)
        name = Path(unquote(uri).replace("\\", "/"))
        if ":" in uri or name.is_absolute() or ".." in name.parts:
            raise InputError(f"its buffer {excerpt(uri)} must be a file in or below its own folder")
        return read_bytes(self._folder / name, MAX_FILE_BYTES)


def normalized(values: np.ndarray, accessor: Any) -> np.ndarray:
    """Whole numbers as shares of their range, where the accessor asks for that."""
    if not accessor.get("normalized"):
        return values
    return np.maximum(values / np.iinfo(_COMPONENTS[accessor["componentType"]]).max, -1)


def _split_glb(data: bytes) -> tuple[bytes, bytes | None]:
    """The JSON chunk and the binary chunk."""
    if len(data) < 20:
        raise cut_short("it stops inside its header")
    version, length, json_length = struct.unpack_from("<III", data, 4)
    if version != 2:
        raise InputError("only glTF version 2 can be read")
    if len(data) < length:
        raise cut_short(f"it holds {len(data):,} of {length:,} bytes")
    end = 20 + json_length
    return data[20:end].rstrip(b"\0"), data[end + 8 : length]
