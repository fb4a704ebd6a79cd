"""The BDD manager: it runs a program over BDDs, in short stretches, within the limits.

A kernel works out one row after another, and keeps the node for row i in ``values[i]``. Its
recursion lives in `stack`, a frame for each variable, so it can stop at any step: for Ctrl-C, for
the clock, or to have dead nodes collected and the table enlarged.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engines.bdd.program import BDD, TRUE, WORK, Ints, Program
from netrel.engines.bdd.unique_table import BYTES_FOR_A_NODE, UniqueTable, new_table, reachable
from netrel.support import Task, memory_limit, require_memory
from netrel.support.arrays import Longs
from netrel.support.jit import helper, portable_kernel

# A frame holds three nodes as arguments, the result for its ELSE branch or UNKNOWN, the variable
# that it branches on, and one more number for the kernel's own use.
FIRST, SECOND, THIRD, ELSE_RESULT, VARIABLE, EXTRA = range(6)
ROW, DEPTH = 0, 1

STEPS_AT_ONCE = 1 << 20
_PEAK_BYTES_FOR_A_NODE = BYTES_FOR_A_NODE + 12  # collecting makes a copy of the live nodes
_LEAST_CAPACITY = 1 << 8
_CHEAP_CAPACITY = 1 << 18  # up to here, growing costs less than collecting
_MOST_CAPACITY = 1 << 30
_STEPS_FOR_A_NODE = 16  # more steps than this between collections show that the cache is too small


class Registers(NamedTuple):
    values: Ints
    stack: Ints
    position: NDArray[np.int64]  # the ROW in hand, and the DEPTH of the frame to evaluate next


Kernel = Callable[[Ints, UniqueTable, Registers, int], int]  # given steps, it returns those left


class BDDManager:
    def __init__(self, kernel: Kernel, program: Program, work: str = WORK) -> None:
        self._kernel, self._program, self._work = kernel, program, work
        self.steps = 0
        self._steps_at_collection = 0
        self._last_use = np.zeros(len(program.rows), np.int32)
        _find_last_uses(program.rows, program.start, self._last_use)
        self._last_use[program.root] = len(program.rows)
        self._registers = Registers(
            np.arange(len(program.rows), dtype=np.int32),
            np.zeros((program.start, EXTRA + 1), np.int32),
            np.array([program.start, 0], np.int64),
        )
        self._allocate(program.rows[: program.start], _LEAST_CAPACITY)

    @property
    def rows_left(self) -> int:
        return len(self._program.rows) - int(self._registers.position[ROW])

    def are_true(self, rows: Ints) -> bool:
        """Whether these finished rows are the constant `TRUE`."""
        return bool((self._registers.values[rows] == TRUE).all())

    def advance(self, steps: int = STEPS_AT_ONCE) -> None:
        """Take at most so many steps."""
        is_full = self._table.used[0] + self._headroom() >= len(self._table.nodes)
        if is_full or self._cache_is_too_small():
            self._collect()
        steps = min(steps, STEPS_AT_ONCE, _STEPS_FOR_A_NODE * len(self._table.nodes))
        self.steps += steps - self._kernel(self._program.rows, self._table, self._registers, steps)

    def run(self) -> BDD:
        """The BDD for the root, with no node to spare."""
        with Task(self._work, self.rows_left) as task:
            while before := self.rows_left:
                self.advance()
                task.advance(before - self.rows_left)
            root = self._registers.values[[self._program.root]]
            nodes, numbers = reachable(self._nodes(), root, self._program.start)
        return BDD(self._program.variables, nodes, int(numbers[root[0]]))

    def _nodes(self) -> Ints:
        return self._table.nodes[: self._table.used[0]]

    def _cache_is_too_small(self) -> bool:
        capacity = len(self._table.nodes)
        busy = self.steps - self._steps_at_collection >= _STEPS_FOR_A_NODE * capacity
        return busy and 2 * capacity <= self._most_nodes()

    def _live_rows(self) -> Longs:
        """The finished rows that a later one needs, apart from the constants and variables."""
        start, row = self._program.start, self._registers.position[ROW]
        return start + np.flatnonzero(self._last_use[start:row] >= row)

    def _collect(self) -> None:
        values, stack, (_, depth) = self._registers
        live = self._live_rows()
        frames = stack[: depth + 1, :VARIABLE]
        held = frames > 0
        roots = np.concatenate([values[live], frames[held]])
        nodes, numbers = reachable(self._nodes(), roots, self._program.start)
        values[live], frames[held] = numbers[values[live]], numbers[frames[held]]
        capacity = len(self._table.nodes)
        if capacity < _CHEAP_CAPACITY or self._cache_is_too_small():
            capacity *= 4 if capacity < _CHEAP_CAPACITY else 2
        del self._table, numbers
        self._allocate(nodes, capacity)
        self._steps_at_collection = self.steps

    def _allocate(self, nodes: Ints, capacity: int) -> None:
        least = len(nodes) + len(nodes) // 4 + 2 * self._headroom()
        require_memory(self._own_bytes() + least * _PEAK_BYTES_FOR_A_NODE, self._work)
        capacity = min(max(capacity, 4 * len(nodes)), self._most_nodes())
        self._table = new_table(nodes, max(capacity, least))

    def _headroom(self) -> int:
        """How many nodes the kernel's next step may add."""
        return len(self._registers.stack)

    def _own_bytes(self) -> int:
        return self._program.rows.nbytes + 2 * self._last_use.nbytes

    def _most_nodes(self) -> int:
        return min((memory_limit() - self._own_bytes()) // _PEAK_BYTES_FOR_A_NODE, _MOST_CAPACITY)


@helper
def has_room(table: UniqueTable, stack: Ints) -> bool:
    """Whether one more step fits, which can add a node for each frame."""
    return bool(table.used[0] + len(stack) < len(table.nodes))


@portable_kernel
def _find_last_uses(rows: Ints, start: int, last_use: Ints) -> None:
    for row in range(start, len(rows)):
        for column in range(3):
            last_use[rows[row, column]] = row
