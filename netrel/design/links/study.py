"""The arguments of a study, checked and turned into options; and a search's outcome, in names."""

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from netrel.core.signatures.bases import over_common_denominator
from netrel.core.signatures.probability import reject_both
from netrel.design.links.allowance import Allowance, Chosen
from netrel.design.links.candidates import Candidates, amount
from netrel.design.links.hardening import checked_hardenings, hardening_costs, removals
from netrel.design.links.improvement import Improvement
from netrel.design.links.nearby import nearby_links
from netrel.design.links.offers import Objective
from netrel.design.links.search import Outcome, Search
from netrel.design.links.upgrades import Upgrades, renamed, with_probabilities
from netrel.errors import InvalidInputError, notice
from netrel.solver.answers import Goal
from netrel.support.arguments import ExecutorLike, checked_count
from netrel.support.markup import counted
from netrel.systems.amounts import Demand, demands
from netrel.systems.evaluation import Evaluation, evaluation_of
from netrel.systems.network import Network, definition_of, redefined
from netrel.systems.probabilities import Probabilities, resolve
from netrel.systems.system import components_of


class Study:
    """The keywords are those of `improve`."""

    def __init__(
        self,
        network: Network,
        goal: Goal,
        *,
        add: int | None = None,
        candidates: Any = None,
        p: Any = None,
        q: Any = None,
        new_p: Any = None,
        new_q: Any = None,
        costs: Any = None,
        budget: float | None = None,
        effort: float = 1,
        harden: Any = None,
        max_distance: float | None = None,
        nearest: int | None = None,
        minimize: str = "unreliability",
        demand: Demand = None,
        remove: int | None = None,
    ) -> None:
        check_study(network, effort)
        reject_both(p, q)
        self._network, self._prices = network, None
        self._before: Evaluation | None = None
        objective = _objective(network, goal, minimize, demand)
        if remove is not None:
            others = add, new_p, new_q, costs, budget, harden, max_distance, nearest
            if any(other is not None for other in others):
                raise InvalidInputError(
                    "remove gives links up, so it takes no add, harden, budget, costs or new links"
                )
            self._prepare_removals(remove, candidates, p, q, objective, effort)
            return
        by_distance = (max_distance, nearest) != (None, None)
        if by_distance and candidates is not None:
            raise InvalidInputError("give either candidates, or a distance to choose them by")
        if by_distance:
            candidates = nearby_links(network.graph, max_distance, nearest)
        offered = Candidates.checked(network, [] if candidates is None and harden else candidates)
        new = {name: value for name, value in (("p", new_p), ("q", new_q)) if value is not None}
        if p is None and q is None and not new:
            offered = offered.following_the_failure_rate()
        for_links = {} if harden and network.failing == "nodes" else new
        existing, added = offered.probabilities(*(("p", p) if q is None else ("q", q)), for_links)
        hardenings = checked_hardenings(components_of(network), existing, harden, new)
        if costs is not None or budget is not None:
            if costs is None:
                costs = next(iter(candidates[0][2])) if by_distance and candidates else "cost"
            self._prices = offered.costs(costs)
            self._prices += hardening_costs(components_of(network), hardenings, costs)
        advice = "to double links that are there already, give them as candidates"
        if max_distance is not None:
            advice = f"too few missing links are within the distance {max_distance}, so raise it"
        count = len(offered.links) + len(hardenings)
        self.allowance = _allowance(add, count, self._prices, budget, advice)
        self.offers = Upgrades(offered, existing, added, hardenings, objective, effort)
        self.offers.is_monotone |= self.allowance.count <= 1

    def _prepare_removals(
        self, count: int, among: Any, p: Any, q: Any, objective: Objective, effort: float
    ) -> None:
        network, given = self._network, resolve(components_of(self._network), p, q)
        given.single_floats("improve")
        if network.failing == "nodes":  # its links become components that never fail
            network = with_probabilities(network, given.p[:, 0], given.q[:, 0])
            network = redefined(network, failing="both")
            links = set(network.components) - set(self._network.components)
            network = network.with_values(q=dict.fromkeys(links, Fraction(0)))
            given = resolve(components_of(network))
        options = removals(components_of(network), among)
        if checked_count(count, "remove") > len(options):
            raise InvalidInputError(f"cannot remove {count} of {counted(len(options), 'link')}")
        offered = Candidates(network, [])
        none = Probabilities(given.p[:0], given.q[:0], ())
        self.allowance = Allowance(count, np.zeros(len(options), int))
        self.offers = Upgrades(offered, given, none, options, objective, effort)

    def begin(self) -> None:
        """Find the figures of the network as it is. If exact work is too large, this says so."""
        self.offers.value((), 2)
        self._before = self._unreliability(())

    def best(self, executor: ExecutorLike | None = None) -> Improvement:
        self.begin()
        outcome = Search(self.offers, self.allowance, self.offers.effort, executor).run()
        notice_if_cut_short(outcome, "the choice")
        return self.result(outcome)

    def result(self, outcome: Outcome) -> Improvement:
        offers, chosen, total = self.offers, outcome.chosen, self.offers.objective.total
        changed = [each.component for each in offers.hardened(chosen)]
        removed: tuple[Hashable, ...] = ()
        if offers.harms:
            removed, changed = tuple(offers.system.components[index] for index in changed), []
            network = _without(self._network, removed)
        else:
            network = offers.applied(self._network, chosen)
        assert self._before is not None
        after = main = self._unreliability(chosen)
        found = {"unreliability": (after, 1.0), "unreliability_before": (self._before, 1.0)}
        unserved: dict[str, Any] = {}
        if offers.objective.demand is not None:
            main = offers.value(chosen)
            shares = {"unserved": main, "unserved_before": offers.value(())}
            found |= {name: (share, total) for name, share in shares.items()}
            unserved = {name: share.unreliability * total for name, share in shares.items()}
        cost = None if self._prices is None else sum(self._prices[i] for i in chosen)
        return Improvement(
            tuple((tail, head) for tail, head, _ in offers.added(chosen)),
            after.reliability,  # type: ignore[arg-type]
            after.unreliability,  # type: ignore[arg-type]
            self._before.unreliability,  # type: ignore[arg-type]
            outcome.optimal and main.method == "exact",
            None if cost is None else int(cost) if cost.denominator == 1 else float(cost),
            network,
            tuple(renamed(self._network, index, network) for index in changed),
            **unserved,
            removed=removed,
            lower_bound=min(outcome.bound, float(main.upper)) * total,
            method=main.method,
            _limits={
                name: (one.method, float(one.lower) * unit, float(one.upper) * unit)
                for name, (one, unit) in found.items()
                if one.method != "exact"
            },
        )

    def _unreliability(self, chosen: Chosen) -> Evaluation:
        """Whatever was minimised, and in fractions if all that was given is."""
        offers = self.offers
        if offers.objective.demand is None and not offers.in_fractions:
            return offers.value(chosen)
        given = offers.probabilities(network := offers.network_with(chosen))
        given = given if offers.in_fractions else given.in_floats("improve")
        return evaluation_of(replace(offers.objective, demand=None).measure(network, given, 2))


