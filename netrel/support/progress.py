"""Long work, step by step: its progress bar and its time limit."""

import math
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Self, TypeVar

from netrel.errors import MemoryLimitError
from netrel.support.limits import check_time, current, memory_limit

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

_QUIET_SECONDS = 0.5
_screen = threading.Lock()  # one bar at a time, however tasks nest


class Task:
    """A ``with`` block of work that calls `advance` between short compiled steps.

    Python handles Ctrl-C between those steps too. `work` reads like "counting cut sets".
    """

    def __init__(self, work: str, total: float | None = None, shown: bool = True) -> None:
        self.work = work
        self._total = total
        self._done = 0.0
        self._show_at = time.monotonic() + _QUIET_SECONDS if shown else math.inf
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def advance(self, steps: float = 1) -> None:
        check_time(self.work)
        self._done += steps
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=self._done)
        elif time.monotonic() > self._show_at and _wants_progress() and _screen.acquire(False):
            self._show()

    def over(self, items: Iterable[Item]) -> Iterator[Item]:
        """Advance by one step after each item."""
        for item in items:
            yield item
            self.advance()

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
            _screen.release()
        if isinstance(error, MemoryError):
            message = f"{self.work} ran out of memory"
            raise MemoryLimitError(message, self.work, limit=memory_limit()) from None

    def _show(self) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        console = Console(stderr=True)
        self._bar = Progress(console=console, transient=console.is_terminal, redirect_stdout=False)
        label = escape(self.work[:1].upper() + self.work[1:])
        self._bar.add_task(label, total=self._total, completed=int(self._done))
        self._bar.start()


def announce(message: str) -> None:
    """Explain a wait that has no steps to show. Logs get it too, unless progress is off."""
    if current().progress is not False:
        print(message, file=sys.stderr, flush=True)


def _wants_progress() -> bool:
    wanted = current().progress
    return sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted
