"""Proved bounds on a circuit's probability given each state of each component, from pruned BDDs.

The lower and the upper bound of the pruned diagrams hold for any probabilities, and each is linear
in those of any one component. So one pass back, which gives their slopes, moves every component to
0 and to 1.
"""

from collections.abc import Mapping

import numpy as np

from netrel.core.rounding import UNDERFLOW, relative_error
from netrel.engines.bdd.enclosures import leaf_bounds
from netrel.engines.bdd.modular import weigh_rows
from netrel.engines.bdd.portfolio import ModuleBDD
from netrel.engines.bdd.program import ELSE, FALSE, FIRST_VARIABLE, IF, THEN, TRUE, Ints
from netrel.support import require_memory
from netrel.support.arrays import Floats
from netrel.support.jit import portable_kernel

_BYTES_FOR_A_ROW = 64


def conditional_bounds(
    modules: Mapping[int, ModuleBDD], p: Floats, q: Floats
) -> tuple[Floats, Floats]:
    """Of failure: with nothing given, then with each component down, then with each one up.

    The inner `modules` come first.
    """
    rows = sum(len(module.bdd.rows) for module in modules.values())
    require_memory(_BYTES_FOR_A_ROW * rows, "bounding the importance")
    known, tables = leaf_bounds(p, q), {}
    for signal, (inputs, bdd) in modules.items():
        table = tables[signal] = np.empty((len(bdd.rows), 2, 2))  # by row, outcome and bound
        table[:FIRST_VARIABLE] = np.eye(2)[:, :, None]
        table[FIRST_VARIABLE : bdd.start] = np.reshape([known[s] for s in inputs], (-1, 2, 2))
        weigh_rows(bdd.rows, bdd.start, table)
        known[signal] = table[bdd.root]
    slopes = {signal: np.array([[0.0, 0.0], [1.0, 1.0]])}
    whole = known[signal][TRUE]
    for signal, (inputs, bdd) in reversed(list(modules.items())):
        outside = np.zeros_like(table := tables.pop(signal))
        outside[bdd.root] = slopes.get(signal, 0)
        _pull_back(bdd.rows, bdd.start, table, outside)
        slopes.update(zip(inputs, outside[FIRST_VARIABLE : bdd.start], strict=True))
    own = np.reshape([slopes.get(s, np.zeros((2, 2))) for s in range(len(p))], (-1, 2, 2))
    by_p, by_q, p, q = own[:, FALSE], own[:, TRUE], p[:, None], q[:, None]
    added = np.vstack([whole, whole + p * by_q, whole + q * by_p])
    taken = np.vstack([0 * whole, p * by_p, q * by_q])
    slack = relative_error(8 * (rows + len(p))) * (added + taken) + UNDERFLOW
    lower, upper = (added - taken + slack * [-1, 1]).T
    return np.fmax(lower, 0), np.fmin(upper, 1)


@portable_kernel
def _pull_back(rows: Ints, start: int, table: Floats, outside: Floats) -> None:
    for row in range(len(rows) - 1, start - 1, -1):
        condition, then, otherwise = rows[row, IF], rows[row, THEN], rows[row, ELSE]
        for outcome in range(2):
            for bound in range(2):
                weight = outside[row, outcome, bound]
                outside[then, outcome, bound] += weight * table[condition, TRUE, bound]
                outside[otherwise, outcome, bound] += weight * table[condition, FALSE, bound]
                outside[condition, TRUE, bound] += weight * table[then, outcome, bound]
                outside[condition, FALSE, bound] += weight * table[otherwise, outcome, bound]
