"""The rule for the simple paths between two terminals (Knuth's SIMPATH).

The links chosen so far form pieces of a path. A slot holds its own number while its node has no
link, and else the slot at the far end of its piece, `_TERMINAL` if the piece runs to a terminal, or
`_INSIDE` once the node has all its links. A terminal enters as a piece that runs to itself.
No path can pass a node that has no link and only one ahead, so that counts as `_INSIDE` too.
"""

from dataclasses import replace

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.engines.frontier.byte_rule import SLOTS, ByteRule, Bytes, settle
from netrel.engines.frontier.estimate import Growth
from netrel.engines.frontier.plan import ENTER, JOIN, KIND, LEAVE, OTHER, SLOT, SUBJECT, Moves, Plan
from netrel.support.jit import helper, portable_kernel

# For the order of the links. Paths have far fewer states than partitions, and only a node with
# several links behind it and several ahead can have none, one or two links of the path.
PATH_WORTH, PATH_GROWTH = 0.04, Growth(fork=1.6)

_TERMINAL, _INSIDE = 254, 255
_TAIL_AHEAD, _HEAD_AHEAD = -2, -1  # columns that this rule adds to the moves


def path_rule(plan: Plan) -> ByteRule:
    marked = replace(plan, moves=np.c_[plan.moves, _links_ahead(plan)])
    return ByteRule(marked, _advance, np.arange(plan.slots), most_slots=_TERMINAL)


def _links_ahead(plan: Plan) -> Moves:
    """For each JOIN, how many links its tail and its head have after it."""
    left, ends = np.bincount(plan.block.ends.ravel()), plan.block.ends
    ahead = np.zeros((len(plan.moves), 2), np.int64)
    for move in np.flatnonzero(plan.moves[:, KIND] == JOIN):
        nodes = ends[plan.moves[move, SUBJECT]]
        left[nodes] -= 1
        ahead[move] = left[nodes]
    return ahead


@portable_kernel
def _advance(states: Bytes, up: bool, moves: Moves, departures: Moves, terminals: int) -> None:
    for index in range(len(states)):
        state, outcome = states[index], FIRST_OPEN
        for move in range(len(moves)):
            kind, slot, other = moves[move, KIND], moves[move, SLOT], moves[move, OTHER]
            if kind == ENTER and other:
                state[SLOTS + slot] = _TERMINAL
            elif kind == JOIN and up:
                outcome = _join(state, slot, other, departures.shape[1])
            elif kind == JOIN:
                if moves[move, _TAIL_AHEAD] == 1 and state[SLOTS + slot] == slot:
                    state[SLOTS + slot] = _INSIDE
                if moves[move, _HEAD_AHEAD] == 1 and state[SLOTS + other] == other:
                    state[SLOTS + other] = _INSIDE
            elif kind == LEAVE:
                outcome = FAILS if _is_loose_end(state, slot) else FIRST_OPEN
                state[SLOTS + slot] = slot
            if outcome != FIRST_OPEN:
                settle(state, outcome)
                break


@helper
def _join(state: Bytes, tail: int, head: int, slots: int) -> int:
    first, second = int(state[SLOTS + tail]), int(state[SLOTS + head])
    if max(first, second) == _INSIDE or first == head:
        return FAILS
    state[SLOTS + tail] = state[SLOTS + head] = _INSIDE
    if first != _TERMINAL:
        state[SLOTS + first] = second
    if second != _TERMINAL:
        state[SLOTS + second] = first
    if min(first, second) != _TERMINAL:
        return FIRST_OPEN
    for slot in range(slots):
        if _is_loose_end(state, slot):
            return FAILS
    return WORKS


@helper
def _is_loose_end(state: Bytes, slot: int) -> bool:
    return bool(state[SLOTS + slot] != slot and state[SLOTS + slot] != _INSIDE)
