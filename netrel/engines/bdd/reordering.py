"""A BDD manager that changes its variable order whenever the live nodes have doubled."""

import numpy as np

from netrel.engines.bdd.apply import ite_rows
from netrel.engines.bdd.manager import DEPTH, ELSE_RESULT, ROW, STEPS_AT_ONCE, BDDManager
from netrel.engines.bdd.program import FALSE, FIRST_VARIABLE, Ints, Program
from netrel.engines.bdd.sifting import Sifter
from netrel.engines.bdd.unique_table import reachable

_FIRST_THRESHOLD = 2000  # live nodes
_GROWTH = 2
_VISITS_FOR_A_STEP = 12


class ReorderingManager(BDDManager):
    """`levels` has the present place of each of the program's variables, counted from 0."""

    def __init__(self, program: Program) -> None:
        super().__init__(ite_rows, program)
        self.levels: Ints = np.arange(program.variables, dtype=np.int32)
        self._threshold = self._next_census = _FIRST_THRESHOLD + program.start
        self._sifter: Sifter | None = None
        self._interrupted_row = 0

    def advance(self, steps: int = STEPS_AT_ONCE) -> None:
        if self._sifter is not None:
            self._sift(self._sifter, self.steps + steps)
        elif self._table.used[0] < self._next_census:
            super().advance(min(steps, self._threshold))
        else:
            self._take_census()

    def _take_census(self) -> None:
        """The half-built result counts too: it shows what the new order must suit."""
        values, stack, (_, depth) = self._registers
        begun = stack[:depth, ELSE_RESULT]
        roots = np.append(values[self._live_rows()], begun[begun > 0])
        nodes, numbers = reachable(self._nodes(), roots, self._program.start)
        if len(nodes) < self._threshold:
            self._collect()
            self._next_census = int(self._table.used[0]) + self._threshold
        else:
            values[self._live_rows()] = numbers[values[self._live_rows()]]
            self._sifter = Sifter(nodes, numbers[roots], self._program.start)

    def _sift(self, sifter: Sifter, last_step: int) -> None:
        while sifter.waiting and self.steps < last_step:
            self.steps += sifter.sift_next() // _VISITS_FOR_A_STEP
        if sifter.waiting:
            return
        nodes, numbers, moved = sifter.result()
        values, stack, position = self._registers
        live, start = self._live_rows(), self._program.start
        values[live] = numbers[values[live]]
        self.levels = moved[FIRST_VARIABLE + self.levels] - FIRST_VARIABLE
        values[FIRST_VARIABLE:start] = FIRST_VARIABLE + self.levels
        stack[0], position[DEPTH] = FALSE, 0  # the row in hand starts again
        least = self._threshold if position[ROW] == self._interrupted_row else 0
        self._threshold = int(max(_GROWTH * max(len(nodes), least), _FIRST_THRESHOLD + start))
        self._next_census, self._interrupted_row = self._threshold, position[ROW]
        self._sifter = None
        self._allocate(nodes, len(self._table.nodes))
