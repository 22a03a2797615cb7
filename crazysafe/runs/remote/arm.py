"""An arm mission for a watcher, in real time."""

from itertools import count

from crazysafe.arm.control.loop import Step
from crazysafe.drone.checklist import Check
from crazysafe.errors import CrazysafeError
from crazysafe.mission.arm.schema import ArmMission
from crazysafe.runs.arm.log import Sighting, arm_log_writer, survey
from crazysafe.runs.arm.run import ArmSummary, run_arm
from crazysafe.runs.arm.world import ArmWorld
from crazysafe.runs.remote.messages import Checked, Launch
from crazysafe.runs.remote.watcher import Watcher


def run_arm_mission(mission: ArmMission, launch: Launch, watcher: Watcher) -> ArmSummary:
    notes: list[str] = []
    world, scans = ArmWorld.load(mission).prepared(tell=notes.append), count(1)
    watcher.channel.send(Checked(_checks(world, notes)))
    if not watcher.confirm():
        raise CrazysafeError("the run was cancelled")

    def show_sensing(step: Step) -> None:
        if step.scan:
            model = step.model if step.trained else None
            unseen = survey(world, step.space, next(scans))
            watcher.channel.offer(Sighting(step.time, step.scan, model, unseen))

    with (
        watcher.controls.on_signals(),
        arm_log_writer(launch.log, world, launch.filtered, mission.arm.urdf) as writer,
    ):
        sinks, listeners = [watcher.show_in_real_time], [watcher.channel.offer]
        return run_arm(
            world, launch.filtered, writer, sinks, listeners, [show_sensing], watcher.controls
        )


def _checks(world: ArmWorld, notes: list[str]) -> list[Check]:
    """What `prepared` has established, or it would have raised."""
    whole = world.mission.arm.guard == "links"
    guarded = f"{len(world.robot.radii)} spheres cover the links" if whole else "the tip alone"
    known = "unknown, and sensed on the way" if world.cone else "known, with audited barriers"
    return [
        Check("Start", "ok", "within the joint limits, and free of contact"),
        Check("Goal", "ok", "within reach"),
        Check("Guarded", "ok" if whole else "warning", guarded),
        Check("Obstacles", "ok", known),
        *(Check("Note", "warning", note) for note in notes),
    ]
