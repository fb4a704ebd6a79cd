"""A BDD manager that works out each row breadth first, exactly or with pruning."""

from typing import NamedTuple

import numpy as np

from netrel.engines.bdd.apply import ite_rows
from netrel.engines.bdd.manager import DEPTH, ROW, STEPS_AT_ONCE, BDDManager, Registers
from netrel.engines.bdd.program import BEYOND, ELSE, FALSE, IF, THEN, WORK, Ints, Program
from netrel.engines.bdd.requests import (
    BYTES_FOR_A_REQUEST,
    DROPPED,
    Queues,
    expand,
    new_queues,
    reduce,
)
from netrel.engines.bdd.unique_table import UniqueTable
from netrel.support.arrays import Floats
from netrel.support.jit import allocates_nothing, kernel

_FIRST_REQUESTS = 1 << 10
_FIRST_STEPS = 50_000
_STEPS_FOR_A_LARGE_ROW = 200


class Beam(NamedTuple):
    """Keep the `width` most probable requests of a level, and answer the others with "unknown".

    The program's last variable stands for that third terminal, and `p` and `q` are for the others.
    It is never decided, so where a pruned BDD is true or false, the exact function is the same,
    with or without negations.
    """

    width: int
    p: Floats
    q: Floats


class BreadthFirstManager(BDDManager):
    """Exact work is recursive until the rows prove large: small ones gain from the shared cache.

    After that a row is done whole, so `advance` can take more steps than it was given.
    """

    def __init__(self, program: Program, pruning: Beam | None = None, work: str = WORK) -> None:
        weights = np.zeros((program.start, 3))
        if pruning:
            variables = slice(-1 - len(pruning.p), -1)
            weights[variables, THEN], weights[variables, ELSE] = pruning.q, pruning.p
        self._queues = new_queues(pruning.width if pruning else BEYOND, weights, _FIRST_REQUESTS)
        self._queue_capacity = _FIRST_REQUESTS
        self._wanted = 0  # requests, by the row that did not fit
        self._recurses = pruning is None
        super().__init__(self._run_rows, program, work)

    @property
    def is_exact(self) -> bool:
        return not self._queues.totals[DROPPED]

    def advance(self, steps: int = STEPS_AT_ONCE) -> None:
        if self._wanted == len(self._queues.kept):
            self._enlarge_queues()
        super().advance(steps)

    def _enlarge_queues(self) -> None:
        """The unique table may have taken all the memory. It then gives back its spare room."""
        width, weights, totals = self._queues.width, self._queues.weights, self._queues.totals
        self._queue_capacity *= 4 if self._queue_capacity < 1 << 20 else 2
        del self._queues
        if len(self._table.nodes) > self._most_nodes():
            self._collect()
        self._queues = new_queues(width, weights, self._queue_capacity)
        self._queues.totals[DROPPED] = totals[DROPPED]

    def _run_rows(self, rows: Ints, table: UniqueTable, registers: Registers, steps: int) -> int:
        if self._recurses:
            done = registers.position[ROW] - self._program.start
            if self.steps < max(_FIRST_STEPS, _STEPS_FOR_A_LARGE_ROW * done):
                return ite_rows(rows, table, registers, steps)
            self._recurses, registers.stack[0], registers.position[DEPTH] = False, FALSE, 0
        steps, self._wanted = _breadth_first_rows(rows, table, registers, self._queues, steps)
        return steps

    def _headroom(self) -> int:
        return max(self._wanted, super()._headroom())

    def _cache_is_too_small(self) -> bool:
        return self._recurses and super()._cache_is_too_small()

    def _own_bytes(self) -> int:
        return super()._own_bytes() + self._queue_capacity * BYTES_FOR_A_REQUEST


@kernel
@allocates_nothing
def _breadth_first_rows(
    rows: Ints, table: UniqueTable, registers: Registers, queues: Queues, steps: int
) -> tuple[int, int]:
    """Returns the steps left, and the requests of a row that did not fit the queues or table."""
    values, _, position = registers
    while steps > 0 and position[ROW] < len(rows):
        row = position[ROW]
        test, then = values[rows[row, IF]], values[rows[row, THEN]]
        kept = expand(table.nodes, queues, test, then, values[rows[row, ELSE]])
        steps -= kept + 1
        if kept == len(queues.kept) or table.used[0] + kept >= len(table.nodes):
            return steps, kept
        values[row], position[ROW] = reduce(table, queues, kept), row + 1
    return steps, 0
