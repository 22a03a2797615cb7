"""The preflight checklist: the mission on its own, and then with the drones that are to fly it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from crazysafe.arrays import Array
from crazysafe.drone.checklist import WAIVER, Check, Status, judge, passed
from crazysafe.drone.link.diagnosis import NO_DONGLE
from crazysafe.drone.link.readiness import check_drone
from crazysafe.drone.link.rest import Rest, watch
from crazysafe.drone.positioning.sight import Sight, Station
from crazysafe.errors import LinkError
from crazysafe.runs.controls import Controls
from crazysafe.runs.drone.checks import fleet, mocap, route
from crazysafe.runs.drone.checks.light import check_shadows
from crazysafe.runs.drone.checks.models import check_floors, check_models
from crazysafe.runs.drone.flight import fly_simulated
from crazysafe.runs.drone.hookup import Hookup
from crazysafe.runs.drone.summary import FleetSummary
from crazysafe.runs.drone.world import World

_NEAR_MISS = 0.08  # m; so close to a shadow's edge, a station may or may not be seen


class Inspection(NamedTuple):
    checks: list[Check]
    world: World
    """With the base stations of the drone, in place of the mission's, and the tracked poses."""


@dataclass(frozen=True)
class Preflight:
    world: World
    filtered: bool = True
    allow_unsafe: bool = False
    """Accept a model that does not protect the drone, a wrong floor or route, and a bad dry run."""

    def run(self, uris: Sequence[str] = (), at_a_desk: bool = False) -> list[Check]:
        """The whole checklist. With URIs, it connects for as long as that takes.

        `at_a_desk`: it is no failure if there is no radio to connect with.
        """
        if not uris:
            return self.without_drone()
        hookup = Hookup(self.world, uris)
        if not passed(hookup.checks):
            return [*self.without_drone(), *hookup.checks]
        try:
            with hookup.opened():
                return self.with_drones(hookup).checks
        except LinkError as error:
            failure = _link_failure(error)
            if at_a_desk and NO_DONGLE in str(error):
                finding = "no Crazyradio was found, so the drones themselves are not checked"
                failure = failure._replace(status="warning", finding=finding)
            return [*self.without_drone(), *hookup.checks, failure]

    def without_drone(self) -> list[Check]:
        checks = self.of_mission()
        return checks + self._dry_run(checks)

    def before_connecting(self) -> list[Check]:
        """What no drone can mend. The stations, and where bodies stand, are yet to be told."""
        world = replace(self.world, stations=())
        if any(entry.body for entry in world.mission.obstacles):
            return [*check_models(world, self._unsafe), *mocap.check_untracked(world)]
        return replace(self, world=world).of_mission()

    def with_drones(self, hookup: Hookup) -> Inspection:
        """The dry run starts where these drones stand, and has their stations and latencies."""
        links, system = hookup.links, self.world.mission.positioning.system
        if not passed(streamed := self._stream(hookup)):
            return Inspection([*check_models(self.world, self._unsafe), *streamed], self.world)
        hookup.feed()
        told = hookup.on_each(lambda link: link.geometry() if system == "lighthouse" else ())
        rests, world = hookup.on_each(watch), hookup.as_tracked(self.world)
        working = [_working(*each, self.world) for each in zip(told, rests, strict=True)]
        stations = _in_all(working)
        own = replace(self, world=world.with_stations(stations) if stations else world)

        def of_drone(index: int) -> list[Check]:
            link, rest, trackers = links[index], rests[index], hookup.trackers[index : index + 1]
            stands = rest.tracking and np.isfinite(rest.position).all()
            return [
                *check_drone(link, rest, world.airframe, coarse=system == "onboard"),
                *(mocap.check_agreement(each, rest) for each in trackers),
                *(self._stations(told[index], working[index]) if system == "lighthouse" else []),
                *([route.check_stand(own.world.members[index], rest)] if stands else []),
            ]

        spots, verb = [each.position for each in rests], "has" if len(links) == 1 else "have"
        uris = ", ".join(each.uri for each in links)
        checks = [
            *own.of_mission(),
            *hookup.checks,
            Check("Link", "ok", f"{uris} {verb} every log variable that is needed"),
            *streamed,
            *mocap.check_untracked(world),
            *mocap.check_placement(world),
            *fleet.of_all(world, [of_drone(index) for index in range(len(links))]),
            *fleet.check_frames(world, told),
            *(fleet.check_places(world, spots) if all(each.tracking for each in rests) else []),
        ]
        voltage = min(each.health().battery for each in links)
        checks += own._dry_run(checks, spots, [each.latency for each in links], voltage)
        return Inspection(checks, own.world)

    def of_mission(self) -> list[Check]:
        """The checks that need neither a drone nor a dry run."""
        world, unsafe = self.world, self._unsafe
        endurance = route.check_endurance(world, route.least_duration(world))
        routes = [
            [
                route.check_start(each),
                *route.check_waypoints(each, unsafe),
                route.check_landing_spot(each),
                *(check_shadows(each) if self.filtered else []),
            ]
            for each in world.members
        ]
        return [
            *check_models(world, unsafe),
            *check_floors(world, unsafe),
            *fleet.of_all(world, routes),
            *fleet.check_spacing(world),
            *([] if passed([endurance]) else [endurance]),  # else the dry run will know better
        ]

    def _stream(self, hookup: Hookup) -> list[Check]:
        """Of the motion capture, as far as it is worth going on."""
        trackers, world = hookup.trackers, self.world
        if not trackers:
            return []
        if not passed(checks := mocap.check_stream(*trackers)):
            return checks
        spots = [np.array(each.last_seen[each.body].position) for each in trackers]
        framed = [
            mocap.check_frame(tracker, member, self._unsafe) + mocap.check_heading(link, tracker)
            for tracker, member, link in zip(trackers, world.members, hookup.links, strict=True)
        ]
        checks += fleet.of_all(world, framed)
        if not passed(checks):  # drones in each other's places would explain it
            checks += [each for each in fleet.check_places(world, spots) if each.status != "ok"]
        return checks

    @property
    def _unsafe(self) -> Status:
        return "warning" if self.allow_unsafe else "failed"

    def _stations(self, told: tuple[Station, ...], working: tuple[Station, ...]) -> list[Check]:
        name = "Stations"
        if not working:
            if not self.world.obstacles:
                return []
            outcome = "the mission's are used" if self.world.stations else "shadows are not known"
            finding = f"the drone does not tell where its base stations are, so {outcome}"
            remedy = "Keep the route in view of two, or give them as `stations` in `positioning`."
            return [Check(name, "warning", finding, remedy)]
        finding = ", ".join(
            "{} at ({:.1f}, {:.1f}, {:.1f})".format(each.channel, *each.position)
            for each in working
        )
        if silent := ", ".join(str(each.channel) for each in told if each not in working):
            finding += f"; not counting on {silent}, which should be in view and is not in use"
        remedy = "Switch it on and turn it to the drone, or set it up again in cfclient."
        return [judge(name, not silent, finding, remedy, otherwise="warning")]

    def _dry_run(
        self,
        so_far: list[Check],
        spots: Sequence[Array] = (),
        delays: Sequence[float] = (),
        voltage: float = math.inf,
    ) -> list[Check]:
        """Nothing, while another check fails: its outcome would say little."""
        if not passed(so_far):
            return []
        world, remedy = self.world, f"Study it with `crazysafe fly --sim`. {WAIVER}"
        if world.tracker:
            world = replace(world, tracker=None, standing=frozenset(world.tracker.marked))
        if not world.avoids_shadows:  # one draw of the drift would decide nothing
            world = replace(world, stations=())
        pilots, drones = (
            world.pilots(self.filtered, delays),
            world.simulated_drones(0, spots, delays),
        )
        summary = fly_simulated(world, pilots, drones, None, [], Controls())
        deeds = "all reach their goals and land" if pilots[1:] else "reaches the goal and lands"
        finding = f"{deeds} in {summary.duration_s:.0f} s"
        if math.isfinite(summary.min_clearance_m):
            finding += f", passing within {100 * summary.min_clearance_m:.0f} cm"
            finding += "" if world.stations else ", if no shadow makes it drift"
        if isinstance(summary, FleetSummary) and summary.breach:
            finding = "two of the drones come too close to each other"
        finding = "it makes contact" if summary.contact else summary.aborted or finding
        return [
            judge("Dry run", summary.succeeded, finding, remedy, otherwise=self._unsafe),
            route.check_endurance(
                world, max(summary.duration_s, route.least_duration(world)), voltage
            ),
        ]


def _working(told: tuple[Station, ...], rest: Rest, world: World) -> tuple[Station, ...]:
    """Without the stations that cannot be used, or are not received where nothing hides them."""
    if not (told and rest.stations and rest.tracking and np.isfinite(rest.position).all()):
        return told
    around = rest.position + _NEAR_MISS * np.array([*np.eye(3), *-np.eye(3)[:2], (0, 0, 0)])
    in_view = Sight(told, world.fixed_obstacles).sees(around, rest.yaw).T
    return tuple(
        each
        for each, seen in zip(told, in_view, strict=True)
        if each.channel in (rest.stations.usable if seen.all() else rest.stations.calibrated)
    )


def _in_all(working: Sequence[tuple[Station, ...]]) -> tuple[Station, ...]:
    """The stations that every drone can count on, of those drones that tell of any."""
    told = [each for each in working if each] or [()]
    channels = set.intersection(*({station.channel for station in each} for each in told))
    return tuple(each for each in told[0] if each.channel in channels)


def _link_failure(error: LinkError) -> Check:
    """A `LinkError` gives the cause in its first sentence, and the fix after it."""
    cause, _, fix = str(error).partition(". ")
    return Check("Link", "failed", cause, fix or "Restart the drone, and try again.")
