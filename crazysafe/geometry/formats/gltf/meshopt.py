"""The bitstreams of EXT_meshopt_compression and KHR_meshopt_compression.

The format's own library has no wheels, and would make every install need a C++ compiler.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from crazysafe.errors import InputError

_GROUP = 16
_WIDTHS = {None: (0, 2, 4, 8), 0: (0, 1, 2, 4), 1: (1, 2, 4, 8)}
"""The bits for each byte of a group, by version 1's control and by the group's header."""
_SPREAD = {
    bits: [bytes(byte >> shift & (1 << bits) - 1 for shift in shifts) for byte in range(256)]
    for bits, shifts in ((1, range(8)), (2, (6, 4, 2, 0)), (4, (4, 0)))
}


def decompress(data: bytes, mode: str, count: int, stride: int, filter_name: str) -> bytes:
    """The `count` elements of `stride` bytes in a compressed buffer view."""
    try:
        if mode == "ATTRIBUTES" and data[0] in (0xA0, 0xA1) and not stride % 4 and stride <= 256:
            return _filtered(_attributes(data, count, stride), filter_name).tobytes()
        if mode == "TRIANGLES" and data[0] == 0xE1 and not count % 3:
            indices = _triangles(data, count // 3)
        elif mode == "INDICES" and data[0] == 0xD1:
            indices = _sequence(data, count)
        else:
            raise InputError(f"its meshopt {mode} are damaged, or of an unknown version")
    except (IndexError, StopIteration, ValueError) as error:
        raise error if isinstance(error, InputError) else _damaged() from None
    return np.array(indices, dtype=np.int64).astype(f"<u{stride}").tobytes()


def _damaged() -> InputError:
    return InputError("it is damaged: its meshopt data does not match its length")


def _filtered(elements: np.ndarray, name: str) -> np.ndarray:
    if name == "EXPONENTIAL":
        words = elements.view("<i4")
        return np.ldexp(words << 8 >> 8, words >> 24).astype("<f4")
    if name != "NONE":
        raise InputError(f"positions cannot have the meshopt filter {name}")
    return elements


def _attributes(data: bytes, count: int, stride: int) -> np.ndarray:
    """Blocks of elements, each stored byte plane by byte plane, as changes from the last."""
    controls_size = stride // 4 * (data[0] & 1)
    block, at = min(8192 // stride & -_GROUP, 256), 1
    planes = [bytearray() for _ in range(stride)]
    for start in range(0, count, block):
        size, controls = min(block, count - start), data[at : at + controls_size]
        at += controls_size
        for byte, plane in enumerate(planes):
            control = controls[byte // 4] >> 2 * (byte % 4) & 3 if controls_size else None
            values, at = _plane(data, at, size, control)
            plane += values
    tail = data[-stride - controls_size :]
    if at != len(data) - max(len(tail), 24 if controls_size else 32):
        raise _damaged()
    changes = np.frombuffer(b"".join(planes), np.uint8).reshape(stride, count).T
    return np.hstack(
        [
            _summed(tail[4 * index : 4 * index + 4], changes[:, 4 * index : 4 * index + 4], channel)
            for index, channel in enumerate(tail[stride:] or bytes(stride // 4))
        ]
    )


def _plane(data: bytes, at: int, size: int, control: int | None) -> tuple[bytes, int]:
    if control == 2:
        return bytes(size), at
    if control == 3:
        return data[at : at + size], at + size
    groups, header, values = -(-size // _GROUP), at, bytearray()
    at += -(-groups // 4)
    for index in range(groups):
        bits = _WIDTHS[control][data[header + index // 4] >> 2 * (index % 4) & 3]
        packed, at = data[at : at + 2 * bits], at + 2 * bits
        if bits in (0, 8):
            values += packed or bytes(_GROUP)
            continue
        # The highest value stands for a whole byte, which follows the group.
        first, *rest = b"".join(map(_SPREAD[bits].__getitem__, packed)).split(bytes([2**bits - 1]))
        values += first
        for run in rest:
            values.append(data[at])
            values += run
            at += 1
    return bytes(values[:size]), at


def _summed(first: bytes, changes: np.ndarray, channel: int) -> np.ndarray:
    """Four bytes of every element. They change as bytes, as 16-bit words, or by rotated XOR."""
    kind = np.dtype(("u1", "<u2", "<u4")[channel & 3])
    steps, start = np.ascontiguousarray(changes).view(kind), np.frombuffer(first, kind)
    if kind.itemsize == 4:
        turn = channel >> 4
        values = start ^ np.bitwise_xor.accumulate(steps >> turn | steps << (32 - turn) % 32)
    else:
        values = start + np.cumsum(steps >> 1 ^ -(steps & 1), axis=0, dtype=kind)
    return values.view(np.uint8)


def _varint(stream: Iterator[int]) -> int:
    value = 0
    for shift in range(0, 35, 7):
        value |= ((byte := next(stream)) & 127) << shift
        if byte < 128:
            break
    return value


def _signed(zigzag: int) -> int:
    return zigzag >> 1 ^ -(zigzag & 1)


def _sequence(data: bytes, count: int) -> list[int]:
    stream, lasts, indices = iter(data[1:-4]), [0, 0], []
    for _ in range(count):
        value = _varint(stream)
        lasts[value & 1] += _signed(value >> 1)
        indices.append(lasts[value & 1])
    if list(islice(stream, 1)):
        raise _damaged()
    return indices


def _triangles(data: bytes, count: int) -> list[int]:
    """A code for each triangle names a recent edge or none, and how to find the other corners."""
    stream, table, indices = iter(data[1 + count : -16]), data[-16:], []
    edges: deque[tuple[int, int]] = deque(maxlen=16)
    recent: deque[int] = deque(maxlen=16)
    fresh = last = 0
    for code in data[1 : 1 + count]:
        high, low = divmod(code, 16)
        if high < 15:
            a, b = edges[high]
            if low == 0:
                c, fresh = fresh, fresh + 1
            elif low < 13:
                c = recent[low]
            else:
                c = last = last + (_signed(_varint(stream)) if low == 15 else 2 * low - 27)
            if not 0 < low < 13:
                recent.appendleft(c)
            edges.extendleft(((c, b), (a, c)))
        else:
            more = table[low] if low < 14 else next(stream)
            fresh = 0 if low >= 14 and not more else fresh
            kinds, corners = (15 * (low == 15), *divmod(more, 16)), []
            for kind in kinds:
                if kind == 15:
                    last += _signed(_varint(stream))
                corners.append(fresh if kind == 0 else last if kind == 15 else recent[kind - 1])
                fresh += kind == 0
            a, b, c = corners
            recent.extendleft(x for x, kind in zip(corners, kinds, strict=True) if kind in (0, 15))
            edges.extendleft(((b, a), (c, b), (a, c)))
        indices += [a, b, c]
    if len(indices) != 3 * count or list(islice(stream, 1)):
        raise _damaged()
    return indices
