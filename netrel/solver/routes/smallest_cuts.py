"""Bounds for a highly connected network, which nearly always fails at one of its smallest cuts."""

from typing import TYPE_CHECKING

import numpy as np

from netrel.core.model.structure import Structure
from netrel.core.model.topology import Topology
from netrel.engines.smallcuts.sides import Sides
from netrel.solver.answers import Aim, Answer, Forecast, Steps
from netrel.support.arrays import Floats

if TYPE_CHECKING:
    from netrel.solver.questions import Failure

_SECONDS_IF_DENSE, _SECONDS_TO_START, _SECONDS_FOR_A_LINK = 0.1, 0.3, 1e-4
_FEWEST_DENSE_LINKS = 200  # on such a network, the first step usually settles the question
_FIRST_STEPS, _GROWTH = 10**6, 2


def failure(question: "Failure", aim: Aim) -> Steps:
    structure, (p, q) = question.planner.structure, question.floats
    if not _applies(structure):
        return
    assert isinstance(structure, Topology)
    is_dense = len(structure.ends) >= max(2 * structure.node_count, _FEWEST_DENSE_LINKS)
    if_sparse = _SECONDS_TO_START + _SECONDS_FOR_A_LINK * structure.size
    yield Forecast(_SECONDS_IF_DENSE if is_dense else if_sparse)
    sides = sides_of(structure, p, q)
    while sides and not sides.is_spent:
        yield Answer.proved(sides.refined(_GROWTH * sides.steps + _FIRST_STEPS))


def sides_of(structure: Structure, p: Floats, q: Floats) -> Sides | None:
    """None if the method does not suit the structure, or if its state is certain."""
    if not _applies(structure) or structure.works(q == 0) or not structure.works(p > 0):
        return None
    network, free = structure.on_free(p, q), (p > 0) & (q > 0)
    assert isinstance(network, Topology)
    return Sides(network, np.minimum(q[free], np.nextafter(1, 0)))


def _applies(structure: Structure) -> bool:
    return isinstance(structure, Topology) and not (structure.risks or structure.excuses_terminals)
