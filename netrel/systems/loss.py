"""How much of a network's demand goes unserved, and how likely each amount is."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netrel.core.criteria.reach import LargestPiece
from netrel.core.criteria.service import ServiceCriterion
from netrel.core.joins.tree import FAILS
from netrel.errors import InvalidInputError
from netrel.pickling import Stored
from netrel.solver.answers import KINDS, Answer, Goal, Kind, Question
from netrel.solver.losses import ANY_LOSS, MEAN, LossDistribution
from netrel.solver.planner.choice import planner_for
from netrel.solver.policy import solve
from netrel.solver.questions import Failure, NodeFailures
from netrel.solver.sharing import noticed, solve_all, time_share
from netrel.support.arguments import is_number
from netrel.support.arrays import Floats
from netrel.support.digits import known_text
from netrel.support.frames import Table, Tabular

_ROUNDING = 1e-15
_SECONDS_FOR_THE_CURVE = 15  # where other questions give the main figures


class Figure(NamedTuple):
    """A value with its limits: proved ones, or a 95% interval. They equal it if it is exact."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, repr=False)
class Loss(Stored, Tabular):
    """The result of `Network.loss`. Its table is the exceedance curve, with a row for each step.

    Attributes
    ----------
    method
        ``"exact"``, ``"bounds"`` or ``"estimate"``, for the least certain figure. Under plain
        connectivity, the mean and ``exceeds(0)`` can be known far better than the curve.
    total
        All the demand.
    lower, upper
        The limits of the mean.
    """

    method: Kind
    total: float
    lower: float
    upper: float
    _mean: float
    _levels: Floats
    _sides: Floats

    def mean(self) -> Figure:
        """The expected unserved demand, as `.value`, `.lower` and `.upper`."""
        return Figure(self._mean, self.lower, self.upper)

    def exceeds(self, x: float) -> Figure:
        """The probability that more than `x` goes unserved, as `.value`, `.lower` and `.upper`."""
        if not is_number(x) or math.isnan(x):
            raise InvalidInputError(f"an amount of demand must be a number, not {x!r}")
        if not 0 <= x < self.total:
            return Figure(*[float(x < 0)] * 3)
        return Figure(
            *self._sides[:, np.searchsorted(self._levels, float(x), "right") - 1].tolist()
        )

    def _table(self) -> Table:
        return ("loss", "exceedance", "lower", "upper"), exceedance_rows(self)

    def __repr__(self) -> str:
        mean, any_loss = (known_text(*figure[1:]) for figure in (self.mean(), self.exceeds(0)))
        subject = f"Loss ({self.method}): mean {mean} of {self.total:g}"
        return f"<{subject}; some loss with probability {any_loss}>"


def exceedance_rows(result: Loss) -> list[tuple[float, float, float, float]]:
    return [(level, *result.exceeds(level)) for level in result._levels.tolist()]


def loss(criterion: ServiceCriterion, is_plain: bool, p: Floats, q: Floats, goal: Goal) -> Loss:
    """Where it `is_plain` connectivity, the main figures have questions with better routes."""
    question, goal = LossDistribution(criterion, p, q), goal.knowing_the_limit()
    others = _main_figures(criterion, p, q) if is_plain and goal.method != "exact" else {}
    with time_share(
        2 if others else 1,
        _SECONDS_FOR_THE_CURVE if others and goal.method == "bounds" else math.inf,
    ):
        found = solve(question, goal)
    figures = np.array(found.sides())
    if found.method != "exact" and others:
        answers = solve_all([one for one, _ in others.values()], replace(goal, seeks_exact=False))
        for (figure, (_, place)), answer in zip(others.items(), answers, strict=True):
            own = np.array(answer.sides())[:, place]
            if own[2] - own[1] < figures[2, figure] - figures[1, figure]:
                figures[:, figure] = own
                found = replace(found, method=max(found.method, answer.method, key=KINDS.index))
        wanted = goal.close_enough if found.method == "bounds" else math.inf
        found = replace(
            found, falls_short=found.falls_short and question.error(*figures[1:]) > wanted
        )
    if found.method != "exact":  # any loss is from one unit up to all, which samples may not show
        some, units = figures[:, ANY_LOSS], criterion.demand.sum() or 1
        least, most = some[[0, 1, 1]] / units * (1 - _ROUNDING), some[2] * (1 + _ROUNDING)
        figures[:, MEAN] = figures[:, MEAN].clip(least, most)
    noticed(found, goal, "the loss")
    return _result(found, figures, question.total)


def _main_figures(
    criterion: ServiceCriterion, p: Floats, q: Floats
) -> dict[int, tuple[Question, int]]:
    """For a figure of the loss, another question and the place of the same figure in its answer."""
    network, customers = criterion.topology, np.flatnonzero(criterion.demand).tolist()
    sources = [] if isinstance(criterion, LargestPiece) else network.terminals[:1].tolist()
    if len(terminals := list(dict.fromkeys(sources + customers))) < 2:
        return {}
    planner = planner_for(replace(network, terminals=np.array(terminals, np.int32)))
    found: dict[int, tuple[Question, int]] = {ANY_LOSS: (Failure.of(planner, p, q), FAILS)}
    for source in sources:
        found[MEAN] = NodeFailures(planner, p, q, criterion.demand.astype(float), source), -1
    return found


def _result(found: Answer, figures: Floats, total: float) -> Loss:
    levels, sides = found.detail
    sides = np.array([sides[0]] * 3) if found.method == "exact" else sides.copy()
    sides[:, 0] = figures[:, ANY_LOSS]
    sides = np.minimum(sides, sides[:, :1])  # no larger loss is likelier than any loss
    mean, lower, upper = (total * figures[:, MEAN]).tolist()
    return Loss(found.method, total, lower, upper, mean, levels, sides)
