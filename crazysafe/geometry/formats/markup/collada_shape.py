"""A COLLADA document cut down to its shape, in terms that pycollada reads correctly.

pycollada stops at a fault in a material or a normal. It also passes over polygons with holes,
reads NaN as 0, ignores an accessor's stride, and takes an axis of rotation to have length 1.
"""

from collections import Counter
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from crazysafe.geometry.formats.markup.document import fault, natural, numbers
from crazysafe.text import excerpt

_KEPT = ("library_geometries", "library_nodes", "library_visual_scenes", "scene")
_LOOKS = ("asset", "extra", "bind_material", "instance_camera", "instance_light", "evaluate_scene")
_TRANSFORM_SIZES = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3}
_PRIMITIVES = ("triangles", "polylist", "polygons", "lines", "linestrips", "tristrips", "trifans")


def shape_only(root: Element) -> Element:
    """Change `root` in place, or refuse what would be read wrongly."""
    root[:] = [each for each in root if each.tag in _KEPT]
    for element in root.iter():
        element[:] = [each for each in element if each.tag not in _LOOKS]
    _check_references(root)
    for node in root.iter("node"):
        _restate_transforms(node)
    for geometry in root.iter("geometry"):
        for child in geometry:
            if child.tag != "mesh":
                raise fault(child, f"a <{child.tag}> cannot be read; export it as polygons")
            _restate_mesh(child)
    return root


def _check_references(root: Element) -> None:
    for controller in root.iter("instance_controller"):
        raise fault(
            controller, "a mesh is posed by a skeleton or morph targets; apply them, then export"
        )
    for tag in ("geometry", "node", "visual_scene"):
        known = Counter(f"#{each.get('id')}" for each in root.iter(tag))
        for instance in root.iter(f"instance_{tag}"):
            url = instance.get("url", "")
            if "#" in url[1:]:
                raise fault(instance, f"{excerpt(url)} is in another file; export all as one")
            instance.set("url", url := f"#{url.removeprefix('#')}")
            if known[url] != 1:
                raise fault(instance, f"{excerpt(url)} must name one <{tag}>, not {known[url]}")


def _restate_transforms(node: Element) -> None:
    for child in list(node):
        if child.tag in ("lookat", "skew"):
            if any(each.tag in ("instance_geometry", "instance_node") for each in node.iter()):
                raise fault(child, f"a <{child.tag}> cannot be read; export with matrices")
            node.remove(child)
        elif child.tag in _TRANSFORM_SIZES:
            values = numbers(child, _TRANSFORM_SIZES[child.tag])
            if child.tag == "rotate":
                length = np.linalg.norm(values[:3])
                values = np.append(values[:3] / length, values[3]) if length else np.eye(4)[0]
            if child.tag == "matrix" and not np.allclose(values[12:], (0, 0, 0, 1), atol=1e-4):
                raise fault(child, "the last row of a <matrix> must be 0 0 0 1")
            child.text = " ".join(map(str, values))


def _restate_mesh(mesh: Element) -> None:
    """Leave the positions, and the primitives that have corners."""
    primitives = [each for each in mesh if each.tag in _PRIMITIVES and _has_corners(each)]
    if not primitives:
        mesh.clear()
        return
    inputs = mesh.findall("vertices/input[@semantic='POSITION']")
    name = inputs[0].get("source", "").removeprefix("#") if len(inputs) == 1 else None
    sources = [each for each in mesh.iterfind("source") if name and each.get("id") == name]
    if len(sources) != 1:
        raise fault(mesh, "a <mesh> needs one POSITION in its <vertices>, from its own <source>")
    vertices = Element("vertices", id="vertices")
    SubElement(vertices, "input", semantic="POSITION", source="#positions")
    mesh[:] = [_positions(sources[0]), vertices, *map(_restated_primitive, primitives)]


def _has_corners(primitive: Element) -> bool:
    found = any((each.text or "").strip() for each in primitive.iter("p"))
    if not found and natural(primitive, "count", 0):
        raise fault(primitive, f"<{primitive.tag}> has a count and no indices")
    return found


def _positions(source: Element) -> Element:
    accessor, array = source.find("technique_common/accessor"), source.find("float_array")
    if accessor is None or array is None:
        raise fault(source, "a <source> of positions needs a <float_array> and an <accessor>")
    if natural(accessor, "stride", 3) != 3 or natural(accessor, "offset", 0):
        raise fault(accessor, "positions must be packed, with stride 3; export it again")
    if not (np.abs(numbers(array)) < 1e30).all():
        raise fault(array, "a coordinate is not a position: it is NaN, infinite or huge")
    array.text = (array.text or "").replace(",", ".")
    accessor[:] = [Element("param", name=axis) for axis in "XYZ"]
    source.set("id", "positions")
    return source


def _restated_primitive(primitive: Element) -> Element:
    own = primitive.find("input[@semantic='VERTEX']")
    if own is None:
        raise fault(primitive, f"<{primitive.tag}> has no VERTEX input")
    own.set("source", "#vertices")
    last = max(natural(each, "offset", 0) for each in primitive.iterfind("input"))
    # One unchecked input stands for all the others, so that a corner keeps its width.
    others = Element("input", semantic="COLOR", source="#positions", offset=str(last))
    runs = [each for each in primitive.iter("p") if (each.text or "").strip()]  # without holes
    for run in runs:
        values = numbers(run)
        if len(values) % (last + 1) or np.any((values % 1 != 0) | (np.abs(values) >= 2**31)):
            raise fault(run, f"<p> must hold {last + 1} whole numbers for each corner")
    if primitive.tag == "linestrips":
        primitive.tag = "lines"
        for run in runs:
            corners = np.reshape((run.text or "").split(), (-1, last + 1))
            run.text = " ".join(np.hstack([corners[:-1], corners[1:]]).ravel())
    if primitive.tag in ("triangles", "polylist", "lines") and len(runs) > 1:
        runs[0].text = " ".join(run.text or "" for run in runs)
        del runs[1:]
    if primitive.tag == "triangles":
        present = len((runs[0].text or "").split()) // (3 * last + 3)
        if (declared := natural(primitive, "count", present)) != present:
            raise fault(primitive, f"it promises {declared:,} triangles, and holds {present:,}")
    primitive[:] = [own, others, *primitive.iterfind("vcount"), *runs]
    return primitive
