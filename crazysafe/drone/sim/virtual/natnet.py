"""A motion-capture system around the virtual drone: NatNet 4.1 by unicast, at 100 Hz."""

import math
import struct
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from crazysafe.drone.crtp.udp import listen
from crazysafe.drone.sim.virtual.firmware import STEP, Firmware
from crazysafe.geometry.pose import Pose

_CONNECT, _SERVER_INFO, _ASK_MODELS, _MODELS, _FRAME, _KEEP_ALIVE = 0, 1, 4, 5, 7, 10
_TICKS = 10_000_000  # in a second
_DELAY, _CLIENT_GONE = 0.01, 3.0  # s
_JITTER, _TURN_JITTER = 0.0002, 0.001  # m, rad
_Y_UP = Pose(roll=-math.pi / 2)


class NatNetServer:
    """`others` gives the pose of every body but the drone's, for the seconds since its motors
    first ran. Call `step` after each of the firmware's, and `answer` when `socket` has a request.
    """

    def __init__(
        self,
        port: int,
        firmware: Firmware,
        body: str,
        others: Callable[[float], Mapping[str, Pose]],
    ) -> None:
        self.socket = listen(port, "--natnet")
        self.port: int = self.socket.getsockname()[1]
        self._firmware, self._body, self._others = firmware, body, others
        self._names = [body, *others(0.0)]
        self._rng = np.random.default_rng(0)
        self._clients: dict[Any, float] = {}
        self._frames: deque[tuple[float, bytes]] = deque()
        self._last: dict[str, Pose] = {}
        self._began, self._owed = math.inf, 0.0

    def answer(self) -> None:
        with suppress(OSError):
            request, peer = self.socket.recvfrom(2048)
            kind = int.from_bytes(request[:2], "little")
            if kind == _CONNECT:
                about = b"crazysafe", 3, 1, 0, 0, 4, 1, 0, 0, _TICKS, self.port, False, bytes(4)
                self.socket.sendto(
                    _message(_SERVER_INFO, struct.pack("<256s8BQH?4s", *about)), peer
                )
            elif kind == _ASK_MODELS:
                self.socket.sendto(_message(_MODELS, self._descriptions()), peer)
            if kind in (_ASK_MODELS, _KEEP_ALIVE):
                self._clients[peer] = self._firmware.time

    def step(self) -> None:
        firmware, now = self._firmware, self._firmware.time
        faults = firmware.faults.active
        self._began = min(self._began, now if firmware.supervisor.flying else math.inf)
        self._owed += faults.get("stream-rate", 1 / STEP) * STEP
        self._clients = {peer: at for peer, at in self._clients.items() if now - at < _CLIENT_GONE}
        if self._owed >= 1 - 1e-9 and self._clients:
            delay = faults.get("stream-delay", _DELAY)
            self._frames.append((now + delay, self._frame(now, delay, faults)))
        self._owed = min(self._owed - (self._owed >= 1 - 1e-9), 1.0)
        while self._frames and self._frames[0][0] < now + STEP / 2:
            frame = self._frames.popleft()[1]
            for peer in self._clients:
                with suppress(OSError):
                    self.socket.sendto(frame, peer)

    def _descriptions(self) -> bytes:
        bodies = (
            name.encode() + struct.pack("<xii3fi", number, -1, 0, 0, 0, 0)
            for number, name in enumerate(self._names, 1)
        )
        return struct.pack("<i", len(self._names)) + b"".join(_section(1, each) for each in bodies)

    def _frame(self, now: float, delay: float, faults: Mapping[str, Any]) -> bytes:
        bodies = b"".join(
            struct.pack(
                "<i8fh",
                number,
                *pose.position,
                *pose.quaternion,
                0,
                name != faults.get("body-lost"),
            )
            for number, (name, pose) in enumerate(self._seen(now, faults).items(), 1)
        )
        exposed, sent = round((1 + now) * _TICKS), round((1 + now + delay) * _TICKS)
        sections = _section(0) * 2 + _section(len(self._names), bodies) + _section(0) * 5
        suffix = struct.pack("<IIdQQQhi", 0, 0, now, exposed, exposed, sent, 0, 0)
        return _message(_FRAME, struct.pack("<i", self._firmware.steps) + sections + suffix)

    def _seen(self, now: float, faults: Mapping[str, Any]) -> dict[str, Pose]:
        markers = Pose(
            faults.get("body-offset", (0, 0, 0)), math.radians(faults.get("body-turned", 0))
        )
        own = pose_of(self._firmware).carrying(markers)
        poses = {self._body: own, **self._others(max(now - self._began, 0.0))}
        if (name := faults.get("body-swapped")) in poses:
            poses[name], poses[self._body] = poses[self._body], poses[name]
        for name, pose in poses.items():
            (x, y, z), turns = self._rng.normal(0, [[_JITTER], [_TURN_JITTER]], (2, 3)).tolist()
            turns[0] += math.pi * (name == faults.get("body-flipped"))
            pose = pose.carrying(Pose((x, y, z), *turns))
            if "y-up" in faults:  # a body made in such a system is level in it too
                pose = _Y_UP.carrying(pose).carrying(Pose(roll=-_Y_UP.roll))
            if "millimetres" in faults:
                pose = Pose.of(1000 * np.array(pose.position), pose.rotation)
            if name != faults.get("body-frozen") or name not in self._last:
                self._last[name] = pose
        return self._last


def pose_of(firmware: Firmware) -> Pose:
    x, y, z, _, _, _, roll, pitch, yaw = firmware.body.x[:9].tolist()
    return Pose((x, y, z), yaw, pitch, roll)


def _section(count: int, content: bytes = b"") -> bytes:
    return struct.pack("<ii", count, len(content)) + content


def _message(kind: int, payload: bytes) -> bytes:
    return struct.pack("<HH", kind, len(payload)) + payload
