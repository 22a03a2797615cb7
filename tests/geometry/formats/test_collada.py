"""COLLADA, against closed forms and against pycollada unaided."""

import io

import collada
import numpy as np
import pytest

from crazysafe import InputError
from crazysafe.geometry.load import read_geometry
from crazysafe.geometry.placement import place_geometry
from tests.geometry.writers import area

L_SHAPE = "0 0 0  2 0 0  2 1 0  1 1 0  1 2 0  0 2 0"
INPUTS = (
    '<input semantic="NORMAL" source="#lost" offset="0"/>'
    '<input semantic="VERTEX" source="#v" offset="1"/>'
)
USE = '<instance_geometry url="#g"/>'


def p(*corners, tag="p"):
    return f"<{tag}>{' '.join(f'9 {corner}' for corner in corners)}</{tag}>"


TRIANGLE = f'<triangles count="1">{INPUTS}{p(0, 1, 5)}</triangles>'


def document(faces=TRIANGLE, nodes=USE, asset="", points=L_SHAPE, accessor=None, library=""):
    params = '<param name="X"/><param name="Y"/><param name="Z"/>'
    accessor = accessor or f'<accessor source="#a" stride="3">{params}</accessor>'
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema"><asset>{asset}</asset>
<library_images><image id="i"><init_from>no such.png</init_from></image></library_images>
<library_geometries><geometry id="g"><mesh>
<source id="s"><float_array id="a">{points}</float_array>
<technique_common>{accessor}</technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>{faces}
</mesh></geometry></library_geometries><library_nodes>{library}</library_nodes>
<library_visual_scenes><visual_scene id="w"><node id="g">{nodes}</node></visual_scene>
</library_visual_scenes><scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


@pytest.mark.parametrize(
    ("tag", "body"),
    [
        ("triangles", p(0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 5)),
        ("polylist", "<vcount>6</vcount>" + p(2, 3, 4, 5, 0, 1)),
        ("polylist", "<vcount>4 3 3</vcount>" + p(0, 1, 2, 3, 0, 3, 4, 0, 4, 5)),
        ("polygons", p(0, 1, 2, 3) + p(0, 3, 4, 5)),
        ("trifans", p(0, 1, 2, 3, 4, 5)),
        ("tristrips", p(1, 2, 0, 3) + p(3, 4, 0, 5)),
    ],
)
def test_every_primitive_gives_the_same_concave_sheet(read, tag, body):
    sheet = read("a.dae", document(f"<{tag}>{INPUTS}{body}</{tag}>"))
    assert area(sheet) == pytest.approx(3)
    assert sheet.distance([1.5, 1.5, 0]) == pytest.approx(0.5)


def test_a_polygon_with_a_hole_is_covered_and_a_wire_is_an_obstacle(read):
    points = "0 0 0 4 0 0 4 4 0 0 4 0  1 1 0 3 1 0 3 3 0 1 3 0  0 0 9"
    faces = f"<polygons>{INPUTS}<ph>{p(0, 1, 2, 3)}{p(4, 5, 6, 7, tag='h')}</ph></polygons>"
    frame = read(
        "a.dae", document(f"{faces}<linestrips>{INPUTS}{p(1, 0, 8)}</linestrips>", points=points)
    )
    assert area(frame) == pytest.approx(16)
    assert frame.distance([[2, 2, 0], [0, 0, 5]]) == pytest.approx([0, 0])


def test_transforms_act_last_first_and_instances_repeat(read):
    part = f'<node id="part"><scale>1 1 1</scale><translate>1 0 0</translate>{USE}</node>'
    nodes = """<translate>0 0 5</translate>
        <node><rotate>0 0 2 90</rotate><scale>2 1 1</scale><instance_node url="#part"/></node>
        <node><matrix>1 0 0 10 0 1 0 0 0 0 1 0 0 0 0 1</matrix><instance_node url="#part"/></node>
        <node><lookat>0 0 1 -1 0 1 0 0 1</lookat><instance_camera url="#lost"/></node>"""
    corners = read("a.dae", document(nodes=nodes, library=part)).vertices.round(5).tolist()
    turned, moved = [[0, 2, 5], [0, 6, 5], [-2, 2, 5]], [[11, 0, 5], [13, 0, 5], [11, 2, 5]]
    assert sorted(corners) == sorted([*turned, *moved])


def test_decimal_commas_and_several_lists_of_corners(read):
    faces = f"<triangles>{INPUTS}{p(0, 1, 2)}{p(0, 1, 3)}</triangles>"
    both = read("a.dae", document(faces, points="0 0 0  1,5 0 0  0 2 0  0 0 3"))
    assert both.bounds.tolist() == [[0, 0, 0], [1.5, 2, 3]]


