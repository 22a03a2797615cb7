"""Reading a URDF file. Inertia, materials, transmissions and simulator tags are skipped."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from crazysafe.arm.model.description import Cover, Description, Joint, Link, Mimic, Origin, Solid
from crazysafe.arm.model.xml_tree import Element, reading_robot
from crazysafe.errors import InputError
from crazysafe.text import excerpt

MAX_LINKS = 500
DEFAULT_VELOCITY = 1.0
"""For a joint whose limit is absent or 0, as CAD exporters leave it; rad/s or m/s."""

_MAX_LENGTH = 20.0
_KINDS = ("revolute", "continuous", "prismatic", "fixed")
_SIZES = {
    "box": (("size", 3),),
    "capsule": (("radius", 1), ("length", 1)),
    "cylinder": (("radius", 1), ("length", 1)),
    "sphere": (("radius", 1),),
}


def read_urdf(path: Path) -> Description:
    """Read and check a URDF. The meshes that it names are not opened."""
    with reading_robot(path, "a URDF") as robot:
        links = {name: _link(element) for name, element in _by_name(robot, "link").items()}
        elements = _by_name(robot, "joint")
        joints = {name: _joint(element, links) for name, element in elements.items()}
        if not joints:
            raise InputError(
                "it has no <joint>, so nothing in it can move; name the whole arm's URDF"
            )
        joints = {name: _with_leader(each, joints, elements[name]) for name, each in joints.items()}
        return Description(links, _from_the_root(joints, links, elements))


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in robot.all(tag):
        name = element.text("name")
        if name in found:
            raise element.fault(
                f"the {tag} {excerpt(name)} is on line {found[name].line} too; rename one"
            )
        if len(found) == MAX_LINKS:
            raise element.fault(f"it has more than {MAX_LINKS} {tag}s")
        found[name] = element
    return found


def _link(element: Element) -> Link:
    solids = (solid for collision in element.all("collision") for solid in _solids(collision))
    said = element.optional("cover").attributes
    cover = Cover(said.get("of", Cover().of), said.get("bare") == "true")
    link = Link(tuple(solids), bool(element.all("visual")), cover=cover)
    with suppress(InputError):  # the looks only serve for drawing, and to check tubes against
        looks = (solid for visual in element.all("visual") for solid in _solids(visual))
        return link._replace(looks=tuple(looks))
    return link


def _solids(collision: Element) -> Iterator[Solid]:
    shapes = collision.optional("geometry").children
    if not shapes:
        raise collision.fault("<collision> needs a <geometry> with a shape in it")
    for shape in shapes:
        if shape.tag == "mesh":
            scale = shape.numbers("scale", 3, 1.0)
            if not all(scale):
                raise shape.fault("the scale of a <mesh> must not be 0")
            yield Solid("mesh", scale, _origin(collision), shape.text("filename"))
        elif shape.tag in _SIZES:
            size = tuple(value for key in _SIZES[shape.tag] for value in shape.numbers(*key))
            if min(size) < 0 or not 0 < max(size) <= _MAX_LENGTH:
                raise shape.fault(f"a <{shape.tag}> must measure from 0 to {_MAX_LENGTH:g} metres")
            yield Solid(shape.tag, size, _origin(collision))
        else:
            raise shape.fault(f"the shape {excerpt(shape.tag)} is not mesh, {', '.join(_SIZES)}")


def _origin(owner: Element) -> Origin:
    element = owner.optional("origin")
    origin = Origin(element.numbers("xyz", 3, 0.0), element.numbers("rpy", 3, 0.0))
    if (length := math.hypot(*origin.xyz)) > _MAX_LENGTH:
        raise element.fault(f"this <origin> is {length:g} m away; lengths must be in metres")
    return origin


def _joint(element: Element, links: dict[str, Link]) -> Joint:
    name, kind = element.text("name"), element.text("type")
    if kind not in _KINDS:
        raise element.fault(
            f"the joint {excerpt(name)} is {excerpt(kind)}; the types are {', '.join(_KINDS)}"
        )
    parent, child = (_named_link(element.optional(role), links) for role in ("parent", "child"))
    joint = Joint(name, kind, parent, child, _origin(element))
    if kind == "fixed":
        return joint
    lower, upper, velocity = _limits(element, kind)
    axis, mimic = _axis(element.optional("axis")), _mimic(element)
    return joint._replace(axis=axis, lower=lower, upper=upper, velocity=velocity, mimic=mimic)


def _named_link(element: Element, links: dict[str, Link]) -> str:
    if (name := element.text("link")) not in links:
        raise element.fault(
            f"the {element.tag} link {excerpt(name)} is not defined; "
            "check its spelling, or add a <link> of that name"
        )
    return name


def _axis(element: Element) -> tuple[float, ...]:
    axis = element.numbers("xyz", 3) if element.attributes else (1.0, 0.0, 0.0)
    if (length := math.hypot(*axis)) < 1e-9:
        raise element.fault("the <axis> of a moving joint must not be zero")
    return tuple(value / length for value in axis)


def _limits(joint: Element, kind: str) -> tuple[float, float, float]:
    limit, name = joint.optional("limit"), excerpt(joint.text("name"))
    velocity = limit.number("velocity", 0.0) or DEFAULT_VELOCITY
    if velocity < 0:
        raise limit.fault(f"the velocity limit of the joint {name} is negative")
    if kind == "continuous":
        return -math.inf, math.inf, velocity
    if not limit.attributes:
        raise limit.fault(f"the {kind} joint {name} needs a <limit> with lower and upper")
    lower, upper = limit.number("lower", 0.0), limit.number("upper", 0.0)
    if lower > upper:
        raise limit.fault(f"the lower limit of the joint {name} is above its upper limit")
    return lower, upper, velocity


def _mimic(joint: Element) -> Mimic | None:
    if not joint.all("mimic"):
        return None
    mimic = joint.optional("mimic")
    return Mimic(mimic.text("joint"), mimic.number("multiplier", 1.0), mimic.number("offset", 0.0))


def _with_leader(joint: Joint, joints: dict[str, Joint], element: Element) -> Joint:
    """A joint that mimics a mimic joint follows the first of the chain directly."""
    mimic, name = joint.mimic, excerpt(joint.name)
    for _ in joints:
        if mimic is None:
            return joint
        if mimic.joint not in joints:
            raise element.fault(
                f"the joint {name} mimics {excerpt(mimic.joint)}, which is not defined"
            )
        if (before := joints[mimic.joint].mimic) is None:
            return joint._replace(mimic=mimic)
        multiplier, offset = mimic.multiplier * before.multiplier, mimic.multiplier * before.offset
        mimic = Mimic(before.joint, multiplier, offset + mimic.offset)
    raise element.fault(f"the joint {name} mimics a loop of joints, none of which moves by itself")


def _from_the_root(
    joints: dict[str, Joint], links: dict[str, Link], elements: dict[str, Element]
) -> tuple[Joint, ...]:
    carried: set[str] = set()
    for name, joint in joints.items():
        if joint.child in carried:
            raise elements[name].fault(
                f"the link {excerpt(joint.child)} has a second parent; remove one of its joints, "
                "since a closed chain cannot be simulated"
            )
        carried.add(joint.child)
    reached = [link for link in links if link not in carried]
    if len(reached) > 1:
        raise InputError(
            f"no joint connects the links {' and '.join(map(excerpt, reached[:2]))}; "
            "add a fixed joint, or remove the link that is not used"
        )
    ordered: list[Joint] = []
    for link in reached:
        below = [joint for joint in joints.values() if joint.parent == link]
        ordered += below
        reached += [joint.child for joint in below]
    for name, joint in joints.items():
        if joint.child not in reached:
            raise elements[name].fault(
                f"the joint {excerpt(name)} hangs on a loop of links; "
                "check the <parent> and <child> of the joints before it"
            )
    return tuple(ordered)
