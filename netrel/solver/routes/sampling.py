"""Monte Carlo estimates. Such a route ends by itself, once its interval is narrow enough."""

from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from netrel.core.joins.tree import FAILS
from netrel.core.model.structure import DOWN, FREE, UP
from netrel.engines.montecarlo.batches import batches
from netrel.engines.montecarlo.rare.plan import plan
from netrel.engines.montecarlo.rare.tally import Tally
from netrel.engines.montecarlo.runs import generator, seed_from
from netrel.solver.answers import SAMPLING_ERROR, Aim, Answer, Steps
from netrel.solver.planner.choice import planner_for
from netrel.support import Task
from netrel.support.executors import ordered_map

if TYPE_CHECKING:
    from netrel.solver.questions import Failure

_FEWEST_BATCHES = 16
_FEWEST_SAMPLES = 4096
_MOST_PLAIN_SAMPLES = 10**7  # unless the goal asks for more


def failure(question: "Failure", aim: Aim) -> Steps:
    """An answer's detail is its `Tally`."""
    goal, planner, (p, q) = aim.goal, question.planner, question.floats
    if question.outcome != FAILS:
        planner, p, q = planner.dual(), q, p
    structure, monotone, free = planner.structure, planner.monotone, (p > 0) & (q > 0)
    if not free.all():
        structure = structure.given(np.select([free, q == 0], [FREE, UP], DOWN).astype(np.int8))
        p, q, monotone = p[free], q[free], monotone or planner_for(structure).monotone
    if monotone and (works := structure.works(q == 0)) == structure.works(p > 0):
        yield question.finished(Answer.exact([1.0 - works, 1.0 * works]))
        return
    samples = goal.samples or (None if monotone else _MOST_PLAIN_SAMPLES)
    rel_error, rng = goal.error or (0 if goal.samples else SAMPLING_ERROR), generator(goal.rng)
    log_q = np.where(q < 0.5, np.log(q), np.log1p(-np.minimum(p, 0.5)))
    with Task("sampling"):
        work, most = plan(structure, monotone, log_q, rng)
    if samples is not None:
        most = min(most, max(samples // _FEWEST_BATCHES, 1))
    tally, drawn = Tally(work.log_unit), 0
    outcomes = ordered_map(work, batches(seed_from(rng), samples, most), goal.executor)
    with Task("sampling") as task, closing(outcomes):
        for outcome, batch in zip(task.over(outcomes), batches(0, samples, most), strict=False):
            tally, drawn = tally.adding(outcome), drawn + batch.samples
            is_close = tally.rel_error <= rel_error
            if tally.batches > 1 or drawn == samples:
                yield question.finished(_answer(tally, drawn, bool(rel_error and not is_close)))
            if is_close and tally.batches >= _FEWEST_BATCHES and drawn >= _FEWEST_SAMPLES:
                return


def _answer(tally: Tally, drawn: int, falls_short: bool) -> Answer:
    found = Answer.of_failure("estimate", tally.probability(tally.mean), *tally.interval(0.95))
    return replace(found, samples=drawn, detail=tally, falls_short=falls_short)
