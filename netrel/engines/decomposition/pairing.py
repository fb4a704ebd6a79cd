"""One join: which pairs of states it takes, and the states that they give.

A pair is taken if its two states agree on which shared vertices are down and, when the join is
pruned, if it is likely enough. The right states are *ranked*, by those vertices and then likeliest
first, so that each left state takes one run of ranks and dropped pairs are never visited.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN
from netrel.core.joins.tree import Pairs
from netrel.engines.decomposition.layout import Layout, as_array
from netrel.engines.decomposition.partitions import (
    BROKEN,
    SLOTS,
    Rows,
    Views,
    blank_rows,
    join_states,
    scratch_for,
    split_states,
)
from netrel.engines.decomposition.reachability import joined, spread
from netrel.engines.frontier.table import StateTable
from netrel.support.arrays import Floats, Indices, Longs, Words
from netrel.support.jit import portable_kernel

Room = Callable[[float], None]  # raises unless so many bytes are free

_PAIRS_AT_ONCE = 1 << 14
_FIRST_OPEN = np.int32(FIRST_OPEN)
_COUNTING = np.arange(1 << 10, dtype=np.int32)
_BYTES_FOR_A_SET = 16  # spread, and then joined
_FEW_STATES = 8  # so few are not worth grouping


class Numbering(StateTable):
    """A table that grows as it needs to, and counts from 0."""

    def of(self, words: Words, require_room: Room) -> Indices:
        if not self.has_room(words[None]):
            capacity = 2 * (len(self.states) + len(words))
            require_room(self.bytes_for(capacity, words.shape[1]))
            self.grow(capacity, words.shape[1])
        if not len(words):
            return np.empty(0, np.int32)
        return self.number(words[None]).ravel() - _FIRST_OPEN


class Pairing:
    """Left state a takes the right states ``by_rank[first[a]:stop[a]]``."""

    def __init__(
        self,
        left: Rows,
        right: Rows,
        layout: Layout,
        right_mass: Floats | None = None,
        groups: tuple[Indices, Indices] | None = None,
    ) -> None:
        """`prune` needs `right_mass`. With `groups` of both sides' states, only equal ones meet."""
        self.left, self.right, self.layout = left, right, layout
        self.by_rank = np.arange(len(right))
        if right_mass is not None:
            self.by_rank = np.argsort(-right_mass, kind="stable")
        self.first, self.stop = np.zeros(len(left), np.int64), np.full(len(left), len(right))
        self._pattern = np.zeros(len(right), np.int32)  # by rank
        if groups or layout.fallible:
            self._match(*groups or self._down_patterns())
        self._results = Numbering()

    @property
    def count(self) -> int:
        """The number of pairs, or more where the question limits the choices."""
        return int((self.stop - self.first).sum())

    @property
    def rows(self) -> Rows:
        """The parent's states so far."""
        return self._results.states.view(self.left.dtype)

    def prune(self, left_mass: Floats, right_mass: Floats, threshold: float) -> float:
        """Leave out the pairs that are less likely than `threshold`, and return their mass."""
        ranked = right_mass[self.by_rank]
        return drop_unlikely(left_mass, ranked, self._pattern, threshold, self.first, self.stop)

    def batches(self, require_room: Room) -> Iterator[Pairs]:
        """Join the states, and number the results."""
        return (self._of_feeders if self.layout.ways else self._of_blocks)(require_room)

    def _of_feeders(self, require_room: Room) -> Iterator[Pairs]:
        layout, dtype, by_rank = self.layout, self.left.dtype, self.by_rank.astype(np.int32)
        self._results.of(blank_rows(0, layout.slots, dtype).view(np.uint64), require_room)
        require_room(
            _BYTES_FOR_A_SET * len(self.right) * (self.left.shape[1] + self.right.shape[1])
        )
        right = spread(self.right[by_rank], layout, is_right=True)
        for run in self._runs(max(_PAIRS_AT_ONCE // 4, len(right))):
            left = spread(self.left[run], layout, is_right=False)
            rows, pairs = joined(left, right, self.first[run], self.stop[run], layout, dtype)
            result = self._results.of(rows.view(np.uint64), require_room)
            yield Pairs(run.start, pairs[0].copy(), by_rank[pairs[1]], result)

    def _of_blocks(self, require_room: Room) -> Iterator[Pairs]:
        layout, (group_of, groups) = self.layout, self._groups()
        spans = np.stack([group_of[self.first], self.stop], axis=1).astype(np.int32)
        room = min(self.count, max(_PAIRS_AT_ONCE, len(self.right)))
        rows = blank_rows(room + 1, layout.slots, self.left.dtype)
        words, pairs = rows.view(np.uint64), np.empty((2, room), np.int32)
        by_rank = self.by_rank.astype(np.int32)
        scratch = scratch_for(layout.shared)
        self._results.of(words[:0], require_room)
        for run in self._runs(room):
            sides = *_split(self.left[run], layout.left, layout), spans[run], *groups
            found = join_states(*sides, layout.shared, layout.settings, rows, words, pairs, scratch)
            result = self._results.of(words[:found], require_room)
            yield Pairs(run.start, pairs[0, :found].copy(), by_rank[pairs[1, :found]], result)

    def _runs(self, room: int) -> Iterator[slice]:
        """The left states, in runs that take at most `room` pairs."""
        ends, first, done = np.cumsum(self.stop - self.first), 0, 0
        while first < len(ends):
            last = min(int(ends.searchsorted(done + room, "right")), first + _PAIRS_AT_ONCE)
            yield slice(first, last)
            first, done = last, int(ends[last - 1])

    def _down_patterns(self) -> list[Indices]:
        """For the states of each side, a number for the set of shared vertices that are down."""
        slots = np.array(self.layout.fallible)
        sides = (self.left, self.layout.left), (self.right, self.layout.right)
        down = np.concatenate([rows[:, SLOTS + np.array(order)[slots]] for rows, order in sides])
        rows = blank_rows(len(down), -(-len(slots) // 8), np.uint8)
        rows[:, SLOTS : SLOTS - (-len(slots) // 8)] = np.packbits(down & BROKEN, axis=1)
        return np.split(_numbered(rows.view(np.uint64)), [len(self.left)])

    def _match(self, of_left: Indices, of_right: Indices) -> None:
        self.by_rank = self.by_rank[np.argsort(of_right[self.by_rank], kind="stable")]
        self._pattern = of_right[self.by_rank]
        starts = np.searchsorted(self._pattern, np.arange(of_left.max(initial=0) + 2))
        self.first, self.stop = starts.take(of_left), starts[1:].take(of_left)

    def _groups(self) -> tuple[Indices, tuple[Views, Indices, Indices, Views]]:
        """The group of each rank, and the arguments of `join_states` that describe the groups."""
        count = len(self.right)
        views, private = _split(self.right[self.by_rank], self.layout.right, self.layout)
        if count <= _FEW_STATES:
            each = np.arange(count + 1, dtype=np.int32)
            return each, (views, each, each, private)
        group_of = _numbered(views.view(np.uint64))
        ranks = np.argsort(group_of, kind="stable").astype(np.int32)
        starts = np.append(0, np.cumsum(np.bincount(group_of))).astype(np.int32)
        group_of = np.append(group_of, len(starts) - 1)
        return group_of, (views[ranks[starts[:-1]]], starts, ranks, private[ranks])


def groups_of(right: Rows, layout: Layout) -> Indices:
    """The group of each right state."""
    return _numbered(_split(right, layout.right, layout)[0].view(np.uint64))


def whole_join(left: Rows, right: Rows, layout: Layout) -> tuple[Rows, Pairs]:
    """The parent's states and all the pairs at once, for a join too small to prune or to group."""
    if layout.fallible or layout.ways or not len(right):
        return _in_one_batch(Pairing(left, right, layout))
    count, each = len(left) * len(right), _COUNTING[: len(right) + 1]
    rows, pairs = blank_rows(count + 1, layout.slots, left.dtype), np.empty((2, count), np.int32)
    words, spans = rows.view(np.uint64), np.zeros((len(left), 2), np.int32)
    spans[:, 1] = len(right)
    views, own = _split(right, layout.right, layout)
    sides = *_split(left, layout.left, layout), spans, views, each, each, own
    scratch = scratch_for(layout.shared)
    found = join_states(*sides, layout.shared, layout.settings, rows, words, pairs, scratch)
    table = StateTable()
    table.grow(count, words.shape[1])
    results = table.number(words[None, :found]).ravel() - _FIRST_OPEN if found else _COUNTING[:0]
    return table.states.view(left.dtype), Pairs(0, pairs[0, :found], pairs[1, :found], results)


def _in_one_batch(pairing: Pairing) -> tuple[Rows, Pairs]:
    batches = [(first + a, b, result) for first, a, b, result in pairing.batches(lambda size: None)]
    columns = zip(*batches or [(_COUNTING[:0],) * 3], strict=True)
    return pairing.rows.copy(), Pairs(0, *map(np.concatenate, columns))


def recurring_join(left: Rows, right: Rows, layout: Layout) -> tuple[Rows, Pairs]:
    """`whole_join` for the smallest tables, of which a sparse network has only a few kinds."""
    widths = left.shape[1], right.shape[1]
    return _remembered_join(left.tobytes(), right.tobytes(), widths, left.dtype, layout)


@lru_cache(maxsize=1 << 13)
def _remembered_join(
    left: bytes, right: bytes, widths: tuple[int, int], dtype: np.dtype[Any], layout: Layout
) -> tuple[Rows, Pairs]:
    left_rows = np.frombuffer(bytearray(left), dtype).reshape(-1, widths[0])
    right_rows = np.frombuffer(bytearray(right), dtype).reshape(-1, widths[1])
    return whole_join(left_rows, right_rows, layout)


def _split(rows: Rows, order: tuple[int, ...], layout: Layout) -> tuple[Views, Views]:
    views = blank_rows(len(rows), layout.shared, np.uint16)
    own = np.empty((len(rows), len(order)), np.uint16)
    split_states(rows, as_array(order), layout.shared, layout.settings, views, own)
    return views, own


def _numbered(words: Words) -> Indices:
    """A number for each distinct row, in order of first appearance."""
    table = StateTable()
    table.grow(len(words), words.shape[1])
    return table.number(words[None]).ravel() - _FIRST_OPEN


@portable_kernel
def drop_unlikely(
    left: Floats, right: Floats, pattern: Rows, threshold: float, first: Longs, stop: Longs
) -> float:
    """Lower each `stop` so that no pair is less likely than `threshold`. Return their mass."""
    rest = np.empty(len(right))
    for rank in range(len(right) - 1, -1, -1):  # the mass from this rank to its pattern's end
        goes_on = rank + 1 < len(right) and pattern[rank + 1] == pattern[rank]
        rest[rank] = right[rank] + (rest[rank + 1] if goes_on else 0.0)
    dropped = 0.0
    for a in range(len(left)):
        low, high = first[a], stop[a]
        while low < high:
            middle = (low + high) // 2
            if left[a] * right[middle] >= threshold:
                low = middle + 1
            else:
                high = middle
        dropped += left[a] * rest[low] if low < stop[a] else 0.0
        stop[a] = low
    return dropped
