"""The state of a subtree, and the rule that joins two states.

Working links divide the boundary into blocks. A state is a row of small numbers:

    STATUS      `FAILS`, `WORKS`, or `OPEN` plus the number of groups of terminals already closed
    CHOICES     how many of the question's options are chosen inside
    SLOTS + i   for boundary vertex i: four times the first slot of its block, plus its flags

The flags are `MARKED` (the block holds a terminal, or did) and `BROKEN` (the vertex is taken to be
down). A state that is settled keeps only the latter. `STATUS` and `CHOICES` come after one constant
entry, so that no row is mistaken for an outcome by the table that numbers them.

How blocks merge depends on each state only through its *view*: what it does to the shared vertices.
So right states with one view form a group, and most of the work is done once for the group. The
parent's slots are the shared vertices that stay, the left's own vertices, and then the right's own.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import FAILS, WORKS
from netrel.support.arrays import Indices, Words
from netrel.support.jit import allocates_nothing, helper, portable_kernel

Rows = NDArray[Any]  # of uint8, or of uint16 where a boundary is too wide for that
Views = NDArray[np.uint16]

STATUS, CHOICES, SLOTS = 1, 2, 3
OPEN = 2
MARKED, BROKEN, _CONTINUES = 1, 2, 4  # the last is for views: the block has a private vertex

# The settings of one join.
KEPT, MOST_GROUPS, MOST_CHOICES, CHOICES_MARK, ALL_SEEN, MORE_CERTAIN = range(6)

_LONE_MARKS = 0  # in a view: `OPEN` plus its marked blocks that hold no shared vertex
_NAMELESS = 1 << 13  # beyond all slots
_FEW_SHARED = 4  # a loop over so few vertices costs less than a branch that is guessed wrongly
_ROOT, _FLAGS, _ENTRY, _NAME, _FINAL_NAME = range(5)


@helper
def scratch_for(shared: int) -> Rows:
    return np.zeros((_FINAL_NAME + 1, shared + 1), np.uint32)


def blank_rows(count: int, slots: int, dtype: np.dtype[Any] | type) -> Rows:
    """Open states with nothing in their slots, padded to whole words."""
    return _blank_row(slots, dtype).repeat(count, axis=0)


@cache
def _blank_row(slots: int, dtype: np.dtype[Any] | type) -> Rows:
    per_word = 8 // np.dtype(dtype).itemsize
    row = np.zeros((1, -(-(SLOTS + slots) // per_word) * per_word), dtype)
    row[:, :CHOICES] = OPEN
    return row


@portable_kernel
def split_states(
    rows: Rows, order: Indices, shared: int, settings: Indices, views: Views, own: Views
) -> None:
    """Write each state on the slots `order`, of which the first are `shared`.

    Those go into its view, as eight times the first slot of the block, plus flags. In `own`, a
    shared slot holds the first private slot of the block that it leads, and a private slot holds
    its entry as in a state.
    """
    leader = np.empty(len(order), np.uint32)
    most_marks = 0 if settings[MORE_CERTAIN] else 2  # views tell apart only what can matter
    for row in range(len(rows)):
        for slot in range(len(order) - 1, -1, -1):
            leader[rows[row, np.uint32(SLOTS + order[slot])] >> 2] = slot
        views[row, STATUS], views[row, CHOICES] = rows[row, STATUS], rows[row, CHOICES]
        lone_marks = 0
        for slot in range(len(order)):
            entry = rows[row, np.uint32(SLOTS + order[slot])]
            first, flags = leader[entry >> 2], entry & 3
            if slot < shared:
                views[row, SLOTS + slot], own[row, slot] = first << 3 | flags, _NAMELESS
                continue
            own[row, slot] = first << 2 | flags
            if first < shared:
                views[row, SLOTS + first] |= _CONTINUES
                own[row, first] = min(own[row, first], slot - shared)
            lone_marks += (first == slot) & (flags == MARKED)
        views[row, _LONE_MARKS] = OPEN + min(lone_marks, most_marks)


@portable_kernel
@allocates_nothing
def join_states(
    left_views: Views,
    left_own: Views,
    spans: Indices,
    views: Views,
    starts: Indices,
    ranks: Indices,
    own: Views,
    shared: int,
    settings: Indices,
    rows: Rows,
    words: Words,
    pairs: Indices,
    scratch: Rows,
) -> int:
    """Fill `rows` with the state of each pair that is wanted, and return how many there are.

    Right group g has the view ``views[g]`` and the members from ``starts[g]`` up to the next
    group's. Left state a wants, from group ``spans[a, 0]`` on, the members whose `ranks` are below
    ``spans[a, 1]``. The shared vertices that stay come first. `words` is the same memory as `rows`.
    `pairs` gets a column for each pair: the left state, and the member's rank.
    """
    kept = settings[KEPT]
    right_start = kept + left_own.shape[1] - shared
    count = np.uint64(0)
    for a in range(len(spans)):
        group, stop = np.uint32(spans[a, 0]), spans[a, 1]
        while group < len(views) and ranks[np.uint32(starts[group])] < stop:
            view, group = group, np.uint32(group + 1)
            choices = left_views[a, CHOICES] + views[view, CHOICES]
            if choices > settings[MOST_CHOICES]:
                continue
            status = min(left_views[a, STATUS], views[view, STATUS])
            if status >= OPEN:
                _merge(left_views, a, views, view, shared, kept, scratch)
                status = _status(left_views, a, views, view, shared, settings, scratch)
            is_open, model = status >= OPEN, count
            rows[model, STATUS], rows[model, CHOICES] = status, choices
            for slot in range(kept):
                root = scratch[_ROOT, slot] if is_open else slot
                flags = (
                    scratch[_FLAGS, root] & 3 if is_open else left_views[a, SLOTS + slot] & BROKEN
                )
                rows[model, SLOTS + slot] = root << 2 | flags
            _write_own(left_own, a, is_open, shared, kept, scratch, _NAME, rows, model)
            for member in range(np.uint32(starts[view]), np.uint32(starts[group])):
                if ranks[member] >= stop:
                    break
                if count > model:
                    for word in range(words.shape[1]):
                        words[count, word] = words[model, word]
                if own.shape[1] > shared:
                    _write_own(
                        own, member, is_open, shared, right_start, scratch, _FINAL_NAME, rows, count
                    )
                pairs[0, count], pairs[1, count] = a, ranks[member]
                count += np.uint64(1)
    return int(count)


@helper
def _merge(
    left: Views, a: int, right: Views, b: Any, shared: int, kept: int, scratch: Rows
) -> None:
    """Give each shared slot the root of its merged block, which is its first slot; and each root
    its flags, and its name in the parent if it has one yet.
    """
    for slot in range(shared):
        scratch[_ROOT, slot], scratch[_FLAGS, slot] = left[a, SLOTS + slot] >> 3, 0
        scratch[_NAME, slot] = slot if slot < kept else _NAMELESS
    for slot in range(1, shared):
        x, y = scratch[_ROOT, slot], scratch[_ROOT, right[b, SLOTS + slot] >> 3]
        if x == y and shared > _FEW_SHARED:
            continue
        low, high = min(x, y), max(x, y)
        for other in range(1, shared):
            scratch[_ROOT, other] = low if scratch[_ROOT, other] == high else scratch[_ROOT, other]
    for slot in range(shared):
        scratch[_FLAGS, scratch[_ROOT, slot]] |= (
            left[a, SLOTS + slot] | right[b, SLOTS + slot]
        ) & 7


@helper
def _status(
    left: Views, a: int, right: Views, b: Any, shared: int, settings: Indices, scratch: Rows
) -> int:
    closed = int(left[a, STATUS]) + int(right[b, STATUS]) - 2 * OPEN
    marked = closed + int(left[a, _LONE_MARKS]) + int(right[b, _LONE_MARKS]) - 2 * OPEN
    for slot in range(shared):  # only a root has flags
        marked += int(scratch[_FLAGS, slot] & MARKED)
        closed += (scratch[_FLAGS, slot] == MARKED) & (slot >= settings[KEPT])
    choices = left[a, CHOICES] + right[b, CHOICES]
    awaited = (settings[CHOICES_MARK] == 1) & (choices < settings[MOST_CHOICES])
    if (settings[ALL_SEEN] == 1) & (marked <= 1) and not awaited:
        return WORKS if marked else FAILS
    one_more = (marked > closed) | (settings[MORE_CERTAIN] == 1) | awaited
    return FAILS if closed + one_more > settings[MOST_GROUPS] else OPEN + closed


@helper
def _write_own(
    own: Views,
    state: Any,
    is_open: bool,
    shared: int,
    start: int,
    scratch: Rows,
    names: int,
    rows: Rows,
    row: Any,
) -> None:
    """Write one child's private vertices from the slot `start` on.

    Row `names` of `scratch` gets the roots' names. One that had none takes its first slot here.
    """
    place = np.uint32(SLOTS + start)
    if not is_open:
        for slot in range(own.shape[1] - shared):
            entry = own[state, np.uint32(shared + slot)]
            rows[row, place + slot] = start + slot << 2 | entry & BROKEN
        return
    for slot in range(shared):
        scratch[names, slot] = scratch[_NAME, slot]
    for slot in range(shared):
        root = scratch[_ROOT, slot]
        scratch[names, root] = min(scratch[names, root], start + own[state, slot])
    for slot in range(shared):
        root = scratch[_ROOT, slot]
        scratch[_ENTRY, slot] = scratch[names, root] << 2 | scratch[_FLAGS, root] & 3
    for slot in range(own.shape[1] - shared):
        entry = own[state, np.uint32(shared + slot)]
        merged = scratch[_ENTRY, np.uint32(min(entry >> 2, shared))]
        rows[row, place + slot] = merged if entry >> 2 < shared else entry + (start - shared << 2)
