"""The routes to a D-spectrum. All but sampling prove lower bounds on the share of each outcome."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from netrel.core.joins.tree import FAILS
from netrel.core.passes.by_failures import Window, shares_by_failures
from netrel.core.rounding import outwards
from netrel.core.signatures.bases import binomials
from netrel.core.signatures.limits import of_counts, tightened
from netrel.engines.montecarlo.batches import Batch
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.evaluator import Evaluator, Ints
from netrel.engines.montecarlo.intervals import share_limits
from netrel.engines.montecarlo.runs import results
from netrel.engines.montecarlo.spectra import fatal_failures
from netrel.engines.zdd.leading import failing_counts
from netrel.errors import TooLargeError
from netrel.solver.answers import BOUNDS_ERROR, Aim, Answer, Forecast, Goal, Steps
from netrel.solver.planner.listed_sets import search_for
from netrel.solver.planner.networks import NetworkPlanner
from netrel.solver.planner.planner import PLAIN, Planner
from netrel.solver.routes.windows import MOST_IN_ONE_WINDOW, by_one_tree, by_pruned_trees
from netrel.solver.sharing import solve_all, time_share
from netrel.support.arrays import Longs
from netrel.support.limits import seconds_left, turn

if TYPE_CHECKING:
    from netrel.solver.spectra import Spectrum

_SECONDS_FOR_A_TRY = 3  # at counting where bounds would do, and at the smallest cuts
_PASSES_FOR_A_WHOLE_TREE = 3
_FEW_PAIRS = 3e6  # with more, dropping terms is worth the loss of exactness
_SHARE_OF_THE_PARTS = 0.8  # of the time
_USUAL_FAILURES = 32  # at which the time of pruning is forecast
_PERMUTATIONS, _MOST_FAILURES = 100_000, 2 * 10**8  # that are drawn by default
_WITHIN_REACH, _MORE_SAMPLES = 50, 1.2  # times the usual samples; and those of the last answer
_WIDEST_INTERVAL = 2.0  # over the root of the number of samples


def counts(question: "Spectrum", aim: Aim) -> Steps:
    planner, size = question.planner, question.planner.structure.size
    yield from counting_forecasts(planner, question.counting_cost or 1)
    with _a_try() if aim.goal.proved_error else nullcontext():
        working = planner.working_counts()
    failing = [total - count for total, count in zip(binomials(size), working[::-1], strict=True)]
    value = of_counts(failing, size)
    yield Answer("exact", value, *outwards(value, value, 0, math.ulp(0)), doubt=0, detail=working)


def counting_forecasts(planner: Planner, times: float) -> Steps:
    """The first is that for a few values, which may spare the search for an engine."""
    planners = [planner, *(part.planner for part in planner.private_parts)]
    yield Forecast(_PASSES_FOR_A_WHOLE_TREE * sum(next(one.forecasts(), 0) for one in planners))
    yield Forecast(times * sum(one.counting_seconds() or 0 for one in planners))


def small_cuts(question: "Spectrum", aim: Aim) -> Steps:
    """No fewer failures than the smallest cut are fatal, and the next entries can be counted."""
    planner, size, failing = question.planner, question.planner.structure.size, [0]
    if planner.private_parts and not question.leading:
        return
    search = search_for(planner.structure, cuts=True)
    with suppress(TooLargeError), nullcontext() if question.leading else _a_try():
        while not failing[-1] and len(failing) <= (question.leading or size):
            failing.append(search.count_by_size(len(failing)).get(len(failing), 0))
        if (most := min(question.leading, size)) >= len(failing):
            if isinstance(planner, NetworkPlanner) and planner.can_prune:
                failing = planner.failing_counts(most)
            else:
                failing = failing_counts(search.sets(0, most), size, most)
    shares = of_counts(failing, size)
    lower, upper = tightened(np.where(shares == 1, 1, np.nextafter(shares, 0)))
    known = np.s_[FAILS, : len(failing)]  # a complement near 1 would lose their digits
    upper[known] = np.minimum(upper[known], np.nextafter(shares[known], 1))
    yield Answer.between(lower, upper)


def whole(question: "Spectrum", aim: Aim) -> Steps:
    planner, is_short = question.planner, question.planner.structure.size <= MOST_IN_ONE_WINDOW
    may_be_exact = is_short and not question.counting_cost
    if planner.private_parts or (aim.goal.method == "exact" and not may_be_exact):
        return
    for seconds in planner.forecasts():
        yield Forecast(_PASSES_FOR_A_WHOLE_TREE * seconds)
    tree = planner.tree(PLAIN)
    if may_be_exact and (not aim.goal.proved_error or tree.pair_count < _FEW_PAIRS):
        value, roundings, _ = shares_by_failures(tree, Window(0, 1, 0), {})
        limits = tightened(outwards(value, value, roundings)[0])
        yield Answer("exact", (value / value.sum(axis=0)).clip(*limits), *limits, doubt=0)
    else:
        yield from by_one_tree(tree, {}, aim.goal.close_enough)


def parts(question: "Spectrum", aim: Aim) -> Steps:
    """A system inside gates is one leaf of their tree, with its own shares."""
    if not (inner := question.planner.private_parts):
        return
    if not all(_has_spectrum(part.planner) for part in inner):
        return
    wanted = aim.goal.close_enough
    goal = replace(aim.goal, method="bounds", error=wanted / (2 * len(inner)), error_share=1)
    with time_share(1 / _SHARE_OF_THE_PARTS):
        found = solve_all([question.of(part.planner) for part in inner], goal)
    leaves = {index: np.array([[0.0], [1.0]]) for part in inner for index in part.inputs}
    leaves |= {part.inputs[0]: one.lower for part, one in zip(inner, found, strict=True)}
    lost = sum(question.error(one.lower, one.upper) for one in found)
    yield from by_one_tree(question.planner.outer.tree(), leaves, max(wanted, 2 * lost))


def pruned(question: "Spectrum", aim: Aim) -> Steps:
    planner, size = question.planner, question.planner.structure.size
    if isinstance(planner, NetworkPlanner) and planner.can_prune:
        q = np.full(size, min(_USUAL_FAILURES / size, 0.1))
        yield Forecast(planner.pruning_seconds(1 - q, q, aim.goal.close_enough))
        yield from by_pruned_trees(planner, aim.goal.close_enough)


def sampling(question: "Spectrum", aim: Aim) -> Steps:
    for tally, falls_short in tallies(fatal_failures, question.planner, aim.goal):
        drawn, down = int(tally.sum()), np.append(0, tally.cumsum())
        low, high = share_limits(down, drawn, 0.95)
        high[0], low[-1] = 0, 1
        found = Answer.of_failure("estimate", down / drawn, low, high)
        yield replace(found, samples=drawn, falls_short=falls_short)


def tallies(
    work: Callable[[Evaluator, Batch], Ints], planner: Planner, goal: Goal
) -> Iterator[tuple[Longs, bool]]:
    """How often `work` has given each index so far, and whether more samples are wanted."""
    evaluator = evaluator_of(planner.structure)
    wanted = usual = max(min(_PERMUTATIONS, _MOST_FAILURES // evaluator.size), 1)
    if goal.error not in (None, BOUNDS_ERROR):  # the default is meant for proofs
        wanted = math.ceil((_WIDEST_INTERVAL / goal.close_enough) ** 2 + 2 / goal.close_enough)
    planned = wanted = goal.samples or wanted
    if goal.method == "auto" and not goal.samples and wanted > _WITHIN_REACH * usual:
        planned = usual  # the time is better spent on proofs
    tally, drawn, shown = np.zeros(evaluator.size, np.int64), 0, 0
    draws = results(partial(work, evaluator), planned, evaluator.effort, goal.rng, goal.executor)
    for batch, indices in draws:
        tally, drawn = tally + np.bincount(indices, minlength=len(tally)), drawn + batch.samples
        if drawn > _MORE_SAMPLES * shown:
            yield tally, (shown := drawn) < wanted
    if drawn > shown:
        yield tally, drawn < wanted


def _a_try() -> AbstractContextManager[None]:
    return turn(min(_SECONDS_FOR_A_TRY, seconds_left() / 2))


def _has_spectrum(planner: Planner) -> bool:
    works, size = planner.structure.works, planner.structure.size
    return planner.monotone and works(np.ones(size, bool)) and not works(np.zeros(size, bool))
