"""Measuring and checking. Work runs in a forked process, under a memory cap and a timeout."""

import ctypes
import gc
import multiprocessing
import os
import pkgutil
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

import psutil

import netrel as nr
from benchmarks.data import ROOT, Missing
from netrel.support.limits import compiling

ENOUGH_SECONDS = 0.7  # work is repeated only until it has run this long

Work = Callable[[], Any]
Row = Sequence[object]

lacking: list[Missing] = []
faults: list[str] = []


@dataclass(frozen=True)
class Measurement:
    value: Any = None
    seconds: float = float("nan")
    megabytes: float = float("nan")
    failure: str | None = None
    compiled: bool = False  # the time includes a kernel that the warm-up did not reach

    @property
    def time(self) -> str:
        return self.failure or f"{self.seconds:.3g} s"

    def __str__(self) -> str:
        return self.failure or f"{self.time}, {self.megabytes:.0f} MB"


class Mismatch(Exception):
    """Two answers that must agree do not, or an answer that was due did not come."""


def timed(work: Work, **limits: Any) -> Measurement:
    """As `attempt`, for work that must finish."""
    run = attempt(work, **limits)
    if run.failure:
        raise Mismatch(run.failure)
    return run


def attempt(
    work: Work, *, repeats: int = 5, threads: int = 1, gigabytes: float = 4, timeout: float = 60
) -> Measurement:
    """The median time of `work` and the most memory that it added, or why it did not finish.

    The timeout is for each repeat. A system keeps what it has compiled, so `work` should build it.
    """
    _load_kernels()
    run = _forked(work, repeats, threads, gigabytes, timeout)
    return _forked(work, repeats, threads, gigabytes, timeout) if run.compiled else run


def _forked(
    work: Work, repeats: int, threads: int, gigabytes: float, timeout: float
) -> Measurement:
    with suppress(AttributeError):  # or the work could reuse freed memory, and seem to need none
        ctypes.CDLL(None).malloc_trim(0)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_repeat, args=(sender, work, repeats, threads, gigabytes))
    process.start()
    sender.close()
    try:
        while receiver.poll(timeout):
            message: Measurement | Exception | None = receiver.recv()
            if isinstance(message, Exception):
                raise message
            if message:
                return message
        return Measurement(failure=f"over {timeout:.2g} s")
    except EOFError:
        return Measurement(failure=f"died under {gigabytes:g} GB")
    finally:
        process.kill()
        process.join()


@cache
def _load_kernels() -> None:
    """Once, before the first fork, so that no measurement includes loading or compiling."""
    from netrel.cli.warmup import warmup

    warmup()
    for module in pkgutil.walk_packages(nr.__path__, "netrel."):
        if not module.name.endswith("__main__"):
            with suppress(ImportError):  # of an extra
                import_module(module.name)
    gc.freeze()  # or a collection in each child would copy all the pages that it shares


def _repeat(sender: Connection, work: Work, repeats: int, threads: int, gigabytes: float) -> None:
    cap_memory(gigabytes)
    before, times = psutil.Process().memory_info().rss, []
    compiled_before = compiling.seconds
    try:
        with nr.options(threads=threads, progress=False):
            while len(times) < repeats and sum(times) < ENOUGH_SECONDS:
                sender.send(None)  # restarts the timeout
                start = time.perf_counter()
                value = work()
                times.append(time.perf_counter() - start)
    except (Missing, Mismatch) as error:
        sender.send(error)
    except Exception as error:
        sender.send(Measurement(failure=f"{type(error).__name__}: {str(error)[:60]}"))
    else:
        unit = 1 if sys.platform == "darwin" else 1024
        added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit - before
        seconds, megabytes = statistics.median(times), max(added, 0) / 1e6
        sender.send(
            Measurement(value, seconds, megabytes, compiled=compiling.seconds > compiled_before)
        )


def cap_memory(gigabytes: float) -> None:
    with suppress(ValueError):  # a lower cap is in force, or the system has no such caps
        resource.setrlimit(resource.RLIMIT_AS, (int(gigabytes * 2**30),) * 2)


