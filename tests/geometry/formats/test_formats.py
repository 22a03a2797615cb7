"""Each format, as people and their programs write it, gives the geometry of the clean file."""

import json
import re

import numpy as np
import pytest
import trimesh

from crazysafe.geometry.load import read_geometry
from tests.geometry import writers
from tests.geometry.writers import BOX, BOX_QUADS, BOXES, area, assert_same, rows

BOX_AREA = 2 * (0.5 * 0.25 + 0.5 * 0.875 + 0.25 * 0.875)
TEXT_FILES = [
    "mesh.obj",
    "mesh.off",
    "text.stl",
    "text.ply",
    "text-cloud.ply",
    "text.pcd",
    "cloud.xyz",
]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
SPELLINGS = {
    **{name: lambda text, name=name: text.encode(name) for name in ENCODINGS},
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "indented": lambda text: "  " + text.replace("\n", " \n\t "),
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
    "decimal commas": lambda text: text.replace(".", ","),
    "exponents": lambda text: text.replace("0.25", "+2.5E-001"),
    "upper case": str.upper,
    "dos end mark": lambda text: text + "\x1a",
}


@pytest.mark.parametrize("name", BOXES)
def test_clean_file(read, name):
    box = read(name.upper(), BOXES[name])
    assert sorted(box.vertices.tolist()) == sorted(BOX.tolist())
    assert area(box) == pytest.approx(BOX_AREA if name in writers.MESHES else 0)


@pytest.mark.parametrize("name", TEXT_FILES)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(read, name, spelling):
    assert_same(read(name, SPELLINGS[spelling](BOXES[name].decode())), read(name, BOXES[name]))


@pytest.mark.parametrize("name", [("é…", "cp1252"), ("стул", "cp1251"), ("椅子表", "shift_jis")])
def test_names_in_legacy_code_pages(read, name):
    # The last byte of 表 is a backslash, which must not swallow the next line.
    content = f"mtllib absent.mtl\no {name[0]}\n".encode(name[1]) + BOXES["mesh.obj"]
    assert_same(read("a.obj", content), read("a.obj", BOXES["mesh.obj"]))


@pytest.mark.parametrize("name", writers.MESHES)
def test_flipped_and_doubled_faces_and_unused_vertices(read, name):
    triangles = writers.fans(BOX_QUADS)
    vertices = np.vstack([BOX, [[90, 90, 90], [0.6, 0.3, 0.1], [np.nan, 0, 0]]])
    messy = writers.MESHES[name](vertices, [face[::-1] for face in triangles] + triangles[:5])
    assert_same(read(name, messy), read(name, BOXES[name]))


@pytest.mark.parametrize("name", writers.MESHES)
@pytest.mark.parametrize(("quads", "expected"), [(1, 0.21875), (5, BOX_AREA - 0.125)])
def test_sheets_and_holes(read, name, quads, expected):
    assert area(read(name, writers.MESHES[name](BOX, BOX_QUADS[:quads]))) == pytest.approx(expected)


@pytest.mark.parametrize("name", writers.CLOUDS)
def test_nan_and_repeated_points_are_dropped(read, name):
    points = np.vstack([[np.nan] * 3, BOX, BOX[:2], [np.inf, 0, 0]])
    assert_same(read(name, writers.CLOUDS[name](points)), read(name, BOXES[name]))


def test_obj_negative_indices_count_from_their_own_line(read):
    text = "".join(
        rows(BOX[quad], "v ") + "f -4/1/1 -3/1/1 \\\n -2//1 -1 # a\n" for quad in BOX_QUADS
    )
    assert_same(read("a.obj", text), read("a.obj", BOXES["mesh.obj"]))


def test_obj_wires_are_obstacles(read):
    wired = read("a.obj", BOXES["mesh.obj"] + b"v 0 0 2\nv 1 0 2\nl 2 9 10\n")
    assert wired.distance([[0.5, 0.1, 2], [0, -0.2, 1.5]]) == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize(
    "text",
    [
        "Scan 2 of the lab\nx,y,z\n" + rows(BOX).replace(" ", ","),
        "8\n" + rows(BOX).replace("\n", " 255 128 0\n") + "# done\n",
        "X [m];Y [m];Z [m]\n" + rows(BOX).replace(" ", ";").replace(".", ",") + ";;\n",
        "//name Z (m) Y (m) X (m)\n" + rows(BOX[:, ::-1], "corner "),
        rows(BOX, '"').replace(".", ",").replace(" ", '","').replace("\n", '"\n'),
        rows(BOX).replace(" ", ", ") + "1.#QNAN, -1.#IND, -nan(ind)\n1,,1\n",
    ],
)
def test_xyz_dialects(read, text):
    cloud = read("a.xyz", text)
    assert_same(cloud, read("a.xyz", BOXES["cloud.xyz"]))
    assert cloud.normals is None


def test_normals_stay_with_their_points(read):
    normals = BOX / np.linalg.norm(BOX, axis=1, keepdims=True)
    cloud = read("a.xyz", "nan " * 6 + "\n" + rows(np.hstack([BOX, normals])))
    lengths = np.linalg.norm(cloud.vertices, axis=1, keepdims=True)
    np.testing.assert_allclose(cloud.normals, cloud.vertices / lengths)


def test_gltf_applies_nested_transforms_to_every_instance(read):
    nodes = [
        {"children": [1], "translation": [0, 0, 5], "rotation": [0, 0, 0.5**0.5, 0.5**0.5]},
        {"mesh": 0, "scale": [2, 1, -1]},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 3, 0, 0, 1]},
        {"mesh": 0, "translation": [50, 0, 0]},  # in no scene
    ]
    scene = read("a.gltf", writers.gltf(BOX, BOX_QUADS, nodes=nodes, scenes=[{"nodes": [0, 2]}]))
    x, y, z = BOX.T
    expected = np.vstack([np.column_stack([-y, 2 * x, 5 - z]), np.add(BOX, (3, 0, 0))])
    assert sorted(scene.vertices.round(9).tolist()) == sorted(expected.tolist())
    assert trimesh.Trimesh(scene.vertices, scene.faces).volume == pytest.approx(3 * 0.109375)


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 2, 3]), (6, [0, 1, 3, 2])])
def test_gltf_strips_and_fans(read, mode, order):
    meshes = [{"primitives": [{"attributes": {"POSITION": 0}, "mode": mode}]}]
    sheet = read("a.gltf", writers.gltf(BOX[order], [[0, 1, 2]], meshes=meshes))
    assert sheet.distance(trimesh.Trimesh(BOX, writers.fans(BOX_QUADS[:1])).sample(50)).max() < 1e-9


def test_gltf_points_and_a_buffer_beside_the_file(tmp_path):
    root, buffer = writers.gltf_parts(BOX, BOX_QUADS)
    root["buffers"][0]["uri"] = "the%20box.bin"
    root["meshes"] = [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 0}]}]
    (tmp_path / "the box.bin").write_bytes(buffer)
    (tmp_path / "box.gltf").write_text(json.dumps(root))
    cloud = read_geometry(tmp_path / "box.gltf")
    assert cloud.is_cloud and len(cloud.vertices) == 8


@pytest.mark.parametrize("form", ["obj", "stl", "stl_ascii", "ply", "glb", "off"])
def test_files_written_by_trimesh(read, form):
    ball = trimesh.creation.icosphere(2)
    found = read("ball." + re.sub("_.*", "", form), ball.export(file_type=form))
    assert (len(found.vertices), len(found.faces)) == (162, 320)
    assert trimesh.Trimesh(found.vertices, found.faces).volume == pytest.approx(ball.volume)
