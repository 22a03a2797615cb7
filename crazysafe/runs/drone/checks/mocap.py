"""Does the motion capture stream what the mission expects, in its frame and in time?"""

import math
import statistics

import numpy as np

from crazysafe.drone.checklist import WAIVER, Check, Status, judge, shown
from crazysafe.drone.link.connection import PATIENCE, wait_until
from crazysafe.drone.link.crazyflie import CrazyflieLink
from crazysafe.drone.link.rest import Rest
from crazysafe.drone.positioning.tracker import Tracker
from crazysafe.mission.validation import suggestion
from crazysafe.runs.drone.world import World

WINDOW = 1.0
"""s of frames that are looked at."""
_LEAST_RATE, _GOOD_RATE = 30, 50  # Hz
_GOOD_DELAY, _MOST_DELAY = 0.025, 0.05  # s
_OFF_FLOOR, _OFF_PAD, _FAR_OFF_PAD, _DISAGREEMENT, _SUNK = 0.05, 0.04, 0.08, 0.03, 0.1  # m
_MOST_TILT, _MOST_TURN = math.radians(6), math.radians(15)
_MAKE_AGAIN = "make the body again with the drone level and facing +x, and its origin at the centre"
_Z_UP = "Set the stream's up axis to z: in Motive, under Streaming."


def check_stream(tracker: Tracker, *others: Tracker) -> list[Check]:
    """That frames come, and hold the mission's bodies. It waits for a window of them."""
    stream, frames = tracker.stream, tracker.frames
    where = f"{stream.system} at {stream.host}"
    wait_until(lambda: frames or stream.failure, 2 * PATIENCE)
    if frames:
        first = frames[-1].time
        wait_until(lambda: frames[-1].time > first + WINDOW or stream.failure, 2 * WINDOW)
    recent = [each for each in frames.copy() if each.time >= first] if frames else []
    if stream.failure or len(recent) < 2:
        cause = f": the client ended with {stream.failure}" if stream.failure else ""
        remedy = "Start streaming rigid bodies on the server, and check `host` and the firewall."
        return [Check("Stream", "failed", f"no frames come from {where}{cause}", remedy)]
    rate = (recent[-1].number - recent[0].number) / max(recent[-1].time - first, WINDOW)
    delay = statistics.median(each.delay or 0.0 for each in recent)
    finding = f"{where}, {rate:.0f} Hz" + bool(delay) * f", {1000 * delay:.0f} ms of delay"
    remedy = f"Stream at {_GOOD_RATE} Hz or more, over a cable, with no smoothing and no markers."
    bad, good = (
        rate < _LEAST_RATE - 1.5 or delay > _MOST_DELAY,
        rate >= _GOOD_RATE - 2 and delay <= _GOOD_DELAY,
    )
    bodies = [each.body for each in (tracker, *others)]
    bodies += [each.body for each in tracker.marked.values()]
    return [
        judge("Stream", good, finding, remedy, otherwise="failed" if bad else "warning"),
        *(_check_body(tracker, body) for body in dict.fromkeys(bodies)),
    ]


def _check_body(tracker: Tracker, body: str) -> Check:
    names = sorted({name for frame in tracker.frames.copy() for name in frame.bodies})
    if body not in names:
        listed = ", ".join(repr(name) for name in names[:30]) or "none"
        finding = f"the stream has no body {body!r}{suggestion(body, names)} It has {listed}"
        return Check("Body", "failed", finding, "Correct `body`, or have the server track it.")
    poses = tracker.poses_of(body, WINDOW)
    share = sum(map(bool, poses)) / len(poses)
    # VRPN's client is polled, and has a body only in the frames that follow news of it.
    enough = sum(map(bool, poses)) >= (_LEAST_RATE - 1.5) * WINDOW or share > 0.9
    if enough and len(set(poses)) == 1 and len(set(tracker.poses_of(tracker.body, WINDOW))) > 2:
        finding = f"{body!r} does not jitter as the drone's does, and so is frozen"
        return Check("Body", "failed", finding, "Bring it into the cameras' view.")
    finding = f"{body!r} is tracked in {share:.0%} of the frames"
    return judge("Body", enough, finding, "Bring it into the cameras' view; check its markers.")


