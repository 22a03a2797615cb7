"""One run of the guard: the stand-ins, the script or program that talks to them, and pilots."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Self

from crazysafe.drone.checklist import Check
from crazysafe.drone.control.pilot import ON_FLOOR, Pilot
from crazysafe.drone.control.script_pilot import ScriptPilot, Terms
from crazysafe.drone.demand import Orders
from crazysafe.drone.link.lockstep import LockstepLink
from crazysafe.drone.proxy.server import Server
from crazysafe.drone.proxy.stand_in import StandIn
from crazysafe.drone.proxy.tap import Tap
from crazysafe.drone.vehicle import Reporting, State
from crazysafe.logs.format import Event
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.summary import Summary
from crazysafe.runs.drone.virtual import firmware_for, ports_for
from crazysafe.runs.drone.world import World
from crazysafe.runs.guard.script import Script


class _Seat:
    """One drone's place in a session."""

    def __init__(self, port: int) -> None:
        self.server = Server(port)
        self.stand_in: StandIn | None = None
        self.pilot: ScriptPilot | None = None
        self.flown = self.connected = self.failed = False

    @property
    def is_idle(self) -> bool:
        return not self.connected and (self.pilot is None or self.pilot.phase in ON_FLOOR)


class Session:
    """It serves a port for each of the world's drones. Without a `script`, that lasts until a
    program has flown there and left.

    A script may know the drones by their `uris`, or without those by the mission's. `on_ready` is
    given the guard's once the drones are armed, and before the script starts.
    """

    def __init__(
        self,
        world: World,
        uris: Sequence[str],
        script: Script | None,
        first_port: int,
        patience: float,
        controls: Controls,
        on_ready: Callable[[list[str]], None],
    ) -> None:
        self._world, self._script, self._patience = world, script, patience
        self._controls, self._on_ready, self._started = controls, on_ready, False
        listed = [each.uri or "" for each in world.mission.drones]
        self._known_as = (list(uris) or listed) if listed else [""]
        with ExitStack() as stack:
            self._seats = []
            for port in ports_for(world, first_port):
                self._seats.append(_Seat(port))
                stack.enter_context(self._seats[-1].server)
            self._servers = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        seats, controls = self._seats, self._controls
        asked = controls.land_reason or controls.stop_reason or controls.stopped
        has_left = self._has_flown and not (asked or any(e.connected or e.failed for e in seats))
        with self._servers:
            if self._script and (exception[0] or not has_left):
                self._script.stop()
        if self._script:  # it may be done with the drones, and saving or plotting its data
            try:
                self._script.wait()
            except KeyboardInterrupt:
                self._script.stop()

    @property
    def _has_flown(self) -> bool:
        return any(each.flown for each in self._seats)

    def pilots(
        self, world: World, filtered: bool, drones: Sequence[Reporting], taps: Sequence[Tap]
    ) -> Sequence[Pilot]:
        """The script starts with their first tick."""
        pilots: list[ScriptPilot] = []
        for index, (seat, member, drone) in enumerate(
            zip(self._seats, world.members, drones, strict=True)
        ):
            stop = partial(self._controls.stop_one, index)
            seat.stand_in = StandIn(taps[index], drone.state(), seat.server.send, stop)
            hover, served = world.airframe.hover_thrust, self._script is None
            terms = Terms(hover, member.detour_speed, self._patience, served)
            like = member.pilot(filtered, drone.latency)
            seat.pilot = ScriptPilot(like, terms, partial(self._orders, seat))
            seat.pilot.peers = pilots
            pilots.append(seat.pilot)
        return pilots

    def concluded(self, summary: Summary) -> Summary:
        """Once the session is left: a script can still fail after the drones are down."""
        failure = self._script.failure if self._script else None
        if not failure or summary.aborted:
            return summary
        return replace(summary, goal_reached=False, aborted=failure)

    def tell(self, event: Event) -> None:
        """Pass an event on to the console that the script sees of that drone."""
        for seat, member in zip(self._seats, self._world.members, strict=True):
            if seat.stand_in and event.message.startswith(prefix := member.named("")):
                message = event.message.removeprefix(prefix)
                own = message.removeprefix("drone: ")
                seat.stand_in.print(own if own != message else f"GUARD: {own}")

    def _start(self) -> None:
        self._started, uris = True, [each.server.uri for each in self._seats]
        stand_ins = [each.stand_in for each in self._seats if each.stand_in]
        for seat, stand_in in zip(self._seats, stand_ins, strict=True):
            seat.server.serve(stand_in)
        self._on_ready(uris)

        def end(crash: str | None) -> None:
            for stand_in in stand_ins:
                stand_in.end(crash)

        if self._script:
            names = [each.name for each in self._world.members]
            self._script.start(list(zip(names, self._known_as, uris, strict=True)), end)

    def _orders(self, seat: _Seat, state: State, standing: bool, detouring: bool) -> Orders:
        assert seat.stand_in and seat.pilot
        if not self._started:
            self._start()
        orders, flying = (
            seat.stand_in.orders(state, standing, detouring),
            seat.pilot.phase not in ON_FLOOR,
        )
        seat.flown |= flying
        seat.failed |= bool(orders.crash or (orders.hang and flying))
        seat.connected = orders.connected
        left = self._has_flown and standing and all(each.is_idle for each in self._seats)
        return orders._replace(ended=True) if left and not self._script else orders


def rehearsal_drones(world: World, seed: int) -> list[LockstepLink]:
    """The virtual drones, below the mission's starts and in real time."""
    return [
        LockstepLink(firmware_for(each, "lighthouse", seed=seed + index), real_time=True)
        for index, each in enumerate(world.members)
    ]


def check_room(world: World) -> list[Check]:
    """A script may fly anywhere, and only what is in the mission stops it."""
    if world.mission.room or any(each.floor_height is not None for each in world.obstacles):
        return []
    finding = "the mission has none, so nothing keeps the script from the walls and the ceiling"
    return [Check("Room", "warning", finding, "Add `room: {min: [x, y, z], max: [x, y, z]}`.")]
