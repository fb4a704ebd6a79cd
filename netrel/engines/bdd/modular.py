"""A circuit solved module by module, and the answers that need nothing more."""

from collections.abc import MutableMapping, Sequence
from inspect import unwrap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.model.gate_builder import simplified
from netrel.core.model.gates import Gate
from netrel.core.model.structure import FREE
from netrel.engines.bdd.apply import build_bdd
from netrel.engines.bdd.modules import Module, post_order, split
from netrel.engines.bdd.portfolio import ModuleBDD, solve
from netrel.engines.bdd.program import (
    BDD,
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
from netrel.engines.bdd.translation import DiagramOf
from netrel.support import Task, require_memory
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.support.jit import portable_kernel

_WORK = "summing probabilities"
_CURVE_BUFFER_BYTES = 1 << 23
_BYTES_FOR_A_FRACTION = 120  # beside its digits
_EXACT_ROWS_AT_ONCE = 1000


class ModularBDD:
    def __init__(self, size: int, modules: dict[int, ModuleBDD]) -> None:
        self.modules = modules  # by signal, the inner ones first
        self.top = next(reversed(modules))
        inputs = {signal: solved.inputs for signal, solved in self.modules.items()}
        met = [s for s in post_order([self.top], lambda s: inputs.get(s, ())) if s < size]
        self.order = met + sorted(set(range(size)).difference(met))  # each module's in one run

    @cached_property
    def joined(self) -> Program:
        """All modules in one program on `order`. No row's IF shares a variable with a branch."""
        writer = Writer(len(self.order))
        rows = {component: row for row, component in enumerate(self.order, FIRST_VARIABLE)}
        for signal, (inputs, bdd) in self.modules.items():
            rows[signal] = writer.paste(bdd, [rows[child] for child in inputs])
        return writer.finish(rows[self.top])

    @cached_property
    def bdd(self) -> BDD:
        """The reduced BDD of the whole circuit, on `order`."""
        return build_bdd(self.joined)

    def probabilities(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """Reliability and unreliability at each point; `p` and `q` are (components, points)."""
        outcomes = root_probabilities(self.joined, p[self.order], q[self.order])
        outcomes /= outcomes.sum(axis=0)  # rounding must not carry one past 1
        return outcomes[FALSE], outcomes[TRUE]


def modules_of(size: int, gates: Sequence[Gate]) -> list[Module]:
    """The modules of a circuit on `size` components, the inner ones first."""
    simple = simplified(gates, np.full(size, FREE, np.int8))
    return split(dict(enumerate(simple, size)), size + len(simple) - 1)


def solve_modules(
    modules: Sequence[Module], diagram_of: DiagramOf, known: MutableMapping[int, ModuleBDD]
) -> dict[int, ModuleBDD]:
    """The diagram of each module, by signal. Those that are not `known` are added there."""
    sizes: dict[int, int] = {}
    with Task(WORK) as task:
        for module in task.over(modules):
            if module.top not in known:
                known[module.top] = solve(module, sizes, diagram_of)
            sizes[module.top] = sum(sizes.get(signal, 1) for signal in known[module.top].inputs)
    return {signal: known[signal] for signal in sizes}


def root_probabilities(program: Program, p: NDArray[Any], q: NDArray[Any]) -> NDArray[Any]:
    """The probabilities that a program is `FALSE` and `TRUE` at each point, in floats or Fractions.

    Variables are false with probability `p` and true with probability `q`. Each IF must be
    independent of its branches. Both results are sums of products, and so keep their digits.
    """
    exact, points, rows = p.dtype == object, p.shape[1], len(program.rows)
    for_a_point = rows * (2 * (_BYTES_FOR_A_FRACTION + 8 * len(p)) if exact else 16)
    batch = min(max(_CURVE_BUFFER_BYTES // for_a_point, 1), max(points, 1))
    require_memory(program.rows.nbytes + batch * for_a_point, _WORK)
    weigh, stride = (unwrap(weigh_rows), _EXACT_ROWS_AT_ONCE) if exact else (weigh_rows, rows)
    outcomes = np.empty((2, points), p.dtype)
    with Task(_WORK, -(-points // batch) * -(-rows // stride)) as task:
        for first in range(0, points, batch):
            some = slice(first, first + batch)
            table = np.empty((rows, 2, p[:, some].shape[1]), p.dtype)
            table[:FIRST_VARIABLE] = np.eye(2, dtype=int)[:, :, None]
            table[FIRST_VARIABLE : program.start] = np.stack([p[:, some], q[:, some]], axis=1)
            for start in task.over(range(program.start, rows, stride)):
                weigh(program.rows[: start + stride], start, table)
            outcomes[:, some] = table[program.root]
    return outcomes


@portable_kernel
def weigh_rows(rows: Ints, start: int, table: Floats) -> None:
    for row in range(start, len(rows)):
        condition, then, otherwise = rows[row, IF], rows[row, THEN], rows[row, ELSE]
        for outcome in range(2):
            for point in range(table.shape[2]):
                table[row, outcome, point] = (
                    table[condition, TRUE, point] * table[then, outcome, point]
                    + table[condition, FALSE, point] * table[otherwise, outcome, point]
                )
