"""The slow work for an arm's picture, which is kept for as long as its robot is."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from crazysafe.arm.model.robot import Robot
from crazysafe.geometry.shape import Geometry
from crazysafe.gui import theme
from crazysafe.gui.scene.arm_parts.contacts import Contacts
from crazysafe.gui.scene.arm_parts.fog import FOG_LEGEND
from crazysafe.gui.scene.arm_parts.links import balls, link_shapes
from crazysafe.mission.arm.loaded import LoadedArmMission
from crazysafe.mission.arm.schema import ArmMission
from crazysafe.runs.arm.unseen import Unseen, unseen_space
from crazysafe.runs.arm.world import ArmWorld


class ArmParts(NamedTuple):
    mission: ArmMission
    links: dict[str, Geometry]
    spheres: dict[str, Geometry]
    """Of each link that is guarded."""
    unseen: Unseen | None
    """At the start."""

    @property
    def legend(self) -> dict[str, tuple[str, str]]:
        bare = {"not guarded": ("■", theme.WARNING)} if self.links.keys() - self.spheres else {}
        return bare | (FOG_LEGEND if self.unseen else {})


_kept: "WeakKeyDictionary[Robot, ArmParts]" = WeakKeyDictionary()


def arm_parts(world: LoadedArmMission) -> ArmParts:
    """Slow the first time, which should be off the window's thread."""
    robot, mission = world.robot, world.mission
    if robot not in _kept or _kept[robot].mission != mission:
        sides = 16 if len(robot.radii) < 200 else 8
        Contacts(world).at(world.start)  # builds the tables and trees that later calls use
        perception = ArmWorld.of(world).perception()
        _kept[robot] = ArmParts(
            mission,
            link_shapes(robot, mission.arm.urdf.absolute().parent),
            {link: balls(rows, sides) for link, rows in robot.spheres.items()},
            unseen_space(perception.space if perception else None, world.table),
        )
    return _kept[robot]
