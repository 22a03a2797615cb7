"""A file that cannot be read whole is refused, with its name and the cause."""

import numpy as np
import pytest

from crazysafe import InputError
from crazysafe.files import shipped
from crazysafe.geometry import limits
from crazysafe.geometry.load import read_geometry
from tests.geometry import writers
from tests.geometry.writers import BOX, BOX_QUADS, BOXES, assert_same, rows

CHAIR = (shipped("models") / "chair.obj").read_bytes()
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"


def gltf(**changes):
    return writers.gltf(BOX, BOX_QUADS, **changes)


FAULTS = [
    ("a.step", "solid", "must end in one of .obj"),
    ("a.obj", "", "empty"),
    ("a.obj", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ("a.stl", "\n<!DOCTYPE html>", "web page"),
    ("a.obj", BOXES["binary.stl"], "not text"),
    ("a.obj", BOXES["mesh.obj"].decode().encode("utf-16")[:-1], "cut short"),
    ("a.obj", TRIANGLE, "no faces"),
    ("a.obj", "usemtl wood\n" + TRIANGLE, "no faces, but has 'usemtl'"),
    ("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1\n", "line 6: '3 0 1' is cut short"),
    ("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 3\n", "uses vertex 3"),
    ("a.off", BOXES["mesh.off"] + b"3 0 1 2\n", "damaged: its header promises 8 vertices"),
    ("a.off", "4OFF\n3 1 0\n", "does not begin with `OFF`"),
    ("a.off", b"OFF BINARY\n\0\0", "binary OFF"),
    ("a.3mf", "solid", "not valid 3MF"),
    ("a.las", "LASF", "not valid LAS"),
    ("a.spz", "NGSP", "versions 2 and 3"),
    ("a.splat", bytes(33), "multiple of 32"),
    ("a.pts", "8\n" + rows(BOX) + "9\n" + rows(BOX), "promises 9 points"),
    ("a.obj", TRIANGLE + "f 1 2 4\n", "line 4: a face uses a vertex"),
    ("a.obj", TRIANGLE + "f 0 1 2\n", "line 4: a face uses a vertex"),
    ("a.obj", TRIANGLE + "f -4 1 2\n", "line 4: a face uses a vertex"),
    ("a.obj", TRIANGLE + "f 1 2 /3\n", "line 4: a corner names no vertex"),
    ("a.obj", TRIANGLE + "f 1 2 2\n", "no surface"),
    ("a.obj", "v 0 0\n" + TRIANGLE + "f 1 2 3\n", "line 1: a vertex"),
    ("a.obj", "v1.0 0 0\n" + TRIANGLE + "f 1 2 3\n", "line 1: not an OBJ statement"),
    ("a.obj", TRIANGLE + "v 1 2mm 0\nf 1 2 3\n", "line 4: '2mm' is not a number"),
    ("a.obj", TRIANGLE + "v 1,200 0.5 0\nf 1 2 4\n", "line 4: '1,200' has a comma"),
    ("a.obj", TRIANGLE + "v 0 0 1.#QNAN\nf 1 2 4\n", "not a position"),
    ("a.obj", TRIANGLE + "f 1 2 3\nsurf 0 1 0 1 1 2 3\n", "line 5: free-form"),
    ("a.obj", TRIANGLE + "f" + " 1 2 3" * 17_000 + "\n", "51,000 corners"),
    ("a.obj", "o a\n" + TRIANGLE + "f 1 2 3\no b\nv 1 1 1\n", "last object has no faces"),
    ("a.stl", BOXES["text.stl"].replace(b"0.75", b"x", 1), "line 5: 'x' is not a number"),
    ("a.stl", BOXES["text.stl"].replace(b"vertex 0", b"", 1), "35 corners"),
    ("a.stl", BOXES["binary.stl"] + BOXES["binary.stl"][-50:], "50 bytes follow"),
    ("a.ply", BOXES["text.ply"].replace(b"face 6", b"face 5"), "more data"),
    ("a.ply", BOXES["text.ply"].replace(b"float y", b"real y"), "line 6: not a valid PLY header"),
    ("a.ply", BOXES["text.ply"].replace(b"vertex 8", b"vertex 9999999999"), "limit"),
    ("a.ply", BOXES["text.ply"].replace(b"face", b"tristrips"), "strips"),
    ("a.ply", writers.ply_binary(BOX, [[0, 1, 8]]), "uses vertex 8"),
    ("a.pcd", BOXES["text.pcd"].replace(b"SIZE 1 ", b"SIZE "), "header is damaged"),
    ("a.pcd", BOXES["text.pcd"] + b"7 7 1 1 1\n", "promises 8 points, and it holds 9"),
    ("a.xyz", "9\n" + rows(BOX), "promises 9 points"),
    ("a.xyz", "n/a 0 0\n" + rows(BOX), "line 1: 'n/a' is not a number"),
    ("a.xyz", rows(BOX) + "1 2", "line 9: expected 3 columns"),
    ("a.xyz", "0.100 0.200 0.300\n" * 9 + "0.100 0.200 0.3", "cut short"),
    ("a.xyz", "1 2 3.00e-01\n" * 9 + "1 2 3.00e-0", "cut short"),
    ("a.xyz", rows(np.column_stack([range(8), BOX])), "first column counts"),
    ("a.xyz", "nan nan nan\n" * 5, "0 usable points"),
    ("a.gltf", gltf(extensionsRequired=["KHR_gaussian_splatting"]), "KHR_gaussian"),
    ("a.gltf", gltf(extensionsUsed=["EXT_mesh_gpu_instancing"]), "instancing"),
    ("a.gltf", gltf(nodes=[{"mesh": 0, "children": [0]}]), "two parents"),
    ("a.gltf", gltf(nodes=[{"mesh": 0, "skin": 0}]), "skeleton"),
    ("a.gltf", gltf(buffers=[{"uri": "absent.bin", "byteLength": 1}]), "absent.bin"),
    ("a.gltf", gltf(buffers=[{"uri": "../a.bin", "byteLength": 1}]), "its own folder"),
    ("a.gltf", "[" * 100_000, "not valid glTF"),
]


@pytest.mark.parametrize(("name", "content", "cause"), FAULTS, ids=[f[2] for f in FAULTS])
def test_the_message_names_file_and_cause(read, name, content, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read(name, content)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match=r"absent\.obj: No such file"):
        read_geometry(tmp_path / "absent.obj")
    with pytest.raises(InputError, match="folder"):
        read_geometry(tmp_path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.stl").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit is 1,000 MB"):
        read_geometry(tmp_path / "huge.stl")


@pytest.mark.parametrize("name", BOXES)
def test_every_format_has_the_limits(read, name, monkeypatch):
    kind = "triangles" if name in writers.MESHES else "points"
    monkeypatch.setitem(limits.MAX_COUNTS, kind, 7)
    with pytest.raises(InputError, match=f"{kind}, and the limit is 7"):
        read(name, BOXES[name])


@pytest.mark.parametrize("name", sorted(BOXES.keys() - {"mesh.obj", "cloud.xyz"}))
def test_no_cut_of_a_counted_format_loses_geometry(read, name):
    content, whole = BOXES[name], read(name, BOXES[name])
    accepted = []
    for length in range(len(content) - 1, 0, -3):
        try:
            part = read(name, content[:length])
        except InputError:
            continue
        accepted.append(length)
        assert (len(part.vertices), len(part.faces)) == (len(whole.vertices), len(whole.faces))
    assert all(length > len(content) - 9 for length in accepted)  # inside the last word


@pytest.mark.parametrize("fraction", [0.3, 0.5, 0.6, 0.75, 0.9, 0.97])
@pytest.mark.parametrize("at_line_end", [False, True])
def test_a_cut_obj_is_refused(read, fraction, at_line_end):
    end = CHAIR.index(b"\n", int(fraction * len(CHAIR)))
    with pytest.raises(InputError, match="cut short"):
        read("a.obj", CHAIR[: end + 1 if at_line_end else end - 1])


def test_an_obj_cut_in_its_last_number_is_refused(read):
    with pytest.raises(InputError, match="cut short"):
        read("a.obj", CHAIR[:-2])


def test_a_complete_obj_is_not_taken_for_a_cut_one(read):
    whole = read("a.obj", CHAIR)
    strays = rows(np.random.default_rng(0).uniform(-1, 1, (50, 3)), "v ").encode()
    assert_same(read("a.obj", CHAIR.rstrip()), whole)
    assert_same(read("a.obj", CHAIR + strays), whole)
    crowded = BOXES["mesh.obj"].replace(b"f ", strays + b"f ", 1)
    assert len(read("a.obj", crowded).vertices) == 8


def test_an_end_mark_vouches_for_an_obj(read):
    part = CHAIR[: CHAIR.index(b"\n", len(CHAIR) * 3 // 4)]
    assert 0 < len(read("a.obj", part + b"\n# end\n").faces) < len(read("a.obj", CHAIR).faces)
