"""The rule for directed networks, in which the first terminal must reach all the others.

A state is a set of slots, the nodes `reached` from the source, and two lists of such sets:

    feeders     for each slot, the unreached nodes that have a path to it, itself included
    needs       for each unreached terminal, its feeders, which outlive its stay on the frontier

Only what can still matter is kept. A node is in no feeder or need once its last incoming link is
past, and is neither reached nor fed once its last outgoing link is; a failed node is so from the
start. A need that holds another is met with it, and is dropped.

A word holds as many whole sets as fit, and the room of the very first holds `FIRST_OPEN`. Needs
come last, and an empty one is none. The kernel unpacks some states at a time, with a row for each
set and a column for each state. No move branches on the state, so the loops along rows are
vectorised.
"""

import numpy as np

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, UP
from netrel.engines.frontier.plan import (
    ALL_IN,
    COMPONENT,
    ENTER,
    JOIN,
    JOIN_BACK,
    KIND,
    LEAVE,
    OTHER,
    SLOT,
    SUBJECT,
    Moves,
    Plan,
)
from netrel.engines.frontier.rule import States
from netrel.support.arrays import Longs
from netrel.support.jit import allocates_nothing, helper, kernel

_MOST_SLOTS = 62
_STATES_IN_CACHE = 256
_REACHED, _FEEDERS = 0, 1  # places in the unpacked list of sets; the needs follow the feeders
_OUTCOME, _SPARE = -1, -2  # two more rows
_CAN_HEAR, _CAN_SEND, _IS_SOURCE, _SOURCE_IN, _TARGETS_IN = range(5)  # known after each move


class ReachabilityRule:
    def __init__(self, plan: Plan) -> None:
        plan.require_slots(_MOST_SLOTS)
        self._moves = plan.moves
        self._slots = max(plan.slots, 2)  # room for FIRST_OPEN
        self._outlook = _outlook(plan)

    def start(self) -> States:
        state = np.zeros((1, self._words(_FEEDERS + self._slots)), np.uint64)
        state[0, 0] = FIRST_OPEN
        return state

    def successors(self, states: States, moves: slice) -> States:
        held = 64 // self._slots * states.shape[1] - 1
        if not len(step := self._moves[moves]):
            return np.stack([states, states])
        most = held + np.count_nonzero((step[:, KIND] == ENTER) & (step[:, OTHER] == 1))
        space = np.empty((most + 2) * _STATES_IN_CACHE, np.int64)
        after = np.empty((2, len(states), self._words(most)), np.uint64)
        used = _advance(states, step, self._outlook[moves], self._slots, held, space, after)
        return np.ascontiguousarray(after[:, :, : self._words(used)])

    def _words(self, sets: int) -> int:
        return sets // (64 // self._slots) + 1


def _outlook(plan: Plan) -> Moves:
    """For each move, the slots with incoming and with outgoing links to come, and who is in."""
    block = plan.block
    source = block.terminals[0]
    incoming = np.bincount(block.ends[:, 1], minlength=block.node_count).tolist()
    outgoing = np.bincount(block.ends[:, 0], minlength=block.node_count).tolist()
    rows = []
    hear = send = source_in = 0
    awaited = len(block.terminals) - 1
    for kind, slot, other, subject in plan.moves[:, [KIND, SLOT, OTHER, SUBJECT]].tolist():
        is_source = kind == ENTER and subject == source
        if kind == ENTER:
            hear |= bool(incoming[subject]) << slot
            send |= bool(outgoing[subject]) << slot
            source_in |= is_source
            awaited -= other and not is_source
        elif kind in (JOIN, JOIN_BACK):
            tail, head = block.ends[subject]
            outgoing[tail] -= 1
            incoming[head] -= 1
            send &= ~((not outgoing[tail]) << slot)
            hear &= ~((not incoming[head]) << other)
        rows.append((hear, send, is_source, source_in, not awaited))
    return np.array(rows, np.int64)


@kernel
@allocates_nothing
def _advance(
    states: States,
    moves: Moves,
    outlook: Moves,
    slots: int,
    held: int,
    space: Longs,
    after: States,
) -> int:
    """Fill `after`, and return the most sets that one of its states holds."""
    first_need = used = _FEEDERS + slots
    rows = len(space) // _STATES_IN_CACHE
    for start in range(0, len(states), _STATES_IN_CACHE):
        before = states[start : start + _STATES_IN_CACHE]
        sets = space[: rows * len(before)].reshape((rows, len(before)))
        for branch in (DOWN, UP):
            _unpack(before, slots, held, sets)
            end, up = _without_empty_needs(sets, first_need, held), True
            for move in range(len(moves)):
                kind, slot, other = moves[move, KIND], moves[move, SLOT], moves[move, OTHER]
                if kind != JOIN_BACK:
                    up = branch == UP or moves[move, COMPONENT] == PERFECT
                if kind == ENTER and outlook[move, _IS_SOURCE]:
                    _add_to(sets[_REACHED], 1 << slot)
                elif kind == ENTER and up:
                    _add_to(sets[_FEEDERS + slot], 1 << slot)
                    if other:
                        _fill(sets[end], 1 << slot)
                        end += 1
                elif kind != LEAVE and kind != ENTER and up:
                    _follow_arc(sets, first_need, end, slot, other)
                if kind == LEAVE or move == len(moves) - 1:
                    _forget(sets, first_need, end, outlook[move], moves[move, ALL_IN])
            if outlook[-1, _TARGETS_IN]:
                _forget_sure_feeders(sets, first_need, end)
            _tidy_needs(sets, first_need, end)
            end = _without_empty_needs(sets, first_need, end)
            _pack(sets, end, slots, after[branch, start : start + _STATES_IN_CACHE])
            used = max(used, end)
    return used


