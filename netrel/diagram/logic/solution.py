"""A circuit solved module by module, and the answers that need nothing more."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netrel.diagram.chances import Floats
from netrel.diagram.jit import portable_kernel
from netrel.diagram.logic.apply import decide
from netrel.diagram.logic.builder import simplified
from netrel.diagram.logic.gates import Gate
from netrel.diagram.logic.modules import post_order, split
from netrel.diagram.logic.ordering import solve
from netrel.diagram.logic.program import (
    ELSE,
    FALSE,
    FIRST_VARIABLE,
    IF,
    THEN,
    TRUE,
    WORK,
    Ints,
    Program,
    Writer,
)
from netrel.diagram.structure import FREE
from netrel.settings import Task, require_memory

_CURVE_BUFFER_BYTES = 1 << 23


class Solved(NamedTuple):
    inputs: list[int]  # the component or module that each variable stands for
    decisions: Program


class Solution:
    def __init__(self, size: int, gates: Sequence[Gate]) -> None:
        self.modules: dict[int, Solved] = {}  # by signal, the inner ones first
        sizes: dict[int, int] = {}
        with Task(WORK) as task:
            for module in task.over(split(size, simplified(gates, np.full(size, FREE, np.int8)))):
                solved = self.modules[module.top] = Solved(*solve(module, sizes))
                sizes[module.top] = sum(sizes.get(signal, 1) for signal in solved.inputs)
        self.top = module.top
        inputs = {signal: solved.inputs for signal, solved in self.modules.items()}
        met = [s for s in post_order([self.top], lambda s: inputs.get(s, ())) if s < size]
        self.order = met + sorted(set(range(size)).difference(met))  # each module's in one run

    @cached_property
    def joined(self) -> Program:
        """All modules in one program on `order`. No row's IF shares a variable with a branch."""
        writer = Writer(len(self.order))
        rows = {component: row for row, component in enumerate(self.order, FIRST_VARIABLE)}
        for signal, (inputs, decisions) in self.modules.items():
            rows[signal] = writer.paste(decisions, [rows[child] for child in inputs])
        return writer.finish(rows[self.top])

    @cached_property
    def decisions(self) -> Program:
        """The reduced decision program of the whole circuit, on `order`."""
        return decide(self.joined)

    def chances(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """Reliability and unreliability at each point; `p` and `q` are (components, points)."""
        program, points = self.joined, p.shape[1]
        batch = max(_CURVE_BUFFER_BYTES // (16 * len(program.rows)), 1)
        outcomes = np.empty((2, points))
        with Task("summing probabilities", -(-points // batch)) as task:
            for start in task.over(range(0, points, batch)):
                some = slice(start, start + batch)
                table = row_chances(program, p[self.order, some], q[self.order, some])
                outcomes[:, some] = table[program.root]
        outcomes /= outcomes.sum(axis=0)  # rounding must not carry one past 1
        return outcomes[FALSE], outcomes[TRUE]


def row_chances(program: Program, p: Floats, q: Floats) -> Floats:
    """The chances that each row is `FALSE` and `TRUE` at each point: (rows, 2, points).

    Variables are false with chance `p` and true with chance `q`. Each IF must be independent of
    its branches. Both chances are sums of products, and so keep their digits however small.
    """
    require_memory(len(program.rows) * (12 + 16 * p.shape[1]), "summing probabilities")
    table = np.empty((len(program.rows), 2, p.shape[1]))
    table[:FIRST_VARIABLE] = np.eye(2)[:, :, None]
    table[FIRST_VARIABLE : program.start, FALSE] = p
    table[FIRST_VARIABLE : program.start, TRUE] = q
    _weigh(program.rows, program.start, table)
    return table


@portable_kernel
def _weigh(rows: Ints, start: int, table: Floats) -> None:
    for row in range(start, len(rows)):
        condition, then, otherwise = rows[row, IF], rows[row, THEN], rows[row, ELSE]
        for outcome in range(2):
            for point in range(table.shape[2]):
                table[row, outcome, point] = (
                    table[condition, TRUE, point] * table[then, outcome, point]
                    + table[condition, FALSE, point] * table[otherwise, outcome, point]
                )
