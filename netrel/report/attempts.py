"""Each finding of a report gets its own share of the time, and says so if that is not enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from netrel.errors import TooLargeError
from netrel.estimation.methods import Method, Refusal, if_affordable
from netrel.support import options, seconds_left
from netrel.systems.system import System

Finding = TypeVar("Finding")

SECONDS_EACH, SECONDS_TO_TRY = 30, 10  # where the user sets no limit
REL_ERROR = 1e-3  # the report shows three digits

_TOO_LARGE = "This part is too large to compute"


@dataclass(frozen=True)
class Missing:
    """It stands in place of a finding, and says why there is none."""

    reason: str


def attempt(work: Callable[[], Finding], seconds: float = SECONDS_EACH) -> Finding | Missing:
    if (left := seconds_left()) < math.inf:
        seconds = float(f"{max(left / 4 * seconds / SECONDS_EACH, 0.001):.2g}")
    try:
        with options(seconds=seconds):
            return work()
    except TooLargeError as error:
        return Missing(f"{_TOO_LARGE}: {error.reason}.")


def try_exactly(
    work: Callable[[], Finding], system: System, counts: bool = False
) -> Finding | Missing:
    """A short attempt, which is not begun if its forecast is long. It gets half of its limit."""
    found = attempt(lambda: if_affordable(work, system, counts), 2 * SECONDS_TO_TRY)
    return Missing(f"{_TOO_LARGE}: {found.reason}.") if isinstance(found, Refusal) else found


class Attempts:
    """Exact work first, and then bounds. Once exact work has failed, it is not tried again."""

    def __init__(self, method: Method, system: System) -> None:
        self.method, self._system = method, system
        self.rel_error = None if method in ("auto", "exact") else REL_ERROR

    def best(self, work: Callable[[float | None], Finding]) -> Finding | Missing:
        """`work` takes the relative error, or None for exact work."""
        if self.method == "auto" and self.rel_error is None:
            if not isinstance(found := try_exactly(lambda: work(None), self._system), Missing):
                return found
            self.rel_error = REL_ERROR
        return attempt(lambda: work(self.rel_error))
