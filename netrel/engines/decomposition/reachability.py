"""The state of a subtree of a directed network, and the rule that joins two states.

A row is laid out as in `partitions`, but its entries are sets, with the bit ``4 << i`` for slot i:

    STATUS      `FAILS`, `WORKS`, `OPEN`, or `FED` if the source is inside
    SLOTS + i   `REACHED` if the source reaches vertex i. Otherwise its *feeders*: the vertices with
                a path to it, itself included. `BROKEN` is as in `partitions`.
    after them  the *needs*, largest first: the feeders of each terminal that is not yet reached.
                A need that holds another is met with it, and is left out.

Where all links work both ways, the feeders are the blocks of a partition, and the needs are the
marked blocks. So a few one-way links add few states.

Only what can still matter is kept. A vertex feeds others only while it can *hear*, that is, while
some arc outside leads to it; and it has feeders only while it can *send*, or is a terminal.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.engines.decomposition.elements import ONE_WAY, Hypergraph, Kind
from netrel.engines.decomposition.layout import Layout
from netrel.engines.decomposition.partitions import (
    ALL_SEEN,
    BROKEN,
    CHOICES,
    CHOICES_MARK,
    KEPT,
    MOST_CHOICES,
    OPEN,
    SLOTS,
    STATUS,
    Rows,
    blank_rows,
)
from netrel.errors import TooLargeError
from netrel.support.arrays import Indices, Longs
from netrel.support.jit import allocates_nothing, helper, portable_kernel

REACHED, FED = 1, OPEN + 1
_MOST_SLOTS = 61
_BITS_OF_A_BYTE = np.arange(256)[:, None] >> np.arange(8) & 1


class Ways:
    """For each vertex, the first and the last leaf at which it hears, and at which it sends."""

    def __init__(self, graph: Hypergraph, nodes: list[int]) -> None:
        """`nodes` are those of the tree, each after its children."""
        leaves = [graph.elements[node] for node in nodes if node < len(graph.elements)]
        self._hears, self._sends = ([[len(leaves), 0] for _ in graph.degree] for _ in range(2))
        for place, (kind, _, ends, _) in enumerate(leaves):
            for end, vertex in enumerate(ends):
                hears = (
                    end == 1 if kind in ONE_WAY else kind not in (Kind.VERTEX, Kind.CHOSEN_TERMINAL)
                )
                sends = end == 0 if kind in ONE_WAY else kind != Kind.VERTEX
                sends |= graph.is_terminal[vertex]
                for span in [self._hears[vertex]] * hears + [self._sends[vertex]] * sends:
                    span[:] = min(span[0], place), place

    def outside(self, vertices: tuple[int, ...], start: int, stop: int) -> tuple[int, int]:
        """The sets of slots that can hear and send, beyond the leaves from `start` up to `stop`."""
        hear = send = 0
        for slot, vertex in enumerate(vertices[:_MOST_SLOTS]):
            hears, sends = self._hears[vertex], self._sends[vertex]
            hear |= (hears[0] < start or hears[1] >= stop) << slot + 2
            send |= (sends[0] < start or sends[1] >= stop) << slot + 2
        return hear, send


def dtype_for(slots: int) -> np.dtype[Any]:
    return np.min_scalar_type(-(4 << min(max(slots, 6), _MOST_SLOTS)))


def spread(rows: Rows, layout: Layout, is_right: bool) -> Longs:
    """One child's states on the slots of the whole join: the parent's, then those that leave."""
    places, table = _places(layout._replace(ways=()), is_right)
    needs = rows.shape[1] - SLOTS - len(places)
    wide = np.zeros((len(rows), SLOTS + _all_slots(layout) + needs), np.int64)
    _spread(rows.astype(np.int64), places, table, wide)
    return wide


def joined(
    left: Longs, right: Longs, first: Longs, stop: Longs, layout: Layout, dtype: np.dtype[Any]
) -> tuple[Rows, Indices]:
    """The states of the pairs (a, b) with b from ``first[a]`` up to ``stop[a]``, and those pairs.

    Both sides are `spread`.
    """
    count, slots = int((stop - first).sum()), _all_slots(layout)
    rows = np.zeros((count, left.shape[1] + right.shape[1] - SLOTS - slots), np.int64)
    pairs = np.empty((2, count), np.int32)
    sizes = np.array([layout.slots, slots, *layout.ways], np.int64)
    found, used = _join(left, right, first, stop, sizes, layout.settings, rows, pairs)
    narrow = blank_rows(found, used - SLOTS, dtype)
    narrow[:, STATUS:used] = rows[:found, STATUS:used]
    return narrow, pairs[:, :found]


def _all_slots(layout: Layout) -> int:
    return len(layout.left) + len(layout.right) - layout.shared


@lru_cache(maxsize=1 << 9)
def _places(layout: Layout, is_right: bool) -> tuple[Longs, Longs]:
    """The new slot of each old one, and for each byte of a set the new bits of its values."""
    if (slots := _all_slots(layout)) > _MOST_SLOTS:
        raise TooLargeError(f"the directed network is too wide: it splits only along {slots} nodes")
    order = layout.right if is_right else layout.left
    own = layout.kept + is_right * (len(layout.left) - layout.shared)
    places = np.empty(len(order), np.int64)
    places[list(order)] = [
        *range(layout.kept),
        *range(layout.slots, slots),
        *range(own, own + len(order) - layout.shared),
    ]
    bits = np.concatenate([[REACHED, BROKEN], 4 << places, np.zeros(-(len(order) + 2) % 8, int)])
    return places, bits.reshape(-1, 8) @ _BITS_OF_A_BYTE.T


@portable_kernel
@allocates_nothing
def _spread(rows: Longs, places: Longs, table: Longs, wide: Longs) -> None:
    shift = wide.shape[1] - rows.shape[1]
    for row in range(len(rows)):
        wide[row, STATUS], wide[row, CHOICES] = rows[row, STATUS], rows[row, CHOICES]
        for slot in range(rows.shape[1] - SLOTS):
            members = 0
            for byte in range(len(table)):
                members |= table[byte, rows[row, SLOTS + slot] >> 8 * byte & 255]
            wide[row, SLOTS + (places[slot] if slot < len(places) else slot + shift)] = members


@portable_kernel
@allocates_nothing
def _join(
    left: Longs,
    right: Longs,
    first: Longs,
    stop: Longs,
    sizes: Longs,
    settings: Indices,
    rows: Longs,
    pairs: Indices,
) -> tuple[int, int]:
    """Return the number of pairs that the question allows, and of the columns in use."""
    slots, all_slots, hear, send = sizes[0], sizes[1], sizes[2], sizes[3]
    count, used = 0, SLOTS + slots
    for a in range(len(left)):
        for b in range(first[a], stop[a]):
            choices = left[a, CHOICES] + right[b, CHOICES]
            if choices > settings[MOST_CHOICES]:
                continue
            sets, needs = rows[count, SLOTS:], 0
            for slot in range(all_slots):
                sets[slot] = left[a, SLOTS + slot] | right[b, SLOTS + slot]
            end, status = all_slots, min(left[a, STATUS], right[b, STATUS])
            if status >= OPEN:
                end = _append(sets, end, left[a, SLOTS + all_slots :])
                end = _append(sets, end, right[b, SLOTS + all_slots :])
                for slot in range(settings[KEPT]):
                    _pass_through(sets, end, slot)
                for slot in range(slots, all_slots):
                    _pass_through(sets, end, slot)
                needs = _keep_least_needs(sets, slots, all_slots, end, hear)
                is_live = _keep_feeders(sets, slots, hear, send)
                status = max(left[a, STATUS], right[b, STATUS])
                status = _status(status, needs, is_live, choices, settings)
            if status < OPEN:
                needs = 0
                for slot in range(slots):
                    sets[slot] &= BROKEN
            for place in range(slots + needs, end):
                sets[place] = 0
            rows[count, STATUS], rows[count, CHOICES] = status, choices
            pairs[0, count], pairs[1, count] = a, b
            count, used = count + 1, max(used, SLOTS + slots + needs)
    return count, used


@helper
def _append(sets: Longs, end: int, needs: Longs) -> int:
    for need in needs:
        if not need:
            break
        sets[end] = need
        end += 1
    return end


@helper
def _pass_through(sets: Longs, end: int, slot: int) -> None:
    """A step of Warshall's method. Each child is closed already, so shared vertices suffice."""
    feeders, bit = sets[slot], 4 << slot
    for place in range(end):
        sets[place] |= feeders if sets[place] & bit else 0


