"""Small writers of each format, and the shapes that the readers are tested on."""

import base64
import json
import struct

import numpy as np

BOX = np.array([[x, y, z] for x in (0, 0.5) for y in (0, 0.25) for z in (-0.125, 0.75)])
BOX_QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]


def fans(polygons):
    return [[p[0], p[i], p[i + 1]] for p in polygons for i in range(1, len(p) - 1)]


def rows(table, prefix=""):
    return "".join(prefix + " ".join(map(str, row)) + "\n" for row in table)


def obj(vertices, polygons):
    return (rows(vertices, "v ") + rows([np.add(p, 1) for p in polygons], "f ")).encode()


def stl_text(vertices, polygons):
    facets = (
        f"facet normal 0 0 0\nouter loop\n{rows(vertices[face], 'vertex ')}endloop\nendfacet\n"
        for face in fans(polygons)
    )
    return f"solid vertex\n{''.join(facets)}endsolid vertex\n".encode()


def stl_binary(vertices, polygons):
    facets = [struct.pack("<12fH", 0, 0, 0, *vertices[face].ravel(), 0) for face in fans(polygons)]
    return b"solid box\n facet normal".ljust(80) + struct.pack("<I", len(facets)) + b"".join(facets)


def _ply_header(form, vertices, polygons):
    return (
        f"ply\nformat {form} 1.0\nelement vertex {len(vertices)}\n"
        "property uchar red\nproperty float x\nproperty float y\nproperty double z\n"
        f"element face {len(polygons)}\nproperty list uchar int vertex_indices\n"
        "property short flags\nend_header\n"
    ).encode()


def ply_text(vertices, polygons=()):
    body = rows(vertices, "7 ") + rows([[len(p), *p, 0] for p in polygons])
    return _ply_header("ascii", vertices, polygons) + body.encode()


def ply_binary(vertices, polygons=()):
    body = [struct.pack(">Bffd", 7, *vertex) for vertex in vertices]
    body += [struct.pack(f">B{len(p)}ih", len(p), *p, 0) for p in polygons]
    return _ply_header("binary_big_endian", vertices, polygons) + b"".join(body)


def gltf_parts(vertices, polygons):
    """The JSON and the buffer of one mesh, whose positions are interleaved with padding."""
    points = np.pad(vertices, ((0, 0), (0, 1))).astype("<f4").tobytes()
    indices = np.array(fans(polygons), "<u2").tobytes()
    return {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": len(vertices), "type": "VEC3"},
            {"bufferView": 1, "componentType": 5123, "count": len(indices) // 2, "type": "SCALAR"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": len(points), "byteStride": 16},
            {"buffer": 0, "byteOffset": len(points), "byteLength": len(indices)},
        ],
        "buffers": [{"byteLength": len(points + indices)}],
    }, points + indices


def gltf(vertices, polygons, **changes):
    root, buffer = gltf_parts(vertices, polygons)
    root["buffers"][0]["uri"] = "data:;base64," + base64.b64encode(buffer).decode()
    return json.dumps(root | changes, separators=(",", ":")).encode()


def glb(vertices, polygons):
    root, buffer = gltf_parts(vertices, polygons)
    text = json.dumps(root).encode()
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(buffer), b"BIN\0") + buffer
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def _pcd_header(form, points):
    return (
        "# .PCD v0.7\nFIELDS label x y z\nSIZE 1 4 4 4\nTYPE U F F F\nCOUNT 2 1 1 1\n"
        f"WIDTH {len(points)}\nHEIGHT 1\nPOINTS {len(points)}\nDATA {form}\n"
    ).encode()


def pcd_text(points):
    return _pcd_header("ascii", points) + rows(points, "7 7 ").encode()


def pcd_binary(points):
    return _pcd_header("binary", points) + b"".join(struct.pack("<2B3f", 7, 7, *p) for p in points)


def pcd_compressed(points):
    plain = b"\7\7" * len(points) + np.transpose(points).astype("<f4").tobytes()
    packed, at = b"", 0
    while at < len(plain):  # greedy LZF, with overlapping and long copies
        length, back = max((_match(plain, at, back), back) for back in range(min(at, 300) + 1))
        if length < 3:
            length, packed = 1, packed + bytes([0, plain[at]])
        else:
            extra = [length - 9] if length >= 9 else []
            packed += bytes([min(length - 2, 7) << 5 | (back - 1) >> 8, *extra, (back - 1) & 255])
        at += length
    sizes = struct.pack("<II", len(packed), len(plain))
    return _pcd_header("binary_compressed", points) + sizes + packed


def _match(plain, at, back):
    length = 0
    while back and length < min(264, len(plain) - at):
        if plain[at + length] != plain[at + length - back]:
            break
        length += 1
    return length


def xyz(points):
    return rows(points).encode()


def off(vertices, polygons):
    faces = "".join(f"{len(each)} {' '.join(map(str, each))}\n" for each in polygons)
    return f"OFF\n{len(vertices)} {len(polygons)} 0\n{rows(vertices)}{faces}".encode()


MESHES = {
    "mesh.off": off,
    "mesh.obj": obj,
    "text.stl": stl_text,
    "binary.stl": stl_binary,
    "text.ply": ply_text,
    "binary.ply": ply_binary,
    "mesh.gltf": gltf,
    "mesh.glb": glb,
}
CLOUDS = {
    "text-cloud.ply": ply_text,
    "binary-cloud.ply": ply_binary,
    "text.pcd": pcd_text,
    "binary.pcd": pcd_binary,
    "compressed.pcd": pcd_compressed,
    "cloud.xyz": xyz,
}
BOXES = {name: write(BOX, BOX_QUADS) for name, write in MESHES.items()}
BOXES |= {name: write(BOX) for name, write in CLOUDS.items()}


def area(geometry):
    a, b, c = geometry.vertices[geometry.faces.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def assert_same(first, second):
    np.testing.assert_array_equal(first.vertices, second.vertices)
    np.testing.assert_array_equal(np.sort(first.faces), np.sort(second.faces))
