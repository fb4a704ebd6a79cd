"""Independent pieces of work, on threads, processes or a cluster. The executor schedules them."""

import math
import platform
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, Generic, TypeVar
from urllib.parse import urlsplit

from netrel.errors import InvalidInputError, TimeLimitError, TooLargeError, notice
from netrel.support.limits import (
    check_time,
    current,
    memory_limit,
    seconds_left,
    thread_count,
    using,
)

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT_PER_WORKER = 2
_POLL_SECONDS, _SECONDS_TO_HAND_BACK = 0.1, 1.0
_SHARE_OF_A_WORKER = 0.7


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], executor: Any = None
) -> Generator[Result, None, None]:
    """Yield ``function(item)`` for each item, in order, under the caller's `options`.

    `executor` is a `concurrent.futures` executor, a Dask client, or None for threads. For other
    processes, `function` and the items must pickle. Only a few items are taken ahead, so there
    may be no end of them. Closing the generator (`contextlib.closing`) cancels what is pending.

    The workers of one machine share the memory limit. An item that is refused its part runs again
    with a larger one, so `function` must not mind being called twice.
    """
    if executor is None:
        return _on_threads(function, items)
    if isinstance(executor, Executor):
        workers = getattr(executor, "_max_workers", None) or thread_count()
        return _on_executor(function, items, executor, workers, workers)
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        threads: Counter[str | None] = Counter()
        for address, count in executor.nthreads().items():
            threads[urlsplit(address).hostname] += count
        workers, crowd = max(threads.total(), thread_count()), max(threads.values(), default=1)
        return _on_executor(function, items, executor.get_executor(pure=False), workers, crowd)
    raise InvalidInputError(
        f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
    )


class _Errand(Generic[Item, Result]):
    """One call, with the options that it runs under wherever it lands."""

    def __init__(self, function: Callable[[Item], Result], item: Item, sharers: int) -> None:
        self.function = function
        self.item = item
        self.sharers = sharers
        parts = current().sharers * sharers
        own = replace(current(), sharers=parts, threads=1, progress=False)
        self._settings = replace(own, abandoned=(*own.abandoned, []))
        self._machine = platform.node()
        self._seconds_left = seconds_left()

    def run(self) -> Result:
        settings = self._settings
        if platform.node() != self._machine:  # its clock has another zero
            settings = replace(settings, deadline=time.monotonic() + self._seconds_left)
        with using(settings):
            if (room := _room_in_dask_worker(self.sharers)) < memory_limit():
                settings = replace(settings, memory=max(int(room), 1) * settings.sharers)
        with using(settings):
            return self.function(self.item)

    def abandon(self) -> None:
        """A running thread cannot be cancelled, but it stops at its next look at the time."""
        self._settings.abandoned[-1].append(True)


def _room_in_dask_worker(sharers: int) -> float:
    """One thread's part of what a Dask worker may still take. Past its own limit it is killed."""
    try:
        worker = sys.modules["distributed"].get_worker()
    except (KeyError, ValueError):
        return math.inf
    free = (worker.memory_manager.memory_limit or math.inf) - worker.monitor.get_process_memory()
    return float(_SHARE_OF_A_WORKER * free / min(sharers, worker.state.nthreads))


def _on_threads(
    function: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    if (threads := thread_count()) == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from _on_executor(function, items, pool, threads, threads)


@dataclass
class _Job(Generic[Item, Result]):
    """An item that waits for its turn, or that has been sent as an `errand`."""

    item: Item
    errand: _Errand[Item, Result] | None = None
    future: Future[Result] | None = None

    def needs_more_memory(self) -> bool:
        """Wait for its end. Then tell whether it was refused while it had only a part."""
        if self.errand is None or self.future is None:
            return False
        while not wait([self.future], _POLL_SECONDS).done and not self.future.cancelled():
            if seconds_left() < -_SECONDS_TO_HAND_BACK:
                check_time("the work")
        error = self.future.exception()
        is_refused = isinstance(error, TooLargeError | MemoryError)
        return is_refused and not isinstance(error, TimeLimitError) and self.errand.sharers > 1


def _on_executor(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    executor: Executor,
    workers: int,
    on_one_machine: int,
) -> Generator[Result, None, None]:
    """Items that run at once get equal parts of the memory. After a refusal, half as many run."""
    remaining = iter(items)
    ahead = at_once = _IN_FLIGHT_PER_WORKER * workers
    jobs: deque[_Job[Item, Result]] = deque(map(_Job, islice(remaining, ahead)))
    sharers = min(on_one_machine, len(jobs))
    try:
        while jobs:
            for job in islice(jobs, at_once):
                if job.future is None:
                    job.errand = _Errand(function, job.item, sharers)
                    job.future = executor.submit(_Errand.run, job.errand)
            if jobs[0].needs_more_memory():
                for job in jobs:  # the others must end before the parts can grow
                    if job.needs_more_memory():
                        job.future = None
                at_once = sharers = max(sharers // 2, 1)
                continue
            assert jobs[0].future is not None
            result = jobs[0].future.result()
            jobs.popleft()
            yield result
            jobs.extend(map(_Job, islice(remaining, 1)))
    except BrokenExecutor:  # Dask replaces a lost worker, but a process pool gives up
        notice("the executor lost a worker and stopped, so the rest of the work runs here")
        yield from _on_threads(function, chain((job.item for job in jobs), remaining))
    finally:
        for job in jobs:
            if job.errand is not None and job.future is not None:
                job.future.cancel()
                job.errand.abandon()
