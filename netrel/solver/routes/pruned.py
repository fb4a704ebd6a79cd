"""Answers from a tree or a diagram that leaves out unlikely states, and fewer in each round.

They are proved bounds, and exact once less is dropped than rounding loses.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from netrel.core.joins.tree import JoinTree
from netrel.core.model.structure import DOWN, UP
from netrel.core.model.topology import Topology
from netrel.core.passes.birnbaum import Birnbaum
from netrel.core.passes.options import enclose_by_option, importance_for_options, pruned_importance
from netrel.core.passes.pruned_birnbaum import pruned_birnbaum
from netrel.core.rounding import EXACT, Enclosure, share
from netrel.engines.decomposition.masses import Masses
from netrel.engines.decomposition.pruning import Pruning, usual_rarity
from netrel.engines.decomposition.search import TreeSearch
from netrel.errors import MemoryLimitError
from netrel.solver.answers import Aim, Answer, Forecast, Steps
from netrel.solver.planner.circuits import CircuitPlanner
from netrel.solver.planner.networks import NetworkPlanner
from netrel.solver.planner.planner import Planner
from netrel.support import memory_limit
from netrel.support.arrays import Floats
from netrel.support.limits import working_time

if TYPE_CHECKING:
    from netrel.solver.questions import Failure, NodeFailures, Sensitivity

# The smallest of many figures lies about so far below the unreliability, and must be exact too.
_SMALLEST_FIGURE = 1e-18
_STORED_PASSES = 2
_MOST_FAILURES, _DEEPEST, _ROUNDS_TO_COME = 22, 1e-80, 2


def failure(question: "Failure", aim: Aim) -> Steps:
    planner, (p, q) = question.planner, question.floats
    if not planner.private_parts:
        yield Forecast(planner.pruning_seconds(p, q, aim.goal.proved_error or EXACT))
        yield from map(Answer.proved, planner.enclosures(p, q, lambda: aim.shortfall))


def sensitivity(question: "Sensitivity", aim: Aim) -> Steps:
    planner, (p, q) = question.planner, question.floats
    if not (isinstance(planner, NetworkPlanner) and planner.can_prune):
        return
    yield _forecast(planner, p, q, aim)
    weights = with_every_state_possible(p, q)

    def answer(masses: Masses, tree: JoinTree) -> Answer:
        return Answer.proved(pruned_birnbaum(tree, p, q, masses.missing, weights, planner.monotone))

    yield from _rounds(planner.structure, planner.search, weights, answer, aim)


def sensitivity_of_gates(question: "Sensitivity", aim: Aim) -> Steps:
    planner = question.planner
    if isinstance(planner, CircuitPlanner) and not planner.private_parts:
        for lower, upper in planner.conditional_enclosures(*question.floats):
            yield Answer.between(*Birnbaum.limits(lower, upper, planner.structure.plainly_monotone))


def node_failures(question: "NodeFailures", aim: Aim) -> Steps:
    service, (p, q) = question.service, question.floats
    yield _forecast(question.planner, p, q, aim)
    uncertain, weights = ~service.surely_served(q), with_every_state_possible(p, q)

    def answer(masses: Masses, tree: JoinTree) -> Answer:
        found = enclose_by_option(tree, p, q, masses.dropped)
        value, lower, upper, lost = (np.where(uncertain, side, 0) for side in found)
        doubt = share(lost, np.minimum(value, 1 - upper).clip(0))
        weigh = importance_for_options if doubt <= EXACT else pruned_importance
        value, lower, upper = map(
            question.with_mean, ((value + lost / 2).clip(0, upper), lower, upper)
        )
        return Answer.proved(Enclosure(value, lower, upper, doubt), partial(weigh, tree, p, q))

    yield from _rounds(service.network, service.search, weights, answer, aim)


def _forecast(planner: Planner, p: Floats, q: Floats, aim: Aim) -> Forecast:
    error = aim.goal.proved_error or EXACT * _SMALLEST_FIGURE
    return Forecast(_STORED_PASSES * planner.pruning_seconds(p, q, error))


def with_every_state_possible(p: Floats, q: Floats) -> Floats:
    """Weights to prune by, as (component, state). A perfect component has an importance too."""
    weights = np.stack([q, p], axis=1)
    rare = min(usual_rarity(p, q) or 1, 1 / max(int(np.count_nonzero(weights == 0)), 1))
    return np.where(weights == 0, rare, weights)


def _rounds(
    network: Topology,
    search: TreeSearch,
    weights: Floats,
    answer: Callable[[Masses, JoinTree], Answer],
    aim: Aim,
) -> Steps:
    """An `answer` from each of some ever less pruned trees."""
    may_be_exact = (
        not aim.goal.proved_error and _failures_to_keep(network, weights) <= _MOST_FAILURES
    )
    start = working_time()
    pruning = Pruning(search, weights[:, UP], weights[:, DOWN])
    for masses, tree in pruning.rounds(lambda: aim.shortfall, memory_limit() / 3):
        if tree is None:
            message = "the pruned joins no longer fit the memory limit"
            raise MemoryLimitError(message, needed=memory_limit(), limit=memory_limit())
        found = answer(masses, tree)
        # Below rounding the gaps no longer close, so they say nothing of what exact work needs.
        is_deep = may_be_exact and _DEEPEST < masses.dropped < EXACT * np.median(found.upper)
        seconds_to = _regardless(_ROUNDS_TO_COME * (working_time() - start)) if is_deep else None
        yield replace(found, seconds_to=seconds_to)
        if is_deep and found.doubt == math.inf:
            aim.shortfall = 0


def _failures_to_keep(network: Topology, weights: Floats) -> float:
    """For an exact answer. The smallest figure may need all the links at one end of some link."""
    links = np.bincount(network.ends.ravel())[network.ends].min(axis=1).max(initial=0)
    return float(links + math.log(EXACT, usual_rarity(*weights.T) or EXACT))


def _regardless(seconds: float) -> Callable[[float], float]:
    return lambda error: seconds
