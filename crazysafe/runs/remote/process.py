"""The watcher's handle on a run."""

import subprocess
from queue import SimpleQueue

from crazysafe.errors import CrazysafeError
from crazysafe.runs.remote.channel import Channel, start_child
from crazysafe.runs.remote.messages import Failed, Finished, Launch, Order, Pulse


class RunProcess:
    """Call `poll` several times a second until `over`: if the calls stop, the drone lands."""

    def __init__(self, launch: Launch) -> None:
        self.launch = launch
        self.started = False
        """Whether the order to go was given. Until then, no motor can turn."""
        self.over = False
        self._answered = False
        self._inbox: SimpleQueue[object] = SimpleQueue()
        self._process = _spawn()
        self.pid = self._process.pid
        assert self._process.stdin and self._process.stdout
        self._channel = Channel(self._process.stdout, self._process.stdin, self._take)
        self._channel.send(launch)

    def go(self) -> None:
        self.started = True
        self._channel.send(Order.GO)

    def land(self) -> None:
        self._order(Order.LAND)

    def stop(self) -> None:
        """Stop the motors, wherever the drone is."""
        self._order(Order.STOP)

    def poll(self, direction: tuple[float, float, float] = (0.0, 0.0, 0.0)) -> list[object]:
        """The run's new messages. Unless it was cancelled, `Finished` or `Failed` is among them."""
        self._channel.offer(Pulse(direction))
        messages = [self._inbox.get() for _ in range(self._inbox.qsize())]
        self._answered |= any(isinstance(message, Finished | Failed) for message in messages)
        if messages and messages[-1] is None:
            messages.pop()
            self.over = True
            if not self._answered:
                messages.append(Failed(self._obituary()))
        return messages

    def _order(self, order: Order) -> None:
        self._channel.send(order)
        if not self.started:  # it may be waiting seconds for a radio, and has nothing to land
            self._answered = True
            self._process.terminate()

    def _take(self, message: object) -> None:
        if message is None:
            self._channel.close()
            self._process.wait()
        self._inbox.put(message)

    def _obituary(self) -> str:
        message = f"the flight process ended unexpectedly, with status {self._process.returncode}"
        if self.started and self.launch.vehicle == "crazyflie":
            message += ". The drone stops its motors when its setpoints end"
        return message


def _spawn() -> "subprocess.Popen[bytes]":
    try:
        return start_child("-m", f"{__package__}.worker")
    except OSError as error:
        raise CrazysafeError(f"cannot start the flight process: {error.strerror}") from error