@helper
def _keep_least_needs(sets: Longs, slots: int, start: int, end: int, hear: int) -> int:
    """Move those that stay to follow the `slots`, and count them; -1 if one can never be met."""
    last = slots
    for place in range(start, end):
        if sets[place] & REACHED:
            continue
        need = sets[place] & hear
        if not need:
            return -1
        kept, is_implied = slots, False
        for other in range(slots, last):
            is_implied |= not sets[other] & ~need
            if need & ~sets[other] or need == sets[other]:
                sets[kept] = sets[other]
                kept += 1
        last = kept
        if not is_implied:
            while kept > slots and sets[kept - 1] < need:
                sets[kept] = sets[kept - 1]
                kept -= 1
            sets[kept] = need
            last += 1
    return last - slots


@helper
def _keep_feeders(sets: Longs, slots: int, hear: int, send: int) -> bool:
    """Return whether any vertex that can send is reached."""
    flags = 0
    for slot in range(slots):
        entry = sets[slot] if send & 4 << slot else sets[slot] & BROKEN
        sets[slot] = REACHED if entry & REACHED else entry & (hear | BROKEN)
        flags |= entry
    return bool(flags & REACHED)


@helper
def _status(status: int, needs: int, is_live: bool, choices: int, settings: Indices) -> int:
    awaited = settings[CHOICES_MARK] == 1 and choices < settings[MOST_CHOICES]
    if needs == 0 and settings[ALL_SEEN] == 1 and not awaited:
        return WORKS
    return FAILS if needs < 0 or (status == FED and not is_live) else status
