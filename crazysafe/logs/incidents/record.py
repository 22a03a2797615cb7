"""All the incidents of one run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from crazysafe.logs.format import Event
from crazysafe.logs.incidents.contacts import OBSTACLE, Contact, Contacts
from crazysafe.logs.incidents.stops import UNCONFIRMED, Stop, stop_in, whose
from crazysafe.logs.reader import Log
from crazysafe.logs.stage import Stage
from crazysafe.logs.track import Track
from crazysafe.logs.tracks import Tracks

FILTER_OFF = "the safety filter is OFF: nothing keeps clear of the obstacles"

_ARM_CONTACT = "Contact: "
_ROUNDING, _WITHOUT_ROWS = 0.005, 0.5  # s


class Incidents:
    def __init__(self, stage: Stage, filtered: bool = True) -> None:
        self._stage, self.filtered = stage, filtered
        self.contacts = Contacts(stage)
        self._stops: dict[str, list[Stop]] = {}
        self._told: list[Event] = []

    @classmethod
    def of_log(
        cls, log: Log, tracks: Tracks, stage: Stage, summary: Mapping[str, Any]
    ) -> "Incidents":
        made = cls(stage, log.about.get("filtered") is not False)
        for event in log.events:
            made.hear(event)
        made.look_at(tracks)
        least = summary.get("min_clearance_m")
        if summary.get("contact") and isinstance(least, int | float) and least <= 0:
            made._add_graze(tracks)
        for name, last in tracks[-1:].each.items():
            if not last.is_arm:
                made._add_ending(name, last)
        return made

    def events(self, skipped: int = 0) -> list[Event]:
        """To show among the run's own, but for the first few. An arm tells of contacts itself."""
        first = [Event(0.0, FILTER_OFF)] * (not self.filtered)
        contacts = [] if self._stage.arm else self.contacts.listed[max(skipped - len(first), 0) :]
        return first[skipped:] + [each.event for each in contacts]

    def hear(self, event: Event) -> None:
        name, message = whose(event, self._stage.names)
        if message == UNCONFIRMED:
            self._stops[name] = [e._replace(is_unconfirmed=True) for e in self._stops.get(name, ())]
        elif stop := stop_in(event, self._stage.names):
            self._stops.setdefault(stop.name, []).append(stop)
        elif self._stage.arm and event.message.startswith(_ARM_CONTACT):
            self._told.append(event)

    def look_at(self, tracks: Tracks) -> None:
        """Take in the ticks that are new."""
        self.contacts.look_at(tracks)
        while self._told:  # with the table or itself, or between two rows
            event, times = self._told.pop(0), tracks.first.numbers("t")
            tick = min(int(np.searchsorted(times, event.t - _ROUNDING)), len(times) - 1)
            if not self.contacts.during(None, times[tick : tick + 3]).any():
                other = event.message.partition(" touches ")[2]
                self.contacts.listed.append(Contact.at(tracks, tick, tracks.names[:1], other))

    def stop(self, name: str, time: float = np.inf) -> Stop | None:
        """What had ended that robot's run by then, if it was no landing."""
        return next((each for each in self._until(name, time) if each.kind != "landing"), None)

    def landing(self, name: str, time: float) -> Stop | None:
        """What had first cut its flight short by then."""
        return next((each for each in self._until(name, time) if each.kind == "landing"), None)

    def _until(self, name: str, time: float) -> list[Stop]:
        return [each for each in self._stops.get(name, ()) if each.time <= time + _ROUNDING]

    def _add_ending(self, name: str, last: Track) -> None:
        """A loop that fails writes no more rows, so its stop is told a little after the last."""
        time, stop = last.last("t"), self.stop(name)
        if last.words("phase")[0] in ("", "standing", "done") or self.stop(name, time):
            return
        if stop is None or stop.time > time + _WITHOUT_ROWS:
            stop = Stop(name, time, "log ends", "")
        self._stops.setdefault(name, []).insert(0, stop._replace(time=time))

    def _add_graze(self, tracks: Tracks) -> None:
        """The summary also judges between the ticks. Such a contact is marked at the nearest."""
        table = tracks.table(lambda track: track.observed("clearance"))
        if np.isfinite(table).any() and np.nanmin(table) > 0 and not self._stage.arm:
            tick, robot = divmod(int(np.nanargmin(table)), len(tracks.names))
            self.contacts.listed.append(Contact.at(tracks, tick, (tracks.names[robot],), OBSTACLE))
