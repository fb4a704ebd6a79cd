"""The nodes of diagrams under construction, each stored once, and a cache of recent results.

Nodes are laid out as the rows of a BDD, children before parents. `slots` finds a
node by its contents, through open addressing. `cache` forgets an entry when another needs its
place; a row holds three arguments and their result.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engines.bdd.program import ELSE, FIRST_VARIABLE, IF, THEN, Ints
from netrel.support.jit import helper, portable_kernel

UNKNOWN = -1
BYTES_FOR_A_NODE = 12 + 2 * 4 + 16 // 2 + 5  # row, table, cache, and marks while collecting

_VACANT = 0
_RESULT = 3
_NODES_AT_ONCE = 1 << 22


class UniqueTable(NamedTuple):
    nodes: Ints  # (capacity, 3)
    slots: Ints
    cache: Ints
    used: NDArray[np.int64]  # one number: how many nodes there are


def new_table(nodes: Ints, capacity: int) -> UniqueTable:
    table = UniqueTable(
        np.empty((capacity, 3), np.int32),
        np.zeros(2 * capacity, np.int32),
        np.zeros((capacity // 2, 4), np.int32),
        np.array([len(nodes)], np.int64),
    )
    table.nodes[: len(nodes)] = nodes
    for start in range(FIRST_VARIABLE, len(nodes), _NODES_AT_ONCE):
        _enter(table.nodes, table.slots, start, min(start + _NODES_AT_ONCE, len(nodes)))
    return table


def reachable(nodes: Ints, roots: Ints, pinned: int) -> tuple[Ints, Ints]:
    """The first `pinned` nodes and those below `roots`; and the new number of each old node."""
    marked = np.zeros(len(nodes), np.bool_)
    marked[:pinned] = marked[roots] = True
    kept = np.empty((_mark(nodes, marked), 3), np.int32)
    numbers = np.zeros(len(nodes), np.int32)
    _move(nodes, marked, kept, numbers)
    return kept, numbers


@helper
def slot_of(first: int, second: int, third: int, slots: int) -> np.uint64:
    mixed = (
        np.uint64(first) * np.uint64(0x9E3779B97F4A7C15)
        + np.uint64(second) * np.uint64(0xC2B2AE3D27D4EB4F)
        + np.uint64(third) * np.uint64(0xD6E8FEB86659FD93)
    )
    return (mixed >> np.uint64(32)) * np.uint64(slots) >> np.uint64(32)


@helper
def _next_slot(slot: np.uint64, slots: int) -> np.uint64:
    following = slot + np.uint64(1)
    return following if following < np.uint64(slots) else np.uint64(0)


@helper
def cofactor(nodes: Ints, node: int, variable: int, side: int) -> int:
    row = np.uint32(node)
    return int(nodes[row, side] if nodes[row, IF] == variable else node)


@helper
def find_or_add(table: UniqueTable, variable: int, then: int, otherwise: int) -> int:
    nodes, slots = table.nodes, table.slots
    slot = slot_of(variable, then, otherwise, len(slots))
    while slots[slot] != _VACANT:
        node = np.uint32(slots[slot])
        if nodes[node, THEN] == then and nodes[node, ELSE] == otherwise:  # noqa: SIM102
            if nodes[node, IF] == variable:
                return int(node)
        slot = _next_slot(slot, len(slots))
    fresh = int(table.used[0])
    table.used[0] += 1
    nodes[fresh, IF], nodes[fresh, THEN], nodes[fresh, ELSE] = variable, then, otherwise
    slots[slot] = fresh
    return fresh


@helper
def recall(cache: Ints, first: int, second: int, third: int) -> int:
    """The remembered result, or `UNKNOWN`. `first` is never 0, which marks an empty row."""
    slot = slot_of(first, second, third, len(cache))
    if cache[slot, 0] == first and cache[slot, 1] == second and cache[slot, 2] == third:
        return int(cache[slot, _RESULT])
    return UNKNOWN


@helper
def remember(cache: Ints, first: int, second: int, third: int, result: int) -> None:
    slot = slot_of(first, second, third, len(cache))
    cache[slot, 0], cache[slot, 1], cache[slot, 2] = first, second, third
    cache[slot, _RESULT] = result


@portable_kernel
def _enter(nodes: Ints, slots: Ints, start: int, stop: int) -> None:
    for node in range(start, stop):
        slot = slot_of(nodes[node, IF], nodes[node, THEN], nodes[node, ELSE], len(slots))
        while slots[slot] != _VACANT:
            slot = _next_slot(slot, len(slots))
        slots[slot] = node


@portable_kernel
def _mark(nodes: Ints, marked: NDArray[np.bool_]) -> int:
    count = 0
    for node in range(len(nodes) - 1, -1, -1):
        if marked[node]:
            marked[nodes[node, THEN]] = marked[nodes[node, ELSE]] = True
            count += 1
    return count


@portable_kernel
def _move(nodes: Ints, marked: NDArray[np.bool_], kept: Ints, numbers: Ints) -> None:
    count = 0
    for node in range(len(nodes)):
        if marked[node]:
            numbers[node] = count
            kept[count, IF] = nodes[node, IF]
            kept[count, THEN] = numbers[nodes[node, THEN]]
            kept[count, ELSE] = numbers[nodes[node, ELSE]]
            count += 1
