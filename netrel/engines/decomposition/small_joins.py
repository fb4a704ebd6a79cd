"""Going up a tree in compiled code, for as long as its joins are small.

Nearly all joins of a real network are, and Python's part of each would cost far more than its
pairs. The tables that wait for their sibling lie on a stack. The kernel stops at a node that is too
large for it, and the builder takes that one step, on the same stack.
"""

from itertools import pairwise

import numpy as np

from netrel.core.joins.tree import Join, Pairs
from netrel.engines.decomposition.masses import add_products, threshold_beside
from netrel.engines.decomposition.partitions import (
    KEPT,
    SLOTS,
)
from netrel.engines.decomposition.small_pairing import (
    MOST_RANKED,
    Child,
    Setting,
    joined_rows,
    likely_pairs,
    meet,
    numbered,
    survivals,
    vertices_in,
)
from netrel.engines.decomposition.tables import NODE, RENAMES, TERMINALS, WIDTH, Table, Tables
from netrel.support.arrays import Floats, Indices, Longs, Words
from netrel.support.jit import helper, kernel

MOST_PAIRS = 4096  # of a small join
_FEWEST_LEAVES = 400  # a smaller tree is done long before the kernel is compiled
_WIDEST = 61  # so that the vertices that are down fit the bits of a number, and rows are of bytes
_STACKED_ROWS, _PAIRS_AT_ONCE = 1 << 14, 1 << 16
_ELSEWHERE = -1  # the width of a table that is too large for the stack


def is_worth_compiling(leaves: int, directed: bool) -> bool:
    return leaves >= _FEWEST_LEAVES and not directed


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
            dropped_here = _join_top(stack, depth - 2, setting, pairs, made[joins + 1])
            if dropped_here < 0:
                break
            stack.heads[depth - 2, NODE] = first_node + joins
            depth, joins, dropped = depth - 1, joins + 1, dropped + dropped_here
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
    if min(heads[top, WIDTH], heads[top + 1, WIDTH]) < 0 or len(right.rows) > MOST_RANKED:
        return -1.0
    met, kept = meet(left, right, setting.holders)
    of_left, of_right = survivals(left, right, met, setting)
    threshold = threshold_beside(of_left * of_right, setting.threshold)
    by_rank, right_mass, spans, count, dropped = likely_pairs(left, right, met, threshold, setting)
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
    words, lefts, ranks = joined_rows(left, right, by_rank, spans, count, len(met), settings)
    known, results = numbered(words)
    sums = np.zeros((setting.sides * len(known), 2))
    add_products(sums, results, left.mass, lefts, right_mass, ranks, left.rows, setting.sides)

    for pair in range(len(results)):
        pairs[0, made[-1] + pair] = _state(left, lefts[pair])
        pairs[1, made[-1] + pair] = _state(right, by_rank[ranks[pair]])
        pairs[2, made[-1] + pair] = results[pair]
    made[0], made[1], made[2], made[-1] = left.node, right.node, len(known), made[-1] + len(results)
    own = (
        vertices_in(left, len(met), len(left.slots)),
        vertices_in(right, len(met), len(right.slots)),
    )
    _store(stack, top, np.concatenate((met[:kept], own[0], own[1])), known, sums, setting.sides)
    heads[top, WIDTH], heads[top, TERMINALS], heads[top, RENAMES] = width, terminals, False
    stack.lost[top] = left.lost * of_right + right.lost * of_left + dropped
    return dropped


@helper
def _child(stack: Tables, table: int) -> Child:
    node, width, _, renames = stack.heads[table]
    own = slice(stack.starts[table], stack.starts[table + 1])
    boundary, states = stack.boundary[table, : max(width, 0)], stack.component_state[own]
    slots, states = np.empty(len(boundary), np.int32), states[: renames * len(states)]
    return Child(node, boundary, slots, stack.rows[own], stack.mass[own], states, stack.lost[table])


@helper
def _state(child: Child, row: int) -> int:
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
