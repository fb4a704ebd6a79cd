"""Two ways to one answer, when nothing tells in advance which is the quicker."""

import math
from collections.abc import Callable

from netrel.errors import TooLargeError
from netrel.support.limits import check_time, current, memory_limit, options, seconds_left

_FIRST_SECONDS = 1.0
_GROWTH = 3
_DRIFT = 1.25  # the default memory limit follows what is free, so a small rise means nothing


class Race:
    """The ways take turns with ever more time, so the race lasts a few times what the winner does.

    The race is over once the first way is refused for its size: the second then needs no rival.
    A refusal holds only until the memory limit is raised.
    """

    def __init__(self, first_begins: bool = True) -> None:
        self._first_refused_at = 0  # the memory limit of that time
        self._second_refused_at = 0
        self._seconds = _FIRST_SECONDS
        self._first_is_due = first_begins

    @property
    def refused(self) -> bool:
        """Whether the first way is known not to fit the memory limit that holds now."""
        return _still_holds(self._first_refused_at)

    def run(self, first: Callable[[], object], second: Callable[[], object]) -> None:
        """Until one finishes, or `first` is refused. A later run goes on from there."""
        while not self.refused:
            is_alone = _still_holds(self._second_refused_at)
            if self._first_is_due or is_alone:
                self._first_is_due = False
                try:
                    if _within(math.inf if is_alone else self._seconds, first):
                        return
                except TooLargeError:
                    if seconds_left() <= 0:
                        raise
                    self._first_refused_at, self._first_is_due = memory_limit(), True
                    return
            try:
                if _within(self._seconds, second):
                    return
                self._seconds *= _GROWTH
            except TooLargeError:
                if seconds_left() <= 0:
                    raise
                self._second_refused_at = memory_limit()
            self._first_is_due = True


def _still_holds(refused_at: int) -> bool:
    return refused_at > 0 and memory_limit() <= refused_at * (1 if current().memory else _DRIFT)


def _within(seconds: float, work: Callable[[], object]) -> bool:
    """Whether `work` finished in its turn."""
    with options(seconds=seconds):
        try:
            work()
            return True
        except TooLargeError:
            if seconds_left() > 0:
                raise
    check_time("the work")
    return False
