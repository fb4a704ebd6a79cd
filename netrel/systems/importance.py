"""How much each component matters, given the components' probabilities."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.passes.birnbaum import Birnbaum
from netrel.core.signatures.probability import Values, as_fractions
from netrel.errors import InvalidInputError, notice
from netrel.pickling import Stored
from netrel.solver.answers import Answer, Goal, Kind
from netrel.solver.planner.planner import Planner
from netrel.solver.planner.sets import cut_union_probabilities
from netrel.solver.policy import solve
from netrel.solver.questions import Sensitivity
from netrel.solver.sharing import Refusal, attempt, noticed, solve_all
from netrel.support import require_memory
from netrel.support.arrays import Floats
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular, table_by_key
from netrel.support.markup import counted
from netrel.systems.by_component import ByComponent, leaders, ranked_html
from netrel.systems.evaluation import Evaluation, evaluation_of
from netrel.systems.probabilities import Probabilities
from netrel.systems.system_base import (
    SystemBase,
    components_of,
    planner_of,
)

_BIRNBAUM, _CRITICALITY, _RAW, _RRW = _MEASURES = range(4)
_SAFE_FROM_UNDERFLOW = 1e-250
_LARGEST_FLOAT = Fraction(np.finfo(np.float64).max)

_AtOnePoint = tuple[float | Fraction, NDArray[Any]]  # the probability of failure; a row a measure


@dataclass(frozen=True, eq=False, repr=False)
class Importance(Stored, Tabular):
    """The result of `System.importance`: five measures, each a mapping by component.

    Below, Q is the system's unreliability. Q(failed) and Q(working) are its values given the state
    of one component.

    Notes
    -----
    Fractions give exact answers, and curves give arrays. Floats are correct to at least six digits,
    however small they are. All measures but `birnbaum` are relative to Q. Where Q is 0 they raise
    `InvalidInputError`; in a curve they are NaN at that point, with a notice.
    """

    _system: SystemBase
    _probabilities: Probabilities
    _failure: NDArray[np.object_]  # by point
    _measures: NDArray[Any]  # (measures, components, points)
    _errors: Floats | None = None  # (components, points), or that for below and for above
    _outcome: Evaluation | None = None  # the unreliability, where that is not exact

    @property
    def method(self) -> Kind:
        """``"exact"``, ``"bounds"`` or ``"estimate"``."""
        if self._outcome is not None:
            return self._outcome.method
        return "exact" if self._errors is None else "bounds"

    @cached_property
    def lower(self) -> Mapping[Hashable, Values]:
        """The lower limit of each `birnbaum` value: proved, or of a 95% interval."""
        return self._by_component(self._measures[_BIRNBAUM] - self._below_and_above[0])

    @cached_property
    def upper(self) -> Mapping[Hashable, Values]:
        """The upper limit of each `birnbaum` value."""
        return self._by_component(self._measures[_BIRNBAUM] + self._below_and_above[1])

    @cached_property
    def birnbaum_error(self) -> Mapping[Hashable, Values]:
        """How far each `birnbaum` value lies from the further of `lower` and `upper`.

        Multiplied by q / Q, it bounds the error of `criticality`. A value that is not well above
        its error shows only that the component matters little. `raw` and `rrw` have no limits.
        """
        return self._by_component(self._below_and_above.max(axis=0).astype(float))

    @cached_property
    def birnbaum(self) -> Mapping[Hashable, Values]:
        """The Birnbaum importance, Q(failed) - Q(working).

        In a monotone system, it is the probability that the component decides the system's state.
        It is exactly 0 for an irrelevant component, and negative where a failure helps.

        References
        ----------
        Birnbaum (1969), On the importance of different components in a multicomponent system.
        """
        return self._by_component(self._measures[_BIRNBAUM])

    @cached_property
    def criticality(self) -> Mapping[Hashable, Values]:
        """The criticality importance, (Q - Q(working)) / Q.

        It is the share of the risk that a perfect component would remove. Some tools call this the
        Fussell-Vesely importance.
        """
        self._require_risk("criticality")
        return self._by_component(self._measures[_CRITICALITY])

    @cached_property
    def raw(self) -> Mapping[Hashable, Values]:
        """The risk achievement worth (RAW), Q(failed) / Q.

        It is the factor by which the failure of the component raises the risk.
        """
        self._require_risk("risk achievement worth")
        return self._by_component(self._measures[_RAW])

    @cached_property
    def rrw(self) -> Mapping[Hashable, Values]:
        """The risk reduction worth (RRW), Q / Q(working).

        It is infinite if the system cannot fail while the component works.
        """
        self._require_risk("risk reduction worth")
        return self._by_component(self._measures[_RRW])

    @cached_property
    def fussell_vesely(self) -> Mapping[Hashable, Values]:
        """The Fussell-Vesely importance.

        It is the probability that at least one minimal cut set with the component has failed,
        divided by Q. It is computed on first use. It needs a BDD for each component, so it costs
        far more than the other four measures together.

        References
        ----------
        Fussell (1975), How to hand-calculate system reliability and safety characteristics.
        """
        self._require_risk("Fussell-Vesely importance")
        planner, p, q = planner_of(self._system), self._probabilities.p, self._probabilities.q
        shares = cut_union_probabilities(planner, p, q)
        for point, failure in enumerate(self._failure):
            if not failure:
                shares[:, point] = math.nan
            elif isinstance(failure, Fraction) and not self._probabilities.exact:  # it underflows
                exact_q = as_fractions(q[:, point], p[:, point])[:, None]
                shares[:, point] = (
                    cut_union_probabilities(planner, 1 - exact_q, exact_q)[:, 0] / failure
                )
            else:
                shares[:, point] /= failure
        rounded_up = planner.monotone and not self._probabilities.exact
        return self._by_component(np.minimum(shares, 1) if rounded_up else shares)

    @property
    def _below_and_above(self) -> NDArray[Any]:
        errors = 0 if self._errors is None else self._errors
        return np.broadcast_to(errors, (2, *self._probabilities.p.shape))

    def _require_risk(self, measure: str) -> None:
        if safe := int(np.count_nonzero(self._failure == 0)):
            reason = f"the {measure} is relative to the unreliability, which is 0"
            if self._probabilities.shape and safe < len(self._failure):
                notice(f"{reason} at {counted(safe, 'point')} of the curve: there it is NaN")
            else:
                raise InvalidInputError(f"{reason} here: only the Birnbaum importance is defined")

    def _by_component(self, values: NDArray[Any]) -> Mapping[Hashable, Values]:
        """`values` is (components, points)."""
        values.flags.writeable = False
        shape = self._probabilities.shape
        entries = [row.reshape(shape) for row in values] if shape else values[:, 0].tolist()
        return ByComponent(components_of(self._system), entries)

    def _table(self) -> Table:
        columns = {"birnbaum": self.birnbaum}
        if not self._failure.any():
            notice("the unreliability is 0, so only the Birnbaum importance is defined")
            return table_by_key("component", columns)
        columns |= {"criticality": self.criticality, "raw": self.raw, "rrw": self.rrw}
        if self._errors is not None:  # Fussell-Vesely would need the whole system
            limits = {
                "birnbaum_error": self.birnbaum_error,
                "lower": self.lower,
                "upper": self.upper,
            }
            return table_by_key("component", columns | limits)
        if isinstance(found := attempt(lambda: self.fussell_vesely), Refusal):
            notice(f"the table leaves out the Fussell-Vesely importance: {found.reason}")
        else:
            columns["fussell_vesely"] = found
        return table_by_key("component", columns)

    def _repr_html_(self) -> str | None:
        if self._probabilities.shape or not self._failure.all() or self._errors is not None:
            return None
        columns = {"Birnbaum": self.birnbaum, "criticality": self.criticality}
        return ranked_html(
            components_of(self._system), columns | {"RAW": self.raw, "RRW": self.rrw}
        )

    def __repr__(self) -> str:
        components = components_of(self._system)
        subject = f"Importance of {counted(len(components), 'component')}"
        if self._probabilities.shape:
            return f"<{subject} at {counted(len(self._failure), 'point')}>"
        if self._errors is None:
            return f"<{subject}, by Birnbaum: {leaders(components, self.birnbaum)}>"
        shown = leaders(components, self.birnbaum, (self.lower, self.upper))
        return f"<{subject} ({self.method}), by Birnbaum: {shown}>"


def importance(system: SystemBase, given: Probabilities, goal: Goal) -> Importance:
    planner, size = planner_of(system), len(given.p)
    require_memory(
        8 * (len(_MEASURES) + 12) * given.p.size, "holding the importance at every point"
    )
    if given.exact and goal.method == "bounds":  # Fractions are asked for to get exact values
        goal = replace(goal, method="exact")
    questions = [Sensitivity(planner, p, q) for p, q in zip(given.p.T, given.q.T, strict=True)]
    answers = solve_all(questions, goal)
    found = noticed(Answer.stacked(answers, 1 + 3 * size), goal, "the importance")
    failure = np.empty(len(answers), object)
    measures = np.empty((len(_MEASURES), *given.p.shape), found.value.dtype)
    for point, (question, answer) in enumerate(zip(questions, answers, strict=True)):
        failure[point], measures[:, :, point] = _measures_of(question, answer)
    if found.method == "exact":
        return Importance(system, given, failure, measures)
    value, lower, upper = (side[1 : 1 + size].astype(float) for side in found.sides())
    errors = np.array([value - lower, upper - value])
    errors += (
        np.spacing(np.maximum(abs(lower), abs(upper))) * (errors > 0) * [lower != 0, upper != 0]
    )
    both = Answer.of_failure(found.method, *(side[0] for side in found.sides()))
    outcome = evaluation_of(replace(both, samples=found.samples), given)
    return Importance(system, given, failure, measures, errors, outcome)


def outcome_of(result: Importance) -> Evaluation:
    """The unreliability at a single point, as far as the same work has found it."""
    fails = float(result._failure[0])
    return result._outcome or Evaluation("exact", fails, 1 - fails, fails, fails)


def _measures_of(question: Sensitivity, answer: Answer) -> _AtOnePoint:
    failure, birnbaum, if_down, if_up = Birnbaum.from_figures(answer.value)
    if answer.value.dtype == object:
        if not failure:
            return failure, _without_risk(birnbaum)
        rrw = [failure / rest if rest else math.inf for rest in if_up]
        return failure, np.array(
            [birnbaum, question.q * birnbaum / failure, if_down / failure, rrw]
        )
    p, q = question.floats
    if failure < _SAFE_FROM_UNDERFLOW and answer.method == "exact":
        return _past_underflow(question.planner, p, q, birnbaum)
    if not failure:
        return 0.0, _without_risk(birnbaum)
    with np.errstate(divide="ignore", over="ignore"):
        ratios = [np.minimum(q * birnbaum / failure, 1), if_down / failure, failure / if_up]
    return float(failure), np.array([birnbaum, *ratios]) + 0.0  # no negative zeros


def _past_underflow(planner: Planner, p: Floats, q: Floats, birnbaum: Floats) -> _AtOnePoint:
    """The ratios may still be ordinary numbers."""
    if not planner.can_fail(p, q):
        return 0.0, _without_risk(birnbaum)
    exact_q = as_fractions(q, p)
    question = Sensitivity(planner, 1 - exact_q, exact_q)
    failure, measures = _measures_of(question, solve(question, Goal("exact")))
    measures[measures > _LARGEST_FLOAT] = math.inf
    measures[measures < -_LARGEST_FLOAT] = -math.inf
    return failure, measures


def _without_risk(birnbaum: NDArray[Any]) -> NDArray[Any]:
    measures = np.full((len(_MEASURES), len(birnbaum)), math.nan, birnbaum.dtype)
    measures[_BIRNBAUM] = birnbaum
    return measures
