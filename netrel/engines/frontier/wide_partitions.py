"""The rule of `partitions` for a frontier too wide for one word: a byte for each slot."""

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.core.model.graph import PERFECT
from netrel.engines.frontier.byte_rule import SLOTS, ByteRule, Bytes, settle
from netrel.engines.frontier.plan import (
    ALL_IN,
    COMPONENT,
    DECIDE_NODE,
    ENTER,
    JOIN,
    KIND,
    LEAVE,
    OTHER,
    SLOT,
    Moves,
    Plan,
    dead_ends,
)
from netrel.engines.frontier.rule import States
from netrel.support.jit import allocates_nothing, helper, kernel

_MARKED, _BROKEN = 255, 254


class WidePartitionRule(ByteRule):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, _advance, np.arange(plan.slots), most_slots=_BROKEN)
        self._dead_ends = dead_ends(plan)

    def successors(self, states: States, moves: slice) -> States:
        after = super().successors(states, moves)
        for slot in np.flatnonzero(self._dead_ends[moves.stop - 1]):
            fields = after.view(np.uint8)[:, :, SLOTS + slot]
            fields[fields == _BROKEN] = slot
        return after


@kernel
@allocates_nothing
def _advance(states: Bytes, up: bool, moves: Moves, departures: Moves, terminals: int) -> None:
    for index in range(len(states)):
        state, outcome = states[index, SLOTS : SLOTS + departures.shape[1]], FIRST_OPEN
        for move in range(len(moves)):
            kind, slot, other = moves[move, KIND], moves[move, SLOT], moves[move, OTHER]
            down = not up and moves[move, COMPONENT] != PERFECT
            if kind == ENTER and (down or other):
                state[slot] = _BROKEN if down else _MARKED
            elif kind == JOIN and not down:
                marks = _join(state, slot, other, departures[move])
                outcome = WORKS if marks == 1 and moves[move, ALL_IN] else outcome
            elif kind == DECIDE_NODE and down:
                outcome = _break(state, slot, departures[move])
            elif kind == LEAVE:
                outcome = FAILS if state[slot] == _MARKED else outcome
                state[slot] = slot
            if outcome != FIRST_OPEN:
                settle(states[index], outcome)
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
def _break(state: Bytes, slot: int, departures: Moves) -> int:
    """Take a node out of its part, and return `FAILS` if a marked part ends with it."""
    marked, heir = state[slot] == _MARKED, slot
    state[slot] = _BROKEN
    for other in range(len(state)):
        if state[other] == slot and (heir == slot or departures[other] > departures[heir]):
            heir = other
    for other in range(len(state)):
        state[other] = heir if state[other] == slot else state[other]
    if marked:
        state[heir] = _MARKED
    return FAILS if marked and heir == slot else FIRST_OPEN


@helper
def _leader(state: Bytes, slot: int) -> int:
    return slot if state[slot] == _MARKED else np.int64(state[slot])  # type: ignore[return-value]