@helper
def _fill(row: Longs, value: int) -> None:
    for i in range(len(row)):
        row[i] = value


@helper
def _add_to(row: Longs, members: int) -> None:
    for i in range(len(row)):
        row[i] |= members


@helper
def _follow_arc(sets: Longs, first_need: int, end: int, tail: int, head: int) -> None:
    """What the head feeds is now reached if the tail is, and else fed by the tail's feeders."""
    reached, new_feeders = sets[_REACHED], sets[_SPARE]
    for i in range(len(reached)):
        new_feeders[i] = sets[_FEEDERS + tail, i] | -(reached[i] >> tail & 1)  # -1 if reached
    for place in range(_FEEDERS, end):
        row, owner = sets[place], 1 << place - _FEEDERS if place < first_need else 0
        for i in range(len(row)):
            gained = new_feeders[i] & -(row[i] >> head & 1)
            reached[i] |= owner if gained < 0 else 0
            row[i] = 0 if gained < 0 else row[i] | gained


@helper
def _forget(sets: Longs, first_need: int, end: int, outlook: Longs, all_in: int) -> None:
    """Drop the nodes that can no longer hear or send, and note the outcomes that follow."""
    hear, send, source_in = outlook[_CAN_HEAR], outlook[_CAN_SEND], outlook[_SOURCE_IN]
    reached, verdict, outcome = sets[_REACHED], sets[_SPARE], sets[_OUTCOME]
    for place in range(_FEEDERS, first_need):
        row, kept = sets[place], hear if send >> place - _FEEDERS & 1 else 0
        for i in range(len(row)):
            row[i] &= kept
    _fill(verdict, WORKS if all_in else FIRST_OPEN)
    for place in range(first_need, end):
        row = sets[place]
        for i in range(len(row)):
            unmet = FIRST_OPEN if (row[i] & hear != 0) & (verdict[i] != FAILS) else FAILS
            verdict[i] = unmet if row[i] else verdict[i]
            row[i] &= hear
    for i in range(len(reached)):
        reached[i] &= send
        stuck = (source_in != 0) & (reached[i] == 0) & (verdict[i] == FIRST_OPEN)
        latest = FAILS if stuck else verdict[i]
        outcome[i] = latest if outcome[i] == FIRST_OPEN else outcome[i]


@helper
def _forget_sure_feeders(sets: Longs, first_need: int, end: int) -> None:
    """Reaching a node that is in all the needs ends the search, whatever else it feeds."""
    sure = sets[_SPARE]
    _fill(sure, -1)
    for place in range(first_need, end):
        row = sets[place]
        for i in range(len(row)):
            sure[i] &= row[i] if row[i] else -1
    for place in range(_FEEDERS, first_need):
        row = sets[place]
        for i in range(len(row)):
            row[i] &= ~sure[i]


@helper
def _tidy_needs(sets: Longs, first_need: int, end: int) -> None:
    """Empty each need that holds another, and sort the rest from the largest word down."""
    for place in range(first_need, end):
        for rival in range(first_need, end):
            if rival != place:
                row, other = sets[place], sets[rival]
                for i in range(len(row)):
                    row[i] = 0 if (other[i] != 0) & (other[i] & ~row[i] == 0) else row[i]
    for place in range(first_need, end):
        for rival in range(place + 1, end):
            row, other = sets[place], sets[rival]
            for i in range(len(row)):
                row[i], other[i] = max(row[i], other[i]), min(row[i], other[i])


@helper
def _without_empty_needs(sets: Longs, first_need: int, end: int) -> int:
    outcome = sets[_OUTCOME]
    for place in range(end - 1, first_need - 1, -1):
        row, members = sets[place], 0
        for i in range(len(row)):
            members |= row[i] & -(outcome[i] == FIRST_OPEN)
        if members:
            return place + 1
    return first_need


@helper
def _unpack(states: States, slots: int, held: int, sets: Longs) -> None:
    _fill(sets[_OUTCOME], FIRST_OPEN)
    words = sets[_SPARE]
    for word in range(states.shape[1]):
        for i in range(len(words)):
            words[i] = states[i, word]
        first, last = _sets_in(word, slots, held)
        for place in range(first, last):
            row, shift = sets[place], _shift(place, slots)
            for i in range(len(row)):
                row[i] = words[i] >> shift & (1 << slots) - 1


@helper
def _pack(sets: Longs, end: int, slots: int, states: States) -> None:
    words, outcome = sets[_SPARE], sets[_OUTCOME]
    for word in range(states.shape[1]):
        _fill(words, 0 if word else FIRST_OPEN)
        first, last = _sets_in(word, slots, end)
        for place in range(first, last):
            row, shift = sets[place], _shift(place, slots)
            for i in range(len(row)):
                words[i] |= row[i] << shift
        for i in range(len(words)):
            states[i, word] = words[i] if outcome[i] == FIRST_OPEN else outcome[i]


@helper
def _sets_in(word: int, slots: int, end: int) -> tuple[int, int]:
    """The range of the places before `end` that a word holds."""
    first = max((64 // slots) * word - 1, 0)
    return first, min((64 // slots) * (word + 1) - 1, end)


@helper
def _shift(place: int, slots: int) -> int:
    return (place + 1) % (64 // slots) * slots
