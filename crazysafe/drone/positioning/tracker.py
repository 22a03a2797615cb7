"""Motion capture in flight: the drone's poses go to its estimator, obstacles' to the scene."""

import math
import time
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple, Protocol, Self

import numpy as np

from crazysafe.drone.positioning.stream import Frame, Stream
from crazysafe.drone.positioning.trail import FLIPPED, WALK, Sighting, Trail
from crazysafe.drone.vehicle import Aiding, State
from crazysafe.geometry.pose import Pose
from crazysafe.safety.barriers.hull import GAP


class Aided(Protocol):
    """A drone that takes poses."""

    @property
    def latency(self) -> float: ...

    def state(self) -> State: ...

    def send_pose(self, pose: Pose, whole: bool) -> None:
        """Unless `whole`, only its position is known."""


class Marked(NamedTuple):
    """An obstacle that carries markers."""

    body: str
    offset: Pose
    max_speed: float


class Tracker:
    """Entering starts the client. It believes every pose until `watch_out` is called."""

    feed_period = 0.018
    """s, at least: about as many poses as setpoints, which share the radio's uplink."""
    coasting = 0.15
    """m/s at which an estimate that is not fed drifts."""
    disagreement, yaw_disagreement, patience = 0.15, math.radians(15), 0.4
    """m and rad between the estimate and the stream, and the s that either or a flip may last."""

    def __init__(self, system: str, host: str, body: str, marked: Mapping[int, Marked]) -> None:
        self.body, self.marked = body, marked
        self.stream = Stream(system, host, self._take)
        self.frames: deque[Frame] = deque(maxlen=400)
        self.last_seen: dict[str, Pose] = {}
        self.drone: Aided | None = None
        """Is fed once it is set."""
        self._own = Trail(self.coasting)
        self._trails = {key: Trail(max(1.5 * each.max_speed, WALK)) for key, each in marked.items()}
        self._fed_at = self._agreed_at = self._aligned_at = -math.inf
        self._stood: Pose | None = None
        self._is_y_up = False
        self._others: list[Tracker] = []

    def of_another(self, body: str) -> "Tracker":
        """For one more drone in the same stream. It is not to be entered."""
        other = Tracker(self.stream.system, self.stream.host, body, {})
        other.stream = self.stream
        self._others.append(other)
        return other

    def __enter__(self) -> Self:
        self.stream.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stream.__exit__()

    def poses_of(self, body: str, since: float) -> list[Pose | None]:
        """In each frame of the last `since` seconds, up to the newest."""
        frames = self.frames.copy()
        return [each.bodies.get(body) for each in frames if frames[-1].time - each.time < since]

    def watch_out(self) -> None:
        """From now on a body must move as bodies do. Call it while the drone stands."""
        poses = [each for each in self.poses_of(self.body, 0.5) if each]
        self._stood = poses[-1] if poses else None
        self._agreed_at = self._aligned_at = time.perf_counter()
        self._own.jitters, self._own.strict = len(set(poses)) > 1, True
        for trail in self._trails.values():
            trail.jitters, trail.strict = self._own.jitters, True

    def sighting(self, key: int) -> Sighting:
        """Of an obstacle's model. One that has flipped is as good as lost."""
        now, trail = time.perf_counter(), self._trails[key]
        sighting, flipped_for = trail.sighting(now), trail.flipped_for(now)
        return (
            sighting._replace(age=flipped_for, trouble=FLIPPED) if flipped_for > GAP else sighting
        )

    def aiding(self) -> Aiding:
        now, name = time.perf_counter(), f"the drone's body {self.body!r}"
        if self.stream.failure:
            return Aiding(f"the motion-capture client has ended with {self.stream.failure}")
        if self._is_y_up:
            return Aiding(f"{name} moves along y and not up, as in a stream that is y-up")
        if not (self.drone and self._own.has_been_seen):
            return Aiding(f"{name} has not been seen")
        if trouble := self._own.sighting(now).trouble:
            return Aiding(f"{name} {trouble}")
        if self._own.strict and now - self._agreed_at > self.patience:
            return Aiding("the drone's estimate disagrees with the motion capture")
        if self._own.flipped_for(now) > self.patience:
            return Aiding(fault=f"{name} {FLIPPED}")
        if self._own.strict and self._agreed_at - self._aligned_at > self.patience:
            return Aiding(fault="the drone's heading has drifted from the motion capture's")
        return Aiding()

    def _take(self, frame: Frame) -> None:
        for other in self._others:
            other._take(frame)
        self.last_seen |= {name: pose for name, pose in frame.bodies.items() if pose}
        self.frames.append(frame)
        for key, (body, offset, _) in self.marked.items():
            if pose := frame.bodies.get(body):
                self._trails[key].take(frame.time, pose.carrying(offset))
        if (pose := frame.bodies.get(self.body)) is None:
            return
        if (drone := self.drone) is None:
            self._own.take(frame.time, pose)
            return
        state = drone.state()
        if self._own.take(frame.time, pose, state.position, math.hypot(*state.velocity) > 0.08):
            self._watch_lift_off(pose)
            if math.dist(pose.position, state.position) < self.disagreement:
                self._agreed_at = time.perf_counter()
            turn = abs(math.remainder(pose.yaw - state.yaw, math.tau))
            if turn < self.yaw_disagreement or self._own.flipped_for(frame.time):
                self._aligned_at = time.perf_counter()
            self._feed(drone)

    def _watch_lift_off(self, pose: Pose) -> None:
        """On the x axis, nothing else tells a stream that is y-up."""
        if self._stood:
            _, sideways, risen = np.subtract(pose.position, self._stood.position)
            self._is_y_up |= sideways > 0.1 > 3 * risen
            self._stood = self._stood if risen < 0.05 else None

    def _feed(self, drone: Aided) -> None:
        """The firmware takes a pose for that of the moment at which it arrives."""
        now = time.perf_counter()
        if now - self._fed_at > self.feed_period and not self._is_y_up:
            ahead = self._own.sighting(now + min(drone.latency / 2, GAP / 2))
            self._fed_at = now
            drone.send_pose(ahead.pose, whole=not self._own.flipped_for(now))
