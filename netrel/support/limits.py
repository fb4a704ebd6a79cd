"""`options`, and the checks that hold work to them."""

import math
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Integral, Real
from typing import TypeVar

from netrel.errors import InvalidInputError, MemoryLimitError, TimeLimitError, TooLargeError
from netrel.support import machine

Item = TypeVar("Item")

_STEPS_BETWEEN_CHECKS = 1024
_DEFAULT_SHARE_OF_MEMORY = 0.7
_ALWAYS_AVAILABLE = 16 * 10**6  # below this, asking the machine costs more than the work
_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)


@dataclass(frozen=True)
class Settings:
    memory: int | None = None
    sharers: int = 1  # how many pieces of work run at once, each with an equal part of the memory
    seconds: float = math.inf
    deadline: float = math.inf
    grace: float = 0  # how far compiling may put the deadline off
    compiled_before: float = 0  # the seconds of compiling when the deadline was set
    abandoned: tuple[list[bool], ...] = ()  # one for each errand, which is filled to stop it
    threads: int | None = None
    progress: bool | None = None


class _Stopwatch:
    """Other threads may read it while it runs."""

    _state: tuple[float, float | None] = 0.0, None  # the seconds so far, and since when it runs

    @property
    def seconds(self) -> float:
        before, since = self._state
        return before if since is None else before + time.monotonic() - since

    def set_running(self, runs: bool) -> None:
        self._state = self.seconds, time.monotonic() if runs else None


compiling = _Stopwatch()  # in all, in this process
_DEFAULTS = Settings()
_current = ContextVar("netrel_settings", default=_DEFAULTS)


def current() -> Settings:
    return _current.get()


@contextmanager
def using(settings: Settings) -> Iterator[None]:
    token = _current.set(settings)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def options(
    *,
    memory: int | float | str | None = None,
    seconds: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Iterator[None]:
    """Limit the work done inside a ``with`` block.

    Parameters
    ----------
    memory
        What one computation may allocate, in bytes or as text such as ``"4GB"``. The default
        is 70% of what the machine, the container and ``ulimit -v`` leave to this process. Its
        threads and its workers on one machine share this amount.
    seconds
        The time for the whole block. An inner block cannot extend an outer one's.
    threads
        How many threads large computations use. The default is one for each core that this
        process may use, or fewer under a container's CPU quota.
    progress
        Whether long work shows its progress on standard error. By default only a terminal does.

    Raises
    ------
    TimeLimitError, MemoryLimitError
        From the work inside the block, when it passes a limit. Both are a `TooLargeError`.

    Examples
    --------
    >>> with nr.options(memory="4GB", seconds=600, threads=2):
    ...     nr.Network(nx.cycle_graph(4)).working_counts()
    (0, 0, 0, 4, 1)
    """
    settings = current()
    if memory is not None:
        settings = replace(settings, memory=_parse_size(memory), sharers=1)
    if seconds is not None:
        if not isinstance(seconds, Real) or not seconds > 0:
            raise InvalidInputError(f"seconds must be a positive number, not {seconds!r}")
        if seconds < seconds_left():
            deadline = time.monotonic() + seconds
            settings = replace(settings, seconds=seconds, deadline=deadline, grace=0)
    if threads is not None:
        if not isinstance(threads, Integral) or threads < 1:
            raise InvalidInputError(f"threads must be a whole number from 1 up, not {threads!r}")
        settings = replace(settings, threads=int(threads))
    if progress is not None:
        settings = replace(settings, progress=bool(progress))
    with using(settings):
        yield


def thread_count() -> int:
    return current().threads or machine.cores()


def seconds_left() -> float:
    """The time until the deadline: infinite without one, and negative after it."""
    if any((settings := current()).abandoned):
        return -math.inf
    if settings.deadline == math.inf:  # the usual case, which inner loops ask about often
        return math.inf
    delay = min(max(compiling.seconds - settings.compiled_before, 0), settings.grace)
    return settings.deadline + delay - time.monotonic()


def working_time() -> float:
    """A clock that stands still while numba compiles."""
    return time.monotonic() - compiling.seconds


def turn(seconds: float) -> AbstractContextManager[None]:
    """A block with a part of the time. Compiling does not use it up, short of the user's limit."""
    if not seconds < seconds_left():
        return nullcontext()
    settings, now = current(), time.monotonic()
    grace = settings.deadline + settings.grace - now - seconds
    return using(
        replace(settings, deadline=now + seconds, grace=grace, compiled_before=compiling.seconds)
    )


def check_time(work: str) -> None:
    """Raise `TimeLimitError` once the time is up. `work` reads like "counting cut sets"."""
    if seconds_left() <= 0:
        raise TimeLimitError(
            f"{work} did not finish within {time_limit()}", work, current().seconds
        )


def until_a_limit(work: Callable[[], object]) -> str:
    """For work that keeps its best result as it goes: why a limit has stopped it, if one has."""
    try:
        work()
    except TooLargeError as error:
        return error.reason
    return ""


def in_time(items: Iterable[Item], work: str) -> Iterator[Item]:
    """For a loop of very short steps: `check_time` now and then, at almost no cost."""
    for step, item in enumerate(items, 1):
        if not step % _STEPS_BETWEEN_CHECKS:
            check_time(work)
        yield item


def time_limit() -> str:
    """The time that work has, in words."""
    if (settings := current()).seconds == math.inf:
        return "the time that it gets by default (--seconds or nr.options can allow more)"
    limit = f"the time limit of {settings.seconds:g} s (set by --seconds or nr.options)"
    return f"its share of {limit}" if settings.grace else limit


def memory_limit() -> int:
    """The bytes that one computation may allocate."""
    settings = current()
    whole = settings.memory or _default_memory_limit(int(time.monotonic()))
    return max(whole // settings.sharers, 1)


@lru_cache(maxsize=1)
def _default_memory_limit(second: int) -> int:
    """Asking the machine takes a millisecond, so one answer serves for a `second` of the clock."""
    return int(_DEFAULT_SHARE_OF_MEMORY * machine.usable_memory())


def require_memory(size: float, work: str) -> None:
    """Raise `MemoryLimitError` unless `work` may hold `size` bytes in all. Call it beforehand."""
    if current().memory is None and size < _ALWAYS_AVAILABLE:
        return
    if size > (limit := memory_limit()):
        raise MemoryLimitError(
            f"{work} needs {format_size(size)} or more, and the memory limit is "
            f"{format_size(limit)} (set by --memory or nr.options)",
            work,
            size,
            limit,
        )


def format_size(size: float) -> str:
    if size >= 10**15:
        return "1,000 TB"
    power = min(int(math.log10(max(size, 1))) // 3, 4)
    return f"{size / 1000**power:.4g} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"


def _parse_size(size: int | float | str) -> int:
    amount = 0.0
    if isinstance(size, Real):
        amount = float(size)
    elif isinstance(size, str) and (match := _SIZE.fullmatch(size.strip())):
        number, prefix, binary = match.groups()
        power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
        amount = float(number) * (1024 if binary else 1000) ** power
    if not 1 <= amount < math.inf:
        raise InvalidInputError(f"memory must be a size such as '4GB' or '500MB', not {size!r}")
    return int(amount)
