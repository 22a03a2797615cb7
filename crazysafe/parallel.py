"""Spreading independent runs over all cores, and waits over threads."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
Item = TypeVar("Item")

_WORTH_A_PROCESS = 20
"""Fewer items than this take less time than a worker needs to start."""

_function: Callable[[int], Any]


def map_on_all_cores(
    function: Callable[[int], T],
    items: Sequence[int],
    progress: Callable[[float], None],
    slow: bool = False,
) -> list[T]:
    """`function` of each item, in order. It must be picklable, and is sent once to each worker.

    `slow` says that a single item is worth a process.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(cores or 1, len(items) // (1 if slow else _WORTH_A_PROCESS))
    pool = None
    if workers > 1:
        # Forking a process that has BLAS threads can deadlock.
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, _adopt, (function,))
    try:
        results: list[T] = []
        with threadpool_limits(1):
            size = 1 if slow else 4
            for result in pool.map(_call, items, chunksize=size) if pool else map(function, items):
                results.append(result)
                progress(len(results) / len(items))
        return results
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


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
