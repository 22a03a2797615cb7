"""A flight over links, from the checklist to the disarmed drones."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import asdict, dataclass, field
from typing import TypeVar

from crazysafe.constants import PERIOD
from crazysafe.drone.checklist import Check, passed
from crazysafe.drone.control.pilot import Pilot
from crazysafe.drone.link.crazyflie import CrazyflieLink
from crazysafe.drone.link.readiness import check_tether
from crazysafe.errors import CrazysafeError, InputError
from crazysafe.logs.format import Event, Row
from crazysafe.logs.incidents.stops import UNCONFIRMED
from crazysafe.logs.writer import LogWriter
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.flight import Flight
from crazysafe.runs.drone.hookup import Hookup
from crazysafe.runs.drone.preflight import Preflight
from crazysafe.runs.drone.summary import Summary
from crazysafe.runs.drone.world import World

T = TypeVar("T")

_CHECKS_EXPIRE = 1.0  # s


@dataclass(frozen=True)
class Operator:
    """The person at the other end of a flight, by way of the command line or the window."""

    show: Callable[[list[Check]], None]
    """Is given the checklist, passed or not."""
    confirm: Callable[[], bool]
    """Whether to arm. It may take any time, and is asked only if the checklist has passed."""
    controls: Controls = field(default_factory=Controls)
    sinks: Sequence[Callable[[Row], None]] = ()
    listeners: Sequence[Callable[[Event], None]] = ()
    """These and the sinks run on threads of their own, so the loop never waits for them."""
    while_armed: Callable[[], AbstractContextManager[object]] = nullcontext
    """Entered before arming, and left once the link is closed."""
    while_checking: Callable[[Hookup], AbstractContextManager[object]] = nullcontext
    """Entered once the links are open, and left before arming."""
    inspect: Callable[[World], None] = lambda world: None
    """Is given the world with the drones' own base stations, before the checklist."""


def fly_over_link(
    preflight: Preflight,
    uris: Sequence[str],
    writer: LogWriter,
    operator: Operator,
    make_pilots: Callable[[World, list[CrazyflieLink]], Sequence[Pilot]] | None = None,
    scripted: bool = False,
) -> Summary:
    """Check, ask, arm, fly and shut down.

    `make_pilots` is given the world with the drones' own base stations, and the open links.
    `scripted` says that a script shares the radios.

    Raises only if no drone left the floor. After that, the summary tells what went wrong.
    """
    controls = operator.controls
    if not preflight.filtered and not preflight.allow_unsafe:
        raise InputError("--no-filter flies a real drone into the obstacle: add --allow-unsafe")
    hookup = Hookup(preflight.world, uris, scripted)
    cables = [check for uri in uris for check in check_tether(uri)]
    if not passed(checks := preflight.before_connecting() + hookup.checks + cables):
        _refuse(checks, operator)
    with ExitStack() as outer:
        with hookup.opened() as links:
            with operator.while_checking(hookup):
                world = _clear_for_flight(preflight, hookup, operator)
            for tracker in hookup.trackers:
                tracker.watch_out()
            writer.keep(world.mission)
            outer.enter_context(operator.while_armed())
            outer.enter_context(writer)
            threads = outer.enter_context(ExitStack())
            sinks = [writer.write_row, *operator.sinks]
            listeners = [writer.write_event, *operator.listeners]
            if make_pilots:
                pilots = make_pilots(world, links)
            else:
                pilots = world.pilots(preflight.filtered, [each.latency for each in links])
            flight = Flight(
                world,
                pilots,
                [threads.enter_context(_in_background(sink)) for sink in sinks],
                [threads.enter_context(_in_background(listener)) for listener in listeners],
            )
            _arm_and_fly(hookup, flight, controls)
        for link, pilot in zip(links, pilots, strict=True):
            for line in link.console():
                pilot.report(f"drone: {line}")
            if controls.stop_reason and (health := link.health()).flying and not health.locked:
                pilot.report(UNCONFIRMED)
        summary = flight.summarise()
        threads.close()
        writer.write_summary(asdict(summary))
    return summary


def _clear_for_flight(preflight: Preflight, hookup: Hookup, operator: Operator) -> World:
    checks, world = preflight.with_drones(hookup)
    operator.inspect(world)
    if not passed(checks):
        _refuse(checks, operator)
    operator.show(checks)
    asked_at = time.monotonic()
    if not operator.confirm():
        raise CrazysafeError("not confirmed, so the drone was not armed")
    # Meanwhile the drone may have been moved, or a base station covered.
    if time.monotonic() - asked_at > _CHECKS_EXPIRE:
        shown, (checks, world) = world, preflight.with_drones(hookup)
        if world.stations != shown.stations:
            finding = "those in use have changed since the question, and the route with them"
            checks.append(Check("Stations", "failed", finding, "Start again."))
        if not passed(checks):
            _refuse(checks, operator)
    return world


def _refuse(checks: list[Check], operator: Operator) -> None:
    operator.show(checks)
    failed = ", ".join(dict.fromkeys(check.name for check in checks if check.status == "failed"))
    raise CrazysafeError(f"the preflight failed ({failed}), so the drone was not armed")


def _arm_and_fly(hookup: Hookup, flight: Flight, controls: Controls) -> None:
    links = hookup.links

    def hand_over() -> None:
        for link in links:
            link.hand_over()

    gc.collect()
    gc.freeze()  # a full collection would otherwise take several ticks
    try:
        if reason := controls.stop_reason or controls.land_reason:
            raise CrazysafeError(f"the drone was not armed: {reason}")
        controls.cut_motors, controls.hand_over = [each.emergency_stop for each in links], hand_over
        hookup.on_each(CrazyflieLink.arm)
        hookup.metronome.gather()
        flight.run(links, controls, PERIOD / 2, lambda index: links[index].shut_down())
    finally:
        controls.cut_motors, controls.hand_over = (), None
        gc.unfreeze()


@contextmanager
def _in_background(receiver: Callable[[T], None]) -> Iterator[Callable[[T], None]]:
    """`receiver` on a thread: a slow disk must not hold up a tick. It raises a call or two late."""
    errors: list[Exception] = []

    def receive(item: T) -> None:
        try:
            if not errors:
                receiver(item)
        except Exception as error:
            errors.append(error)

    def submit(item: T) -> None:
        if errors:
            raise errors[0]
        thread.submit(receive, item)

    with ThreadPoolExecutor(1) as thread:
        yield submit
