"""Going up a tree in compiled code, for as long as its joins are small.

Nearly all joins of a real network are, and Python's part of each would cost far more than its
pairs. The tables that wait for their sibling lie on a stack. The kernel stops at a node that is too
large for it, and the builder takes that one step, on the same stack.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netrel.core.joins.layers import FIRST_OPEN
from netrel.core.joins.tree import Join, Pairs
from netrel.core.model.structure import DOWN, UP
from netrel.engines.decomposition.masses import LEAST_THRESHOLD, add_products, survival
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
from netrel.engines.decomposition.tables import NODE, RENAMES, TERMINALS, WIDTH, Table, Tables
from netrel.engines.frontier.table import number_each
from netrel.support.arrays import Flags, Floats, Indices, Longs, Words
from netrel.support.jit import helper, kernel

MOST_PAIRS, _MOST_RANKED = 4096, 256  # of a small join; the states of its smaller child
_FEWEST_LEAVES = 400  # a smaller tree is done long before the kernel is compiled
_WIDEST = 61  # so that the vertices that are down fit the bits of a number, and rows are of bytes
_STACKED_ROWS, _PAIRS_AT_ONCE = 1 << 14, 1 << 16
_COUNTING = np.arange(_MOST_RANKED + 1, dtype=np.int32)
_ELSEWHERE = -1  # the width of a table that is too large for the stack


def is_worth_compiling(leaves: int, directed: bool) -> bool:
    return leaves >= _FEWEST_LEAVES and not directed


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


class _Child(NamedTuple):
    node: int
    boundary: Longs
    slots: Indices  # as `Layout` lists them
    rows: Rows
    mass: Floats
    component_state: Indices  # empty unless it counts
    lost: float


class SmallJoins:
    """It has `append` and `pop` as a list of tables does. `order` has the nodes, children first."""

    def __init__(self, leaves: Tables, order: Longs, width: int, setting: Setting) -> None:
        self._order, self._setting, self._dtype = order, setting, leaves.rows.dtype
        self._leaves = leaves._replace(rows=leaves.rows.astype(np.uint8))
        deepest = int(np.where(order < len(leaves.heads), 1, -1).cumsum().max())
        self._stack = Tables.blank(deepest, _STACKED_ROWS, min(width, _WIDEST), np.uint8)
        self._elsewhere: dict[int, Table] = {}
        self._depth = self._joins = 0
        self._pairs = np.empty((3, _PAIRS_AT_ONCE), np.int32)
        self._made = np.zeros((len(leaves.heads), 4), np.int64)

    def climb(self, place: int, first_node: int) -> tuple[int, float]:
        """From a place in the order. Return where it stops, and the mass that it has dropped."""
        state = self._leaves, self._stack, self._setting, self._pairs, self._made
        found = _climb(self._order, place, self._depth, first_node, *state)
        place, self._depth, self._joins, dropped = found
        return place, dropped

    @property
    def pair_count(self) -> int:
        """Of the last climb."""
        return int(self._made[self._joins, -1])

    def joins(self) -> list[Join]:
        """Those of the last climb."""
        lefts, rights, results = self._pairs[:, : self.pair_count].copy()
        made = self._made[: self._joins + 1].tolist()
        return [
            Join(left, right, states, [Pairs(0, lefts[i:j], rights[i:j], results[i:j])])
            for (*_, i), (left, right, states, j) in pairwise(made)
        ]

    def pop(self) -> Table:
        self._depth -= 1
        table = self._elsewhere.pop(self._depth, None) or self._stack.table(self._depth)
        return table._replace(rows=table.rows.astype(self._dtype, copy=False))

    def append(self, table: Table) -> None:
        stack, top, width = self._stack, self._depth, len(table.vertices)
        own = slice(stack.starts[top], stack.starts[top] + len(table.rows))
        fits = own.stop <= _STACKED_ROWS and width <= stack.boundary.shape[1]
        if fits and len(table.rows) <= MOST_PAIRS and table.component_state is None:
            stack.heads[top] = table.node, width, table.terminals, False
            stack.boundary[top, :width], stack.starts[top + 1] = table.vertices, own.stop
            stack.rows[own, : SLOTS + width] = table.rows[:, : SLOTS + width]
            stack.mass[own], stack.lost[top] = table.mass if len(table.mass) else 0, table.lost
        else:
            stack.heads[top, WIDTH], stack.starts[top + 1] = _ELSEWHERE, own.start
            self._elsewhere[top] = table
        self._depth += 1


@kernel
def _climb(
    order: Longs,
    place: int,
    depth: int,
    first_node: int,
    leaves: Tables,
    stack: Tables,
    setting: Setting,
    pairs: Indices,
    made: Longs,
) -> tuple[int, int, int, float]:
    """Row j + 1 of `made` gets join j: its children, its states, and where its `pairs` end."""
    joins, dropped = 0, 0.0
    while place < len(order):
        if order[place] < len(leaves.heads):
            if not _push(leaves, order[place], stack, depth):
                break
            depth += 1
        else:
            made[joins + 1, -1] = made[joins, -1]
            lost = _join_top(stack, depth - 2, setting, pairs, made[joins + 1])
            if lost < 0:
                break
            stack.heads[depth - 2, NODE] = first_node + joins
            depth, joins, dropped = depth - 1, joins + 1, dropped + lost
        place += 1
    return place, depth, joins, dropped


@helper
def _push(leaves: Tables, leaf: int, stack: Tables, top: int) -> bool:
    source, target = leaves.starts[leaf], stack.starts[top]
    count, width = leaves.starts[leaf + 1] - source, leaves.heads[leaf, WIDTH]
    if target + count > len(stack.rows):
        return False
    stack.starts[top + 1], stack.lost[top] = target + count, 0
    for column in range(RENAMES + 1):
        stack.heads[top, column] = leaves.heads[leaf, column]
    for slot in range(width):
        stack.boundary[top, slot] = leaves.boundary[leaf, slot]
    for row in range(count):
        stack.mass[target + row] = leaves.mass[source + row]
        stack.component_state[target + row] = leaves.component_state[source + row]
        for column in range(SLOTS + width):
            stack.rows[target + row, column] = leaves.rows[source + row, column]
    return True


@helper
def _join_top(stack: Tables, top: int, setting: Setting, pairs: Indices, made: Longs) -> float:
    """Put the join of the last two tables in their place, and return the mass that it drops.

    A negative mass says that the join is not small, and that nothing has changed.
    """
    heads, starts = stack.heads, stack.starts
    larger = top + int(starts[top + 2] - starts[top + 1] >= starts[top + 1] - starts[top])
    left, right = _child(stack, larger), _child(stack, 2 * top + 1 - larger)
    if min(heads[top, WIDTH], heads[top + 1, WIDTH]) < 0 or len(right.rows) > _MOST_RANKED:
        return -1.0
    met, kept = _meet(left, right, setting.holders)
    of_left, of_right = _survivals(left, right, met, setting)
    threshold = max(setting.threshold * of_left * of_right, min(setting.threshold, LEAST_THRESHOLD))
    by_rank, right_mass, spans, count, dropped = _likely_pairs(left, right, met, threshold, setting)
    width = kept + len(left.slots) + len(right.slots) - 2 * len(met)
    room = min(MOST_PAIRS, pairs.shape[1] - made[-1], len(stack.rows) - starts[top])
    if count > room or width > stack.boundary.shape[1]:
        return -1.0

    terminals = heads[top, TERMINALS] + heads[top + 1, TERMINALS]
    for vertex in met:
        setting.holders[vertex] -= 1
        terminals -= setting.is_terminal[vertex]
    settings = setting.rules[int(terminals == setting.terminals)]
    settings[KEPT] = kept
    words, lefts, ranks = _joined(left, right, by_rank, spans, count, len(met), settings)
    known, results = _numbered(words)
    sums = np.zeros((setting.sides * len(known), 2))
    add_products(sums, results, left.mass, lefts, right_mass, ranks, left.rows, setting.sides)

    for pair in range(len(results)):
        pairs[0, made[-1] + pair] = _state(left, lefts[pair])
        pairs[1, made[-1] + pair] = _state(right, by_rank[ranks[pair]])
        pairs[2, made[-1] + pair] = results[pair]
    made[0], made[1], made[2], made[-1] = left.node, right.node, len(known), made[-1] + len(results)
    own = _vertices(left, len(met), len(left.slots)), _vertices(right, len(met), len(right.slots))
    _store(stack, top, np.concatenate((met[:kept], own[0], own[1])), known, sums, setting.sides)
    heads[top, WIDTH], heads[top, TERMINALS], heads[top, RENAMES] = width, terminals, False
    stack.lost[top] = left.lost * of_right + right.lost * of_left + dropped
    return dropped


@helper
def _child(stack: Tables, table: int) -> _Child:
    node, width, _, renames = stack.heads[table]
    own = slice(stack.starts[table], stack.starts[table + 1])
    boundary, states = stack.boundary[table, : max(width, 0)], stack.component_state[own]
    slots, states = np.empty(len(boundary), np.int32), states[: renames * len(states)]
    return _Child(
        node, boundary, slots, stack.rows[own], stack.mass[own], states, stack.lost[table]
    )


@helper
def _survivals(left: _Child, right: _Child, met: Longs, setting: Setting) -> tuple[float, float]:
    """As `Masses.survivals`."""
    are_independent = True
    for vertex in met:
        are_independent &= not setting.is_fallible[vertex]
    if not (setting.follow_survival and are_independent):
        return 1.0, 1.0
    return survival(left.rows, left.mass, left.lost), survival(right.rows, right.mass, right.lost)


@helper
def _meet(left: _Child, right: _Child, holders: Longs) -> tuple[Longs, int]:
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
    return _vertices(left, 0, shared), kept


@helper
def _likely_pairs(
    left: _Child, right: _Child, met: Longs, threshold: float, setting: Setting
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
def _joined(
    left: _Child,
    right: _Child,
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
def _vertices(child: _Child, first: int, stop: int) -> Longs:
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
def _down(child: _Child, shared: int) -> Longs:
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
def _numbered(words: Words) -> tuple[Words, Indices]:
    """The distinct rows, and the number of each row among them."""
    known = np.empty((FIRST_OPEN + len(words), words.shape[1]), np.uint64)
    numbers, cells = np.empty(len(words), np.int32), np.zeros(3 * len(words) + 1, np.uint32)
    size = np.uint64(words.shape[1])
    count = number_each(words.reshape(-1), size, numbers, cells, known.reshape(-1), FIRST_OPEN)
    for row in range(len(numbers)):
        numbers[row] -= FIRST_OPEN
    return known[FIRST_OPEN:count], numbers


@helper
def _state(child: _Child, row: int) -> int:
    """A row's number in the tree of joins."""
    return int(child.component_state[row]) if len(child.component_state) else row


@helper
def _store(
    stack: Tables, top: int, boundary: Longs, words: Words, sums: Floats, sides: int
) -> None:
    rows = words.view(np.uint8)
    start = stack.starts[top]
    stack.starts[top + 1] = start + len(rows)
    for slot in range(len(boundary)):
        stack.boundary[top, slot] = boundary[slot]
    for row in range(len(rows)):
        stack.mass[start + row] = max(sums[sides * row, 0], sums[sides * row + sides - 1, 0])
        for column in range(SLOTS + len(boundary)):
            stack.rows[start + row, column] = rows[row, column]
