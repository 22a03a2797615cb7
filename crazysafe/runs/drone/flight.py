"""Flying a mission on any vehicles, with its log and its summary."""

import traceback
from array import array
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from crazysafe.constants import PERIOD
from crazysafe.drone.control.pilot import Pilot
from crazysafe.drone.loop import Tick, rounds
from crazysafe.drone.vehicle import Vehicle
from crazysafe.errors import CrazysafeError
from crazysafe.logs.format import Event, Row
from crazysafe.logs.summary import percentiles
from crazysafe.logs.writer import LogWriter
from crazysafe.parallel import map_on_threads
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.record import Record
from crazysafe.runs.drone.summary import Summary, combined
from crazysafe.runs.drone.witness import FleetWitness
from crazysafe.runs.drone.world import World
from crazysafe.safety.watchdog import WatchedProjection

T = TypeVar("T")

_MOST_ERRORS = 3
_LONGEST_SOLVE = 0.5  # s of flight


class Flight:
    """One flight, with a pilot for each of the world's members.

    It hands its log rows to `sinks` and its events to `listeners`. One of those that raises is
    dropped, and the drones land.
    """

    def __init__(
        self,
        world: World,
        pilots: Sequence[Pilot],
        sinks: Sequence[Callable[[Row], None]] = (),
        listeners: Sequence[Callable[[Event], None]] = (),
    ) -> None:
        self._world, self._pilots, self._fleet = world, pilots, world.fleet(pilots)
        self._records = [Record(*each) for each in zip(world.members, pilots, strict=True)]
        self._sinks, self._listeners = list(sinks), list(listeners)
        self._events: list[str] = []
        self._told = [0] * len(pilots)
        self._witness, self._compute_ms = FleetWitness(world), array("d")

    def run(
        self,
        vehicles: Sequence[Vehicle],
        controls: Controls,
        patience: float = 3.0,
        afterwards: Callable[[int], None] = lambda index: None,
    ) -> None:
        """Fly from the floor to the floor.

        A tick waits `patience` seconds for quadprog. The default suits drones that wait too.
        `afterwards` is called for each drone by its index, without waiting for the others.
        """
        self._solver = WatchedProjection(patience)
        for pilot in self._pilots:
            pilot.guard.solve = self._solver
        pairs = zip(self._records, vehicles, strict=True)
        self._persist([record.watched(vehicle) for record, vehicle in pairs], controls)

        def finish(index: int) -> None:
            if failsafe := self._records[index].failsafe:
                failsafe.finish()
            afterwards(index)

        map_on_threads(finish, range(len(vehicles)))

    def summarise(self) -> Summary:
        for record in self._records:
            record.report_troubles()
        self._tell_events()
        shared = percentiles(self._compute_ms), list(self._events)
        parts = {each.world.name: each.summarise(*shared) for each in self._records}
        whole = replace(next(iter(parts.values())), aborted=self._fleet.aborted)
        return (
            combined(whole, parts, self._witness.spacing) if self._world.mission.drones else whole
        )

    def _persist(self, vehicles: Sequence[Vehicle], controls: Controls) -> None:
        """After an error in the loop, run it again to land."""
        with threadpool_limits(1):  # waking a second BLAS thread costs more than it saves
            for _ in range(_MOST_ERRORS):
                try:
                    return self._loop(vehicles, controls)
                except Exception as error:
                    self._land_after(error)
        for pilot in self._pilots:
            pilot.stop("the loop keeps failing")
        return None

    def _loop(self, vehicles: Sequence[Vehicle], controls: Controls) -> None:
        asked_to_land, unanswered = False, 0
        recorders: list[Callable[[list[Tick]], None]] = [self._record]
        for ticks in rounds(vehicles, self._fleet):
            self._deliver(ticks, recorders)
            unanswered = unanswered + 1 if self._solver.overdue else 0
            wish = None if asked_to_land else controls.land_reason
            asked_to_land |= bool(wish)
            for index, pilot in enumerate(self._pilots):
                if unanswered == round(_LONGEST_SOLVE / PERIOD):
                    pilot.land("the QP solver does not return")
                if reason := controls.stop_reason or controls.stopped.get(index):
                    pilot.stop(reason)
                elif wish:
                    pilot.ask_to_land(wish)
            self._tell_events()

    def _record(self, ticks: list[Tick]) -> None:
        pairs = list(zip(self._records, ticks, strict=True))
        positions = {record.world.name: tick.state.position for record, tick in pairs}
        rows = [record.note(tick, positions) for record, tick in pairs]
        self._witness.note(ticks)
        self._compute_ms.append(sum(each.compute_ms for each in ticks))
        for row in rows:
            self._deliver(row, self._sinks)

    def _tell_events(self) -> None:
        for index, record in enumerate(self._records):
            while self._told[index] < len(record.pilot.events):
                time, message = record.pilot.events[self._told[index]]
                self._told[index] += 1
                self._events.append(record.world.named(message))
                self._deliver(Event(time, self._events[-1]), self._listeners)

    def _deliver(self, item: T, receivers: list[Callable[[T], None]]) -> None:
        for receiver in tuple(receivers):
            try:
                receiver(item)
            except Exception as error:
                receivers.remove(receiver)
                self._land_after(error)

    def _land_after(self, error: Exception) -> None:
        reason = str(error)
        if not isinstance(error, CrazysafeError):
            frame = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(frame.filename).name}, line {frame.lineno}"
            reason = f"{type(error).__name__}: {error} ({where})"
        for pilot in self._pilots:
            pilot.land(reason)


def fly(
    world: World, vehicle: Vehicle, pilot: Pilot, sinks: Sequence[Callable[[Row], None]] = ()
) -> Summary:
    """Run a `Flight` of one drone that nobody interrupts, and summarise it."""
    flight = Flight(world, [pilot], sinks)
    flight.run([vehicle], Controls())
    return flight.summarise()


def fly_simulated(
    world: World,
    pilots: Sequence[Pilot],
    drones: Sequence[Vehicle],
    writer: LogWriter | None,
    listeners: Sequence[Callable[[Event], None]],
    controls: Controls,
) -> Summary:
    """The dry run, with its log if there is a writer for it."""
    sinks = [writer.write_row] if writer else []
    listeners = [writer.write_event, *listeners] if writer else listeners
    with writer or nullcontext():
        flight = Flight(world, pilots, sinks, listeners)
        flight.run(drones, controls)
        summary = flight.summarise()
        if writer:
            writer.write_summary(asdict(summary))
    return summary
