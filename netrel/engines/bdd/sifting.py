"""A better variable order for BDDs that exist already, by sifting (Rudell, 1993).

Each variable in turn moves up and down by swaps with its neighbour, and stays where the nodes were
fewest. A swap rewrites nodes in place, so each node keeps its function.

Here a node's `IF` is a variable whatever its level, `_USES` counts its parents and roots, and
`_NEXT` chains the nodes of one variable, or the free ones. A swap needs to look up only nodes of
the variable that moves down, so it fills a small hash table of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from netrel.engines.bdd.program import (
    BDD,
    ELSE,
    FALSE,
    FIRST_VARIABLE,
    IF,
    THEN,
    TRUE,
    Ints,
    first_rows,
)
from netrel.engines.bdd.unique_table import slot_of
from netrel.support import check_time, require_memory
from netrel.support.arrays import Longs
from netrel.support.jit import allocates_nothing, helper, kernel

_USES, _NEXT = 3, 4
_FREE, _FRESH, _SIZE, _VISITS = range(4)
_END = 0
_MOST_GROWTH = 1.1  # a variable turns back once the nodes are so many times their fewest
_ROOM = 5  # one swap can treble the nodes, and the swap back needs room too
_WORTH_SIFTING = 20  # nodes for each variable
_REAL_GAIN = 0.97
_MOST_WORK = 10**9  # nodes times variables
_WORK = "reordering the variables"


class _Levels(NamedTuple):
    nodes: Ints  # (capacity, 5)
    first: Ints  # by variable, the start of its chain
    widths: Ints  # by variable, the length of its chain
    order: Ints  # by level, the variable; levels and variables both count from FIRST_VARIABLE
    slots: Ints
    totals: Longs  # the first _FREE node, the first _FRESH one, the _SIZE, and _VISITS to nodes


class Sifter:
    """Sifts `nodes`, which are the rows of a BDD with `roots`, one variable at a time."""

    def __init__(self, nodes: Ints, roots: Ints, start: int) -> None:
        capacity = _ROOM * len(nodes)
        require_memory(capacity * 28, _WORK)
        self._start = start
        self._levels = _Levels(
            np.empty((capacity, 5), np.int32),
            np.zeros(start, np.int32),
            np.zeros(start, np.int32),
            np.arange(start, dtype=np.int32),
            np.empty(2 * capacity, np.int32),
            np.array([_END, len(nodes), 0, 0], np.int64),
        )
        uses = np.bincount(np.append(nodes[start:, THEN:], roots), minlength=len(nodes))
        self._levels.nodes[: len(nodes), :_USES] = nodes
        self._levels.nodes[: len(nodes), _USES] = uses
        _chain(self._levels)
        widths = self._levels.widths
        self.waiting = [int(v) for v in np.argsort(widths, kind="stable") if widths[v] > 1]

    def sift_next(self) -> int:
        """Place the widest variable that is waiting, and say how many nodes that visited."""
        self._levels.totals[_VISITS] = 0
        _sift(self._levels, self.waiting.pop(), _MOST_GROWTH)
        return int(self._levels.totals[_VISITS])

    def result(self) -> tuple[Ints, Ints, Ints]:
        """The rows of a BDD, the new number of each old root, and each old variable's new row."""
        levels = self._levels
        rows = np.empty((self._start + levels.totals[_SIZE], 3), np.int32)
        rows[: self._start] = first_rows(self._start - FIRST_VARIABLE)
        numbers = np.arange(levels.totals[_FRESH], dtype=np.int32)
        count = _renumber(levels, rows, numbers)
        return rows[:count], numbers, np.argsort(levels.order).astype(np.int32)


def sifted(bdd: BDD) -> tuple[BDD, list[int]]:
    """The BDD after as many rounds of sifting as seem to pay, and the order of its variables."""
    order, before = np.arange(bdd.variables), math.inf
    most = _MOST_WORK / max(bdd.variables, 1)
    while _WORTH_SIFTING * bdd.variables < len(bdd.rows) < min(most, _REAL_GAIN * before):
        before = len(bdd.rows)
        sifter = Sifter(bdd.rows, np.array([bdd.root], np.int32), bdd.start)
        while sifter.waiting:
            check_time(_WORK)
            sifter.sift_next()
        rows, numbers, moved = sifter.result()
        bdd = BDD(bdd.variables, rows, int(numbers[bdd.root]))
        order = order[np.argsort(moved[FIRST_VARIABLE:])]
    return bdd, order.tolist()


@helper
def _attach(levels: _Levels, node: int, variable: int) -> None:
    levels.nodes[node, IF], levels.nodes[node, _NEXT] = variable, levels.first[variable]
    levels.first[variable] = node
    levels.widths[variable] += 1


@helper
def _detach_all(levels: _Levels, variable: int) -> int:
    node = levels.first[variable]
    levels.totals[_VISITS] += levels.widths[variable]
    levels.first[variable], levels.widths[variable] = _END, 0
    return int(node)


@helper
def _slot_for(nodes: Ints, slots: Ints, mask: np.uint64, then: int, otherwise: int) -> np.uint64:
    """Where the node with these children is, or would go."""
    slot = slot_of(then, otherwise, 0, int(mask) + 1)
    while slots[slot] != _END:
        node = np.uint32(slots[slot])
        if nodes[node, THEN] == then and nodes[node, ELSE] == otherwise:
            break
        slot = (slot + np.uint64(1)) & mask
    return slot


