"""The formats that are compressed or zipped: glTF's extensions, 3MF, LAS and LAZ."""

import base64
import io
import struct
import zipfile

import DracoPy
import laspy
import numpy as np
import pytest

from crazysafe import InputError
from crazysafe.geometry.load import load_geometry, read_geometry
from tests.geometry import writers
from tests.geometry.writers import BOX, BOX_QUADS, BOXES, assert_same

TRIANGLES = np.array(writers.fans(BOX_QUADS))
# The box, as meshoptimizer encodes it.
MESHOPT_VERTICES = [
    "a00000000100c000007e0000010ccc0000ffffff010ccc00007c7b7c0000013fff0000807f807f807f80013fff"
    "0000fdfefdfefdfefd" + "00" * 31 + "be",
    "a16a5afa0010007e001000ff0054007d7c7d00807f807f807f8000fdfefdfefdfefd" + "00" * 20 + "be000100",
]
MESHOPT_INDICES = {
    "TRIANGLES": "e1fe00ff0f0716a102071391050f06ff02040203007687566778a9866589689801690000",
    "INDICES": "d10004080a0c020808040a0c0612100412140e0404101214021608101618060a100816180e00000000",
}


def gltf(contents, views=None, **changes):
    """With a buffer and a view for each of `contents`."""
    uris = ["data:;base64," + base64.b64encode(each).decode() for each in contents]
    plain = [{"buffer": index, "byteLength": len(each)} for index, each in enumerate(contents)]
    buffers = [view | {"uri": uri} for view, uri in zip(plain, uris, strict=True)]
    views = views(plain) if views else plain
    return writers.gltf(BOX, BOX_QUADS, buffers=buffers, bufferViews=views, **changes)


def meshopt(vertices, mode, indices):
    def views(plain):
        more = {"mode": "ATTRIBUTES", "count": 8, "byteStride": 12}
        packed = plain[0] | more, plain[1] | {"mode": mode, "count": 36, "byteStride": 2}
        return [{"extensions": {"EXT_meshopt_compression": each}} for each in packed]

    contents = [bytes.fromhex(vertices), bytes.fromhex(indices)]
    return gltf(contents, views, extensionsRequired=["EXT_meshopt_compression"])


@pytest.mark.parametrize("vertices", MESHOPT_VERTICES)
@pytest.mark.parametrize("mode", MESHOPT_INDICES)
def test_meshopt(read, vertices, mode):
    indices = MESHOPT_INDICES[mode]
    assert_same(read("a.gltf", meshopt(vertices, mode, indices)), read("a.glb", BOXES["mesh.glb"]))
    for damaged in (meshopt(vertices[:-2], mode, indices), meshopt(vertices, mode, indices[:-2])):
        with pytest.raises(InputError, match="damaged"):
            read("a.gltf", damaged)


def test_draco_is_checked_against_its_accessors(read):
    packed = {"bufferView": 0, "attributes": {"POSITION": 0}}
    primitive = {"attributes": {"POSITION": 0}, "indices": 1}
    meshes = [{"primitives": [primitive | {"extensions": {"KHR_draco_mesh_compression": packed}}]}]
    accessors = [{"count": 8, "min": BOX[0].tolist(), "max": BOX[7].tolist()}, {"count": 36}]

    def file(content):
        return read("a.gltf", gltf([content], meshes=meshes, accessors=accessors))

    box = file(whole := DracoPy.encode(BOX, TRIANGLES, quantization_bits=20))
    assert len(box.faces) == 12 and box.distance(BOX).max() < 1e-5
    with pytest.raises(InputError, match="size that is stated"):
        file(DracoPy.encode(BOX / 2, TRIANGLES))
    with pytest.raises(InputError, match="not valid glTF"):
        file(whole[:-20])


def test_a_sparse_accessor_and_a_primitive_without_positions(read):
    contents = [BOX.astype("<f4"), TRIANGLES.astype("<u2"), np.uint8([7]), np.float32([1, 2, 3])]
    accessors = writers.gltf_parts(BOX, BOX_QUADS)[0]["accessors"]
    indices = {"bufferView": 2, "componentType": 5121}
    accessors[0]["sparse"] = {"count": 1, "indices": indices, "values": {"bufferView": 3}}
    primitives = [{"attributes": {"NORMAL": 0}}, {"attributes": {"POSITION": 0}, "indices": 1}]
    contents, meshes = [each.tobytes() for each in contents], [{"primitives": primitives}]
    box = read("a.gltf", gltf(contents, accessors=accessors, meshes=meshes))
    assert sorted(box.vertices.tolist()) == [*BOX[:7].tolist(), [1, 2, 3]]
    assert "without positions" in box.notes[0]


