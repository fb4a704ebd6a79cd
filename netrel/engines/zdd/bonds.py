"""The rule for minimal cuts: the links between two connected sides that each hold a terminal.

Each link must touch a node that is there already, so that its state tells the new node's side. The
links that are up divide a side into parts, each led by the member that leaves last. A slot holds
its node's side in the lowest bit and one more than its leader above that, or 0 if it has no side
yet. The header notes the sides that have had a terminal, and those that are complete.
"""

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.engines.frontier.byte_rule import HEADER, SLOTS, ByteRule, Bytes, settle
from netrel.engines.frontier.plan import JOIN, KIND, LEAVE, OTHER, SLOT, Moves, Plan
from netrel.support.jit import helper, portable_kernel

_HAS_TERMINAL, _COMPLETE = 4, 16  # shifted by the side


def bond_rule(plan: Plan) -> ByteRule:
    return ByteRule(plan, _advance, np.zeros(plan.slots, int), most_slots=126)


@portable_kernel
def _advance(states: Bytes, up: bool, moves: Moves, departures: Moves, terminals: int) -> None:
    for index in range(len(states)):
        state, outcome = states[index], FIRST_OPEN
        for move in range(len(moves)):
            kind, slot, other = moves[move, KIND], moves[move, SLOT], moves[move, OTHER]
            if kind == JOIN:
                outcome = _decide(state, slot, other, up, departures[move])
            elif kind == LEAVE:
                outcome = _leave(state, slot, other == 1, terminals)
            if outcome != FIRST_OPEN:
                settle(state, outcome)
                break


@helper
def _decide(state: Bytes, tail: int, head: int, up: bool, departures: Moves) -> int:
    if not state[SLOTS + tail]:
        tail, head = head, tail
    if not state[SLOTS + tail]:  # the very first node
        state[SLOTS + tail] = _entry(tail, 0)
    side = (state[SLOTS + tail] & 1) ^ (0 if up else 1)
    if not state[SLOTS + head]:
        state[SLOTS + head] = _entry(head, side)
    if state[SLOTS + head] & 1 != side or state[HEADER] & _COMPLETE << side:
        return FAILS
    kept, lost = state[SLOTS + tail], state[SLOTS + head]
    if up and kept != lost:
        if departures[_leader(kept)] < departures[_leader(lost)]:
            kept, lost = lost, kept
        for place in range(SLOTS, len(state)):
            state[place] = kept if state[place] == lost else state[place]
    return FIRST_OPEN


@helper
def _leave(state: Bytes, slot: int, is_terminal: bool, terminals: int) -> int:
    side, leads = state[SLOTS + slot] & 1, _leader(state[SLOTS + slot]) == slot
    state[SLOTS + slot] = 0
    if is_terminal:
        if terminals == 2 and state[HEADER] & _HAS_TERMINAL << side:
            return FAILS
        state[HEADER] |= _HAS_TERMINAL << side
    if not leads:
        return FIRST_OPEN
    across = False
    for place in range(SLOTS, len(state)):
        if state[place] and state[place] & 1 == side:
            return FAILS
        across |= state[place] != 0
    if not state[HEADER] & _HAS_TERMINAL << side:
        return FAILS
    if not across:
        return WORKS if state[HEADER] & _COMPLETE << (1 - side) else FAILS
    state[HEADER] |= _COMPLETE << side
    return FIRST_OPEN


@helper
def _entry(leader: int, side: int) -> int:
    return (leader + 1) << 1 | side


@helper
def _leader(entry: int) -> int:
    return (int(entry) >> 1) - 1
