"""Python runs this first in a guarded script, and in every Python that the script starts.

It sends each of cflib's links to the guard, and hides all USB devices. It imports only what is in
its own folder, and if it fails, the script does not run.
"""

import importlib.machinery
import importlib.util
import json
import os
import socket
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

_GUARD = os.environ.get("CRAZYSAFE_GUARD", "")
"""In JSON, for each drone: its name, its URI in the mission, and the guard's URI for it."""
_LAST_WORDS = b"\xec"
_STREAM_PORTS, _LEAST_GAP = (3, 6, 7, 8), 0.001  # s; a radio holds a tight loop up too


class _Seating:
    """Which of the guard's drones a URI stands for: the one that has it, or else the first free."""

    def __init__(self) -> None:
        self._drone_of = importlib.import_module("crazysafe_uris").drone_of
        self._drones, self._lock = json.loads(_GUARD), threading.Lock()
        self._given: dict[int, str] = {}
        self.opened: dict[Any, int] = {}
        self._script = os.getpid() if "CRAZYSAFE_SCRIPT" in os.environ else None

    def take(self, uri: str, driver: Any = None) -> str:
        """Return the guard's URI."""
        with self._lock:
            seat = self._seat(uri)
            if len(self._drones) > 1 and seat not in self._given:
                print(f"crazysafe: {uri} is drone {self._drones[seat][0]}", file=sys.stderr)
            self._given[seat] = uri
            self.opened |= {driver: seat} if driver else {}
            return str(self._drones[seat][2])

    def reserve(self, uris: list[str]) -> None:
        """A swarm opens its links all at once, so give them out in its own order beforehand."""
        for uri in sorted(uris, key=lambda each: self._named(each) is None):
            with suppress(ConnectionError):  # it is told when the link is opened
                self.take(uri)

    def uris(self, address: int | None) -> list[str]:
        """What a scan finds."""
        first, drones = address or 0xE7E7E7E7E7, enumerate(self._drones)
        return [own or f"radio://0/80/2M/{first + seat:010X}" for seat, (_, own, _) in drones]

    def _named(self, uri: str) -> int | None:
        owns = [self._drone_of(own) for _, own, _ in self._drones]
        return owns.index(self._drone_of(uri)) if self._drone_of(uri) in owns else None

    def _seat(self, uri: str) -> int:
        drone_of, count = self._drone_of, len(self._drones)
        for seat, given in self._given.items():
            if drone_of(given) == drone_of(uri):
                return seat
        if count == 1 and not self.opened:  # a script may try several URIs in turn
            return 0
        free, named = [seat for seat in range(count) if seat not in self._given], self._named(uri)
        if count > 1 and named is None and os.getpid() != self._script:
            raise ConnectionError(
                f"crazysafe cannot tell which drone {uri} is, in a process that the script has "
                "started: give it as that drone's `uri` in the mission"
            )
        if free and (named is None or named in free):
            return free[0] if named is None else named
        if named is not None:
            raise ConnectionError(f"{uri} is a drone that {self._given[named]} was taken for")
        drones = "one drone" if count == 1 else f"{count} drones"
        raise ConnectionError(
            f"crazysafe guards {drones}: {', '.join(self._given.values())}, and not {uri} too; "
            "list them all under `drones` in the mission"
        )


def _redirect_links() -> None:
    import cflib.crtp
    import usb.core
    from cflib.crtp.udpdriver import UdpDriver

    connect, send, close = UdpDriver.connect, UdpDriver.send_packet, UdpDriver.close
    seating = _Seating()

    def guarded_connect(driver: Any, uri: str, *callbacks: Any) -> None:
        try:
            address = seating.take(str(uri), driver)
        except ConnectionError as refusal:
            print(refusal, file=sys.stderr)  # cflib's Swarm would swallow it
            raise
        connect(driver, address, *callbacks)
        driver.uri = uri

    def paced_send(driver: Any, packet: Any) -> None:
        send(driver, packet)
        if packet.port in _STREAM_PORTS:
            time.sleep(_LEAST_GAP)

    def guarded_close(driver: Any) -> None:
        seating.opened.pop(driver, None)
        close(driver)

    def scan(driver: Any, address: int | None = None) -> list[list[str]]:
        return [[uri, "guarded by crazysafe"] for uri in seating.uris(address)]

    UdpDriver.connect, UdpDriver.send_packet = guarded_connect, paced_send
    UdpDriver.close, UdpDriver.scan_interface = guarded_close, scan
    for name in ("Radio", "Usb", "Serial", "Tcp", "Prrt"):
        getattr(cflib.crtp, f"{name}Driver").__new__ = lambda *_: UdpDriver()
    cflib.crtp.CLASSES[:] = [UdpDriver]
    cflib.crtp.init_drivers = lambda *_, **__: None
    usb.core.find = lambda find_all=False, *_, **__: iter(()) if find_all else None
    if len(seating.uris(None)) > 1:
        _seat_swarms(seating)


def _seat_swarms(seating: _Seating) -> None:
    from cflib.crazyflie.swarm import Swarm

    make = Swarm.__init__

    def seated(swarm: Any, uris: Any, *more: Any, **keys: Any) -> None:
        listed = sorted(uris) if isinstance(uris, set | frozenset) else list(uris)
        seating.reserve(listed)
        make(swarm, listed, *more, **keys)

    Swarm.__init__ = seated


def _report_the_end() -> None:
    """A thread of cflib's may keep the process alive, and go on sending setpoints."""

    def tell(error: str) -> None:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for _, _, uri in json.loads(_GUARD):
                host, _, port = uri.removeprefix("udp://").partition(":")
                sender.sendto(_LAST_WORDS + error.encode()[:30], (host, int(port)))

    def in_main(kind: Any, *rest: Any, usual: Any = sys.excepthook) -> None:
        usual(kind, *rest)
        tell(kind.__name__)

    def in_thread(failure: Any, usual: Any = threading.excepthook) -> None:
        usual(failure)
        if failure.exc_type is not SystemExit and not getattr(failure.thread, "daemon", True):
            tell(failure.exc_type.__name__)

    def outlive_the_script() -> None:
        threading.main_thread().join()
        while threads := [
            each for each in threading.enumerate() if each.is_alive() and not each.daemon
        ]:
            if all(type(each).__module__.startswith("cflib.") for each in threads):
                return tell("")
            time.sleep(0.1)
        return None

    sys.excepthook, threading.excepthook = in_main, in_thread
    threading.Thread(target=outlive_the_script, name="crazysafe", daemon=True).start()


def _run_the_hidden_one() -> None:
    """The system or the user may have a sitecustomize too."""
    others = [each for each in sys.path if Path(each) != Path(__file__).parent]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


if _GUARD:
    try:
        _run_the_hidden_one()
        # These reach a radio without cflib's drivers, so importing them now fails.
        sys.modules.update(dict.fromkeys(("cflib2", "cflinkcpp")))  # type: ignore[arg-type]
        if importlib.util.find_spec("cflib"):
            _redirect_links()
        if os.environ.pop("CRAZYSAFE_SCRIPT", None):
            _report_the_end()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
