"""The rule of `partitions` for a frontier too wide for one word: a byte for each slot.

Byte 0 of a state is `FIRST_OPEN`, and the slots follow it.
"""

import numpy as np
from numpy.typing import NDArray

from netrel.diagram.jit import helper, kernel
from netrel.diagram.layers import DOWN, FAILS, FIRST_OPEN, UP, WORKS
from netrel.diagram.sweep.plan import (
    ALL_IN,
    COMPONENT,
    ENTER,
    JOIN,
    KIND,
    LEAVE,
    OTHER,
    SLOT,
    Moves,
    Plan,
    departures,
)
from netrel.diagram.sweep.rule import States
from netrel.diagram.wiring import PERFECT

Bytes = NDArray[np.uint8]

_MARKED, _BROKEN = 255, 254


class WidePartitionRule:
    def __init__(self, plan: Plan) -> None:
        self._moves = plan.moves
        self._slots = plan.slots
        self._departures = np.ascontiguousarray(departures(plan))

    def start(self) -> States:
        state = np.zeros((1, self._slots // 8 + 1), np.uint64)
        state.view(np.uint8)[0, : self._slots + 1] = FIRST_OPEN, *range(self._slots)
        return state

    def successors(self, states: States, moves: slice) -> States:
        after = np.stack([states, states])
        _advance(after, after.view(np.uint8), self._moves[moves], self._departures[moves])
        return after


@kernel
def _advance(words: States, fields: Bytes, moves: Moves, departures: Moves) -> None:
    slots = departures.shape[1]
    for branch in (DOWN, UP):
        for index in range(words.shape[1]):
            state = fields[branch, index, 1 : slots + 1]
            outcome = FIRST_OPEN
            for move in range(len(moves)):
                kind, slot, other = moves[move, KIND], moves[move, SLOT], moves[move, OTHER]
                down = branch == DOWN and moves[move, COMPONENT] != PERFECT
                if kind == ENTER and (down or other):
                    state[slot] = _BROKEN if down else _MARKED
                elif kind == JOIN and not down:
                    marks = _join(state, slot, other, departures[move])
                    outcome = WORKS if marks == 1 and moves[move, ALL_IN] else outcome
                elif kind == LEAVE:
                    outcome = FAILS if state[slot] == _MARKED else outcome
                    state[slot] = slot
                if outcome != FIRST_OPEN:
                    words[branch, index, 0] = outcome
                    break


@helper
def _join(state: Bytes, tail: int, head: int, departures: Moves) -> int:
    """Merge two parts. Return how many marked parts there are if that changed anything, else 0."""
    leader, deputy = _leader(state, tail), _leader(state, head)
    if leader == deputy or max(leader, deputy) == _BROKEN:
        return 0
    if departures[leader] < departures[deputy]:
        leader, deputy = deputy, leader
    if state[deputy] == _MARKED:
        state[leader] = _MARKED
    state[deputy] = leader
    marks = 0
    for slot in range(len(state)):
        state[slot] = leader if state[slot] == deputy else state[slot]
        marks += state[slot] == _MARKED
    return marks


@helper
def _leader(state: Bytes, slot: int) -> int:
    return slot if state[slot] == _MARKED else np.int64(state[slot])  # type: ignore[return-value]
