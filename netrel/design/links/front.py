"""The best choice for every budget."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from netrel.design.links.candidates import GivenCandidates
from netrel.design.links.improvement import (
    Improvement,
    figure_text,
    gap_text,
    limits_of,
    minimised,
    steps_text,
)
from netrel.design.links.search import WORK_PER_EFFORT, Outcome, Search
from netrel.design.links.study import Study, notice_if_cut_short
from netrel.design.scores import ROUNDING, scores
from netrel.errors import InvalidInputError
from netrel.pickling import restore
from netrel.solver.answers import Goal, Method
from netrel.solver.sharing import time_share
from netrel.support import seconds_left
from netrel.support.arguments import ExecutorLike, Seed
from netrel.support.digits import if_known, known_text
from netrel.support.frames import Table, Tabular
from netrel.support.markup import counted
from netrel.systems.network import Network

_FEWEST_BUDGETS = 24
_EFFORT_OF_A_BUDGET, _EFFORT_OF_ALL = 0.1, 2  # beside that of `improve`
_SHARE_OF_TIME = 0.85  # the rest is for the figures of the result


class Front(Tabular, tuple[Improvement, ...]):
    """The result of `pareto_front`: a tuple of `Improvement`, by rising cost."""

    def __new__(cls, points: Any = ()) -> "Front":
        return super().__new__(cls, points)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("Front", {"points": list(self)})

    def _table(self) -> Table:
        return front_table(self)

    def __repr__(self) -> str:
        first, last = (
            f"{known_text(x.lower, x.upper)} at {x.cost:.10g}" for x in (self[0], self[-1])
        )
        size = counted(len(self), "choice")
        return f"<Front of {size}: {minimised(self[0])} from {first} to {last}>"


def front_table(front: Front) -> tuple[Sequence[str], list[tuple[Any, ...]]]:
    figure = minimised(front[0])
    header = "cost", figure, "method", "lower", "upper", "lower_bound", "optimal", "choice"
    return header, [
        (
            one.cost,
            if_known(getattr(one, figure), one.lower, one.upper),
            *limits_of(one, figure),
            one.lower_bound,
            one.optimal,
            steps_text(one),
        )
        for one in front
    ]


def front_text(front: Front) -> tuple[Sequence[str], list[tuple[str, ...]]]:
    """The header and the rows, with only the digits that are known."""
    figure = minimised(front[0])
    return ("cost", figure, "gap", "choice"), [
        (f"{x.cost:.6g}", figure_text(*limits_of(x, figure)), gap_text(x), steps_text(x))
        for x in front
    ]


def pareto_front(
    network: Network,
    candidates: "GivenCandidates | None" = None,
    *,
    budget: float,
    effort: float = 1,
    executor: ExecutorLike | None = None,
    method: Method = "auto",
    rel_error: float | None = None,
    rng: Seed = None,
    **terms: object,
) -> Front:
    """What each sum of money can buy: the best choice for every budget, up to the largest.

    Parameters
    ----------
    network, candidates, executor, method, rel_error, rng
        As for `improve`.
    budget
        The largest budget.
    effort
        The search takes 24 evenly spaced budgets, and then those between them while this allows.
        With ``math.inf`` it finds every point of the front, and proves it.
    **terms
        Any other argument of `improve`, such as `q`, `costs`, `harden` or `minimize`.

    Returns
    -------
    Front
        Improvements by rising cost, each better than the last. The first costs nothing. The
        `lower_bound` and `optimal` of each are about the choices that cost no more than it.

    Examples
    --------
    >>> offers = [(0, 2, {"cost": 2}), (0, 3, {"cost": 3})]
    >>> front = nr.pareto_front(nr.Network(nx.path_graph(4)), offers, budget=4, q=0.1)
    >>> [(point.cost, round(point.unreliability, 4)) for point in front]
    [(0, 0.271), (2, 0.1252), (3, 0.0523)]
    """
    if budget is None:
        raise InvalidInputError("a front needs its largest budget (--budget)")
    given: Any = terms | {"candidates": candidates, "budget": budget, "effort": effort}
    return front_of(Study(network, Goal(method, rel_error, rng), **given), executor)


def front_of(study: Study, executor: ExecutorLike | None = None) -> Front:
    study.begin()
    with time_share(1 / _SHARE_OF_TIME):
        found = _by_budget(study, executor)
    cut_short = [outcome for outcome in found.values() if outcome.cut_short]
    notice_if_cut_short((cut_short or [found[0]])[0], "the front")
    best, points, cost = math.inf, [], study.allowance.cost
    ranked = {
        one.chosen: scores(study.offers.findings(one.chosen).outcomes)[0] for one in found.values()
    }
    for chosen in sorted(ranked, key=lambda chosen: (cost(chosen), ranked[chosen])):
        if ranked[chosen] < best - ROUNDING:
            best, richer = ranked[chosen], [found[at] for at in found if at >= cost(chosen)]
            optimal = any(one.optimal and one.chosen == chosen for one in richer)
            bound = max(one.bound for one in richer)
            points.append(study.result(Outcome(chosen, optimal, bound, 0, "")))
    return Front(points)


def _by_budget(study: Study, executor: ExecutorLike | None) -> dict[int, Outcome]:
    """A choice settles the budgets from its cost up to its own. Those between come later."""
    allowance, effort = study.allowance, study.offers.effort
    found: dict[int, Outcome] = {}
    whole = min(allowance.budget or 0, sum(allowance.costs))
    pending = [whole * step // _FEWEST_BUDGETS for step in range(_FEWEST_BUDGETS + 1)]
    pending = sorted(set(pending))
    while pending:
        budget = pending.pop(0)
        search = Search(
            study.offers, replace(allowance, budget=budget), _EFFORT_OF_A_BUDGET * effort, executor
        )
        with time_share(len(pending) / 2 + 1):
            found[budget] = search.run()
        work = sum(one.work for one in found.values())
        if not pending and work < _EFFORT_OF_ALL * effort * WORK_PER_EFFORT and seconds_left() > 0:
            pending = _in_the_widest_gap(found, study)
    return found


def _in_the_widest_gap(found: dict[int, Outcome], study: Study) -> list[int]:
    budgets = sorted(found)
    costs = [study.allowance.cost(found[budget].chosen) for budget in budgets]
    gaps = [(min(costs[place + 1 :]) - 1, low) for place, low in enumerate(budgets[:-1])]
    high, low = max(gaps, key=lambda gap: gap[0] - gap[1], default=(0, 0))
    return [high] * (high > low)
