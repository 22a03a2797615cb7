"""Writing a URDF that needs no other file: an arm's joints, and the spheres on its links."""

import math
from collections.abc import Iterable, Mapping
from xml.sax.saxutils import quoteattr

from crazysafe.arm.model.description import Cover, Description, Joint
from crazysafe.arrays import Array


def compact_urdf(
    name: str,
    description: Description,
    spheres: Mapping[str, Array],
    comment: str,
    covers: Mapping[str, Cover] | None = None,
) -> str:
    """`spheres` holds rows of x, y, z and radius, in the frame of each link that has any."""
    lines = [f"<!-- {comment} -->", f"<robot name={quoteattr(name)}>"]
    for link in description.links:
        lines.append(f"  <link name={quoteattr(link)}>")
        lines += [
            f'    <collision><origin xyz="{_numbers(centre)}"/>'
            f'<geometry><sphere radius="{_numbers([radius])}"/></geometry></collision>'
            for *centre, radius in spheres.get(link, [])
        ]
        if covers and (cover := covers[link]) != Cover():
            lines.append(
                f'    <cover of={quoteattr(cover.of)} bare="{str(cover.is_bare).lower()}"/>'
            )
        lines.append("  </link>")
    for joint in description.joints:
        lines.append(f'  <joint name={quoteattr(joint.name)} type="{joint.kind}">')
        lines += [f"    {line}" for line in _joint_lines(joint)]
        lines.append("  </joint>")
    return "\n".join([*lines, "</robot>", ""])


def _joint_lines(joint: Joint) -> Iterable[str]:
    yield f"<parent link={quoteattr(joint.parent)}/><child link={quoteattr(joint.child)}/>"
    yield f'<origin xyz="{_numbers(joint.origin.xyz)}" rpy="{_numbers(joint.origin.rpy)}"/>'
    if joint.kind != "fixed":
        yield f'<axis xyz="{_numbers(joint.axis)}"/>'
        ends = f'lower="{joint.lower}" upper="{joint.upper}" ' if math.isfinite(joint.lower) else ""
        # Other readers demand an effort, which a kinematic model does not have.
        yield f'<limit {ends}velocity="{joint.velocity}" effort="0"/>'
    if joint.mimic:
        leader, multiplier, offset = joint.mimic
        yield f'<mimic joint={quoteattr(leader)} multiplier="{multiplier}" offset="{offset}"/>'


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value + 0.0:.12g}" for value in values)
