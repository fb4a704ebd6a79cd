"""One module's BDD, in whichever of a portfolio of variable orders finishes first.

No rule for the order is good on every tree, and the best can beat the worst many times over. The
most dependable one starts. If it takes long, others join, and one of them reorders its variables
as it goes. The candidate that has got furthest leads: it has most of the steps and the memory.
The turns are counted in steps, so the outcome does not depend on the clock.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from netrel.core.model.gates import Part
from netrel.engines.bdd.apply import ite_rows
from netrel.engines.bdd.breadth_first import BreadthFirstManager
from netrel.engines.bdd.manager import BDDManager
from netrel.engines.bdd.modules import Module
from netrel.engines.bdd.ordering import Orders
from netrel.engines.bdd.program import BDD, WORK, Program
from netrel.engines.bdd.reordering import ReorderingManager
from netrel.engines.bdd.translation import DiagramOf, part_order, translate
from netrel.errors import MemoryLimitError
from netrel.support import Task, check_time, memory_limit, options

_STEPS_IN_A_TURN = 50_000  # of the leader
_EARLY_STEPS = 2_000_000  # by then the early paces have halved
_SHARES_OF_MEMORY = 10  # each follower has one, and the leader the rest
_LARGE, _LAST_STEPS_FOR_A_NODE = 300_000, 2
_ROWS_FOR_AN_INPUT = 4  # large votes and parts have more, and their rows need the shared cache


class ModuleBDD(NamedTuple):
    inputs: list[int]  # the component or module that each variable stands for
    bdd: BDD


def solve(module: Module, sizes: Mapping[int, int], diagram_of: DiagramOf) -> ModuleBDD:
    """`sizes` has the number of components in each inner module."""
    if solved := solve_directly(module, sizes, diagram_of):
        return solved
    portfolio = Portfolio(module, diagram_of)
    with Task(WORK) as task:
        while not (solved := portfolio.take_turn()):
            task.advance()
        return portfolio.smaller_than(solved) or solved


def solve_directly(
    module: Module, sizes: Mapping[int, int], diagram_of: DiagramOf
) -> ModuleBDD | None:
    """The BDD of a module that is one gate on distinct inputs, which needs no search."""
    gate = module.gates[module.top]
    if len(module.gates) > 1 or len(set(gate.inputs)) < len(gate.inputs):
        return None
    by_size = sorted(gate.inputs, key=lambda signal: sizes.get(signal, 1))
    order = part_order(gate, diagram_of) if isinstance(gate, Part) else by_size
    return ModuleBDD(order, BDD(*translate(module, order, diagram_of)))


@dataclass(eq=False)
class _Candidate:
    rule: Callable[[], list[int]]
    start: int  # it joins once the portfolio has taken so many steps
    early_pace: float  # its steps for each of the leader's, while it follows
    least_pace: float
    reorders: bool = False
    allowance: float = 0  # steps
    manager: BDDManager | None = None


class Portfolio:
    def __init__(self, module: Module, diagram_of: DiagramOf) -> None:
        self._module, self._diagram_of = module, diagram_of
        orders = Orders(module, diagram_of)
        self._inputs = orders.inputs
        self.rules = [cache(rule) for rule in (orders.by_overlap, orders.by_weight, orders.by_size)]
        by_overlap, by_weight, by_size = self.rules
        self._candidates = [
            _Candidate(by_overlap, 0, 1 / 2, 1 / 4),
            _Candidate(by_weight, 100_000 + orders.effort, 1 / 2, 1 / 16),
            _Candidate(by_size, 400_000, 1 / 8, 1 / 16),
            _Candidate(by_overlap, 600_000, 1 / 3, 1 / 10, reorders=True),
        ]
        self._leader = self._candidates[0]
        self.steps = 0
        self._refusal: tuple[int, MemoryLimitError] | None = None

    def take_turn(self) -> ModuleBDD | None:
        """Once a leader runs out of memory, the others get as many steps again as were taken."""
        fading = 1 / (1 + self.steps / _EARLY_STEPS)
        for candidate in list(self._candidates):
            leads = candidate is self._leader
            pace = 1 if leads else max(fading * candidate.early_pace, candidate.least_pace)
            candidate.allowance += _STEPS_IN_A_TURN * pace
            if self.steps < candidate.start and not leads:
                continue
            followers = sum(
                one.manager is not None for one in self._candidates if one is not candidate
            )
            shares = _SHARES_OF_MEMORY - followers if leads else 1
            try:
                with options(memory=max(memory_limit() * shares // _SHARES_OF_MEMORY, 1)):
                    solved = self._run(candidate)
            except MemoryLimitError as error:
                self._candidates.remove(candidate)
                candidate.manager = None
                if leads and not self._refusal:
                    self._refusal = 2 * self.steps, error.with_traceback(None)
            else:
                if solved:
                    return solved
        if self._refusal and (self.steps > self._refusal[0] or not self._candidates):
            raise self._refusal[1]
        self._leader = min(
            self._candidates, key=lambda c: c.manager.rows_left if c.manager else np.inf
        )
        return None

    def smaller_than(self, solved: ModuleBDD) -> ModuleBDD | None:
        """Later questions pay for every node, so a large BDD earns reordering one more turn."""
        nodes = len(solved.bdd.rows)
        for candidate in self._candidates:
            if candidate.reorders and nodes > _LARGE:
                candidate.allowance += _LAST_STEPS_FOR_A_NODE * nodes
                with suppress(MemoryLimitError):
                    other = self._run(candidate)
                    return other if other and len(other.bdd.rows) < nodes else None
        return None

    def _run(self, candidate: _Candidate) -> ModuleBDD | None:
        if candidate.manager is None:
            program = translate(self._module, candidate.rule(), self._diagram_of)
            candidate.manager = self._manager_for(program, candidate.reorders)
        manager = candidate.manager
        while manager.rows_left and (before := manager.steps) < candidate.allowance:
            check_time(WORK)
            manager.advance(int(candidate.allowance - before) + 1)
            self.steps += manager.steps - before
        if manager.rows_left:
            return None
        order = candidate.rule()
        if isinstance(manager, ReorderingManager):
            order = [order[variable] for variable in np.argsort(manager.levels)]
        return ModuleBDD(order, manager.run())

    def _manager_for(self, program: Program, reorders: bool) -> BDDManager:
        if reorders:
            return ReorderingManager(program)
        if len(program.rows) - program.start > _ROWS_FOR_AN_INPUT * self._inputs:
            return BDDManager(ite_rows, program)
        return BreadthFirstManager(program)
