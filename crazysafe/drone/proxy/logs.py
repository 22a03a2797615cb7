"""A script's log blocks, filled with the drone's values within a share of the radio."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import NamedTuple

import numpy as np

from crazysafe.drone.crtp.services import LogBlocks
from crazysafe.drone.crtp.variables import state_variables
from crazysafe.drone.proxy.tap import Tap
from crazysafe.drone.vehicle import State

_IN_STATE = state_variables(State(0.0, np.zeros(3), np.zeros(3), 0.0, 0.0, 0.0)).keys()
_STAMP_WRAP = 2**24  # ms


class _Subscription(NamedTuple):
    variables: tuple[tuple[str, str], ...] = ()
    period_ms: int = 0


class RelayedLogs(LogBlocks):
    """A block of position, velocity and attitude comes from the flight's own telemetry, and costs
    nothing. Any other is a block on the drone. `send` is given the body of each data packet.
    """

    most_blocks, most_variables = 12, 100
    """What cflib's limits leave beside the flight's own, which count twice while being remade."""
    silence = 1.0
    """s beyond two periods, after which a block is made again: a gap in the radio deletes it."""

    def __init__(
        self,
        drone: Tap,
        send: Callable[[bytes], None],
        remark: Callable[[str], None],
        info: Callable[[], int],
        lock: AbstractContextManager[object],
    ) -> None:
        """`info` gives `supervisor.info`. Hold `lock` for every call; the drone's data takes it."""
        super().__init__(drone.log_variables())
        self._drone, self._send, self._remark, self._info = drone, send, remark, info
        self._lock = lock
        self._subscriptions: dict[int, _Subscription] = {}
        self._heard_at: dict[int, float] = {}
        self._stamps: dict[int, int] = {}
        drone.watch_state(self._take_state)

    def pass_on(self) -> None:
        """Bring one of the blocks on the drone up to date."""
        wanted, now = self._wanted(), self._drone.now()
        # The blocks that exist are slowed before a new one is made.
        for number in [*self._subscriptions, *wanted]:
            new, old = wanted.get(number), self._subscriptions.get(number)
            unheard = now - self._heard_at.get(number, now)
            if new != old or (old and unheard > self.silence + 2 * old.period_ms / 1000):
                self._subscriptions.pop(number, None)
                self._subscriptions |= {number: new} if new else {}
                self._heard_at[number] = now
                new = new or _Subscription()
                self._drone.subscribe(number, *new, partial(self._take_block, number, new))
                return

    def _wanted(self) -> dict[int, _Subscription]:
        """The fastest blocks are slowed until all fit the budget."""
        periods = {
            number: 10 * block.period
            for number, block in self._blocks.items()
            if block.period and not self._is_free(number)
        }
        least = 10
        while sum(1000 / max(each, least) for each in periods.values()) > self._drone.spare:
            least += 10
        if least > 10:
            self._remark(
                f"the script's fastest log blocks are slowed to {least} ms, to fit the radio"
            )
        return {
            number: _Subscription(tuple(self._blocks[number].variables), max(period, least))
            for number, period in periods.items()
        }

    def _is_free(self, number: int) -> bool:
        return all(name in _IN_STATE for name, _ in self._blocks[number].variables)

    def _take_state(self, stamp: int, state: State) -> None:
        values = None
        with self._lock:
            for number, block in self._blocks.items():
                period, last = 10 * block.period, self._stamps.get(number)
                since = math.inf if last is None else (stamp - last) % _STAMP_WRAP
                if period and since > period - 5 and self._is_free(number):
                    values, self._stamps[number] = values or state_variables(state), stamp
                    self._send(block.data(number, stamp, values.__getitem__))

    def _take_block(
        self, number: int, made_as: _Subscription, stamp: int, values: Mapping[str, float]
    ) -> None:
        with self._lock:
            block, self._heard_at[number] = self._blocks.get(number), self._drone.now()
            if block and block.period and tuple(block.variables) == made_as.variables:
                if "supervisor.info" in values:
                    values = {**values, "supervisor.info": self._info()}
                self._send(block.data(number, stamp, values.__getitem__))
