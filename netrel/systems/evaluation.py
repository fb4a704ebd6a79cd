"""The best answer that the solver finds for a system's unreliability."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from netrel.core.joins.tree import FAILS, WORKS
from netrel.core.signatures.probability import Values
from netrel.pickling import Stored
from netrel.solver.answers import Answer, Figures, Goal, Kind, Question
from netrel.solver.planner.planner import Planner
from netrel.solver.policy import solve
from netrel.solver.questions import Failure, FailureCurve
from netrel.solver.sharing import noticed
from netrel.support.digits import limits_text
from netrel.support.frames import Table, Tabular
from netrel.support.markup import counted
from netrel.systems.probabilities import Probabilities

_EXACTLY = Goal("exact")


@dataclass(frozen=True, repr=False)
class Evaluation(Stored, Tabular):
    """The result of `System.evaluate`. Its numbers have the form of the probabilities given.

    Attributes
    ----------
    method
        ``"exact"``, ``"bounds"`` or ``"estimate"``.
    unreliability, reliability
        The exact values, the middle of the bounds, or the estimates.
    lower, upper
        The limits of the unreliability: the value itself, proved bounds, or a 95% interval.
        Where they are far apart, nothing is known but that the value lies between them.
    samples
        How many states were drawn for an estimate.
    """

    method: Kind
    unreliability: Values
    reliability: Values
    lower: Values
    upper: Values
    samples: int = 0

    def _table(self) -> Table:
        columns = self.unreliability, self.reliability, self.lower, self.upper
        rows = zip(*map(np.ravel, np.array(columns)), strict=True)
        header = "method", "unreliability", "reliability", "lower", "upper"
        return header, [(self.method, *row) for row in rows]

    def __repr__(self) -> str:
        if isinstance(self.lower, np.ndarray) or isinstance(self.upper, np.ndarray):
            points = counted(np.asarray(self.lower).size, "point")
            return f"<Unreliability at {points} ({self.method})>"
        text = limits_text(self.method, self.unreliability, self.lower, self.upper)
        return f"<Unreliability {text}>"


def evaluation_of(answer: Answer, given: Probabilities | None = None) -> Evaluation:
    """From the answer to `failure_question`; without `given`, for one point."""
    figures = answer.value[FAILS], answer.value[WORKS], answer.lower[FAILS], answer.upper[FAILS]
    if given is None:
        value, complement, lower, upper = np.ravel(figures).tolist()
    else:
        value, complement, lower, upper = (given.shaped(in_form_of(given, x)) for x in figures)
    return Evaluation(answer.method, value, complement, lower, upper, answer.samples)


def evaluate(planner: Planner, given: Probabilities, goal: Goal) -> Evaluation:
    answer = solve(failure_question(planner, given), goal)
    return evaluation_of(noticed(answer, goal, "the unreliability"), given)


def failure_question(planner: Planner, given: Probabilities) -> Question:
    if given.p.shape[1] == 1:
        return Failure.of(planner, given.p[:, 0], given.q[:, 0])
    return FailureCurve(planner, given.p, given.q)


def exact_outcomes(planner: Planner, given: Probabilities) -> tuple[Figures, Figures]:
    """The reliability and the unreliability at each point."""
    value = solve(failure_question(planner, given), _EXACTLY).value.reshape(2, -1)
    return value[WORKS], value[FAILS]


def in_form_of(given: Probabilities, figures: Figures) -> Figures:
    """Fractions if those were given, although only an exact answer is computed in them."""
    figures = np.asarray(figures)
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(figures), object) if given.exact else figures