@helper
def _use(levels: _Levels, mask: np.uint64, variable: int, then: int, otherwise: int) -> int:
    """The node for "if `variable`", with one more use."""
    nodes, totals, node = levels.nodes, levels.totals, then
    if then != otherwise:
        slot = _slot_for(nodes, levels.slots, mask, then, otherwise)
        node = levels.slots[slot]
        if node == _END:
            node = totals[_FREE]
            if node == _END:
                node = totals[_FRESH]
                totals[_FRESH] += 1
            else:
                totals[_FREE] = nodes[node, _NEXT]
            levels.slots[slot] = node
            nodes[node, THEN], nodes[node, ELSE], nodes[node, _USES] = then, otherwise, 0
            nodes[then, _USES] += 1
            nodes[otherwise, _USES] += 1
            _attach(levels, node, variable)
    nodes[node, _USES] += 1
    return int(node)


@helper
def _set_apart(levels: _Levels, upper: int, lower: int) -> int:
    """Take out the nodes of `upper` that have a child of `lower`, as a chain."""
    nodes, tangled = levels.nodes, _END
    node = _detach_all(levels, upper)
    while node != _END:
        following = nodes[node, _NEXT]
        if (nodes[nodes[node, THEN], IF] == lower) | (nodes[nodes[node, ELSE], IF] == lower):
            nodes[node, _NEXT], tangled = tangled, node
        else:
            _attach(levels, node, upper)
        node = following
    return tangled


@helper
def _hash_all(levels: _Levels, variable: int, room: int) -> np.uint64:
    nodes, size = levels.nodes, 4
    while size < room:
        size *= 2
    for place in range(size):
        levels.slots[place] = _END
    mask, node = np.uint64(size - 1), levels.first[variable]
    while node != _END:
        slot = _slot_for(nodes, levels.slots, mask, nodes[node, THEN], nodes[node, ELSE])
        levels.slots[slot], node = node, nodes[node, _NEXT]
    return mask


@helper
def _cofactors(nodes: Ints, node: int, variable: int) -> tuple[int, int]:
    if nodes[node, IF] == variable:
        return nodes[node, THEN], nodes[node, ELSE]
    return node, node


@helper
def _free_unused(levels: _Levels, variable: int) -> None:
    """Their children live on, below the nodes that took their place."""
    nodes = levels.nodes
    node = _detach_all(levels, variable)
    while node != _END:
        following = nodes[node, _NEXT]
        if nodes[node, _USES]:
            _attach(levels, node, variable)
        else:
            nodes[nodes[node, THEN], _USES] -= 1
            nodes[nodes[node, ELSE], _USES] -= 1
            nodes[node, _NEXT], levels.totals[_FREE] = levels.totals[_FREE], node
        node = following


@helper
def _swap(levels: _Levels, level: int) -> None:
    """Exchange the variables at `level` and just below it."""
    nodes, widths = levels.nodes, levels.widths
    upper, lower = levels.order[level], levels.order[level + 1]
    levels.order[level], levels.order[level + 1] = lower, upper
    levels.totals[_VISITS] += 1
    width, before = widths[upper], widths[upper] + widths[lower]
    node = _set_apart(levels, upper, lower) if widths[lower] else _END
    if node != _END:
        levels.totals[_VISITS] += 3 * (width - widths[upper])
        mask = _hash_all(levels, upper, 2 * (2 * width - widths[upper]))
        while node != _END:
            then, otherwise, following = nodes[node, THEN], nodes[node, ELSE], nodes[node, _NEXT]
            both, upper_only = _cofactors(nodes, then, lower)
            lower_only, neither = _cofactors(nodes, otherwise, lower)
            nodes[node, THEN] = _use(levels, mask, upper, both, lower_only)
            nodes[node, ELSE] = _use(levels, mask, upper, upper_only, neither)
            nodes[then, _USES] -= 1
            nodes[otherwise, _USES] -= 1
            _attach(levels, node, lower)
            node = following
        _free_unused(levels, lower)
        levels.totals[_SIZE] += widths[upper] + widths[lower] - before


@kernel
@allocates_nothing
def _sift(levels: _Levels, variable: int, most_growth: float) -> None:
    """To the nearer end, to the other, and back to the best level."""
    top, bottom = FIRST_VARIABLE, len(levels.order) - 1
    level = top
    while levels.order[level] != variable:
        level += 1
    origin, best, fewest = level, level, levels.totals[_SIZE]
    near, far = (top, bottom) if level - top < bottom - level else (bottom, top)
    for leg in range(4):
        goal = (near, origin, far, best)[leg]
        while level != goal and (leg % 2 or levels.totals[_SIZE] <= most_growth * fewest):
            step = 1 if level < goal else -1
            _swap(levels, min(level, level + step))
            level += step
            if levels.totals[_SIZE] < fewest:
                best, fewest = level, levels.totals[_SIZE]


@kernel
def _chain(levels: _Levels) -> None:
    for node in range(FIRST_VARIABLE, levels.totals[_FRESH]):
        if levels.nodes[node, _USES]:
            _attach(levels, node, levels.nodes[node, IF])
            levels.totals[_SIZE] += 1


@kernel
def _renumber(levels: _Levels, rows: Ints, numbers: Ints) -> int:
    nodes, count = levels.nodes, len(levels.order)
    for level in range(len(levels.order) - 1, FIRST_VARIABLE - 1, -1):
        node = levels.first[levels.order[level]]
        while node != _END:
            then, otherwise = numbers[nodes[node, THEN]], numbers[nodes[node, ELSE]]
            if then == TRUE and otherwise == FALSE:
                numbers[node] = level
            else:
                rows[count, IF], rows[count, THEN], rows[count, ELSE] = level, then, otherwise
                numbers[node] = count
                count += 1
            node = nodes[node, _NEXT]
    return count