@pytest.mark.parametrize(
    ("axis", "corner"), [("Z", [0.2, 0.4, 0.6]), ("Y", [0.2, -0.6, 0.4]), ("X", [-0.4, -0.6, 0.2])]
)
def test_the_unit_and_the_up_axis_are_reported_and_then_used(read, axis, corner):
    asset = f'<unit meter="0.1" name="dm"/><up_axis>{axis}_UP</up_axis>'
    raw = read("a.dae", document(asset=asset, nodes=f"<translate>2 4 6</translate>{USE}"))
    assert (raw.unit, raw.up, raw.bounds[0].tolist()) == (0.1, axis.lower(), [2, 4, 6])
    placed = place_geometry(raw)
    assert placed.distance(corner) == pytest.approx(0)
    assert "0.1 m, which is used" in placed.notes[0]
    assert f"{axis.lower()} is up, which is used" in placed.notes[1]
    np.testing.assert_array_equal(place_geometry(placed).vertices, placed.vertices)
    overridden = place_geometry(raw, units="cm", up="z")
    assert overridden.bounds[0] == pytest.approx([0.02, 0.04, 0.06])
    assert "--units cm is used instead" in overridden.notes[0]


def test_a_file_that_pycollada_wrote(read):
    points = np.random.default_rng(0).random((9, 3))
    file, inputs = collada.Collada(), collada.source.InputList()
    source = collada.source.FloatSource("points", points.ravel(), ("X", "Y", "Z"))
    mesh = collada.geometry.Geometry(file, "mesh", "mesh", [source])
    inputs.addInput(0, "VERTEX", "#points")
    mesh.primitives.append(mesh.createTriangleSet(np.arange(9), inputs, "none"))
    file.geometries.append(mesh)
    turn = [collada.scene.RotateTransform(0.6, 0, 0.8, 40), collada.scene.ScaleTransform(1, -2, 3)]
    node = collada.scene.Node("node", [collada.scene.GeometryNode(mesh)], turn)
    file.scene = collada.scene.Scene("scene", [node])
    file.scenes.append(file.scene)
    file.write(stream := io.BytesIO())
    theirs = next(next(file.scene.objects("geometry")).primitives()).vertex
    ours = read("a.DAE", stream.getvalue())
    assert len(ours.faces) == 3 and ours.distance(theirs).max() < 1e-5


def doubling(levels):
    twice = '<node id="n{0}"><instance_node url="#n{1}"/><instance_node url="#n{1}"/></node>'
    return "".join(twice.format(n, n + 1) for n in range(levels)) + f'<node id="n{levels}"/>'


REFUSED = {
    "cut short": document()[:-40],
    "DOCTYPE": document().replace("<COLLADA", '<!DOCTYPE a [<!ENTITY b "c">]><COLLADA'),
    "not COLLADA": "<robot/>",
    "not a position": document(points="NaN" + L_SHAPE[1:]),
    "go beyond": document(points=L_SHAPE[:-6]),
    "promises 2 triangles": document(TRIANGLE.replace('count="1"', 'count="2"')),
    "do not fit": document(f"<polylist>{INPUTS}<vcount>3</vcount>{p(0, 1, 2, 3)}</polylist>"),
    "another file": document(nodes=USE + '<instance_node url="leg.dae#leg"/>'),
    "not 0": document(nodes=USE + '<instance_geometry url="#leg"/>'),
    "not valid COLLADA": document(nodes='<instance_node url="#g"/>'),
    "stride 3": document(accessor='<accessor source="#a" stride="6"/>'),
    "skeleton": document(nodes=USE + '<instance_controller url="#skin"/>'),
    "skew": document(nodes=f"<skew>45 0 1 0 1 0 0</skew>{USE}"),
    "of its own": document(nodes=f'<asset><unit meter="0.01"/></asset>{USE}'),
    "longer than 0": document(asset='<unit meter="0"/>'),
    "no meshes": document(nodes=""),
    "more than 1,000 parts": document(nodes='<instance_node url="#n0"/>', library=doubling(60)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_whole_is_refused(read, monkeypatch, message):
    monkeypatch.setattr("crazysafe.geometry.formats.assembly.MAX_PLACEMENTS", 1000)
    with pytest.raises(InputError, match=message):
        read("a.dae", REFUSED[message])


def test_a_link_of_the_gen3_is_its_stl(data):
    ours = read_geometry(data / "failing" / "gen3_base_link.dae")
    stl = read_geometry(next((data / "robots").rglob("base_link.STL")))
    assert (ours.unit, ours.up) == (1, "z")
    assert max(stl.distance(ours.vertices).max(), ours.distance(stl.vertices).max()) < 1e-3
