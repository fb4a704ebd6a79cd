"""What can be asked about a system, and the routes to each answer.

`p` and `q` have one entry for each component: floats, or Fractions for an exact answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.rounding import EXACT, share
from netrel.solver.answers import Aim, Answer, Figures, Forecast, Question, Route, Steps
from netrel.solver.planner.planner import Planner
from netrel.solver.planner.service import Service
from netrel.solver.routes import (
    certain,
    factoring,
    first_bounds,
    parts,
    pruned,
    sampling,
    smallest_cuts,
    whole,
)
from netrel.solver.sharing import solve_all
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property


@dataclass(frozen=True, eq=False)
class _AtAPoint(Question):
    planner: Planner
    p: Figures
    q: Figures

    @classmethod
    def of(cls, planner: Planner, p: Figures, q: Figures) -> Self:
        return cls(planner, p, q)

    @property
    def in_fractions(self) -> bool:
        return bool(self.p.dtype == object)

    @cached_property
    def floats(self) -> tuple[Floats, Floats]:
        return self.p.astype(np.float64, copy=False), self.q.astype(np.float64, copy=False)


@dataclass(frozen=True, eq=False)
class Failure(_AtAPoint):
    """The probabilities of `FAILS` and `WORKS`. The error is relative to that of `outcome`."""

    outcome: int = FAILS

    routes = (
        Route(whole.failure, ("exact",)),
        Route(certain.failure, ("bounds", "estimate")),
        Route(parts.failure, ("exact",)),
        Route(pruned.failure, ("exact", "bounds")),
        Route(smallest_cuts.failure, ("exact", "bounds")),
        Route(factoring.failure, ("exact", "bounds")),
        Route(first_bounds.failure, ("bounds", "estimate")),
        Route(sampling.failure, ("estimate",)),
    )

    @classmethod
    def of(cls, planner: Planner, p: Figures, q: Figures) -> Self:
        """The question on the simplest structure that has the same answer."""
        planner, p, q, is_dual = planner.reduced(p, q)
        return cls(planner, p, q, WORKS if is_dual else FAILS)

    def unknown(self) -> Answer:
        return Answer.between(np.zeros(2), np.ones(2))

    def error(self, lower: Figures, upper: Figures) -> float:
        return share(upper[self.outcome] - lower[self.outcome], lower[self.outcome])

    def finished(self, answer: Answer) -> Answer:
        if self.outcome == FAILS:
            return answer
        value, lower, upper = (side[::-1] for side in answer.sides())
        return replace(answer, value=value, lower=lower, upper=upper)


@dataclass(frozen=True, eq=False)
class FailureCurve(_AtAPoint):
    """`Failure` at each of several points, which are the last axis of all arrays."""

    @property
    def routes(self) -> Sequence[Route]:
        return Route(whole.curve, ("exact",)), Route(
            FailureCurve._by_points, ("exact", "bounds", "estimate")
        )

    def unknown(self) -> Answer:
        return Answer.between(np.zeros((2, self.p.shape[1])), np.ones((2, self.p.shape[1])))

    def error(self, lower: Figures, upper: Figures) -> float:
        return share(upper[FAILS] - lower[FAILS], lower[FAILS])

    def _by_points(self, aim: Aim) -> Steps:
        points = [Failure.of(self.planner, p, q) for p, q in zip(self.p.T, self.q.T, strict=True)]
        error = aim.goal.proved_error or EXACT
        yield Forecast(sum(one.planner.pruning_seconds(*one.floats, error) for one in points))
        yield Answer.stacked(solve_all(points, aim.goal), 2)


@dataclass(frozen=True, eq=False)
class Sensitivity(_AtAPoint):
    """The figures of a `Birnbaum`, in one array.

    The error is that of the unreliability, or of any component's part in it beside the largest.
    """

    routes = (
        Route(whole.sensitivity, ("exact",)),
        Route(parts.sensitivity, ("exact",)),
        Route(pruned.sensitivity, ("exact", "bounds")),
        Route(pruned.sensitivity_of_gates, ("bounds",)),
        Route(factoring.sensitivity, ("bounds",)),
        Route(sampling.sensitivity, ("estimate",)),
    )

    def unknown(self) -> Answer:
        lower, upper = np.zeros(1 + 3 * len(self.p)), np.ones(1 + 3 * len(self.p))
        lower[1 : 1 + len(self.p)] = 0 if self.planner.structure.plainly_monotone else -1
        return Answer.between(lower, upper)

    def error(self, lower: Figures, upper: Figures) -> float:
        (p, q), own = self.floats, slice(1, 1 + len(self.p))
        largest = (p * q * np.maximum(lower[own], -upper[own])).max(initial=0)
        gaps = upper - lower
        return max(share(gaps[0], lower[0]), share(p * q * gaps[own], largest))


@dataclass(frozen=True, eq=False)
class NodeFailures(_AtAPoint):
    """For each node with a `demand`, the probability of being down or cut off from the `source`.

    The last figure is their mean, weighted by the demand. An answer's detail is a function from
    the nodes' demands to the importance of each component. The error of a node is relative to its
    own figure, or to `floor` if that is larger; by default, the floor is that mean.
    """

    demand: Floats
    source: int
    floor: float | None = None

    routes = (
        Route(whole.node_failures, ("exact",)),
        Route(pruned.node_failures, ("exact", "bounds")),
        Route(sampling.node_failures, ("estimate",)),
    )

    @cached_property
    def service(self) -> Service:
        return Service(self.planner, self.source, len(self.demand))

    def with_mean(self, figures: Figures) -> Figures:
        """The figures of the nodes, and then their mean."""
        mean = self.demand @ figures.astype(float) / (self.demand.sum() or 1)
        return np.append(figures, mean)

    def unknown(self) -> Answer:
        return Answer.between(np.zeros(len(self.demand) + 1), np.ones(len(self.demand) + 1))

    def error(self, lower: Figures, upper: Figures) -> float:
        floor = lower[-1] if self.floor is None else self.floor
        return share(upper - lower, np.maximum(lower, floor))


@dataclass(frozen=True, eq=False)
class PairFailures(_AtAPoint):
    """Entry (u, v): the probability that no path leads from u to v, among the first `nodes`.

    The error of a pair is relative to its own figure, or to `floor` times the mean if that is more.
    """

    nodes: int
    floor: float = 0

    @property
    def routes(self) -> Sequence[Route]:
        return (
            Route(whole.pair_failures, ("exact",)),
            Route(PairFailures._by_sources, ("exact", "bounds")),
            Route(sampling.pair_failures, ("estimate",)),
        )

    @property
    def in_fractions(self) -> bool:
        return False  # each source's own question looks after that

    def unknown(self) -> Answer:
        return Answer.between(np.zeros((self.nodes,) * 2), np.ones((self.nodes,) * 2))

    def error(self, lower: Figures, upper: Figures) -> float:
        least = lower.astype(float)
        floor = self.floor * least.sum() / max(least.size, 1)
        return share((upper - lower).astype(float), np.maximum(least, floor))

    def _by_sources(self, aim: Aim) -> Steps:
        if self.p.dtype != object:
            error = aim.goal.proved_error or EXACT
            yield Forecast(self.nodes * self.planner.pruning_seconds(*self.floats, error))
        alike = np.ones(self.nodes)
        each = [NodeFailures(self.planner, self.p, self.q, alike, u, 0) for u in range(self.nodes)]
        found = Answer.stacked(solve_all(each, replace(aim.goal, may_sample=False)), self.nodes + 1)
        value, lower, upper = (side[:-1].T for side in found.sides())
        for side in (value, lower, upper):
            np.fill_diagonal(side, 0)
        yield replace(found, value=value, lower=lower, upper=upper, detail=None)
