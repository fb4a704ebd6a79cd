"""What a small, fixed amount of work proves, so that an estimate on request stays inside it.

The amount is counted in steps and not in seconds, as one seed must give one result.
"""

from itertools import islice
from typing import TYPE_CHECKING

from netrel.core.criteria.criterion import Criterion
from netrel.core.model.circuit import Circuit, Part
from netrel.core.rounding import Enclosure, outwards
from netrel.engines.factoring.rounds import outcomes
from netrel.solver.answers import Aim, Answer, Steps
from netrel.solver.routes.smallest_cuts import sides_of

if TYPE_CHECKING:
    from netrel.solver.questions import Failure

_STEPS, _BATCHES = 5 * 10**6, 8
_ROUNDINGS = 10**5  # an estimate claims no more than about eleven digits


def failure(question: "Failure", aim: Aim) -> Steps:
    structure, (p, q) = question.planner.structure, question.floats
    if aim.goal.method != "estimate":
        return
    if sides := sides_of(structure, p, q):
        yield _as_bounds(sides.refined(_STEPS))
    elif isinstance(structure, Criterion):
        found = list(filter(None, islice(outcomes(structure, p, q, float), _BATCHES)))
        yield from map(_as_bounds, found[-1:])  # in one step, so that no clock decides
    elif isinstance(structure, Circuit) and not any(isinstance(g, Part) for g in structure.gates):
        yield from map(_as_bounds, islice(question.planner.enclosures(p, q), 1))


def _as_bounds(found: Enclosure) -> Answer:
    return Answer("bounds", found.value, *outwards(found.lower, found.upper, _ROUNDINGS))
