"""The virtual drones for a mission: where they stand, and what positions them."""

import math
import re
from collections.abc import Iterable, Sequence

from crazysafe.drone.sim.virtual.estimator import System
from crazysafe.drone.sim.virtual.faults import Fault
from crazysafe.drone.sim.virtual.firmware import Firmware
from crazysafe.drone.sim.virtual.natnet import NatNetServer, pose_of
from crazysafe.drone.sim.virtual.server import VirtualDrone
from crazysafe.errors import InputError
from crazysafe.geometry.pose import Pose
from crazysafe.mission.loaded import LoadedMission

DEFAULT_BODY = "cf"
_LOCAL = re.compile(r"udp://(?:127\.0\.0\.1|localhost):([0-9]{1,5})")


def virtual_drones(
    loaded: LoadedMission,
    ports: Sequence[int],
    natnet_port: int | None,
    faults: Sequence[Iterable[Fault]] = (),
) -> list[VirtualDrone]:
    """One for each member, with its port and its faults. Serving the first serves them all."""
    system = system_of(loaded) if natnet_port is None else "poses"
    first, *others = (
        firmware_for(member, system, faults[index] if faults else (), seed=index)
        for index, member in enumerate(loaded.members)
    )
    natnet = None if natnet_port is None else natnet_for(loaded, first, natnet_port, others)
    drone = VirtualDrone(first, ports[0], natnet)
    drone.others = [VirtualDrone(*each) for each in zip(others, ports[1:], strict=True)]
    return [drone, *drone.others]


def ports_for(loaded: LoadedMission, first: int, by_uri: bool = False) -> list[int]:
    """Counted up from `first`, unless that is 0. `by_uri`: the drones' own, if all are local."""
    local = [_LOCAL.fullmatch(each.uri or "") for each in loaded.mission.drones]
    if by_uri and local and all(local):
        ports = [int(each[1]) for each in local if each]
    else:
        ports = [first and first + index for index in range(len(loaded.members))]
    if max(ports) > 65535:
        raise InputError(f"there is no port {max(ports)}: the last is 65535; give a lower --port")
    return ports


def firmware_for(
    loaded: LoadedMission, system: System, faults: Iterable[Fault] = (), seed: int = 0
) -> Firmware:
    """On the floor below the start."""
    yaw = math.radians(loaded.mission.yaw_deg)
    return Firmware(
        loaded.pad, yaw, loaded.airframe, faults, seed, sight=loaded.sight, system=system
    )


def system_of(loaded: LoadedMission) -> System:
    positioning = loaded.mission.positioning
    if positioning.is_motion_capture:
        return "poses"
    return "lighthouse" if positioning.system == "lighthouse" else "onboard"


def natnet_for(
    loaded: LoadedMission, firmware: Firmware, port: int, more: Sequence[Firmware] = ()
) -> NatNetServer:
    """It streams the drones, and each obstacle's body where its `position` or `path` has it."""
    own, *bodies = (e.mission.positioning.body or e.name or DEFAULT_BODY for e in loaded.members)

    def others(time: float) -> dict[str, Pose]:
        paths, poses = loaded.paths, dict(zip(bodies, map(pose_of, more), strict=True))
        for index, entry in enumerate(loaded.mission.obstacles):
            if entry.body:
                model = paths[index].at(time) if index in paths else entry.pose
                poses[entry.body] = model.carrying(Pose().relative_to(entry.offset.pose))
        return poses

    return NatNetServer(port, firmware, own, others)
