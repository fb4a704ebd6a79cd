"""What a report finds out about one system."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from netrel.core.signatures.signature import Signature
from netrel.errors import notice
from netrel.estimation.methods import Answer, Approach, Method
from netrel.estimation.signature import SignatureEstimate, estimate_signature
from netrel.plot.layout import Point, positions
from netrel.report.attempts import (
    REL_ERROR,
    SECONDS_TO_TRY,
    Attempts,
    Missing,
    attempt,
    try_exactly,
)
from netrel.report.downtime import are_availabilities, failures_a_year
from netrel.support.caching import cached_property
from netrel.systems.families import SetFamily
from netrel.systems.network import Network
from netrel.systems.probabilities import has_any_probability, resolve
from netrel.systems.system import System, components_of, planner_of, why_no_signature

_SAMPLED_FAILURES = 10**8
_ENOUGH_CUTS = 10
_MOST_COMPONENTS_FOR_ALL_CUTS = 100


def is_rough(answer: Answer) -> bool:
    """Whether its interval is too wide to show the value alone."""
    return answer.method == "estimate" or _width(answer) > 2 * REL_ERROR * answer.unreliability


def _width(answer: Answer) -> float:
    return answer.interval[1] - answer.interval[0] if answer.interval else 0


@dataclass(frozen=True)
class Cuts:
    counts: Mapping[int, int]  # of the smallest sizes, each complete
    leading: list[tuple[frozenset[Hashable], float | None]]  # with the probability that all fail
    largest: int | None  # the size up to which the leading ones were chosen; None for any


class Study:
    """`given` is ``p=`` or ``q=``, or empty for the system's own probabilities, if it has any."""

    def __init__(self, name: str, system: System, given: Mapping[str, Any], method: Method) -> None:
        self.name, self.system, self.given = name, system, given
        self.components, self.attempts = components_of(system), Attempts(method, system)
        known = given or has_any_probability(self.components)
        self.probabilities = resolve(self.components, **given) if known else None
        self.p, self.q = np.zeros((2, 0))
        if self.probabilities:
            self.p, self.q = self.probabilities.single_floats("a report")

    @cached_property
    def shows_downtime(self) -> bool:
        """A fault tree's probabilities are often those of a mission, and no share of the time."""
        if self.probabilities is None:
            return False
        if isinstance(self.system, Network):
            return True
        return not self.given and are_availabilities(self.components, self.q)

    @property
    def failure_text(self) -> str:
        """What it means that this system is down."""
        if not isinstance(network := self.system, Network):
            return "the system is down"
        role = "terminal" if network.terminals else "node"
        return f"at least one {role} is {'without supply' if network.sources else 'cut off'}"

    @cached_property
    def outcome(self) -> Answer | Missing:
        if self.probabilities is None:
            return Missing(
                "No probabilities were given, so this report describes the structure alone."
            )
        method = self.attempts.method
        proved = None if method == "estimate" else self.attempts.best(self._proved_outcome)
        is_enough = isinstance(proved, Answer) and not is_rough(proved)
        if proved is not None and (is_enough or method != "auto"):
            return proved
        found = attempt(lambda: Approach("estimate", rng=0).answer(self.system, self.given))
        if isinstance(proved, Answer) and (
            isinstance(found, Missing) or _width(proved) <= _width(found)
        ):
            return proved
        if isinstance(found, Answer):
            notice(f"{self.name}: the reliability is a Monte Carlo estimate.")
        return found

    def _proved_outcome(self, rel_error: float | None) -> Answer:
        approach = Approach("exact" if rel_error is None else "bounds", rel_error)
        return approach.answer(self.system, self.given)

    @cached_property
    def outages(self) -> float | None:
        """Of the whole system in a year, where the components' times are known."""
        known = failures_a_year(self.components, self.q) if self.shows_downtime else None
        if known is None or isinstance(measures := self.importance, Missing):
            return None
        if attempt(lambda: planner_of(self.system).monotone) is not True:
            return None
        return float(np.array(list(measures["Birnbaum"].values()), float) @ known.per_year)

    @cached_property
    def exact_signature(self) -> Signature | Missing | None:
        """None if the system has a signature, but only an estimate is to be made of it."""
        reason = attempt(lambda: why_no_signature(self.system))
        if isinstance(reason, Missing):
            return reason
        if reason:
            return Missing(f"This system has no signature, because {reason}.")
        if self.attempts.method == "exact":
            return attempt(self.system.signature)
        if self.attempts.rel_error is not None:
            return None
        exact = try_exactly(self.system.signature, self.system, counts=True)
        return None if isinstance(exact, Missing) else exact

    @cached_property
    def signature(self) -> Signature | SignatureEstimate | Missing:
        if self.exact_signature is not None:
            return self.exact_signature
        notice(f"{self.name}: the signature is a Monte Carlo estimate.")
        samples = min(max(_SAMPLED_FAILURES // len(self.components), 100), 100_000)
        return attempt(lambda: estimate_signature(self.system, samples, rng=0))

    @cached_property
    def smallest_cuts(self) -> Cuts | Missing:
        return attempt(self._smallest_cuts)

    @cached_property
    def cuts(self) -> Cuts | Missing:
        """Larger cuts join the smallest where they may be likelier, or where those are few."""
        if isinstance(smallest := self.smallest_cuts, Missing) or not smallest.counts:
            return smallest
        found, size = smallest, max(smallest.counts)
        differ = self.probabilities is not None and not self.probabilities.alike
        if differ or len(found.leading) < _ENOUGH_CUTS:
            more = attempt(lambda: self._cuts_up_to(size + 1), SECONDS_TO_TRY)
            found = found if isinstance(more, Missing) else more
        is_small = len(self.components) <= _MOST_COMPONENTS_FOR_ALL_CUTS
        if differ and (is_small or not isinstance(self.system, Network)):
            leading = attempt(lambda: self._leading(self.system.minimal_cut_sets()), SECONDS_TO_TRY)
            found = found if isinstance(leading, Missing) else Cuts(found.counts, leading, None)
        return found

    @cached_property
    def importance(self) -> dict[str, Mapping[Hashable, Any]] | Missing:
        """Measures by name; the first is the one to rank by."""
        if self.probabilities is None:
            structural = attempt(lambda: self.system.importance(p=0.5).birnbaum)
            return (
                structural
                if isinstance(structural, Missing)
                else {"Structural Birnbaum": structural}
            )
        return self.attempts.best(self._measures)

    def _measures(self, rel_error: float | None) -> dict[str, Mapping[Hashable, Any]]:
        found = self.system.importance(**self.given, rel_error=rel_error)
        if isinstance(self.outcome, Answer) and not self.outcome.unreliability:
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
            if "-" in tail + head:
                return f"{tail} to {label[len(tail) + 1 :]}"
        return label

    @cached_property
    def positions(self) -> Mapping[Hashable, Point] | Missing:
        """Where a network's nodes are drawn, in all of its pictures."""
        assert isinstance(self.system, Network)
        return attempt(partial(positions, self.system.graph))
