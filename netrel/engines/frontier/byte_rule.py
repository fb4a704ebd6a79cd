"""What the rules share whose state is a `HEADER` byte, and a byte for each slot from `SLOTS` on.

The header starts as `FIRST_OPEN`, and a rule may keep flags in its higher bits.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netrel.core.joins.layers import FIRST_OPEN
from netrel.core.model.structure import DOWN, UP
from netrel.engines.frontier.plan import Moves, Plan, departures
from netrel.engines.frontier.rule import States
from netrel.support.jit import helper

Bytes = NDArray[np.uint8]

# It changes the states in place. Its arguments: the states, whether the step's component is up,
# the step's moves, their `departures`, and the number of terminals.
Advance = Callable[[Bytes, bool, Moves, Moves, int], None]

HEADER, SLOTS = 0, 1
_WORD_BYTES = 8


class ByteRule:
    def __init__(self, plan: Plan, advance: Advance, empty: ArrayLike, most_slots: int) -> None:
        """`empty` is what the slots hold at the start."""
        plan.require_slots(most_slots)
        self._plan, self._advance, self._empty = plan, advance, empty
        self._departures = np.ascontiguousarray(departures(plan))

    def start(self) -> States:
        state = np.zeros((1, self._plan.slots // _WORD_BYTES + 1), np.uint64)
        state.view(np.uint8)[0, : SLOTS + self._plan.slots] = np.append(FIRST_OPEN, self._empty)
        return state

    def successors(self, states: States, moves: slice) -> States:
        after = np.stack([states, states])
        step = self._plan.moves[moves], self._departures[moves], len(self._plan.block.terminals)
        for branch in (DOWN, UP):
            self._advance(after[branch].view(np.uint8), branch == UP, *step)
        return after


@helper
def settle(state: Bytes, outcome: int) -> None:
    for place in range(_WORD_BYTES):
        state[place] = 0
    state[HEADER] = outcome
