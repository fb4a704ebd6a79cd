"""Factoring on a witness: for any criterion, and for a network of any width with few terminals."""

import math
from collections.abc import Generator
from typing import TYPE_CHECKING

import numpy as np

from netrel.core.criteria.criterion import Criterion
from netrel.core.criteria.reach import connectivity_of
from netrel.core.model.topology import Topology
from netrel.core.rounding import EXACT
from netrel.engines.factoring.rounds import birnbaum_limits, outcomes
from netrel.solver.answers import Aim, Answer, Forecast, Steps
from netrel.solver.planner.criteria import SECONDS_FOR_A_STEP
from netrel.solver.routes.pruned import with_every_state_possible
from netrel.support.arrays import Floats

if TYPE_CHECKING:
    from netrel.solver.questions import Failure, Sensitivity

_SECONDS_TO_START = 0.3
_HOPELESS = 1000  # seconds for the first digit
_LINKS_OF_A_PATH = 4


def failure(question: "Failure", aim: Aim) -> Steps:
    if criterion := (yield from _criterion(question, aim)):
        for found in outcomes(criterion, *question.floats, lambda: aim.shortfall):
            yield Answer.proved(found) if found else Forecast(0)


def sensitivity(question: "Sensitivity", aim: Aim) -> Steps:
    if criterion := (yield from _criterion(question, aim)):
        p, q = question.floats
        weights = with_every_state_possible(p, q)
        for found in birnbaum_limits(criterion, p, q, weights, lambda: aim.shortfall):
            yield Answer.between(*found) if found else Forecast(0)


def _criterion(
    question: "Failure | Sensitivity", aim: Aim
) -> Generator[Forecast, None, Criterion | None]:
    """Connectivity has other routes, so there this one first says what it may cost."""
    if isinstance(structure := question.planner.origin, Topology):
        q = question.floats[1]
        if _seconds(structure, q, 0.1) > _HOPELESS:
            return None
        yield Forecast(_SECONDS_TO_START + _seconds(structure, q, aim.goal.proved_error or EXACT))
        return connectivity_of(structure)
    return structure if isinstance(structure, Criterion) else None


def _seconds(network: Topology, q: Floats, error: float) -> float:
    """A rough count of the sets of failures in a witness that are likely enough to matter."""
    degrees = np.bincount(network.ends.ravel(), minlength=network.node_count)[network.terminals]
    usual = float(np.clip(q.sum() / max(len(q), 1), 1e-300, 0.5))
    is_sparse = len(network.ends) < 2 * network.node_count  # then it spreads out like a map
    path = max(_LINKS_OF_A_PATH, is_sparse * math.sqrt(network.node_count) / 2)
    members = min(len(degrees) + path, network.node_count)
    cut = int(degrees.min(initial=len(network.ends))) // (1 + network.directed)
    wanted, failures, regions = math.log(error) + cut * math.log(usual), 0, 1.0
    while failures < network.size and regions < 1e30:
        if math.log(regions) + failures * math.log(usual) < wanted:
            break
        failures += 1
        regions *= max(members / failures, 2)  # a witness grows as it is mended
    return SECONDS_FOR_A_STEP * len(network.ends) * regions
