"""The virtual drone in real time, on a UDP port of this machine."""

import select
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, Self

from crazysafe.drone.crtp.udp import HOST, listen, uri_of
from crazysafe.drone.sim.virtual.firmware import Firmware, Truth
from crazysafe.drone.sim.virtual.natnet import NatNetServer
from crazysafe.drone.sim.virtual.radio import Radio


class VirtualDrone:
    """Call `serve`, or use it as a context manager to serve from a thread.

    Port 0 picks a free port.
    """

    def __init__(
        self, firmware: Firmware, port: int = 0, natnet: NatNetServer | None = None
    ) -> None:
        self.firmware, self.natnet = firmware, natnet
        self.record: Callable[[Truth], None] = lambda row: None
        """Is given the truth 100 times a second; assign to it."""
        self.radio = Radio(firmware, self._transmit, self._after_step)
        self.others: list[VirtualDrone] = []
        """More drones, which are served along with this one; assign to it."""
        self._stopped = False
        self._thread = threading.Thread(target=self.serve, name="virtual drone", daemon=True)
        self._socket = listen(port, "--port")
        self.port: int = self._socket.getsockname()[1]
        self.uri = uri_of(self._socket)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
        self._thread.join()

    def stop(self) -> None:
        """Make `serve` return. A signal handler may call it."""
        self._stopped = True

    def serve(self) -> None:
        epoch = time.perf_counter() - self.firmware.body.time
        drones = [self, *self.others]
        sockets = [each._socket for each in drones] + ([self.natnet.socket] if self.natnet else [])
        with ExitStack() as stack:
            for each in sockets:
                stack.enter_context(each)
            while not self._stopped:
                due = min(each.radio.next_event for each in drones)
                wait = due - (time.perf_counter() - epoch)
                readable, _, _ = select.select(sockets, [], [], max(wait, 0.0))
                now = time.perf_counter() - epoch
                for drone in drones:
                    drone._run_until(now, drone._socket in readable)
                if self.natnet and self.natnet.socket in readable:
                    self.natnet.answer()

    def _run_until(self, now: float, has_mail: bool) -> None:
        self.radio.run_until(now)
        if "unplug" in self.firmware.faults.active:
            # Tied to itself, the socket keeps its port but refuses everybody else.
            self._socket.connect((HOST, self.port))
        if has_mail:
            with suppress(BlockingIOError, ConnectionError):
                self.radio.receive(*self._socket.recvfrom(64), now)

    def _after_step(self, truth: Truth) -> None:
        self.record(truth)
        if self.natnet:
            self.natnet.step()

    def _transmit(self, packet: bytes, peer: Any) -> None:
        with suppress(OSError):  # the client has gone, or its buffer is full
            self._socket.sendto(packet, peer)
