"""One drone's part of a flight: its log rows as they come, and its summary."""

from collections import Counter
from collections.abc import Mapping

from crazysafe.arrays import Array
from crazysafe.drone.control.pilot import Pilot
from crazysafe.drone.failsafe.monitor import Failsafe
from crazysafe.drone.loop import Tick
from crazysafe.drone.vehicle import Reporting, Vehicle
from crazysafe.logs.format import Row
from crazysafe.runs.drone.interventions import Interventions
from crazysafe.runs.drone.log import health_columns, log_row
from crazysafe.runs.drone.summary import Summary
from crazysafe.runs.drone.witness import Witness
from crazysafe.runs.drone.world import World


class Record:
    """`world` is the drone's own member of the mission."""

    def __init__(self, world: World, pilot: Pilot) -> None:
        self.world, self.pilot = world, pilot
        self._statuses: Counter[str] = Counter()
        self._witness = Witness(world)
        self._interventions = Interventions(world)
        self._reporting: Reporting | None = None
        self.failsafe: Failsafe | None = None

    def watched(self, vehicle: Vehicle) -> Vehicle:
        """Inside `Failsafe`, if it reports on itself."""
        if isinstance(vehicle, Reporting):
            self._reporting = vehicle
            self.failsafe = Failsafe(vehicle, self.pilot, self.world.airframe)
        return self.failsafe or vehicle

    def note(self, tick: Tick, positions: Mapping[str, Array]) -> Row:
        """Return the log's row. `positions` are those of all drones, by name."""
        row = log_row(self.world, tick)
        if self._reporting:
            row = {**row, **health_columns(self._reporting, tick.state.time + tick.age)}
        self._statuses[tick.step.decision.status] += 1
        self._witness.note(tick, float(row["h"]))
        self._interventions.note(tick, positions)
        return row

    def report_troubles(self) -> None:
        """After the flight, add to the pilot's events what is only worth telling in sum."""
        pilot = self.pilot
        if count := self._statuses["infeasible"]:
            pilot.report(f"the QP was infeasible in {count} of the ticks, and the drone braked")
        for status in ("cornered", "outrun"):
            if count := self._statuses[status]:
                pilot.report(f"the drone was {status} by a moving obstacle in {count} of the ticks")
        if pilot.overruns:
            pilot.report(f"{pilot.overruns} of the ticks overran, and the drone braked")

    def summarise(self, compute_ms: dict[str, float], events: list[str]) -> Summary:
        """The drones of a flight share its ticks and its events."""
        pilot = self.pilot
        out_of_touch = self.failsafe is not None and self.failsafe.out_of_touch
        judgement = self._witness.testify(pilot.touched_down, out_of_touch)
        return Summary(
            goal_reached=pilot.goal_reached,
            contact=judgement.contact,
            min_clearance_m=judgement.min_clearance_m,
            min_h=judgement.min_h,
            compute_ms=compute_ms,
            duration_s=pilot.time,
            aborted=pilot.aborted,
            statuses=dict(self._statuses),
            overruns=pilot.overruns,
            events=events,
            unobserved_s=judgement.unobserved_s,
            interventions=self._interventions.listed(),
        )
