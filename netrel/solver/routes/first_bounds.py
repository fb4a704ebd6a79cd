"""What a small, fixed amount of work proves, so that an estimate on request stays inside it.

The amount is counted in steps and not in seconds, as one seed must give one result.
"""

from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.circuit import Circuit, Part
from netrel.engines.factoring.rounds import outcomes
from netrel.solver.answers import Aim, Answer, Steps
from netrel.solver.routes.smallest_cuts import sides_of

if TYPE_CHECKING:
    from netrel.solver.questions import Failure

_STEPS, _BATCHES = 5 * 10**6, 8


def failure(question: "Failure", aim: Aim) -> Steps:
    structure, (p, q) = question.planner.structure, question.floats
    if aim.goal.method != "estimate":
        return
    if sides := sides_of(structure, p, q):
        yield replace(Answer.proved(sides.refined(_STEPS)), method="bounds")
    elif isinstance(structure, Criterion):
        for found in filter(None, islice(outcomes(structure, p, q, float), _BATCHES)):
            yield replace(Answer.proved(found), method="bounds")
    elif isinstance(structure, Circuit) and not any(isinstance(g, Part) for g in structure.gates):
        for found in islice(question.planner.enclosures(p, q), 1):
            yield replace(Answer.proved(found), method="bounds")
