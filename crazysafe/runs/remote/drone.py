"""A drone mission for a watcher: a dry run in real time, or a flight over a link."""

from contextlib import ExitStack
from dataclasses import asdict, replace

from crazysafe.drone.control.keyboard import KeyboardGuide, Stick
from crazysafe.drone.control.pilot import Pilot
from crazysafe.drone.crtp.udp import HOST
from crazysafe.errors import CrazysafeError, InputError
from crazysafe.logs.stage import Stage
from crazysafe.logs.writer import LogWriter
from crazysafe.runs.drone.flight import Flight
from crazysafe.runs.drone.hookup import uris_for
from crazysafe.runs.drone.link_flight import Operator, fly_over_link
from crazysafe.runs.drone.preflight import Preflight
from crazysafe.runs.drone.summary import Summary
from crazysafe.runs.drone.world import World
from crazysafe.runs.remote.hangar import hangar
from crazysafe.runs.remote.messages import SEED, Checked, Launch, Shaded
from crazysafe.runs.remote.standing import reporting
from crazysafe.runs.remote.watcher import Watcher
from crazysafe.safety.quadrotor.tuning import Tuning


def run_drone(world: World, launch: Launch, watcher: Watcher) -> Summary:
    if launch.vehicle == "simulator":
        return _dry_run(world, launch, watcher)
    with ExitStack() as stack:
        if launch.vehicle != "crazyflie":
            uris, world = _virtual_drones(world, stack)
        elif not (
            uris := uris_for(world, launch.uri.split() if world.mission.drones else [launch.uri])
        ):
            raise InputError("give each of the mission's drones its `uri`")
        operator = Operator(
            show=lambda checks: watcher.channel.send(Checked(checks)),
            confirm=watcher.confirm,
            controls=watcher.controls,
            sinks=[watcher.channel.offer],
            listeners=[watcher.channel.offer],
            while_armed=watcher.controls.on_signals,
            while_checking=lambda hookup: reporting(world, hookup, watcher.channel.offer),
            inspect=lambda found: watcher.channel.send(Shaded(Stage.of_drone(found).shadows)),
        )
        return fly_over_link(
            Preflight(world, launch.filtered),
            uris,
            _log_writer(world, launch, uri=" ".join(uris), vehicle=launch.vehicle),
            operator,
            lambda flown, links: _pilots(flown, launch, watcher.stick, [e.latency for e in links]),
        )


def _dry_run(world: World, launch: Launch, watcher: Watcher) -> Summary:
    """A failed check does not stop it, since a dry run is the way to study one."""
    watcher.channel.send(Checked(Preflight(world, launch.filtered).run()))
    world.check_start()
    writer = _log_writer(world, launch, seed=SEED)
    pilots = _pilots(world, launch, watcher.stick, [Tuning.delay] * len(world.members))
    if not watcher.confirm():
        raise CrazysafeError("the dry run was cancelled")
    with watcher.controls.on_signals(), writer:
        sinks = [writer.write_row, watcher.show_in_real_time]
        flight = Flight(world, pilots, sinks, [writer.write_event, watcher.channel.offer])
        flight.run(world.simulated_drones(SEED), watcher.controls)
        summary = flight.summarise()
        writer.write_summary(asdict(summary))
    return summary


def _virtual_drones(world: World, stack: ExitStack) -> tuple[list[str], World]:
    """In the world that is returned, their NatNet server stands in for any motion capture."""
    positioning, (uris, natnet_port) = world.mission.positioning, stack.enter_context(hangar(world))
    if natnet_port:
        own = positioning.model_copy(
            update={"system": "optitrack", "host": f"{HOST}:{natnet_port}"}
        )
        world = replace(world, mission=world.mission.model_copy(update={"positioning": own}))
    return uris, world


def _log_writer(world: World, launch: Launch, **more: object) -> LogWriter:
    about = {"kind": "drone", "filtered": launch.filtered, "keyboard": launch.keyboard}
    return LogWriter(launch.log, world.mission, about | more)


def _pilots(world: World, launch: Launch, stick: Stick, delays: list[float]) -> list[Pilot]:
    """The keyboard steers the first drone."""
    pilots, first = world.pilots(launch.filtered, delays), world.members[0]
    if launch.keyboard:
        fence, speed = Stage.of_drone(world).fence, first.mission.speed
        pilots[0] = first.pilot(
            launch.filtered, delays[0], lambda start, _: KeyboardGuide(stick, start, speed, fence)
        )
    return pilots
