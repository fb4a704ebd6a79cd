"""The routes to the Barlow-Proschan importance."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.passes.by_failures import Window
from netrel.core.passes.probability import conditionals, roundings_of
from netrel.core.rounding import outwards
from netrel.engines.montecarlo.batches import Batch
from netrel.engines.montecarlo.evaluator import Evaluator, Ints
from netrel.engines.montecarlo.intervals import share_limits
from netrel.solver.answers import Aim, Answer, Steps
from netrel.solver.planner.networks import NetworkPlanner
from netrel.solver.routes import windows
from netrel.solver.routes.spectrum import counting_forecasts, tallies
from netrel.support.arrays import Floats

if TYPE_CHECKING:
    from netrel.solver.spectra import FatalShares

_SIGNATURES, _COMPONENTS_FOR_ANOTHER = 5, 200  # what the exact structural measures cost
_ROUNDING_OF_THE_RULE = 1e-14  # for each component; the integrand's slope is below their number
_MOST_ROUNDS = 10
_CLOSER = 100  # than the goal, since all the figures together are only 1


def counts(question: "FatalShares", aim: Aim) -> Steps:
    signatures = _SIGNATURES + question.planner.structure.size / _COMPONENTS_FOR_ANOTHER
    yield from counting_forecasts(question.planner, signatures)
    yield Answer.exact(*question.exactly())


def pruned(question: "FatalShares", aim: Aim) -> Steps:
    planner, size = question.planner, question.planner.structure.size
    if isinstance(planner, NetworkPlanner) and planner.can_prune:
        tolerance, wanted = windows.first_tolerance(size), aim.goal.close_enough
        for _ in range(_MOST_ROUNDS):
            lower, upper = _integrals(planner, tolerance, wanted / _CLOSER)
            yield Answer.between(lower, upper)
            if (step := wanted / _CLOSER / question.error(lower, upper)) >= 1:
                return
            tolerance *= min(max(step, 1e-3), 0.1)


def _integrals(planner: NetworkPlanner, tolerance: float, tail: float) -> tuple[Floats, Floats]:
    """Limits on the integral of each Birnbaum importance over q.

    That is a polynomial, so Fejer's first rule is exact. The rule's weights are positive.
    """
    size, pruned_at, rest = planner.structure.size, 0.0, 1.0
    lower, upper, most = np.zeros(size), np.zeros(size), np.ones(size)
    even = 2 * np.arange(1, size // 2 + 1)
    for angle in (np.arange(size) + 0.5) * math.pi / size:
        q, weight = math.sin(angle / 2) ** 2, (1 - 2 * np.cos(even * angle) @ (1 / (even**2 - 1)))
        if q > pruned_at:
            pruned_at = min(max(2 * q, 8 / size), (1 + q) / 2)
            tree = windows.pruned_tree(planner, Window(q, pruned_at, tolerance))
        point = np.full(size, 1 - q), np.full(size, q)
        given = np.array([conditionals(tree, *point, outcome)[1] for outcome in (FAILS, WORKS)])
        fails, works = outwards(given, given, roundings_of(tree))[0].transpose(0, 2, 1)
        most = np.minimum(most, 1 - fails[1])  # with the component up, and at any later q too
        lower += weight / size * np.maximum(fails[0] + works[1] - 1, 0)
        upper += weight / size * (most - works[0])
        rest -= weight / size
        if (rest * most).max() < tail or works.max() < tail:
            break
    slack = _ROUNDING_OF_THE_RULE * size
    return (lower - slack).clip(0), (upper + rest * most + slack).clip(0, 1)


def sampling(question: "FatalShares", aim: Aim) -> Steps:
    for tally, falls_short in tallies(_fatal_components, question.planner, aim.goal):
        drawn = int(tally.sum())
        found = Answer("estimate", tally / drawn, *share_limits(tally, drawn, 0.95))
        yield replace(found, samples=drawn, falls_short=falls_short)


def _fatal_components(evaluator: Evaluator, batch: Batch) -> Ints:
    blocks = batch.permutations(evaluator.size)
    return np.concatenate(
        [block[np.arange(len(block)), evaluator.critical_indices(block) - 1] for block in blocks]
    )
