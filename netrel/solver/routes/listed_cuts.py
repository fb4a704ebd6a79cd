"""Bounds from a list of the smallest cut sets, for a directed network that is too wide to prune."""

from typing import TYPE_CHECKING

from netrel.core.model.topology import Topology
from netrel.core.rounding import of_failure, outwards
from netrel.engines.smallcuts.products import by_products, roundings_of_products
from netrel.solver.answers import Aim, Answer, Steps
from netrel.solver.planner.listed_sets import search_for

if TYPE_CHECKING:
    from netrel.solver.questions import Failure

_LARGEST_CUT = 3


def failure(question: "Failure", aim: Aim) -> Steps:
    structure, (p, q) = question.planner.structure, question.floats
    if not (isinstance(structure, Topology) and structure.directed and structure.plainly_monotone):
        return
    search = search_for(structure, cuts=True)
    for size in range(1, _LARGEST_CUT + 1):
        cuts = list(search.sets(0, size))
        found = by_products(cuts, size, search.has_done(structure.size), p[:, None], q[:, None])
        limits = outwards(*found, roundings_of_products(len(p), len(cuts)))
        yield Answer.proved(of_failure(*limits))
