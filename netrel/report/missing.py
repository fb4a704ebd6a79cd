"""Each finding of a report gets a share of the time, and says so if that is not enough."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from netrel.solver.sharing import Refusal, attempt, time_share

Finding = TypeVar("Finding")

_SECONDS_EACH, _PARTS = 24, 4  # a finding's time with no limit, and its part of a limit


@dataclass(frozen=True)
class Missing:
    """It stands in place of a finding, and says why there is none."""

    reason: str


def finding(work: Callable[[], Finding], shares: float = 1) -> Finding | Missing:
    with time_share(_PARTS / shares, _SECONDS_EACH * shares):
        found = attempt(work)
    if isinstance(found, Refusal):
        return Missing(f"This part is too large to compute: {found.reason}.")
    return found
