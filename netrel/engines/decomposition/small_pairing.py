"""The steps of one small join, for a kernel: what `layout` and `Pairing` do for a large one."""

from typing import NamedTuple

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN
from netrel.core.model.structure import DOWN, UP
from netrel.engines.decomposition.masses import survival
from netrel.engines.decomposition.pairing import drop_unlikely
from netrel.engines.decomposition.partitions import (
    BROKEN,
    KEPT,
    OPEN,
    SLOTS,
    Rows,
    Views,
    join_states,
    scratch_for,
    split_states,
)
from netrel.engines.frontier.table import number_each
from netrel.support.arrays import Flags, Floats, Indices, Longs, Words
from netrel.support.jit import helper

MOST_RANKED = 256  # states of the smaller child
_COUNTING = np.arange(MOST_RANKED + 1, dtype=np.int32)


class Setting(NamedTuple):
    """What all joins of one tree have in common. The arrays have a row for each vertex."""

    holders: Longs  # how many subtrees have it, which each join brings up to date
    is_terminal: Longs
    is_fallible: Flags
    weights: Floats  # of being `DOWN` and `UP`
    terminals: int
    rules: Indices  # the settings of `partitions`, until all terminals are seen and from then on
    threshold: float
    follow_survival: bool  # as in `Masses`
    unpruned_pairs: int  # a join of no more drops nothing
    sides: int  # as in `Masses`


class Child(NamedTuple):
    node: int
    boundary: Longs
    slots: Indices  # as `Layout` lists them
    rows: Rows
    mass: Floats
    component_state: Indices  # empty unless it counts
    lost: float


@helper
def survivals(left: Child, right: Child, met: Longs, setting: Setting) -> tuple[float, float]:
    """As `Masses.survivals`."""
    are_independent = True
    for vertex in met:
        are_independent &= not setting.is_fallible[vertex]
    if not (setting.follow_survival and are_independent):
        return 1.0, 1.0
    return survival(left.rows, left.mass, left.lost), survival(right.rows, right.mass, right.lost)


@helper
def meet(left: Child, right: Child, holders: Longs) -> tuple[Longs, int]:
    """Fill in the `slots` of both. Return the shared vertices, and how many of them are kept."""
    shared = kept = left_met = right_met = 0
    for stays in (True, False):
        kept = shared
        for i, vertex in enumerate(left.boundary):
            for j, other in enumerate(right.boundary):
                if vertex == other and (holders[vertex] > 2) == stays:
                    left.slots[shared], right.slots[shared] = i, j
                    shared, left_met, right_met = shared + 1, left_met | 1 << i, right_met | 1 << j
    for slots, met in ((left.slots, left_met), (right.slots, right_met)):
        place = shared
        for slot in range(len(slots)):
            if not met >> slot & 1:
                slots[place] = slot
                place += 1
    return vertices_in(left, 0, shared), kept


@helper
def likely_pairs(
    left: Child, right: Child, met: Longs, threshold: float, setting: Setting
) -> tuple[Indices, Floats, Indices, int, float]:
    """What `Pairing` finds: the right states by rank, their masses, and the ranks that each left
    state takes; and then the number of those pairs, and the mass of the others.
    """
    down, mass = _down(right, len(met)), right.mass.copy()
    _leave_out_guesses(mass, down, met, setting.weights)
    by_rank = _ranking(down, mass)
    down, mass = _gathered(down, by_rank), _gathered(mass, by_rank)
    first, stop = _matches(_down(left, len(met)), down)
    dropped = 0.0
    if threshold and len(left.rows) * len(right.rows) > setting.unpruned_pairs:
        dropped = drop_unlikely(left.mass, mass, down, threshold, first, stop)
    count, spans = 0, np.empty((len(first), 2), np.int32)
    for a in range(len(first)):
        count, spans[a, 0], spans[a, 1] = count + stop[a] - first[a], first[a], stop[a]
    return by_rank, mass, spans, count, dropped


