"""The distribution of a network's unserved demand, by factoring or by Monte Carlo."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from netrel.core.criteria.service import ServiceCriterion
from netrel.core.rounding import EXACT, outwards, share
from netrel.engines.factoring.rounds import loss_distributions
from netrel.engines.montecarlo.batches import Batch, batches
from netrel.engines.montecarlo.intervals import mean_limits, share_limits
from netrel.engines.montecarlo.runs import generator, seed_from
from netrel.solver.answers import (
    SAMPLING_ERROR,
    Aim,
    Answer,
    Figures,
    Forecast,
    Question,
    Route,
    Steps,
)
from netrel.support import Task
from netrel.support.arrays import Floats
from netrel.support.executors import ordered_map

ANY_LOSS, MEAN = range(2)

_ENTRIES_IN_A_BATCH, _LARGEST_BATCH = 1 << 21, 1 << 13
_NO_PACE = 1e300  # a doubt from which the solver foretells nothing
_MOST_IN_VAIN = 10**6  # samples without any loss
_FEWEST_BATCHES = 32  # so that the curve has a tail


class Exceedance(NamedTuple):
    """From each of the rising `levels` to the next, the probability that the loss is larger."""

    levels: Floats
    sides: Floats  # the value, the lower limit and the upper limit, each by level


@dataclass(frozen=True, eq=False)
class LossDistribution(Question):
    """The probability of `ANY_LOSS`, and the `MEAN` as a share of all the demand.

    An answer's detail is the whole `Exceedance`.
    """

    criterion: ServiceCriterion
    p: Floats
    q: Floats

    @property
    def routes(self) -> Sequence[Route]:
        return Route(_by_factoring, ("exact", "bounds")), Route(_by_sampling, ("estimate",))

    @property
    def total(self) -> float:
        return float(int(self.criterion.demand.sum()) * self.criterion.unit)

    def unknown(self) -> Answer:
        curve = Exceedance(np.zeros(1), np.array([[0.5], [0], [1]]))
        return Answer.between(np.zeros(2), np.ones(2), curve)

    def error(self, lower: Figures, upper: Figures) -> float:
        return share(upper - lower, lower)


def _by_factoring(question: LossDistribution, aim: Aim) -> Steps:
    rounds = loss_distributions(question.criterion, question.p, question.q, lambda: aim.shortfall)
    criterion, largest = question.criterion, question.total
    if criterion.plainly_monotone:
        largest = float(int(criterion.losses(question.q[None] == 0)[0]) * criterion.unit)
    for found in rounds:
        if found is None:
            yield Forecast(0)
            continue
        beyond = _beyond(found.masses)
        kept = np.array([beyond[0], found.losses @ found.masses / (question.total or 1), *beyond])
        limits = outwards(kept, kept + found.dropped, found.roundings + len(kept))
        sides = np.array([np.minimum(kept + found.dropped / 2, 1), *limits])
        # Until the largest loss has been met, a larger one may lie among what was dropped.
        rarest = min(np.append(beyond[:-1], found.masses[0])) * (found.losses[-1] >= largest)
        doubt = min(share(found.dropped, rarest), _NO_PACE)
        curve = Exceedance(found.losses, sides[:, 2:])
        value, lower, upper = sides[:, :2]
        yield Answer(
            "exact" if doubt <= EXACT else "bounds", value, lower, upper, doubt, detail=curve
        )


def _by_sampling(question: LossDistribution, aim: Aim) -> Steps:
    goal, criterion, counts = aim.goal, question.criterion, Counter({0: 0})
    rel_error = goal.error or (0 if goal.samples else SAMPLING_ERROR)
    most = int(np.clip(_ENTRIES_IN_A_BATCH // (criterion.size + 1), 1, _LARGEST_BATCH))
    planned = batches(seed_from(generator(goal.rng)), goal.samples, most)
    drawn = ordered_map(partial(_losses_in, criterion, question.q), planned, goal.executor)
    with Task("sampling") as task, closing(drawn):
        for done, losses in enumerate(task.over(drawn), 1):
            counts.update(losses)
            found = _estimate(question, counts)
            is_close = question.error(found.lower, found.upper) <= 2 * rel_error
            yield replace(found, falls_short=bool(rel_error and not is_close))
            is_in_vain = not (goal.samples or found.value.any()) and found.samples > _MOST_IN_VAIN
            if is_in_vain or (is_close and done >= _FEWEST_BATCHES):
                return


def _losses_in(criterion: ServiceCriterion, q: Floats, batch: Batch) -> Counter[int]:
    return Counter(criterion.losses(batch.rng().random((batch.samples, len(q))) >= q).tolist())


def _estimate(question: LossDistribution, seen: Counter[int]) -> Answer:
    amounts, counts = np.array(sorted(seen.items())).T
    levels = np.array([float(amount * question.criterion.unit) for amount in amounts.tolist()])
    samples, shares = int(counts.sum()), levels / (question.total or 1)
    sides = np.array([_beyond(counts) / samples, *share_limits(_beyond(counts), samples, 0.95)])
    mean = shares @ counts / samples, *mean_limits(shares, counts, np.array([0.0, 1]), 0.95)
    value, lower, upper = np.column_stack([sides[:, 0], mean])
    return Answer(
        "estimate", value, lower, upper, samples=samples, detail=Exceedance(levels, sides)
    )


def _beyond(masses: Figures) -> Figures:
    """For each entry, the sum of those after it."""
    return np.append(np.cumsum(masses[:0:-1])[::-1], 0)