def check_study(network: object, effort: float) -> None:
    if not isinstance(network, Network):
        raise InvalidInputError(
            f"a design study takes a Network, not {type(network).__name__}: use nr.Network"
        )
    if not isinstance(effort, Real) or not effort >= 0:
        raise InvalidInputError(f"effort must be a number from 0 up, not {effort!r}")


def notice_if_cut_short(outcome: Outcome, subject: str) -> None:
    if outcome.cut_short:
        notice(f"{subject} is the best that was reached, because {outcome.cut_short}")


def _objective(network: Network, goal: Goal, minimize: str, demand: Demand) -> Objective:
    if minimize not in ("unreliability", "unserved"):
        raise InvalidInputError(f"minimize takes 'unreliability' or 'unserved', not {minimize!r}")
    if minimize == "unserved" and not network.sources:
        raise InvalidInputError("unserved demand needs sources: name them (--source)")
    if minimize != "unserved" and demand is not None:
        raise InvalidInputError("the demand matters only with minimize='unserved'")
    amounts = np.array(demands(network.graph, demand), float) if minimize == "unserved" else None
    return Objective(goal, amounts).with_one_seed()


def _allowance(
    add: int | None, options: int, prices: list[Fraction] | None, budget: float | None, advice: str
) -> Allowance:
    """`advice` ends the message if there are too few options."""
    if add is None:
        add = 1 if budget is None else options
    add = checked_count(add, "add")
    if budget is None and add > options:
        raise InvalidInputError(
            f"cannot add {counted(add, 'link')} from {counted(options, 'candidate')}; {advice}"
        )
    amounts = [Fraction(0) if budget is None else amount(budget, "the budget"), *(prices or [])]
    (limit, *whole), _ = over_common_denominator(amounts)
    costs = np.array(whole, object) if whole else np.zeros(options, np.int8)
    return Allowance(add, costs, None if budget is None else limit)


def _without(network: Network, links: tuple[Hashable, ...]) -> Network:
    with_links = redefined(network, failing="both") if network.failing == "nodes" else network
    return redefined(with_links.given(failed=links), failing=definition_of(network).failing)
