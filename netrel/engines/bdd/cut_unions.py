"""For each component, the probability that some minimal cut set that holds it has wholly failed.

A module stands in the cut sets above it for any one of its own. So the event for a component is
that of its module's cut sets, and independently that of the cut sets above which hold the module.
Each factor needs only one module's BDD.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.engines.bdd.apply import build_bdd
from netrel.engines.bdd.minimal import minimal_sets
from netrel.engines.bdd.modular import root_probabilities
from netrel.engines.bdd.portfolio import ModuleBDD
from netrel.engines.bdd.program import (
    BDD,
    ELSE,
    FALSE,
    FIRST_VARIABLE,
    IF,
    THEN,
    TRUE,
    Program,
    Writer,
    upward_closure,
)
from netrel.engines.bdd.sifting import sifted
from netrel.engines.bdd.unique_table import reachable
from netrel.support import Task

Values = NDArray[Any]  # of floats or of Fractions

_WORK = "summing the cut sets of each component"


def probabilities(modules: Mapping[int, ModuleBDD], monotone: bool, p: Values, q: Values) -> Values:
    """`modules` has the inner ones first. `p`, `q` and the result are (components, points)."""
    some_cut = dict(enumerate(np.stack([p, q], axis=1)))  # by signal: none has failed, and one has
    completed: dict[int, Values] = {}  # by signal: the rest of a cut set that holds it has failed
    negated: set[int] = set()
    with Task(_WORK, sum(len(module.inputs) for module in modules.values())) as task:
        for signal, (inputs, bdd) in modules.items():
            bdd, is_negated = _false_at_rest(bdd, [child in negated for child in inputs])
            negated |= {signal} if is_negated else set()
            bdd, order = sifted(bdd)
            inputs = [inputs[variable] for variable in order]
            is_monotone = monotone and not negated
            sets = minimal_sets(bdd, is_monotone)
            given = np.array([some_cut[child] for child in inputs]).reshape(-1, 2, p.shape[1])
            closure = bdd if is_monotone else build_bdd(upward_closure(sets), _WORK)
            some_cut[signal] = root_probabilities(closure, given[:, FALSE], given[:, TRUE])
            for variable, child in task.over(enumerate(inputs, FIRST_VARIABLE)):
                union = build_bdd(upward_closure(_completions(sets, variable)), _WORK)
                completed[child] = root_probabilities(union, given[:, FALSE], given[:, TRUE])[TRUE]
    unions = q * 0
    if signal not in negated:  # or else the only minimal cut set is the empty one
        for signal, (inputs, _) in reversed(list(modules.items())):
            for child in inputs:
                completed[child] = completed[child] * completed.get(signal, 1)
                if child < len(q):
                    unions[child] = q[child] * completed[child]
    return unions


def _false_at_rest(bdd: BDD, is_negated: list[bool]) -> tuple[BDD, bool]:
    """The BDD on inputs of which some are negated, and whether it is now negated itself.

    It is, if it would otherwise be true where nothing has failed.
    """
    node = bdd.root
    while node >= FIRST_VARIABLE:
        node = bdd.rows[node, THEN if is_negated[bdd.rows[node, IF] - FIRST_VARIABLE] else ELSE]
    if node == FALSE and not any(is_negated):
        return bdd, False
    writer = Writer(bdd.variables)
    variables = enumerate(is_negated, FIRST_VARIABLE)
    root = writer.paste(
        bdd, [writer.choose(v, FALSE, TRUE) if flip else v for v, flip in variables]
    )
    root = writer.choose(root, FALSE, TRUE) if node == TRUE else root
    return build_bdd(writer.finish(root), _WORK), bool(node == TRUE)


def _completions(sets: Program, variable: int) -> Program:
    """The sets that hold `variable`, with it taken out."""
    rows = sets.rows.copy()
    above, at = rows[:, IF] < variable, rows[:, IF] == variable
    above[: sets.start] = False
    target = np.where(above, np.arange(len(rows)), FALSE).astype(np.int32)
    target[at] = rows[at, THEN]
    rows[above, THEN:] = target[rows[above, THEN:]]
    root = target[[sets.root]]
    rows, numbers = reachable(rows, root, sets.start)
    return Program(sets.variables, rows, int(numbers[root[0]]))
