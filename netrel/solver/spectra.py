"""What can be asked about a monotone system whose components fail in a random sequence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.signatures.limits import tightened
from netrel.solver.answers import Answer, Figures, Question, Route
from netrel.solver.planner.planner import DualPlanner, Planner
from netrel.solver.routes import fatal, spectrum

_NARROW = 0.01  # limits between which what was dropped is taken to be like what was kept


@dataclass(frozen=True, eq=False)
class Spectrum(Question):
    """Entry (outcome, k): the share of the sets of k failures that lead to it.

    The error is the widest gap. An exact answer's detail is the working counts, if it has them.
    """

    planner: Planner
    is_dual: bool = False
    leading: int = 0  # if not 0, only the entries up to so many failures are wanted
    counting_cost: float = 0  # if not 0, only counts are exact, and cost so many times their own

    sampled_error = 0.01

    @classmethod
    def of(cls, planner: Planner, leading: int = 0, counting_cost: float = 0) -> Self:
        if isinstance(planner, DualPlanner) and not leading:
            return cls(planner.dual(), True, leading, counting_cost)
        return cls(planner, False, leading, counting_cost)

    @property
    def routes(self) -> Sequence[Route]:
        routes = (
            Route(spectrum.counts, ("exact",)),
            Route(spectrum.small_cuts, ("bounds", "estimate")),
            Route(spectrum.whole, ("bounds",) if self.counting_cost else ("exact", "bounds")),
            Route(spectrum.parts, ("bounds",)),
            Route(spectrum.pruned, ("bounds",)),
            Route(spectrum.sampling, ("estimate",)),
        )
        return routes[:2] if self.leading else routes

    def unknown(self) -> Answer:
        return Answer.between(*tightened(np.zeros((2, self.planner.structure.size + 1))))

    def error(self, lower: Figures, upper: Figures) -> float:
        return float((upper - lower)[FAILS, : self.leading + 1 if self.leading else None].max())

    def finished(self, answer: Answer) -> Answer:
        """What one route has proved may help another, and the value has to be monotone too."""
        value, lower, upper = answer.sides()
        if answer.method == "bounds" and answer.detail is None:
            closer = tightened(lower)
            lower, upper = closer[0], np.minimum(upper, closer[1])
            kept = lower.sum(axis=0)
            value = np.where(kept > 1 - _NARROW, lower / kept.clip(_NARROW), (lower + upper) / 2)
        if answer.method != "exact":
            value = value.clip(lower, upper)
            value[FAILS] = np.maximum.accumulate(value[FAILS])
            value[WORKS] = np.maximum.accumulate(value[WORKS, ::-1])[::-1]
        if self.is_dual:
            value, lower, upper = (side[::-1, ::-1] for side in (value, lower, upper))
        return replace(answer, value=value, lower=lower, upper=upper, seconds_to=None)


@dataclass(frozen=True, eq=False)
class FatalShares(Question):
    """For each component, the share of the sequences in which its failure is the fatal one.

    That is the Barlow-Proschan importance. `exactly` gives it, and the exact answer's detail.
    """

    planner: Planner
    exactly: Callable[[], tuple[Sequence[float], object]]

    sampled_error = 1e-4
    routes = (
        Route(fatal.counts, ("exact",)),
        Route(fatal.pruned, ("bounds",)),
        Route(fatal.sampling, ("estimate",)),
    )

    def unknown(self) -> Answer:
        size = self.planner.structure.size
        return Answer.between(np.zeros(size), np.ones(size))

    def error(self, lower: Figures, upper: Figures) -> float:
        return float((upper - lower).max())
