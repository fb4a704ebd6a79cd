"""How many sets a ZDD holds, in all and by size, without listing them.

For counts by size, node i has a number for each size from ``lowest[i]`` up, at the positions from
``starts[i]`` to ``starts[i + 1]`` of one table. Large counts are taken modulo several numbers.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.signatures.residues import coprime_moduli, recombine
from netrel.engines.zdd.family import EMPTY_SET, FIRST_CHOICE, NO_SETS, WITH, WITHOUT, ZDD
from netrel.support import Task, require_memory
from netrel.support.arrays import Words
from netrel.support.jit import helper, portable_kernel

Children = NDArray[np.int32]

_WORK = "counting the sets"
_NODES_AT_ONCE = 1 << 20


class Sizes(NamedTuple):
    lowest: NDArray[np.int32]
    starts: NDArray[np.int64]


def count(sets: ZDD) -> int:
    require_memory(sets.nbytes + 8 * len(sets.children), _WORK)
    moduli, residues = _moduli(sets), []
    counts = np.empty(len(sets.children), np.uint64)
    with Task(_WORK, len(moduli)) as task:
        for modulus in task.over(moduli):
            counts[NO_SETS], counts[EMPTY_SET] = 0, 1
            _add(sets.children, np.uint64(modulus), counts)
            residues.append([int(counts[sets.root])])
    return recombine(residues, moduli)[0]


def count_by_size(sets: ZDD, largest: int) -> dict[int, int]:
    """The sizes up to `largest` that occur, and how often."""
    sizes, moduli = sizes_up_to(sets, largest), _moduli(sets)
    start, stop = sizes.starts[sets.root : sets.root + 2]
    residues = [_table(sets, sizes, np.uint64(modulus))[start:stop].tolist() for modulus in moduli]
    counts = enumerate(recombine(residues, moduli), int(sizes.lowest[sets.root]))
    return {size: number for size, number in counts if number}


def occurrences(sets: ZDD, sizes: Sizes) -> NDArray[np.uint8]:
    """The table with 1 for each size that occurs."""
    return _table(sets, sizes, np.uint8(0))


def sizes_up_to(sets: ZDD, largest: int) -> Sizes:
    nodes = len(sets.children)
    require_memory(sets.nbytes + 12 * nodes, _WORK)
    sizes = Sizes(np.zeros(nodes, np.int32), np.zeros(nodes + 1, np.int64))
    sizes.starts[FIRST_CHOICE] = 1
    _lay_out(sets.children, largest, sizes)
    return sizes


def _table(sets: ZDD, sizes: Sizes, modulus: Any) -> NDArray[Any]:
    nodes, entries = len(sets.children), int(sizes.starts[-1])
    require_memory(sets.nbytes + 12 * nodes + modulus.nbytes * entries, _WORK)
    table = np.zeros(entries, modulus.dtype)
    table[0] = 1
    with Task(_WORK, -(-nodes // _NODES_AT_ONCE)) as task:
        for first in task.over(range(FIRST_CHOICE, nodes, _NODES_AT_ONCE)):
            _add_by_size(sets.children[: first + _NODES_AT_ONCE], first, sizes, modulus, table)
    return table


def _moduli(sets: ZDD) -> list[int]:
    roughly = np.zeros(len(sets.children))
    roughly[EMPTY_SET] = 1
    _add_roughly(sets.children, roughly)
    if (total := roughly[sets.root]) < math.inf:
        return coprime_moduli(math.log2(total + 1) + 1)
    return coprime_moduli(int(sets.component[FIRST_CHOICE:].max()) + 1)


@helper
def length(sizes: Sizes, node: int) -> int:
    return int(sizes.starts[node + 1] - sizes.starts[node])


@portable_kernel
def _add_roughly(children: Children, counts: NDArray[np.float64]) -> None:
    for node in range(FIRST_CHOICE, len(children)):
        counts[node] = counts[children[node, WITHOUT]] + counts[children[node, WITH]]


@portable_kernel
def _add(children: Children, modulus: np.uint64, counts: Words) -> None:
    for node in range(FIRST_CHOICE, len(children)):
        total = counts[children[node, WITHOUT]] + counts[children[node, WITH]]
        counts[node] = min(total, total - modulus)


@portable_kernel
def _lay_out(children: Children, largest: int, sizes: Sizes) -> None:
    for node in range(FIRST_CHOICE, len(children)):
        lowest, end = largest + 1, 0
        for branch in (WITHOUT, WITH):
            child = children[node, branch]
            if length(sizes, child):
                lowest = min(lowest, sizes.lowest[child] + branch)
                end = max(end, sizes.lowest[child] + branch + length(sizes, child))
        sizes.lowest[node] = lowest
        sizes.starts[node + 1] = sizes.starts[node] + max(min(end, largest + 1) - lowest, 0)


@portable_kernel
def _add_by_size(
    children: Children, first: int, sizes: Sizes, modulus: Any, table: NDArray[Any]
) -> None:
    """With no modulus, the sums stop at 1."""
    for node in range(first, len(children)):
        for branch in (WITHOUT, WITH):
            child = children[node, branch]
            shift = sizes.lowest[child] + branch - sizes.lowest[node]
            entries = min(length(sizes, child), length(sizes, node) - shift)
            if entries > 0:
                source, target = (
                    np.uint64(sizes.starts[child]),
                    np.uint64(sizes.starts[node] + shift),
                )
                for size in range(np.uint64(entries)):
                    total = table[target + size] + table[source + size]
                    table[target + size] = min(total, total - modulus) if modulus else total > 0
