"""cflib's `Crazyflie`, made safe to wait on.

cflib has no time-outs of its own, and a send can block for seconds, or for good, when the link
fails. So every call that sends runs on one daemon thread, and the caller waits only with a limit.
"""

import queue
import struct
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable

import cflib.crtp
from cflib.crazyflie import Crazyflie
from cflib.crazyflie.param import WRITE_CHANNEL
from cflib.crtp.crtpstack import CRTPPacket, CRTPPort

from crazysafe.drone.crtp.tables import pack
from crazysafe.drone.link.diagnosis import check_uri, explain, explain_silence
from crazysafe.drone.link.dongle import ride_out_gaps, watch_dongle
from crazysafe.errors import LinkError

clock = time.perf_counter
"""The link's clock, s."""

PATIENCE = 5.0
"""How long the drone may take over any one answer, s."""

_HANDSHAKE_LIMIT = 60.0
PING_PERIOD = 0.05
_PING = struct.Struct("<Bd")
_OUR_PING = 1  # cflib's own pings start with 0

Job = Callable[[], object]


def wait_until(condition: Callable[[], object], limit: float) -> bool:
    """Return whether `condition` came true within `limit` seconds."""
    deadline = clock() + limit
    while not condition():
        if clock() > deadline:
            return False
        time.sleep(0.01)
    return True


class Connection:
    def __init__(self, uri: str) -> None:
        check_uri(uri)
        if not cflib.crtp.CLASSES:
            cflib.crtp.init_drivers()
        # Older firmware is served through cflib's fallbacks, each of which would print this.
        warnings.filterwarnings("ignore", message="The supervisor subsystem requires")
        self.uri = uri
        self.cf = Crazyflie()  # no cache of the tables: cflib evaluates what it reads from one
        self.failure: str | None = None
        """Why the link is dead, once it is."""
        self.round_trips: deque[float] = deque(maxlen=100)
        """Of the latest pings, s."""
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._latest: dict[str, Job] = {}
        self._ready = self._closed = self._answered = False
        self._requests: set[bytes] = set()
        self._progress_at = clock()

    def open(self) -> None:
        cf = self.cf
        cf.connection_failed.add_callback(lambda uri, message: self._fail(message))
        cf.connection_lost.add_callback(lambda uri, message: self._fail(message))
        cf.link_established.add_callback(lambda uri: setattr(self, "_answered", True))
        # A send that meets a link error holds the send lock while it waits for cflib's ping
        # thread, which needs that lock. So that thread is stopped, and ours does the pinging.
        cf.connected.add_callback(lambda uri: cf.link_statistics.stop())
        cf.fully_connected.add_callback(lambda uri: setattr(self, "_ready", True))
        cf.packet_sent.add_callback(self._note_progress)
        cf.add_header_callback(self._take_echo, CRTPPort.LINKCTRL, 0)
        self._progress_at = clock()
        ride_out_gaps()
        self.post(lambda: cf.open_link(self.uri))
        self.post(lambda: watch_dongle(cf.link))
        threading.Thread(target=self._work, name="crazysafe link", daemon=True).start()
        wait_until(
            lambda: self._ready or self.failure or clock() - self._progress_at > PATIENCE,
            _HANDSHAKE_LIMIT,
        )
        if self.failure or not self._ready:
            cause = self.failure or explain_silence(self.uri, self._answered)
            raise LinkError(f"cannot connect to {self.uri}: {cause}")

    def parameter(self, name: str) -> float | None:
        """Its value as read on connecting, or None if the firmware has no such parameter."""
        group, _, key = name.partition(".")
        text = self.cf.param.values.get(group, {}).get(key)
        return None if text is None else float(text)

    def write_parameter(self, name: str, value: float) -> None:
        """Unlike cflib's `set_value`, it waits for no echo, and so works when none comes back."""
        if element := self.cf.param.toc and self.cf.param.toc.get_element_by_complete_name(name):
            packet = CRTPPacket()
            packet.set_header(CRTPPort.PARAM, WRITE_CHANNEL)
            packet.data = struct.pack("<H", element.ident) + pack(element.pytype[1], value)
            self.post(lambda: self.cf.send_packet(packet))

    def post(self, job: Job) -> None:
        """Have `job` run after those posted before it."""
        self._jobs.put(job)

    def post_latest(self, kind: str, job: Job) -> None:
        """Like `post`, but it replaces a job of its kind that is still waiting."""
        self._latest[kind] = job
        self.post(lambda: self._latest.pop(kind, lambda: None)())

    def close(self) -> None:
        """Close the link. cflib sends zero thrust as it does so."""

        def close_link() -> None:
            self._closed = True
            self.cf.close_link()

        self.post(close_link)
        # With the driver released, cflib spends another second on a thread that no longer matters.
        wait_until(lambda: self._closed and self.cf.link is None, 3.0)

    def _work(self) -> None:
        ping_at = clock()
        while not self._closed:
            try:
                if clock() >= ping_at:
                    ping_at = clock() + PING_PERIOD
                    self._ping()
                self._jobs.get(timeout=max(ping_at - clock(), 0.0))()
            except queue.Empty:
                pass
            except Exception as error:  # cflib trips over a link that another thread has dropped
                self._fail(f"{type(error).__name__}: {error}")

    def _fail(self, message: str) -> None:
        self.failure = self.failure or explain(message)

    def _note_progress(self, packet: CRTPPacket) -> None:
        """Only a new request shows progress: a peer may chatter without ever answering."""
        if (
            not self._ready
            and (request := bytes([packet.header, *packet.data])) not in self._requests
        ):
            self._requests.add(request)
            self._progress_at = clock()

    def _ping(self) -> None:
        if self._ready:
            packet = CRTPPacket()
            packet.set_header(CRTPPort.LINKCTRL, 0)
            packet.data = _PING.pack(_OUR_PING, clock())
            self.cf.send_packet(packet)

    def _take_echo(self, packet: CRTPPacket) -> None:
        sender, sent_at = _PING.unpack(packet.data)
        if sender == _OUR_PING:
            self.round_trips.append(clock() - sent_at)
