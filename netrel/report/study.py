"""What a report finds out about one system."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from netrel.core.model.topology import Topology
from netrel.core.rounding import UNDERFLOW
from netrel.core.signatures.signature import Signature
from netrel.errors import notice
from netrel.plot.layout import Point, positions
from netrel.report.downtime import are_availabilities, failures_a_year
from netrel.report.missing import Missing, finding
from netrel.solver.answers import BOUNDS_ERROR, Goal, Kind, Method
from netrel.support.caching import cached_property
from netrel.systems.evaluation import Evaluation, evaluate
from netrel.systems.families import SetFamily
from netrel.systems.importance import Importance, importance, outcome_of
from netrel.systems.network import Network
from netrel.systems.probabilities import has_any_probability, resolve
from netrel.systems.spectrum import DSpectrum, best_spectra, simplest_form
from netrel.systems.supply import Supply
from netrel.systems.system import System, components_of, planner_of, structure_of, why_no_signature

Result = TypeVar("Result", Evaluation, Importance, Supply)

REL_ERROR = 1e-3  # the report shows three digits
_A_TRY = 0.4  # shares of the time, for what the report can do without
_ENOUGH_CUTS = 10
_MOST_COMPONENTS_FOR_ALL_CUTS = 100


@dataclass(frozen=True)
class Cuts:
    counts: Mapping[int, int]  # of the smallest sizes, each complete
    leading: list[tuple[frozenset[Hashable], float | None]]  # with the probability that all fail
    largest: int | None  # the size up to which the leading ones were chosen; None for any


class Study:
    """`given` is ``p=`` or ``q=``, or empty for the system's own probabilities, if it has any."""

    def __init__(self, name: str, system: System, given: Mapping[str, Any], method: Method) -> None:
        self.name, self.system, self.given = name, system, given
        self.components = components_of(system)
        self.goal = Goal(method, rng=0, error_share=REL_ERROR / BOUNDS_ERROR)
        self.methods: set[Kind] = set()  # of the figures so far
        known = given or has_any_probability(self.components)
        self.probabilities = (
            resolve(self.components, **given).in_floats("a report") if known else None
        )
        self.p, self.q = np.zeros((2, 0))
        if self.probabilities:
            self.p, self.q = self.probabilities.single_floats("a report")

    @property
    def rel_error(self) -> float | None:
        """That of the figures so far, or None if all are exact."""
        return REL_ERROR if self.methods - {"exact"} else None

    @cached_property
    def shows_downtime(self) -> bool:
        """A fault tree's probabilities are often those of a mission, and no share of the time."""
        if self.probabilities is None:
            return False
        if isinstance(self.system, Network):
            return True
        return not self.given and are_availabilities(self.components, self.q)

    @property
    def is_by_connectivity(self) -> bool:
        """Whether it is a network with no capacities, limits on paths or share to be served."""
        return isinstance(structure_of(self.system), Topology)

    @property
    def failure_text(self) -> str:
        """What it means that this system is down."""
        if not isinstance(network := self.system, Network):
            return "the system is down"
        if not self.is_by_connectivity:
            return "the network falls short of its requirement"
        role = "terminal" if network.terminals else "node"
        return f"at least one {role} is {'without supply' if network.sources else 'cut off'}"

    @cached_property
    def outcome(self) -> Evaluation | Missing:
        if self.probabilities is None:
            return Missing(
                "No probabilities were given, so this report describes the structure alone."
            )
        given = self.probabilities
        return self.best(lambda: evaluate(planner_of(self.system), given, self.goal))

    def best(self, work: Callable[[], Result]) -> Result | Missing:
        """A result of the solver, whose kind the report must name."""
        if not isinstance(found := finding(work), Missing):
            self.methods.add(found.method)
        return found

    @cached_property
    def outages(self) -> float | None:
        """Of the whole system in a year, where the components' times are known."""
        known = failures_a_year(self.components, self.q) if self.shows_downtime else None
        if known is None or isinstance(measures := self.importance, Missing):
            return None
        if finding(lambda: planner_of(self.system).monotone) is not True:
            return None
        return float(np.array(list(measures["Birnbaum"].values()), float) @ known.per_year)

    @cached_property
    def signature(self) -> Signature | DSpectrum | Missing:
        reason = finding(lambda: why_no_signature(self.system))
        if isinstance(reason, Missing):
            return reason
        if reason:
            return Missing(f"This system has no signature, because {reason}.")
        subjects = [f"the signature of {self.name}"]
        found = finding(lambda: best_spectra([self.system], self.goal, subjects, 1 / _A_TRY)[0])
        if isinstance(found, DSpectrum) and found.method == "estimate":
            notice(f"{self.name}: the signature is a Monte Carlo estimate.")
        return found if isinstance(found, Missing) else simplest_form(found)

    @cached_property
    def smallest_cuts(self) -> Cuts | Missing:
        return finding(self._smallest_cuts)

    @cached_property
    def cuts(self) -> Cuts | Missing:
        """Larger cuts join the smallest where they may be likelier, or where those are few."""
        if isinstance(smallest := self.smallest_cuts, Missing) or not smallest.counts:
            return smallest
        found, size = smallest, max(smallest.counts)
        differ = self.probabilities is not None and not self.probabilities.alike
        if differ or len(found.leading) < _ENOUGH_CUTS:
            more = finding(lambda: self._cuts_up_to(size + 1), _A_TRY)
            found = found if isinstance(more, Missing) else more
        is_small = len(self.components) <= _MOST_COMPONENTS_FOR_ALL_CUTS
        if differ and (is_small or not isinstance(self.system, Network)):
            leading = finding(lambda: self._leading(self.system.minimal_cut_sets()), _A_TRY)
            found = found if isinstance(leading, Missing) else Cuts(found.counts, leading, None)
        return found

    @cached_property
    def importance(self) -> dict[str, Mapping[Hashable, Any]] | Missing:
        """Measures by name; the first is the one to rank by."""
        given = self.probabilities or resolve(self.components, p=0.5)
        found = self.best(lambda: importance(self.system, given, self.goal))
        if isinstance(found, Missing):
            return found
        if float((outcome := outcome_of(found)).upper) > 2 * float(outcome.lower) + UNDERFLOW:
            return Missing("The limits ran out before the importance was known.")
        if self.probabilities is None:
            return {"Structural Birnbaum": found.birnbaum}
        if not outcome.unreliability:
            return {"Birnbaum": found.birnbaum}
        return {"Criticality": found.criticality, "Birnbaum": found.birnbaum}

    def _smallest_cuts(self) -> Cuts:
        for size in range(1, len(self.components)):
            if (found := self._cuts_up_to(size)).counts:
                return found
        return self._cuts_up_to(len(self.components))

    def _cuts_up_to(self, size: int) -> Cuts:
        family = self.system.minimal_cut_sets(max_order=size)
        return Cuts(family.count_by_order(), self._leading(family), size)

    def _leading(self, family: SetFamily) -> list[tuple[frozenset[Hashable], float | None]]:
        found: Iterable[tuple[frozenset[Hashable], Any]]
        if self.probabilities is None:
            found = [(cut, None) for cut in islice(family, _ENOUGH_CUTS)]
        else:
            found = family.most_probable(_ENOUGH_CUTS, **self.given)
        cuts = [(cut, None if share is None else float(share)) for cut, share in found]
        return sorted(cuts, key=lambda cut: (-(cut[1] or 0), len(cut[0]), self.spelled(cut[0])))

    def spelled(self, components: Iterable[Hashable]) -> str:
        return ", ".join(sorted(self.label(self.components.index(c)) for c in components))

    def label(self, index: int) -> str:
        """A link between J-1 and J-2 would be unreadable as J-1-J-2."""
        label, name = self.components.label(index), self.components.names[index]
        if self.components.kinds[index] == "link" and isinstance(name, tuple):
            tail, head = map(str, name[:2])
            if "-" in tail + head and label == self.components.plain_label(index):
                return f"{tail} to {label[len(tail) + 1 :]}"
        return label

    @cached_property
    def positions(self) -> Mapping[Hashable, Point] | Missing:
        """Where a network's nodes are drawn, in all of its pictures."""
        assert isinstance(self.system, Network)
        network = self.system
        return finding(lambda: positions(network.graph))
