"""Refusing at once what cannot fit, by a forecast that learns from the joins made so far."""

import math

import numpy as np

from netrel.engines.decomposition.forest import Forest
from netrel.errors import MemoryLimitError, TimeLimitError, TooLargeError
from netrel.support import memory_limit, require_memory, seconds_left
from netrel.support.arrays import Longs
from netrel.support.limits import current, format_size, time_limit

_BYTES_FOR_A_STATE, _BYTES_FOR_A_PAIR = 100, 4
_SECONDS_FOR_A_PAIR = 2e-8  # on a quick processor
_MOST_SECONDS = 3600.0  # unless the user has set a time limit
_SURELY_CHEAP = 1e6  # pairs
_FIRST_DOUBT = 100.0  # how far a forecast must exceed a limit to be believed
_STATES_TO_JUDGE_BY, _STATES_TO_BE_SURE_BY = 10_000, 300_000


class Forecast:
    """The forest's guesses mean nothing for a tree that is pruned: then it is not `trusted`."""

    def __init__(self, forest: Forest, work: str, trusted: bool, stored: bool) -> None:
        self._forest, self._work, self._stored = forest, work, stored
        self._costs = np.append(np.zeros(forest.leaves), forest.costs())
        self.total = float(self._costs.sum())
        self._trusted = trusted and self.total > _SURELY_CHEAP
        self._largest = float(_STATES_TO_JUDGE_BY)
        if self._trusted:
            self._judge(accuracy=1, doubt=_FIRST_DOUBT)

    def expected(self, nodes: int | Longs) -> float:
        """Their part of `total`."""
        return float(self._costs[nodes].sum())

    def check(self, pairs: int, held: int) -> None:
        """Before a join of so many pairs."""
        if pairs > _SURELY_CHEAP:
            require_memory(held + self._stored * _BYTES_FOR_A_PAIR * pairs, self._work)
            self._require_time(pairs, doubt=2)

    def learn(self, node: int, states: int) -> None:
        """After a join that gave so many states."""
        if self._trusted and states > 1.5 * self._largest:
            self._largest = states
            accuracy = min(math.log(states) / math.log(max(self._forest.states[node], 2)), 1)
            self._judge(accuracy, doubt=2 * max(_STATES_TO_BE_SURE_BY / states, 1) ** 0.5)

    def _judge(self, accuracy: float, doubt: float) -> None:
        states = self._forest.states[self._forest.children] ** accuracy
        pairs = float(self._forest.costs(accuracy).sum())
        needed = _BYTES_FOR_A_STATE * states.max() + self._stored * _BYTES_FOR_A_PAIR * pairs
        if needed > doubt * (limit := memory_limit()):
            raise MemoryLimitError(
                f"{self._too_wide()}, and would need some {format_size(needed)}. The memory limit "
                f"is {format_size(limit)} (set by --memory or nr.options)",
                self._work,
                needed,
                limit,
            )
        self._require_time(pairs, doubt)

    def _require_time(self, pairs: float, doubt: float) -> None:
        seconds, left = pairs * _SECONDS_FOR_A_PAIR, max(seconds_left(), 0)
        if seconds > doubt * (_MOST_SECONDS if left == math.inf else left):
            reason = f"{self._too_wide()}, and would take {seconds:.2g} s or more"
            if left == math.inf:
                raise TooLargeError(
                    f"{reason}. To try all the same, allow that time with --seconds"
                )
            raise TimeLimitError(f"{reason}, beyond {time_limit()}", self._work, current().seconds)

    def _too_wide(self) -> str:
        return f"the network is too wide: it splits only along {self._forest.width} nodes"