def check_frame(tracker: Tracker, world: World, unsafe: Status) -> list[Check]:
    """The drone stands level on the floor, facing `yaw_deg`, and so its body must."""
    name, pose, floor = "Frame", tracker.last_seen[tracker.body], world.mission.floor
    (_, y, z), where = pose.position, f"the drone's body is at {shown(pose.position)}"
    tilt = math.acos(min(pose.rotation[2, 2], 1.0))
    turn = math.remainder(pose.yaw - math.radians(world.mission.yaw_deg), math.tau)
    away = math.dist(pose.position, world.pad)
    recent = [each.position for each in tracker.poses_of(tracker.body, 0.2) if each]
    jitter = np.ptp(recent, axis=0).min() if recent else 0.0
    if jitter > 0.05 or (away > 10 and math.dist(np.divide(pose.position, 1000), world.pad) < 10):
        return [Check(name, "failed", f"{where}: the stream is in millimetres", "Stream metres.")]
    if abs(y - floor) < _OFF_FLOOR and (
        abs(z - floor) > _OFF_FLOOR or abs(pose.rotation[1, 2]) > 0.95
    ):
        finding = f"{where}, on the floor if y were up: the stream is y-up, or the body offset"
        return [Check(name, "failed", finding, f"{_Z_UP} Otherwise, {_MAKE_AGAIN}.")]
    if abs(z - floor) > _OFF_FLOOR:
        finding = f"{where}, and the floor at z = {floor:g}: the body's frame is offset"
        return [Check(name, "failed", finding, f"Stand it on the floor, or {_MAKE_AGAIN}.")]
    if tilt > _MOST_TILT or abs(turn) > _MOST_TURN:
        finding = (
            f"the drone's body is tilted by {math.degrees(tilt):.0f}°, "
            f"and turned {math.degrees(turn):.0f}° from the mission's `yaw_deg`"
        )
        return [Check(name, "failed", finding, f"Face the drone that way, or {_MAKE_AGAIN}.")]
    if away > _FAR_OFF_PAD:
        finding = f"{where}, {away:.2f} m from below the start, as if its frame were offset"
        remedy = f"Stand the drone just there. If it does, {_MAKE_AGAIN}. {WAIVER}"
        return [Check(name, unsafe, finding, remedy)]
    doubts = [
        (
            away > _OFF_PAD,
            f"{where}, {away:.2f} m from below the start",
            f"If the drone stands just there, its body's frame is offset: {_MAKE_AGAIN}.",
        ),
        (
            abs(y - floor) < _OFF_FLOOR,
            f"{where}, where a stream that is y-up would look the same",
            f"Check once with the drone 20 cm to its side. {_Z_UP}",
        ),
        (
            len(set(tracker.poses_of(tracker.body, WINDOW))) == 1,
            "the drone's body does not jitter at all, as if it were frozen",
            "Move the drone, and see that its position follows.",
        ),
    ]
    warnings = [Check(name, "warning", *words) for doubted, *words in doubts if doubted]
    return warnings or [Check(name, "ok", "metres, z up, and the body level and on its heading")]


def check_placement(world: World) -> list[Check]:
    """Of the obstacles as tracked: nothing, unless one reaches under the floor."""
    remedy = f"Find its `offset` with `crazysafe register`. {_Z_UP}"
    checks = []
    for index in world.tracker.marked if world.tracker else ():
        obstacle = world.obstacles[index]
        lowest = obstacle.pose.to_world(obstacle.model.geometry.vertices)[:, 2].min()
        if (depth := world.mission.floor - lowest) > _SUNK:
            finding = f"{world.name_of(index)} reaches {depth:.2f} m under the floor"
            checks.append(Check("Body", "failed", finding, remedy))
    return checks


def check_heading(link: CrazyflieLink, tracker: Tracker) -> list[Check]:
    """Nothing, unless the firmware cannot be told its yaw."""
    if link.estimator.takes_yaw(tracker.last_seen[tracker.body].yaw):
        return []
    finding = "beyond ±80°, this firmware gets no yaw, and the drone lands once that has drifted"
    return [
        Check("Heading", "warning", finding, "Face it nearer to +x, or flash 2026.04 or later.")
    ]


def check_agreement(tracker: Tracker, rest: Rest) -> Check:
    pose = tracker.last_seen[tracker.body]
    apart, turn = (
        math.dist(pose.position, rest.position),
        math.remainder(pose.yaw - rest.yaw, math.tau),
    )
    finding = (
        f"the estimate is {1000 * apart:.0f} mm and {abs(math.degrees(turn)):.0f}° from the stream"
    )
    remedy = "Remove any positioning deck, close other programs that send poses, and restart it."
    return judge("Agreement", apart <= _DISAGREEMENT and abs(turn) <= _MOST_TURN, finding, remedy)


def check_untracked(world: World) -> list[Check]:
    """Over a link, the obstacles that should move and that nothing tracks."""
    checks = []
    for index in world.moving:
        entry, name = world.mission.obstacles[index], world.name_of(index)
        if entry.body and not world.mission.positioning.is_motion_capture:
            remedy = "Name a motion-capture `system` in `positioning`, or take `body` out."
            checks.append(Check("Body", "failed", f"nothing tracks {name}", remedy))
        elif not entry.body:
            finding = f"{name} is imaginary: it follows its `path`, and nothing tracks it"
            checks.append(Check("Body", "warning", finding, "For a real one, give its `body`."))
    return checks