@helper
def joined_rows(
    left: Child,
    right: Child,
    by_rank: Indices,
    spans: Indices,
    count: int,
    shared: int,
    settings: Indices,
) -> tuple[Words, Indices, Indices]:
    """For each pair: its state, its left state and its rank. Each right state is its own group."""
    left_views, left_own = _split(left.rows, left.slots, shared, settings)
    views, own = _split(_rows_at(right.rows, by_rank), right.slots, shared, settings)
    entries = SLOTS + settings[KEPT] + len(left.slots) + len(right.slots) - 2 * shared
    words = np.zeros((count + 1, (entries + 7) // 8), np.uint64)
    rows, pairs = words.view(np.uint8), np.empty((2, count), np.int32)
    for row in rows:
        row[0] = OPEN
    each = _COUNTING[: len(by_rank) + 1].copy()
    sides = left_views, left_own, spans, views, each, each, own
    count = join_states(*sides, shared, settings, rows, words, pairs, scratch_for(shared))
    return words[:count], pairs[0, :count], pairs[1, :count]


@helper
def vertices_in(child: Child, first: int, stop: int) -> Longs:
    return _gathered(child.boundary, child.slots[first:stop])


@helper
def _gathered(values: Rows, places: Indices) -> Rows:
    found = np.empty(len(places), values.dtype)
    for index in range(len(places)):
        found[index] = values[places[index]]
    return found


@helper
def _rows_at(rows: Rows, places: Indices) -> Rows:
    found = np.empty((len(places), rows.shape[1]), rows.dtype)
    for index in range(len(places)):
        for column in range(rows.shape[1]):
            found[index, column] = rows[places[index], column]
    return found


@helper
def _down(child: Child, shared: int) -> Longs:
    """For each state, a bit for each shared vertex that it takes to be down."""
    bits = np.zeros(len(child.rows), np.int64)
    for row in range(len(bits)):
        for place in range(shared):
            bits[row] |= int(child.rows[row, SLOTS + child.slots[place]] & BROKEN != 0) << place
    return bits


@helper
def _leave_out_guesses(mass: Floats, down: Longs, vertices: Longs, weights: Floats) -> None:
    """As `Masses.given_guesses` does."""
    for row in range(len(mass)):
        guess = 1.0
        for place in range(len(vertices)):
            guess *= weights[vertices[place], DOWN if down[row] >> place & 1 else UP]
        mass[row] = mass[row] / guess if guess else 0


@helper
def _ranking(down: Longs, mass: Floats) -> Indices:
    """The states by the vertices that are down, and then the likeliest first."""
    ranked = np.empty(len(mass), np.int32)
    for state in range(len(mass)):
        place, key = state, (down[state], -mass[state])
        while place and (down[ranked[place - 1]], -mass[ranked[place - 1]]) > key:
            ranked[place], place = ranked[place - 1], place - 1
        ranked[place] = state
    return ranked


@helper
def _matches(left: Longs, ranked: Longs) -> tuple[Longs, Longs]:
    """For each left pattern, the run of ranks that have it too."""
    first, stop = np.empty(len(left), np.int64), np.empty(len(left), np.int64)
    low = high = 0
    for a in range(len(left)):
        if not a or left[a] != left[a - 1]:
            low = high = 0
            for pattern in ranked:
                low, high = low + (pattern < left[a]), high + (pattern <= left[a])
        first[a], stop[a] = low, high
    return first, stop


@helper
def _split(rows: Rows, slots: Indices, shared: int, settings: Indices) -> tuple[Views, Views]:
    views = np.zeros((len(rows), SLOTS + shared), np.uint16)
    own = np.empty((len(rows), len(slots)), np.uint16)
    split_states(rows, slots, shared, settings, views, own)
    return views, own


@helper
def numbered(words: Words) -> tuple[Words, Indices]:
    """The distinct rows, and the number of each row among them."""
    known = np.empty((FIRST_OPEN + len(words), words.shape[1]), np.uint64)
    numbers, cells = np.empty(len(words), np.int32), np.zeros(3 * len(words) + 1, np.uint32)
    size = np.uint64(words.shape[1])
    count = number_each(words.reshape(-1), size, numbers, cells, known.reshape(-1), FIRST_OPEN)
    for row in range(len(numbers)):
        numbers[row] -= FIRST_OPEN
    return known[FIRST_OPEN:count], numbers
