"""The drones before they are armed, as tracks that the screen can show."""

from collections.abc import Sequence

from crazysafe.logs.format import Row
from crazysafe.logs.tracks import History, Tracks


class Stands:
    """Two ticks: the last at which each drone was measured, and the latest."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._measured: dict[int, Row] = {}
        self.tracks: Tracks | None = None

    def take(self, rows: Sequence[Row]) -> None:
        self._measured |= {index: row for index, row in enumerate(rows) if row["measured"]}
        before = [{**row, **self._measured.get(index, {})} for index, row in enumerate(rows)]
        history = History(2, self._names)
        for row in (*before, *rows):
            history.append(row)
        self.tracks = history.tracks()
