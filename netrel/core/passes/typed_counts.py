"""The fold for survival signatures: working sets by how many components of each type are up.

Each node gets a table with an axis for each type, which grows by one entry along one axis with
each layer from the bottom. As in `counts`, the fold runs modulo several coprime numbers.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import FAILS, FIRST_OPEN, WORKS, Diagram
from netrel.core.model.structure import DOWN, UP
from netrel.core.signatures.residues import coprime_moduli, recombine
from netrel.support import Task, require_memory
from netrel.support.arrays import Words
from netrel.support.jit import portable_kernel

_WORK = "counting working sets by type"
_BYTES_PER_INTEGER = 48  # of a Python int and a pointer to it
_WORDS_PER_CALL = 1 << 24


def table_shape(types: Sequence[int]) -> tuple[int, ...]:
    """The shape of the table of counts, which must fit in memory."""
    shape = tuple(int(size) + 1 for size in np.bincount(np.array(types, np.int64)))
    work = f"a table over {len(shape)} types of component"
    require_memory(_table_bytes(shape, len(types)), work)
    return shape


def fold_typed_counts(diagram: Diagram, types: Sequence[int]) -> NDArray[Any]:
    """Entry (k0, k1, ...): how many states lead to `WORKS` with k_t components of type t up."""
    shape = table_shape(types)
    sizes = [math.prod(layout) for layout in _layouts(diagram, types, len(shape))]
    words = max(sizes, default=FIRST_OPEN)
    require_memory(diagram.nbytes + 16 * words + _table_bytes(shape, len(types)), _WORK)
    moduli = coprime_moduli(sum(math.comb(n - 1, n // 2).bit_length() for n in shape))
    with Task(_WORK, sum(sizes) * len(moduli)) as task:
        buffers = np.empty((2, words), np.uint64)
        residues = [
            _fold_modulo(diagram, types, len(shape), np.uint64(modulus), buffers, task).tolist()
            for modulus in moduli
        ]
        return np.array(recombine(residues, moduli), object).reshape(shape)


def _table_bytes(shape: Sequence[int], components: int) -> int:
    """The counts, their residues, and the shares that are made from them."""
    return math.prod(shape) * _BYTES_PER_INTEGER * (4 + components // 50)


def _layouts(diagram: Diagram, types: Sequence[int], axes: int) -> Iterator[tuple[int, ...]]:
    """From the last layer up: nodes, and entries before, along and after the axis that grows."""
    shape = [1] * axes
    for component, children, _ in reversed(diagram.layers):
        axis = types[component]
        shape[axis] += 1
        yield len(children), math.prod(shape[:axis]), shape[axis], math.prod(shape[axis + 1 :])


def _fold_modulo(
    diagram: Diagram, types: Sequence[int], axes: int, modulus: np.uint64, free: Words, task: Task
) -> Words:
    """The root's table, flattened. `free` has two rows, each with room for any layer."""
    tables: Words = np.zeros((FIRST_OPEN, 1), np.uint64)
    tables[FAILS], tables[WORKS] = 0, 1
    steps = zip(reversed(diagram.layers), _layouts(diagram, types, axes), strict=True)
    for turn, (layer, (nodes, before, along, after)) in enumerate(steps):
        below = tables.reshape(len(tables), before, -1)
        tables = free[turn % 2, : nodes * before * along * after].reshape(nodes, before, -1)
        batch = max(_WORDS_PER_CALL // tables[0].size, 1)
        for start in range(0, nodes, batch):
            some = slice(start, start + batch)
            _add_shifted(layer.children[some], modulus, below, tables[some])
            task.advance(tables[some].size)
    return np.ravel(tables[diagram.root])


@portable_kernel
def _add_shifted(
    children: NDArray[np.int32], modulus: np.uint64, below: Words, tables: Words
) -> None:
    """Give each node its `DOWN` child's rows, plus the `UP` one's moved to the end of the row."""
    length, shift = np.uint64(below.shape[2]), np.uint64(tables.shape[2] - below.shape[2])
    for node in range(len(children)):
        down, up = np.uint32(children[node, DOWN]), np.uint32(children[node, UP])
        for row in range(tables.shape[1]):
            for entry in range(shift):
                tables[node, row, entry] = below[down, row, entry]
            for entry in range(length - shift):
                total = below[down, row, shift + entry] + below[up, row, entry]
                tables[node, row, shift + entry] = min(total, total - modulus)
            for entry in range(shift):
                tables[node, row, length + entry] = below[up, row, length - shift + entry]
