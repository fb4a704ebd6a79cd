"""Exact answers, from a whole tree of joins or a whole decision diagram."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from netrel.core.passes.probability import outcome_probabilities, roundings_of
from netrel.core.rounding import enclosure, outwards
from netrel.core.signatures.polynomial import ReliabilityPolynomial, sums_of
from netrel.solver.answers import Aim, Answer, Figures, Forecast, Steps
from netrel.solver.planner.networks import NetworkPlanner
from netrel.solver.planner.nodes import all_pairs
from netrel.solver.planner.planner import Planner

if TYPE_CHECKING:
    from netrel.solver import questions

# What some work costs, in single values:
_STORED_PASSES, _IN_FRACTIONS, _A_FURTHER_POINT, _PAIRS_OF_A_NODE = 3, 30, 0.02, 0.05
_ROUNDINGS_IN_A_BDD = 64  # for each component, with much to spare


def failure(question: "questions.Failure", aim: Aim) -> Steps:
    planner, p, q = question.planner, question.p[:, None], question.q[:, None]
    if planner.private_parts and not question.in_fractions:
        return
    if aim.goal.method != "bounds":
        yield from _forecasts(planner.forecasts(), _IN_FRACTIONS if question.in_fractions else 1)
        yield Answer.exact(_outcomes(planner, p, q)[:, 0])
    elif isinstance(planner, NetworkPlanner):
        yield from _forecasts(planner.forecasts(), _STORED_PASSES)
        p, q = (side[:, None] for side in question.floats)
        found = np.append(*outcome_probabilities(planner.tree(), p, q)[::-1])
        yield Answer.proved(enclosure(found, 0, 2 * roundings_of(planner.tree())))


def curve(question: "questions.FailureCurve", aim: Aim) -> Steps:
    if aim.goal.method != "bounds":
        cost = _STORED_PASSES + _A_FURTHER_POINT * question.p.shape[1]
        yield from _forecasts(question.planner.forecasts(), cost)
        yield Answer.exact(_outcomes(question.planner, question.p, question.q))


def sensitivity(question: "questions.Sensitivity", aim: Aim) -> Steps:
    planner, p, q = question.planner, question.p, question.q
    if question.in_fractions:
        yield from _forecasts(planner.forecasts(), _IN_FRACTIONS)
        slopes, fails = planner.exact_birnbaum(q), 1 - planner.exact_reliability(p)
        yield Answer.exact(np.array([fails, *slopes, *(fails + p * slopes), *(fails - q * slopes)]))
    elif not planner.private_parts:
        yield from _forecasts(planner.forecasts(), _STORED_PASSES)
        yield Answer.exact(planner.birnbaum(p, q).figures())


def node_failures(question: "questions.NodeFailures", aim: Aim) -> Steps:
    service, p, q = question.service, question.p, question.q
    yield from _forecasts(service.forecasts(), _IN_FRACTIONS if question.in_fractions else 1)
    tree = service.whole_tree()
    found = question.with_mean(service.failures(tree, p, q))
    answer = _with_rounding(found, roundings_of(tree), aim)
    yield replace(answer, detail=partial(service.importance, tree, p, q))


def pair_failures(question: "questions.PairFailures", aim: Aim) -> Steps:
    planner, nodes = question.planner, question.nodes
    if question.p.dtype != object:
        if not planner.has_kept("pairs"):
            yield from _forecasts(planner.forecasts(), _STORED_PASSES + _PAIRS_OF_A_NODE * nodes)
        table, work = all_pairs(planner, question.p, question.q, nodes)
        yield _with_rounding(table, _ROUNDINGS_IN_A_BDD * (work + len(question.p)), aim)


def _with_rounding(found: Figures, roundings: int, aim: Aim) -> Answer:
    """Bounds that were asked for must hold to the last digit."""
    if aim.goal.method != "bounds":
        return Answer.exact(found)
    return Answer("exact", found, *outwards(found, found, roundings), doubt=0)


def _forecasts(seconds: Iterable[float], passes: float) -> Steps:
    return (Forecast(passes * one) for one in seconds)


def _outcomes(planner: Planner, p: Figures, q: Figures) -> Figures:
    """Entry (outcome, point)."""
    if p.dtype != object:
        return np.array(planner.outcomes(p, q)[::-1])
    if p.shape[1] > 1 and len(p) and (p.strides[0] == 0 or (p == p[0]).all()):
        working = sums_of(ReliabilityPolynomial(planner.working_counts()))[0](p[0], q[0])
    else:
        working = np.array([planner.exact_reliability(point) for point in p.T], object)
    return np.array([1 - working, working], object)