def run_program(*command: object, timeout: float = 60, **settings: Any) -> Measurement:
    """The time and the peak memory of a whole process. The value is its status and its output."""
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=subprocess.DEVNULL,
            preexec_fn=lambda: cap_memory(4),
            **settings,
        )
        while (status := process.poll()) is None:
            if time.perf_counter() - start > timeout:
                process.kill()
                process.wait()
                return Measurement(failure=f"over {timeout:.2g} s")
            # The system's own record of the peak would include that of this larger parent.
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.003)
        seconds = time.perf_counter() - start
        output.seek(0)
        return Measurement((status, output.read()), seconds, peak / 1e6)


def run_netrel(*arguments: object, kernels: str | None = None, **settings: Any) -> Measurement:
    """This checkout's command line. `kernels` is another folder for its compiled code."""
    _load_kernels()
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": ""}
    environment |= {"NUMBA_CACHE_DIR": kernels} if kernels else {}
    return run_program(sys.executable, "-m", "netrel", *arguments, env=environment, **settings)


def output_of(run: Measurement) -> str:
    """What a program printed, which must have succeeded."""
    require_equal("the exit status", run.failure or run.value[0], 0)
    return str(run.value[1])


def stopwatch(work: Work) -> Measurement:
    """For the steps of one piece of work, which share a process."""
    start = time.perf_counter()
    return Measurement(work(), time.perf_counter() - start)


def ratio(run: Measurement, unit: Measurement) -> str:
    return "" if run.failure or unit.failure else f"{run.seconds / unit.seconds:.3g}"


def require(case: str, holds: object) -> None:
    if not holds:
        raise Mismatch(case)


def require_equal(case: str, found: Any, expected: Any, tolerance: float = 1e-9) -> None:
    """Floats must agree to a relative `tolerance`, and everything else exactly."""
    if isinstance(expected, float) and isinstance(found, float):
        agree = abs(found - expected) <= tolerance * abs(expected)
    else:
        agree = found == expected
    if not agree:
        raise Mismatch(f"{case}: found {found}, expected {expected}")


def require_overlap(case: str, found: Sequence[float], reference: Sequence[float]) -> None:
    """Two intervals that hold one value must meet. The reference has rounding errors of its own."""
    if not (found[0] <= reference[1] * (1 + 1e-11) and found[1] >= reference[0] * (1 - 1e-11)):
        raise Mismatch(f"{case}: found {found}, expected {reference}")


@contextmanager
def going_on(case: object) -> Iterator[None]:
    """Note what `case` lacks or got wrong, for the end of the run, and go on to the next."""
    try:
        yield
    except Missing as error:
        lacking.append(error)
    except Exception as error:
        faults.append(f"{case}: {type(error).__name__}: {error}")
        print(f"FAILED: {faults[-1]}", file=sys.stderr)


def each(row: Callable[..., Row | None], cases: Iterable[Any]) -> Iterator[Row]:
    """The row of each case that can run. A tuple is spread over the arguments."""
    for case in cases:
        arguments, found = case if isinstance(case, tuple) else (case,), None
        with going_on(", ".join(str(argument)[:40] for argument in arguments[:2])):
            found = row(*arguments)
        if found:
            yield found


def print_table(title: str, header: Sequence[str], rows: Iterable[Row]) -> list[Row]:
    """A Markdown table, each row as soon as it is measured. Without rows, there is no table."""
    printed: list[Row] = []
    with going_on(title):
        for row in rows:
            if not printed:
                print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
            print(f"| {' | '.join(map(str, row))} |", flush=True)
            printed.append(row)
    return printed


def print_costs(title: str, works: Mapping[str, Work]) -> None:
    """Each piece of work checks its own answer, and may return a few words about it."""

    def row(name: str) -> Row:
        run = timed(works[name])
        return name, run, run.value if isinstance(run.value, str) else ""

    print_table(title, ("Work", "Cost", "Result"), each(row, works))


def print_what_went_wrong() -> None:
    by_place: dict[str, dict[str, None]] = {}
    for name, where in (error.args for error in lacking):
        by_place.setdefault(where, {})[name] = None
    rows = [(", ".join(names), where) for where, names in by_place.items()]
    if print_table("Skipped for lack of these", ("What", "Where to get it"), rows):
        print("\nPut the files anywhere below one folder, and name it with --data FOLDER.")
    print_table("Failed checks", ("Case",), [[fault] for fault in faults])
