"""Numbering the distinct states of a layer, in order of first appearance.

The table is open-addressed. A cell is two words, a tag and a state's number, and is free while its
tag is zero. A state of one word is its own tag; a longer one is tagged by a hash and then compared.
"""

import numpy as np
from numpy.typing import NDArray

from netrel.diagram.jit import helper, kernel, prefetch
from netrel.diagram.layers import FIRST_OPEN
from netrel.diagram.sweep.rule import States

Word = np.uint64

_GOLDEN = Word(0x9E37_79B9_7F4A_7C15)
_ZERO, _ONE, _TWO, _HALF = Word(0), Word(1), Word(2), Word(32)
_CELLS_PER_STATE = 2  # at the fullest
_LOOK_AHEAD = 16


class StateTable:
    """Reused from layer to layer: fresh memory costs more than clearing it."""

    def __init__(self) -> None:
        self._buffer = np.empty(0, Word)
        self.reset(0, 1)

    def reset(self, capacity: int, words: int) -> None:
        """Start a layer. Views of `states` that were taken before stay valid."""
        size = 2 * _CELLS_PER_STATE * (capacity + 1)
        if len(self._buffer) < size:
            self._buffer = self._cells = np.empty(0, Word)  # free the old one first
            self._buffer = np.empty(size + size // 4, Word)
        self._cells = self._buffer[:size]
        self._cells.fill(0)
        self._rows = np.empty((capacity + 1, words), Word)
        self._count = 0

    @staticmethod
    def bytes_for(capacity: int, words: int) -> int:
        return capacity * (20 * _CELLS_PER_STATE + 8 * words)

    @property
    def states(self) -> States:
        """Row i is node ``FIRST_OPEN + i``."""
        return self._rows[: self._count]

    def has_room(self, successors: States) -> bool:
        _, count, words = successors.shape
        return self._count + 2 * count < len(self._rows) and words <= self._rows.shape[1]

    def grow(self, capacity: int, words: int) -> None:
        known = self.states
        self.reset(capacity, max(words, known.shape[1]))
        self.number(known[None], np.empty((len(known), 1), np.int32))

    def number(self, successors: States, children: NDArray[np.int32]) -> None:
        """Write the node of ``successors[branch, i]`` to ``children[i, branch]``."""
        if missing := self._rows.shape[1] - successors.shape[2]:
            successors = np.pad(successors, ((0, 0), (0, 0), (0, missing)))
        self._count = _number(successors, children, self._cells, self._rows, self._count)


@helper
def _tag(states: States, index: int) -> Word:
    tag = states[index, 0]
    for word in range(1, states.shape[1]):
        tag = (tag ^ tag >> _HALF) * _GOLDEN + states[index, word] | _ZERO
    return tag if states.shape[1] == 1 else tag | _ONE  # type: ignore[no-any-return]


@helper
def _home(tag: Word, cells: States) -> Word:
    mixed = (tag ^ tag >> Word(29)) * _GOLDEN >> _HALF
    return (mixed * (Word(len(cells)) >> _ONE) >> _HALF) * _TWO


@helper
def _same(states: States, index: int, rows: States, row: Word) -> bool:
    same = True
    if states.shape[1] > 1:
        for word in range(states.shape[1]):
            same &= states[index, word] == rows[row, word]
    return same


@kernel
def _number(
    successors: States, children: NDArray[np.int32], cells: States, rows: States, count: int
) -> int:
    for branch in range(len(successors)):
        states = successors[branch]
        for index in range(len(states)):
            prefetch(cells, _home(_tag(states, min(index + _LOOK_AHEAD, len(states) - 1)), cells))
            if states[index, 0] < FIRST_OPEN:
                children[index, branch] = states[index, 0]
                continue
            tag = _tag(states, index)
            cell = _home(tag, cells)
            while cells[cell] and not (
                cells[cell] == tag and _same(states, index, rows, cells[cell + _ONE])
            ):
                cell = cell + _TWO if cell + _TWO < len(cells) else _ZERO
            if not cells[cell]:
                cells[cell], cells[cell + _ONE] = tag, count
                for word in range(states.shape[1]):
                    rows[count, word] = states[index, word]
                count += 1
            children[index, branch] = FIRST_OPEN + np.int64(cells[cell + _ONE])
    return count
