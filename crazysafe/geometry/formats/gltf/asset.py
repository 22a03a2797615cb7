"""The container of a glTF 2 asset: its JSON, its buffers, and the arrays in them."""

import base64
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from crazysafe.errors import InputError
from crazysafe.geometry.formats.numbers import cut_short
from crazysafe.geometry.limits import MAX_FILE_BYTES
from crazysafe.text import LineError, decode_text, excerpt, read_bytes

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3}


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

    def item(self, kind: str, index: int) -> Any:
        """An entry of a top-level list such as "nodes"."""
        if not 0 <= index < len(self.json[kind]):
            raise InputError(f"it is damaged: {kind}[{index}] is used and does not exist")
        return self.json[kind][index]

    def array(self, index: int, kind: str) -> np.ndarray:
        """The values of an accessor of type `kind`, a row each."""
        accessor = self.item("accessors", index)
        if "sparse" in accessor or "bufferView" not in accessor:
            raise InputError("sparse or compressed data cannot be read; export it uncompressed")
        view = self.item("bufferViews", accessor["bufferView"])
        start, length = view.get("byteOffset", 0), view["byteLength"]
        window = memoryview(self._buffer(view["buffer"]))[start : start + length]
        component = np.dtype(_COMPONENTS[accessor["componentType"]])
        packed = _WIDTHS[kind] * component.itemsize
        stride = view.get("byteStride") or packed
        if accessor["type"] != kind or start < 0 or len(window) != length or stride < packed:
            raise InputError(f"it is damaged: accessors[{index}] does not fit its buffer")
        shape, strides = (accessor["count"], _WIDTHS[kind]), (stride, component.itemsize)
        if accessor.get("byteOffset", 0) + (shape[0] - 1) * stride + packed > length:
            raise InputError(f"it is damaged: accessors[{index}] runs past its buffer")
        values: Any = np.ndarray(shape, component, window, accessor.get("byteOffset", 0), strides)
        if accessor.get("normalized"):
            return np.maximum(values / np.iinfo(component).max, -1)
        return values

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
