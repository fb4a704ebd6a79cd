"""Bounds on the unreliability from BDDs of the small cut sets, which can be exact in Fractions.

The system is down if a known cut set has failed. It is up if none has, and few components have
failed. In this module, `order` is the size of the largest cut sets that are known.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from numpy.typing import NDArray

from netrel.core.model.circuit import AtLeast, Circuit
from netrel.engines.smallcuts.products import Cuts
from netrel.solver.planner.choice import planner_for
from netrel.solver.sharing import Refusal, attempt
from netrel.support import memory_limit, options
from netrel.systems.evaluation import exact_outcomes
from netrel.systems.probabilities import Probabilities

Enclosure = tuple[NDArray[Any], NDArray[Any]]  # a lower and an upper bound at each point

_SMALL_DIAGRAM_BYTES = 20 * 10**6
_CUTS_FOR_A_DIAGRAM = 20_000


def by_diagrams(
    cuts: Cuts, order: int, complete: bool, given: Probabilities
) -> Iterator[Enclosure]:
    """Bounds from each cut size in turn, for as long as the BDDs stay small."""
    size = len(given.p)
    for limit in sorted({min(len(cut), order) for cut in cuts} | {order}):
        gates = [AtLeast(len(cut), tuple(cut)) for cut in cuts if len(cut) <= limit]
        if len(gates) > _CUTS_FOR_A_DIAGRAM:
            return
        many_failed = AtLeast(limit + 1, tuple(range(size)))
        events = [gates] if complete and len(gates) == len(cuts) else [gates, [*gates, many_failed]]
        found = [attempt(partial(_probability_of_any, some, given)) for some in events]
        if isinstance(found[0], Refusal) or isinstance(found[-1], Refusal):
            return
        yield found[0], found[-1]


def _probability_of_any(gates: list[AtLeast], given: Probabilities) -> NDArray[Any]:
    size = len(given.p)
    top = AtLeast(1, tuple(range(size, size + len(gates))))
    with options(memory=min(memory_limit(), _SMALL_DIAGRAM_BYTES)):
        return exact_outcomes(planner_for(Circuit(size, (*gates, top))), given)[1]
