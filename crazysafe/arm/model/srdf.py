"""Reading from a MoveIt SRDF which links need not be kept apart. The rest of it is skipped."""

from collections.abc import Collection
from pathlib import Path

from crazysafe.arm.model.xml_tree import reading_robot
from crazysafe.errors import InputError


def read_srdf(path: Path, links: Collection[str]) -> set[frozenset[str]]:
    """Pairs with a name that is not among `links`, such as those of a gripper, are left out."""
    with reading_robot(path, "an SRDF") as robot:
        elements = robot.all("disable_collisions")
        pairs = {frozenset((each.text("link1"), each.text("link2"))) for each in elements}
        if not (known := {pair for pair in pairs if pair <= set(links)}):
            raise InputError(
                "it has no <disable_collisions> that names two links of the URDF; "
                "use this arm's own SRDF, or leave `srdf` out"
            )
        return known
