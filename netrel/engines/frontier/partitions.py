"""The rule for undirected networks whose frontier fits one word.

Working links divide the frontier into parts. Each part is led by the member that leaves last, so
a leader never needs replacing and every partition has one spelling. A state gives each slot four
bits, which hold:

    another slot    the leader of this node's part
    its own slot    it leads a part without terminals (or the slot is empty)
    `_MARKED`       it leads a part that holds a terminal, or did
    `BROKEN`       the node has failed

The top four bits are `_OPEN`, unless the state is `FAILS` or `WORKS`. The network works once all
terminals have entered and one marked part is left, and fails if a marked part leaves before that.

A failed node whose links ahead all lead to one neighbour has the same future as a working node that
is alone in its part: neither can join anything. So it is written as one.

No move branches on the state, so the loops over states are vectorised.
"""

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, UP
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
    departures,
)
from netrel.engines.frontier.rule import States
from netrel.support.jit import allocates_nothing, helper, portable_kernel

Word = np.uint64

_BITS, _FIELD = Word(4), Word(15)
_MARKED, BROKEN, _NO_FIELD = Word(15), Word(14), Word(16)
_OPEN = Word(1 << 60)
_LOW_BITS = Word(0x0111_1111_1111_1111)  # the lowest bit of each slot's field
_OWN_SLOTS = Word(0x0EDC_BA98_7654_3210)
EMPTY_FRONTIER = _OPEN | _OWN_SLOTS
_ZERO, _ONE, _TWO = Word(0), Word(1), Word(2)
_STATES_IN_CACHE = 1024


class PartitionRule:
    def __init__(self, plan: Plan) -> None:
        self._moves = plan.moves
        self._broken = BROKEN if _nodes_fail(plan) else _NO_FIELD
        ranks = departures(plan).argsort(axis=1).argsort(axis=1).astype(Word)
        shifts = _BITS * np.arange(plan.slots, dtype=Word)
        self._seniority = (ranks << shifts).sum(axis=1)
        self._dead_ends = (dead_ends(plan).astype(Word) << shifts).sum(axis=1)

    @staticmethod
    def fits(plan: Plan) -> bool:
        return plan.slots <= (BROKEN if _nodes_fail(plan) else _MARKED)  # type: ignore[return-value]

    def start(self) -> States:
        return np.array([[EMPTY_FRONTIER]])

    def successors(self, states: States, moves: slice) -> States:
        after = np.empty((2, len(states)), Word)
        step = self._moves[moves], self._seniority[moves], self._broken
        _advance(states[:, 0], *step, self._dead_ends[moves.stop - 1], after)
        return after[:, :, None]


def _nodes_fail(plan: Plan) -> bool:
    return bool((plan.block.node_component != PERFECT).any())


@portable_kernel
@allocates_nothing
def _advance(
    states: States, moves: Moves, seniority: States, broken: Word, mendable: Word, after: States
) -> None:
    for start in range(0, len(states), _STATES_IN_CACHE):
        before = states[start : start + _STATES_IN_CACHE]
        for branch in (DOWN, UP):
            some = after[branch, start : start + _STATES_IN_CACHE]
            for i in range(len(some)):
                some[i] = before[i]
            for move in range(len(moves)):
                if moves[move, KIND] != DECIDE_NODE:
                    make_move(some, moves[move], branch, seniority[move], broken)
                elif branch == DOWN:  # the step's first move, so no state is settled yet
                    slot, ranks = Word(moves[move, SLOT]), seniority[move]
                    for i in range(len(some)):
                        some[i] = _break(some[i], slot, ranks)
            if mendable:
                for i in range(len(some)):
                    some[i] = _mend(some[i], mendable)


@helper
def make_move(states: States, move: Moves, branch: int, seniority: Word, broken: Word) -> None:
    """Change `states` in place. A slot's field in `seniority` is higher, the later it is vacated.

    `broken` is `BROKEN`, or a value that no field holds if all 15 slots are in use.
    """
    kind, slot, other = move[KIND], Word(move[SLOT]), Word(move[OTHER])
    down = branch == DOWN and move[COMPONENT] != PERFECT
    if kind == ENTER and (down or other):
        for i in range(len(states)):
            entered = _with(states[i], slot, BROKEN if down else _MARKED)
            states[i] = _unless_settled(states[i], Word(FAILS) if down and other else entered)
    elif kind == JOIN and not down:
        all_in = move[ALL_IN] == 1
        for i in range(len(states)):
            joined = _join(states[i], slot, other, seniority, broken, all_in)
            states[i] = _unless_settled(states[i], joined)
    elif kind == LEAVE:
        for i in range(len(states)):
            states[i] = _unless_settled(states[i], _leave(states[i], slot))


@helper
def _break(state: Word, slot: Word, seniority: Word) -> Word:
    """Take a node out of its part. If it led the part, the most senior follower does now."""
    heir = followers = _fields_holding(_with(state, slot, BROKEN), slot)
    for bit in (Word(3), _TWO, _ONE, _ZERO):
        higher = heir & seniority >> bit
        heir = higher if higher else heir
    heir_slot = (_OWN_SLOTS & heir * _FIELD) * (_LOW_BITS | _OPEN) >> Word(60)
    marked = _field(state, slot) == _MARKED
    after = state ^ followers * (slot ^ heir_slot) | (heir * _MARKED if marked else _ZERO)
    return Word(FAILS) if marked & (heir == _ZERO) else _with(after, slot, BROKEN)


@helper
def _mend(state: Word, slots: Word) -> Word:
    """Make a part of each failed node in `slots`, which holds the lowest bits of their fields."""
    mended = (_fields_holding(state, BROKEN) & slots) * _FIELD
    return state & ~mended | _OWN_SLOTS & mended


@helper
def _join(state: Word, tail: Word, head: Word, seniority: Word, broken: Word, all_in: bool) -> Word:
    first, second = _leader(state, tail), _leader(state, head)
    first_stays = _field(seniority, first) > _field(seniority, second)
    leader, deputy = (first, second) if first_stays else (second, first)
    joined = _with(state, deputy, deputy)
    joined ^= _fields_holding(joined, deputy) * (deputy ^ leader)
    joined |= (_MARKED if _field(state, deputy) == _MARKED else _ZERO) << _BITS * leader
    marks = _fields_holding(joined, _MARKED)
    joined = Word(WORKS) if all_in & (marks & (marks - _ONE) == _ZERO) else joined
    return state if (first == second) | (first == broken) | (second == broken) else joined


@helper
def _leave(state: Word, slot: Word) -> Word:
    return Word(FAILS) if _field(state, slot) == _MARKED else _with(state, slot, slot)


@helper
def _unless_settled(before: Word, after: Word) -> Word:
    return before if before < Word(FIRST_OPEN) else after


@helper
def _leader(state: Word, slot: Word) -> Word:
    return slot if _field(state, slot) == _MARKED else _field(state, slot)


@helper
def _field(state: Word, slot: Word) -> Word:
    return state >> _BITS * slot & _FIELD


@helper
def _with(state: Word, slot: Word, value: Word) -> Word:
    return state & ~(_FIELD << _BITS * slot) | value << _BITS * slot


@helper
def _fields_holding(state: Word, value: Word) -> Word:
    """The lowest bit of each field that equals `value`."""
    difference = state ^ value * _LOW_BITS
    difference |= difference >> _TWO
    return ~(difference | difference >> _ONE) & _LOW_BITS
