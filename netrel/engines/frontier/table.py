"""Numbering the distinct states of a layer, in order of first appearance.

Row i of `rows` is the state of node i. The `cells` are an open-addressed hash table of node
numbers, with `FAILS` for a free cell. They are kept sparse: a collision costs a mispredicted
branch, which is dearer than the four bytes of a cell.
"""

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.layers import FAILS, FIRST_OPEN
from netrel.engines.frontier.rule import States
from netrel.support.jit import allocates_nothing, helper, portable_kernel, prefetch

Word = np.uint64
Cells = NDArray[np.uint32]
Children = NDArray[np.int32]

MOST_STATES = 2**30 - 1  # so that the number of cells fits half a word
_CELLS_PER_STATE = 4
_GOLDEN = Word(0x9E37_79B9_7F4A_7C15)
_ZERO, _ONE, _HALF = Word(0), Word(1), Word(32)
_LOOK_AHEAD = Word(16)


class StateTable:
    """Reused from layer to layer: fresh memory costs more than clearing it."""

    def __init__(self) -> None:
        self._buffer: Cells = np.empty(0, np.uint32)
        self.clear()

    @staticmethod
    def bytes_for(capacity: float, words: int) -> float:
        return capacity * (5 * _CELLS_PER_STATE + 8 * words)

    @property
    def states(self) -> States:
        """Row i is node ``FIRST_OPEN + i``. The view stays valid whatever the table does next."""
        return self._rows[FIRST_OPEN : self._count]

    def clear(self) -> None:
        self._rows: States = np.empty((FIRST_OPEN, 1), Word)
        self._count = FIRST_OPEN

    def has_room(self, successors: States) -> bool:
        _, count, words = successors.shape
        return bool(self._count + 2 * count <= len(self._rows) and words <= self._rows.shape[1])

    def grow(self, capacity: int, words: int) -> None:
        known, size = self.states, _CELLS_PER_STATE * capacity
        if len(self._buffer) < size:
            self._buffer = np.empty(size + size // 4, np.uint32)
        self._cells = self._buffer[:size]
        self._cells.fill(FAILS)
        self._rows = np.empty((FIRST_OPEN + capacity, max(words, known.shape[1])), Word)
        self._count = FIRST_OPEN
        if len(known):
            self.number(known[None])

    def number(self, successors: States) -> Children:
        """Entry (i, branch) is the node of ``successors[branch, i]``."""
        if missing := self._rows.shape[1] - successors.shape[2]:
            successors = np.pad(successors, ((0, 0), (0, 0), (0, missing)))
        children = np.empty(successors.shape[1::-1], np.int32)
        self._count = _number(successors, children, self._cells, self._rows, self._count)
        return children


@portable_kernel
@allocates_nothing
def _number(successors: States, children: Children, cells: Cells, rows: States, count: int) -> int:
    words, known = Word(rows.shape[1]), rows.reshape(-1)
    for branch in range(len(successors)):
        states, nodes = successors[branch].reshape(-1), children[:, branch]
        if words == _ONE:  # the same code, but compiled without its loops over words
            count = number_each(states, _ONE, nodes, cells, known, count)
        else:
            count = number_each(states, words, nodes, cells, known, count)
    return count


@helper
def number_each(
    states: States, words: Word, nodes: Children, cells: Cells, known: States, count: int
) -> int:
    """Put each state's number in `nodes`. Both `states` and the `count` `known` rows are flat."""
    size, last = Word(len(cells)), Word(len(nodes) - 1)
    for index in range(Word(len(nodes))):
        prefetch(cells, _home(states, min(index + _LOOK_AHEAD, last) * words, words, size))
        start = index * words
        if states[start] < Word(FIRST_OPEN):
            nodes[index] = states[start]
            continue
        cell = _home(states, start, words, size)
        while cells[cell] != FAILS and _differ(states, start, known, cells[cell] * words, words):
            cell = cell + _ONE if cell + _ONE < size else _ZERO
        if cells[cell] == FAILS:
            for word in range(words):
                known[Word(count) * words + word] = states[start + word]
            cells[cell] = count
            count += 1
        nodes[index] = cells[cell]
    return count


@helper
def _home(states: States, start: Word, words: Word, size: Word) -> Word:
    mixed = _ZERO
    for word in range(words):
        mixed ^= states[start + word]
        mixed = (mixed ^ mixed >> Word(29)) * _GOLDEN
    return (mixed >> _HALF) * size >> _HALF


@helper
def _differ(states: States, start: Word, known: States, row: Word, words: Word) -> bool:
    difference = _ZERO
    for word in range(words):
        difference |= states[start + word] ^ known[row + word]
    return bool(difference != _ZERO)
