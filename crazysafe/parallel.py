"""Spreading work over all cores, in processes or in threads, and waits over threads."""

import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_EXCEPTION,
    CancelledError,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from functools import cache
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

T = TypeVar("T")
Item = TypeVar("Item")

_WORTH_A_PROCESS = 20
"""Fewer items than this take less time than a worker needs to start."""

_MOST_THREADS = 8
"""More would take more memory, and mostly wait for Python's lock."""
_CHUNK = 2048

_function: Callable[[int], Any]
_worker = threading.local()
"""In a thread that is at work for `map_on_cores`, `stop` is the event that ends that work."""


class _Spawning(SpawnContext):
    """Keeps the processes that it makes. Forking one that has BLAS threads can deadlock."""

    def __init__(self) -> None:
        self.started: list[SpawnProcess] = []

    def Process(self, *arguments: Any, **options: Any) -> SpawnProcess:  # type: ignore[override]
        self.started.append(SpawnProcess(*arguments, **options))
        return self.started[-1]


def map_on_all_cores(
    function: Callable[[int], T],
    items: Sequence[int],
    progress: Callable[[float], None],
    slow: bool = False,
) -> list[T]:
    """`function` of each item, in order. It must be picklable, and is sent once to each worker.

    `slow` says that a single item is worth a process.
    """
    workers = min(count_cores(), len(items) // (1 if slow else _WORTH_A_PROCESS))
    context = _Spawning()
    pool = ProcessPoolExecutor(workers, context, _adopt, (function,)) if workers > 1 else None
    try:
        results: list[T] = []
        with threadpool_limits(1):
            size = 1 if slow else 4
            for result in pool.map(_call, items, chunksize=size) if pool else map(function, items):
                results.append(result)
                progress(len(results) / len(items))
        return results
    except KeyboardInterrupt:
        for process in context.started:  # rather than await their items
            if process.is_alive():
                process.terminate()
        raise
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def count_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def map_on_cores(
    function: Callable[[Item], T], items: Sequence[Item], on_wait: Callable[[], None] | None = None
) -> list[T]:
    """`function` of each item, in order, on threads: for work that releases Python's lock.

    Within such work it runs in place, and is where that work ends once the caller has given up.
    `on_wait` is called in the caller's thread about ten times a second, and may raise.
    """
    if hasattr(_worker, "stop") or (on_wait is None and (len(items) < 2 or count_cores() < 2)):
        return [_unless_stopped(function, item) for item in items]
    stop, results, turns = threading.Event(), dict[int, T](), iter(range(len(items)))

    def work() -> None:
        _worker.stop = stop
        try:
            for index in turns:
                results[index] = _unless_stopped(function, items[index])
        finally:
            del _worker.stop

    count = min(count_cores(), _MOST_THREADS, len(items))
    pending = {_threads(os.getpid()).submit(work) for _ in range(count)}
    try:
        while pending:
            done, pending = wait(pending, 0.1, FIRST_EXCEPTION)
            for each in done:
                each.result()
            if on_wait:
                on_wait()
    finally:
        stop.set()
    return [results[index] for index in range(len(items))]


def in_chunks(function: Callable[[np.ndarray], Any], rows: np.ndarray, size: int = _CHUNK) -> Any:
    """`function(rows)` on all cores. It returns an array, or a tuple of them, with a row each."""
    chunks = [rows[start : start + size] for start in range(0, max(len(rows), 1), size)]
    parts = map_on_cores(function, chunks)
    if isinstance(parts[0], tuple):
        return tuple(np.concatenate(each) for each in zip(*parts, strict=True))
    return np.concatenate(parts)


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(4 * _MOST_THREADS, "crazysafe")


def _unless_stopped(function: Callable[[Item], T], item: Item) -> T:
    if hasattr(_worker, "stop") and _worker.stop.is_set():
        raise CancelledError
    return function(item)


def map_on_threads(function: Callable[[Item], T], items: Sequence[Item]) -> list[T]:
    """`function` of all items at once. An error is raised only when every call has ended."""
    if len(items) < 2:
        return list(map(function, items))
    with ThreadPoolExecutor(len(items)) as pool:
        futures = [pool.submit(function, each) for each in items]
    return [each.result() for each in futures]


def _adopt(function: Callable[[int], Any]) -> None:
    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threadpool_limits(1)


def _call(item: int) -> Any:
    return _function(item)
