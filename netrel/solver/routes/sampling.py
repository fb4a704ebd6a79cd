"""Monte Carlo estimates. Such a route ends by itself, once its interval is narrow enough."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from netrel.core.joins.tree import FAILS
from netrel.core.model.circuit import AtLeast, Circuit, Part
from netrel.core.model.structure import Structure
from netrel.engines.montecarlo.batches import batches
from netrel.engines.montecarlo.choice import evaluator_of
from netrel.engines.montecarlo.figures import (
    Sampling,
    SamplingImportance,
    SamplingPairs,
    SamplingSupply,
)
from netrel.engines.montecarlo.flooding import Flooding
from netrel.engines.montecarlo.rare.plan import Plain, Rare, plan
from netrel.engines.montecarlo.rare.tally import Tally
from netrel.engines.montecarlo.runs import generator, seed_from
from netrel.engines.montecarlo.words import packed, unpacked
from netrel.engines.sat.lightest import lightest_cuts
from netrel.solver.answers import SAMPLING_ERROR, Aim, Answer, Goal, Question, Steps
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.nodes import topology_of
from netrel.solver.planner.planner import Planner
from netrel.support import Task
from netrel.support.arrays import Floats
from netrel.support.executors import ordered_map

if TYPE_CHECKING:
    from netrel.solver.questions import Failure, NodeFailures, PairFailures, Sensitivity

_FEWEST_BATCHES = 16
_FEWEST_SAMPLES = 4096
_NEGLIGIBLE_PAIR = 0.01  # of the mean. Its own digits would take samples without end.
_MOST_IN_VAIN = 10**7  # samples without any failure


def failure(question: "Failure", aim: Aim) -> Steps:
    """An answer's detail is its `Tally`."""
    planner, (p, q), rng = question.planner, question.floats, generator(aim.goal.rng)
    if question.outcome != FAILS:
        planner, p, q = planner.dual(), q, p
    structure, monotone = planner.structure, _is_monotone(planner, p, q)
    if monotone and (fails := _certain_failure(structure, p, q)) is not None:
        yield question.finished(Answer.exact([1.0 * fails, 1.0 - fails]))
        return
    work = Sampling(_sampler(structure, monotone, p, q, rng), evaluator_of(structure), p, q)

    def answer(tally: Tally) -> Answer:
        found = Answer.of_failure("estimate", tally.probability(tally.mean), *tally.interval(0.95))
        return question.finished(replace(found, detail=tally))

    yield from _estimates(question, aim.goal, work, answer, rng)


def sensitivity(question: "Sensitivity", aim: Aim) -> Steps:
    structure, (p, q), rng = question.planner.structure, question.floats, generator(aim.goal.rng)
    monotone, evaluator = _is_monotone(question.planner, p, q), evaluator_of(structure)
    sampler = _sampler(structure, monotone, p, q, rng)
    work = SamplingImportance(sampler, evaluator, p, q, question.planner.monotone)
    certain = _certain_failure(structure, p, q) if monotone else None

    def answer(tally: Tally) -> Answer:
        sides = _sides(tally, work.scales)
        fails = sides[:, :1] if certain is None else np.full((3, 1), 1.0 * certain)
        harm, help_ = np.split(sides[:, 1:], 2, axis=1)
        slope = harm - help_[[0, 2, 1]]
        if certain is not None:  # only a component that is itself certain can matter
            slope[:, p * q > 0] = 0
        if_down, if_up = (fails + p * slope).clip(0, 1), (fails - q * slope[[0, 2, 1]]).clip(0, 1)
        return Answer("estimate", *np.hstack([fails, slope, if_down, if_up]))

    yield from _estimates(question, aim.goal, work, answer, rng)


def node_failures(question: "NodeFailures", aim: Aim) -> Steps:
    (p, q), rng, nodes = question.floats, generator(aim.goal.rng), len(question.demand)
    terminals = np.array(list(dict.fromkeys([question.source, *range(nodes)])), np.int32)
    network = replace(question.service.network, terminals=terminals)
    flooding, total = Flooding(network), question.demand.sum()
    shares = np.pad(question.demand / (total or 1), (0, network.node_count - nodes))
    work = SamplingSupply(_sampler(network, True, p, q, rng), flooding, p, q, True, shares)
    extremes = flooding.cut_off(packed(np.array([p == 0, q > 0])), question.source)
    least, most = map(question.with_mean, unpacked(extremes[:nodes], 2).T)
    scales = np.append(np.full(len(shares), work.scales[0]), work.scales)

    def answer(tally: Tally) -> Answer:
        sides = _sides(tally, scales)
        importance = total * sides[0, len(shares) + 1 :][: len(q)]
        value, lower, upper = sides[:, [*range(nodes), len(shares)]].clip(least, most)
        return Answer("estimate", value, lower, upper, detail=lambda demand: importance)

    # A node that is served far better than the average would take samples without end.
    yield from _estimates(replace(question, floor=None), aim.goal, work, answer, rng)


