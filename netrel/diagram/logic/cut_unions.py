"""For each component, the chance that some minimal cut set that holds it has wholly failed."""

import numpy as np

from netrel.diagram.chances import Floats
from netrel.diagram.logic.apply import decide
from netrel.diagram.logic.minimal import minimal_sets, monotone_decisions
from netrel.diagram.logic.program import (
    FALSE,
    FIRST_VARIABLE,
    IF,
    TRUE,
    Program,
    upward_closure,
)
from netrel.diagram.logic.solution import row_chances
from netrel.diagram.structure import Structure, naming_other_ways
from netrel.settings import Task

_WORK = "summing the cut sets of each component"


def cut_union_chances(structure: Structure, p: Floats, q: Floats) -> Floats:
    """`p` and `q` hold one number for each component, and so does the result."""
    chances = np.zeros(structure.size)
    with naming_other_ways():
        order, decisions = monotone_decisions(structure, cuts=True)
        chances[order] = q[order] * _completion_chances(decisions, p[order], q[order])
    return chances


def _completion_chances(decisions: Program, p: Floats, q: Floats) -> Floats:
    """For each variable, the chance that the rest of some minimal set that holds it is true."""
    sets = minimal_sets(decisions)
    chances = np.zeros(sets.variables)
    with Task(_WORK, sets.variables) as task:
        for index in task.over(range(sets.variables)):
            union = decide(upward_closure(_completions(sets, FIRST_VARIABLE + index)), _WORK)
            chances[index] = row_chances(union, p[:, None], q[:, None])[union.root, TRUE, 0]
    return chances


def _completions(sets: Program, variable: int) -> Program:
    """The sets that hold `variable`, with it taken out."""
    from netrel.diagram.logic.program import THEN
    from netrel.diagram.logic.store import reachable

    tested = sets.rows[:, IF]
    target = np.where(tested < variable, np.arange(len(tested)), FALSE).astype(np.int32)
    target[tested == variable] = sets.rows[tested == variable, THEN]
    target[: sets.start] = FALSE
    target[variable] = TRUE
    rows = sets.rows.copy()
    above = np.flatnonzero(tested[sets.start :] < variable) + sets.start
    rows[above, THEN:] = target[rows[above, THEN:]]
    root = target[[sets.root]]
    rows, numbers = reachable(rows, root, sets.start)
    return Program(sets.variables, rows, int(numbers[root[0]]))
