"""The importance of each component by its place in the system, without probabilities."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from math import factorial
from operator import mul

import numpy as np

from netrel.core.signatures.bases import binomials
from netrel.pickling import Stored
from netrel.solver.answers import Answer, Goal
from netrel.solver.policy import solve
from netrel.solver.sharing import noticed
from netrel.solver.spectra import FatalShares
from netrel.support import Task
from netrel.support.caching import cached_property
from netrel.support.frames import Table, Tabular, table_by_key
from netrel.support.markup import counted
from netrel.systems.by_component import ByComponent, leaders, ranked_html
from netrel.systems.system_base import (
    SystemBase,
    components_of,
    planner_of,
    require_signature,
    why_no_signature,
)


@dataclass(frozen=True, eq=False, repr=False)
class StructuralImportance(Stored, Tabular):
    """The result of `System.structural_importance`: three exact measures, by component.

    `barlow_proschan` and `spectra` need a system that has a signature. They are computed on first
    use, and for n components they cost up to n times as much as the signature.
    """

    _system: SystemBase
    _birnbaum: ByComponent[Fraction]

    @property
    def birnbaum(self) -> Mapping[Hashable, Fraction]:
        """The structural Birnbaum importance, which is that at p = 1/2 (Birnbaum, 1969).

        It is the share of the other components' states in which this one decides the system's
        state. A state in which the component's failure helps is counted as negative.
        """
        return self._birnbaum

    @cached_property
    def barlow_proschan(self) -> Mapping[Hashable, Fraction]:
        """The Barlow-Proschan importance, for components with identical lifetime distributions.

        It is the probability that the component's failure is the one that brings the system down.
        The values sum to 1.
        """
        require_signature(self._system, "Barlow-Proschan importance")
        size = len(self._birnbaum)
        permutations = [factorial(k) * factorial(size - 1 - k) for k in range(size)]
        deciding = (sum(map(mul, counts, permutations)) for counts in self._critical_counts)
        total = factorial(size)
        shares = (Fraction(count, total) for count in deciding)
        return ByComponent(components_of(self._system), shares)

    @cached_property
    def spectra(self) -> Mapping[Hashable, tuple[Fraction, ...]]:
        """The importance spectrum (BIM-spectrum) of each component.

        Let the components fail in a random permutation. Entry k - 1 is the probability that after k
        failures the system is down and the component is among the failed. If one component's
        spectrum is nowhere below another's, its Birnbaum importance is at least as large at every
        common p.

        References
        ----------
        Gertsbakh and Shpungin (2011), Network Reliability and Resilience.
        """
        require_signature(self._system, "importance spectra")
        states = binomials(len(self._birnbaum))
        working = planner_of(self._system).working_counts()[::-1]
        failing = [total - count for total, count in zip(states, working, strict=True)]
        critical = self._critical_counts
        with Task("writing out importance spectra", len(critical)) as task:
            spectra = [_spectrum(counts, failing, states) for counts in task.over(critical)]
        return ByComponent(components_of(self._system), spectra)

    @cached_property
    def _critical_counts(self) -> list[list[int]]:
        return planner_of(self._system).critical_counts()

    def _table(self) -> Table:
        columns = {"birnbaum": self.birnbaum}
        if not why_no_signature(self._system):
            columns["barlow_proschan"] = self.barlow_proschan
        return table_by_key("component", columns)

    def _repr_html_(self) -> str:
        return ranked_html(components_of(self._system), {"structural Birnbaum": self.birnbaum})

    def __repr__(self) -> str:
        components = components_of(self._system)
        subject = f"StructuralImportance of {counted(len(components), 'component')}"
        return f"<{subject}, by Birnbaum: {leaders(components, self.birnbaum)}>"


def structural_importance(system: SystemBase) -> StructuralImportance:
    halves = np.full(len(components_of(system)), Fraction(1, 2), object)
    birnbaum = planner_of(system).exact_birnbaum(halves)
    return StructuralImportance(system, ByComponent(components_of(system), birnbaum))


def best_structural_importance(system: SystemBase, goal: Goal) -> Answer:
    """The Barlow-Proschan importance. An exact answer's detail is the `StructuralImportance`."""
    has_signature = not why_no_signature(system)

    def exactly() -> tuple[list[float], StructuralImportance]:
        found = structural_importance(system)
        return list(map(float, found.barlow_proschan.values() if has_signature else ())), found

    if goal.method == "estimate":
        require_signature(system, "Barlow-Proschan importance")
    goal = replace(goal, error=None) if has_signature else Goal("exact")
    answer = solve(FatalShares(planner_of(system), exactly), goal)
    return noticed(answer, goal, "the structural importance")


def _spectrum(critical: list[int], failing: list[int], states: list[int]) -> tuple[Fraction, ...]:
    """All three lists count states by the number of failures, `critical` without the component.

    Take the component down in a state of k failures. The system is then down if it was so before,
    or if the component was critical.
    """
    spectrum, with_it = [], 0
    for k, deciding in enumerate(critical):
        with_it = failing[k] - with_it + deciding
        spectrum.append(Fraction(with_it, states[k + 1]))
    return tuple(spectrum)