def pair_failures(question: "PairFailures", aim: Aim) -> Steps:
    (p, q), rng, nodes = question.floats, generator(aim.goal.rng), question.nodes
    network = topology_of(question.planner)
    hub = int(np.bincount(network.ends.ravel(), minlength=nodes)[:nodes].argmax())
    terminals = np.roll(np.arange(nodes, dtype=np.int32), -hub)
    network = network.connecting(terminals)
    backwards, size = replace(network, ends=network.ends[:, ::-1]), network.size
    either = [Part(one, tuple(range(size))) for one in (network, backwards)]
    apart = Circuit(size, (*either, AtLeast(1, (size, size + 1)))) if network.directed else network
    sampler = _sampler(apart, True, p, q, rng)
    work = SamplingPairs(sampler, Flooding(network), p, q, Flooding(backwards))
    scales = np.exp(work.sampler.log_unit) * (1 - np.eye(nodes))

    def answer(tally: Tally) -> Answer:
        return Answer("estimate", *_sides(tally, scales))

    yield from _estimates(replace(question, floor=_NEGLIGIBLE_PAIR), aim.goal, work, answer, rng)


def _is_monotone(planner: Planner, p: Floats, q: Floats) -> bool:
    """In the components that are free."""
    if planner.monotone or (free := planner.structure.on_free(p, q)) is planner.structure:
        return planner.monotone
    return not free.size or planner_for(free).monotone


def _certain_failure(monotone: Structure, p: Floats, q: Floats) -> bool | None:
    """Whether the system has failed, if no chance can change that."""
    return not works if (works := monotone.works(q == 0)) == monotone.works(p > 0) else None


def _sampler(
    structure: Structure, monotone: bool, p: Floats, q: Floats, rng: np.random.Generator
) -> Plain | Rare:
    free = (p > 0) & (q > 0)
    with Task("sampling"):
        return plan(structure.on_free(p, q), monotone, p[free], q[free], lightest_cuts, rng)


def _estimates(
    question: Question,
    goal: Goal,
    work: Sampling,
    answer: Callable[[Tally], Answer],
    rng: np.random.Generator,
) -> Iterator[Answer]:
    most, rel_error = work.sampler.batch_size, goal.error or (0 if goal.samples else SAMPLING_ERROR)
    if samples := goal.samples:
        most = min(most, max(samples // _FEWEST_BATCHES, 1))
    tally, drawn = Tally(work.sampler.log_unit, hidden=work.sampler.hidden), 0
    outcomes = ordered_map(work, batches(seed_from(rng), samples, most), goal.executor)
    with Task("sampling") as task, closing(outcomes):
        for outcome, batch in zip(task.over(outcomes), batches(0, samples, most), strict=False):
            tally, drawn = tally.adding(outcome), drawn + batch.samples
            if tally.batches == 1 and drawn != samples:
                continue
            found = answer(tally)
            is_close = question.error(found.lower, found.upper) <= 2 * rel_error
            is_close = is_close or bool(np.ndim(tally.mean) == 0 and tally.rel_error <= rel_error)
            is_blind = rel_error and tally.hidden > rel_error * np.max(tally.mean)
            reason = "the search for the likeliest cut set gave up" if is_blind else ""
            falls_short = bool(rel_error and not is_close)
            yield replace(found, samples=drawn, reason=reason, falls_short=falls_short)
            has_enough = tally.batches >= _FEWEST_BATCHES and drawn >= _FEWEST_SAMPLES
            if has_enough and (is_close or is_blind):
                return
            if not samples and not np.any(tally.mean) and drawn >= _MOST_IN_VAIN:
                return


def _sides(tally: Tally, scales: Floats) -> Floats:
    """The values of some probabilities, and their lower and upper limits."""
    half = np.minimum(tally.half_width(), 1e300)
    return np.minimum(np.maximum([tally.mean, tally.mean - half, tally.mean + half], 0) * scales, 1)