def three_mf(triangles=TRIANGLES, unit='unit="centimeter"'):
    schemas, stream = "http://schemas.microsoft.com/3dmanufacturing", io.BytesIO()
    package = "http://schemas.openxmlformats.org/package/2006"
    vertices = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*each) for each in BOX)
    faces = "".join('<triangle v1="{}" v2="{}" v3="{}"/>'.format(*each) for each in triangles)
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(
            "[Content_Types].xml",
            f'<Types xmlns="{package}/content-types"><Default Extension="rels" ContentType='
            '"application/vnd.openxmlformats-package.relationships+xml"/><Default Extension='
            '"model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>'
            "</Types>",
        )
        archive.writestr(
            "_rels/.rels",
            f'<Relationships xmlns="{package}/relationships"><Relationship Id="r" '
            f'Target="/3D/a.model" Type="{schemas}/2013/01/3dmodel"/></Relationships>',
        )
        archive.writestr(
            "3D/a.model",
            f"""<model {unit} xmlns="{schemas}/core/2015/02"><resources><object id="5"><mesh>
            <vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh></object>
            <object id="7"><components><component objectid="5" transform="1 0 0 0 1 0 0 0 1 3 0 0"/>
            </components></object></resources><build><item objectid="5"/>
            <item objectid="7" transform="0 1 0 -1 0 0 0 0 1 0 0 5"/></build></model>""",
        )
    return stream.getvalue()


def test_3mf_places_its_items_and_components(read):
    both, (x, y, z) = read("a.3MF", three_mf()), BOX.T
    expected = np.vstack([BOX, np.column_stack([-y, x + 3, z + 5])])
    assert sorted(both.vertices.tolist()) == sorted(expected.tolist())
    assert (len(both.faces), both.unit, read("a.3mf", three_mf(unit="")).unit) == (24, 0.01, 0.001)


def test_3mf_loses_no_face_and_has_a_limit(read, monkeypatch):
    for damaged in (three_mf([*TRIANGLES, [0, 1, 8]]), three_mf()[:-30]):
        with pytest.raises(InputError, match=r"not valid 3MF|only 12 of its 13"):
            read("a.3mf", damaged)
    monkeypatch.setattr("crazysafe.geometry.formats.markup.three_mf.MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read("a.3mf", three_mf())


def las(compress=False, record=None):
    header, stream = laspy.LasHeader(version="1.4", point_format=6), io.BytesIO()
    header.scales, header.offsets = [0.001] * 3, [600_000, 0, 0]
    header.vlrs += [laspy.VLR("LASF_Projection", record[0], "", record[1])] if record else []
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = np.add(BOX, (600_000, 0, 0)).T
    cloud.write(stream, do_compress=compress)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_las_is_read_whole_or_not_at_all(read, name):
    content = las(name == "a.laz")
    cloud = read(name, content)
    assert cloud.unit is None and cloud.distance(np.add(BOX, (600_000, 0, 0))).max() < 1e-6
    with pytest.raises(InputError, match=r"cut short|not valid LAS"):
        read(name, content[:-30])


def damaged(content, offset, layout, *values):
    content = bytearray(content)
    struct.pack_into(layout, content, offset, *values)
    return bytes(content)


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_las_points_are_checked_against_the_bounds(read, name):
    content, z_scale, bounds = las(name == "a.laz"), 147, 179
    assert read(name, content).notes == ()
    with pytest.raises(InputError, match=r"damaged.*z runs from .* 1.500, and its header says"):
        read(name, damaged(content, z_scale, "<d", 0.002))
    assert "may be missing: z" in read(name, damaged(content, z_scale, "<d", 0.0005)).notes[0]
    assert "no bounds" in read(name, damaged(content, bounds, "<6d", *[0] * 6)).notes[0]


def test_las_that_counts_too_few_points_is_refused(read):
    with pytest.raises(InputError, match="more points than it counts"):
        read("a.las", damaged(las(), 247, "<Q", 4))


def test_laz_with_a_damaged_count_of_chunks_is_refused(read):
    content = bytearray(las(compress=True))
    (start,) = struct.unpack_from("<I", content, 96)
    (table,) = struct.unpack_from("<q", content, start)
    content[table + 7] = 255
    with pytest.raises(InputError, match="more chunks"):
        read("a.laz", bytes(content))


def test_las_states_its_unit(read):
    flat = b'PROJCS["a",GEOGCS["b",UNIT["degree",0.017]],UNIT["foot",0.3048]]'
    mixed = read("a.las", las(record=(2112, flat + b',VERT_CS["c",UNIT["metre",1]]\0')))
    assert mixed.extents * mixed.unit == pytest.approx([0.5 * 0.3048, 0.25 * 0.3048, 0.875])
    keys = struct.pack("<8H", 1, 1, 0, 1, 3076, 0, 1, 9002)
    assert read("a.las", las(record=(34735, keys))).unit == 0.3048
    with pytest.raises(InputError, match="longitude"):
        read("a.las", las(record=(2112, b'GEOGCS["b",UNIT["degree",0.017]]\0')))


@pytest.mark.parametrize(
    ("name", "extents"),
    [
        ("box_meshopt.glb", (0.4, 0.3, 0.8)),
        ("Box_Draco.glb", (1, 1, 1)),
        ("SimpleSparseAccessor.gltf", (6, 4, 0)),
        ("cafe_table.dae", (0.9144, 0.9144, 0.7747)),
        ("featuretype.3MF", (0.127, 0.0635, 0.0349)),
        ("splat_floaters.ply", (1.2, 1.2, 0.88)),
    ],
)
def test_files_from_other_programs(data, name, extents):
    assert load_geometry(data / "failing" / name).extents == pytest.approx(extents, abs=0.002)


def test_a_survey_is_read_and_too_large_to_fit(data):
    assert len(read_geometry(data / "failing" / "simple.las").vertices) == 1065
    with pytest.raises(InputError, match="longest side must be"):
        load_geometry(data / "failing" / "simple.las", units="m")
