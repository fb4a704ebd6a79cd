"""The rule for the trees that join all terminals, and have no other leaves.

The links chosen so far divide the frontier into parts, each led by the member that leaves last. A
slot holds its leader, above two bits that tell whether its node is `_UNUSED`, a `_LEAF`, or
`_CONTENT`: a terminal, or with two links or more.
"""

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.engines.frontier.byte_rule import SLOTS, ByteRule, Bytes, settle
from netrel.engines.frontier.plan import ALL_IN, ENTER, JOIN, KIND, LEAVE, OTHER, SLOT, Moves, Plan
from netrel.support.jit import helper, portable_kernel

_UNUSED, _LEAF, _CONTENT = 0, 1, 2
_USE_BITS, _USE = 2, 3


def tree_rule(plan: Plan) -> ByteRule:
    return ByteRule(plan, _advance, np.arange(plan.slots) << _USE_BITS, most_slots=64)


@portable_kernel
def _advance(states: Bytes, up: bool, moves: Moves, departures: Moves, terminals: int) -> None:
    for index in range(len(states)):
        state, outcome = states[index], FIRST_OPEN
        for move in range(len(moves)):
            kind, slot, other = moves[move, KIND], moves[move, SLOT], moves[move, OTHER]
            if kind == ENTER and other:
                state[SLOTS + slot] |= _CONTENT
            elif kind == JOIN and up:
                outcome = _join(state, slot, other, departures[move])
            elif kind == LEAVE:
                outcome = _leave(state, slot, moves[move, ALL_IN] == 1)
            if outcome != FIRST_OPEN:
                settle(state, outcome)
                break


@helper
def _join(state: Bytes, tail: int, head: int, departures: Moves) -> int:
    kept, lost = state[SLOTS + tail] >> _USE_BITS, state[SLOTS + head] >> _USE_BITS
    if kept == lost:
        return FAILS
    if departures[kept] < departures[lost]:
        kept, lost = lost, kept
    for place in range(SLOTS, SLOTS + len(departures)):
        if state[place] >> _USE_BITS == lost:
            state[place] = kept << _USE_BITS | state[place] & _USE
    for end in (tail, head):
        state[SLOTS + end] += state[SLOTS + end] & _USE != _CONTENT
    return FIRST_OPEN


@helper
def _leave(state: Bytes, slot: int, all_in: bool) -> int:
    use, leads = state[SLOTS + slot] & _USE, state[SLOTS + slot] >> _USE_BITS == slot
    state[SLOTS + slot] = slot << _USE_BITS
    if use == _LEAF:
        return FAILS
    if use == _UNUSED or not leads:
        return FIRST_OPEN
    for place in range(SLOTS, len(state)):
        if state[place] & _USE != _UNUSED:
            return FAILS
    return WORKS if all_in else FAILS
