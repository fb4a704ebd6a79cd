"""`improve`: its arguments, checked and handed to the search."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from typing import Any, Literal, cast

import numpy as np

from netrel.core.joins.layers import FAILS, WORKS
from netrel.core.model.topology import Topology
from netrel.core.signatures.bases import over_common_denominator
from netrel.core.signatures.probability import reject_both
from netrel.design.links.additions import Additions, Chosen
from netrel.design.links.candidates import Candidate, Candidates, Costs, GivenCandidates, amount
from netrel.design.links.hardening import (
    GivenHardenings,
    Hardening,
    checked_hardenings,
    hardening_costs,
)
from netrel.design.links.improvement import Improvement
from netrel.design.links.nearby import nearby_links
from netrel.design.links.search import Allowance, Search
from netrel.design.links.upgrades import (
    Objective,
    Upgrades,
    renamed,
    with_hardenings,
    with_links,
    with_probabilities,
)
from netrel.errors import InvalidInputError
from netrel.support.arguments import ExecutorLike, checked_count
from netrel.support.markup import counted
from netrel.systems.network import Network
from netrel.systems.network_definition import GIVEN
from netrel.systems.probabilities import ComponentProbabilities, Probabilities
from netrel.systems.set_probabilities import Probability
from netrel.systems.supply import Demand
from netrel.systems.system import components_of, structure_of


def improve(
    network: Network,
    add: int | None = None,
    candidates: "GivenCandidates | None" = None,
    *,
    p: ComponentProbabilities | None = None,
    q: ComponentProbabilities | None = None,
    new_p: Probability | None = None,
    new_q: Probability | None = None,
    costs: Costs | None = None,
    budget: float | None = None,
    effort: float = 1,
    executor: ExecutorLike | None = None,
    harden: GivenHardenings | None = None,
    max_distance: float | None = None,
    nearest: int | None = None,
    minimize: Literal["unreliability", "unserved"] = "unreliability",
    demand: Demand = None,
    rel_error: float | None = None,
) -> Improvement:
    """The links to add, or the components to harden, that do the most for a network.

    Parameters
    ----------
    network
        The network to improve. It is not changed.
    add
        How many links to add or components to harden: one by default. With a budget it is an
        upper limit, and by default there is none.
    candidates
        Links as ``(u, v)`` or ``(u, v, attributes)``, or a graph of them. One that is there
        already, or is listed twice, adds a parallel link. By default, all missing links,
        or none if `harden` is given.
    p, q
        As for `System.reliability`, but not a curve. A mapping may name candidates too.
    new_p, new_q
        One probability for the candidates that have none of their own. It is needed unless `p`
        or `q` is one number, which then holds for them too, or the network comes from
        `Network.with_failure_rate`. It is also the default for a hardened component.
    costs
        A mapping by candidate, the name of an attribute, or a function of the two nodes.
        With a budget, the default is the attribute ``cost``, or the length of a candidate that
        was chosen by distance.
    budget
        The most that the new links may cost together.
    effort
        How long to search for the best set of several links, as a multiple of the usual.
        With 0 the choice is greedy, and with ``math.inf`` the search goes on to a proof.
    executor
        A `concurrent.futures` executor or a Dask client, for that search. By default, threads.
    harden
        Components that may be made more reliable: True for all, a collection, or a mapping from
        each to its new ``p``, ``q``, ``mttf`` or ``mttr`` and its ``cost``.
    max_distance, nearest
        In place of `candidates`: the missing links of at most this length, or those from each
        node to so many of the nearest others. Longitude and latitude give distances in km.
    minimize
        ``"unreliability"``, or ``"unserved"`` for the expected unserved demand of `Network.supply`.
    demand
        As for `Network.supply`.
    rel_error
        Compare the choices by proved bounds of this width, where exact work is too large.

    Returns
    -------
    Improvement
        The choice, the unreliability before and after, and the improved network.

    Raises
    ------
    InvalidInputError
        If a candidate names an unknown node or lacks a probability or a cost, or there are fewer
        candidates than `add`.
    TooLargeError
        If the work does not fit the limits of `options`.

    Notes
    -----
    With `harden`, ``"unserved"``, `rel_error`, shared risks or surviving nodes, links are tried one
    at a time. If they are too many for the `effort`, those that bypass the most important
    components are tried, and the result is not called optimal.

    Examples
    --------
    >>> ring = nr.Network(nx.cycle_graph(8))
    >>> nr.improve(ring, add=2, p=0.9)
    <Improvement: add 0-4, 2-6; unreliability 0.186895 to 0.0529721; optimal>
    """
    if not isinstance(network, Network):
        raise InvalidInputError(
            f"links can be added to a Network, not to {type(network).__name__}: use nr.Network"
        )
    if not isinstance(effort, Real) or not effort >= 0:
        raise InvalidInputError(f"effort must be a number from 0 up, not {effort!r}")
    reject_both(p, q)
    objective = _objective(network, minimize, demand, rel_error)
    offered = _offered(network, candidates, max_distance, nearest, bool(harden))
    new = {name: value for name, value in (("p", new_p), ("q", new_q)) if value is not None}
    if p is None and q is None and not new:
        offered = offered.following_the_failure_rate()
    symbol, given = ("p", p) if q is None else ("q", q)
    for_links = {} if harden and network.failing == "nodes" else new
    existing, added = offered.probabilities(symbol, given, for_links)
    hardenings = checked_hardenings(components_of(network), existing, harden, new)
    prices = None
    if costs is not None or budget is not None:
        if costs is None:
            by_distance = (max_distance, nearest) != (None, None) and offered.links
            costs = _length_name(offered) if by_distance else "cost"
        prices = offered.costs(costs) + hardening_costs(components_of(network), hardenings, costs)
    options = len(offered.links) + len(hardenings)
    advice = "to double links that are there already, give them as candidates"
    if max_distance is not None:
        advice = f"too few missing links are within the distance {max_distance}, so raise it"
    allowance = _allowance(add, options, prices, budget, advice)

    additions = _additions(offered, existing, added, hardenings, objective)
    if hardenings or objective != Objective() or not _suits_one_pass(network):
        additions = _upgrades(additions, offered, hardenings, objective, effort)
    chosen, optimal = Search(additions.with_perfect_terminals(), allowance, effort, executor).run()
    count = len(offered.links)
    links = [_with_probability(offered, additions, option) for option in chosen if option < count]
    hardened = [hardenings[option - count] for option in chosen if option >= count]
    before, after = _outcomes(additions, ()), _outcomes(additions, chosen)
    improved = with_links(with_hardenings(network, hardened), links)
    # Where the surviving nodes count, a better node can do harm, which the search does not expect.
    may_harm = (
        bool(hardenings) and not structure_of(network).plainly_monotone and allowance.count > 1
    )
    return Improvement(
        added=tuple((tail, head) for tail, head, _ in links),
        reliability=after[WORKS],
        unreliability=after[FAILS],
        unreliability_before=before[FAILS],
        optimal=optimal and rel_error is None and not may_harm,
        cost=None if prices is None else _plain(sum((prices[i] for i in chosen), Fraction(0))),
        network=improved,
        hardened=tuple(renamed(network, each.component, improved) for each in hardened),
        unserved=_unserved(additions, chosen),
        unserved_before=_unserved(additions, ()),
    )


def _objective(
    network: Network, minimize: str, demand: Demand, rel_error: float | None
) -> Objective:
    if minimize not in ("unreliability", "unserved"):
        raise InvalidInputError(f"minimize takes 'unreliability' or 'unserved', not {minimize!r}")
    if minimize == "unserved" and not network.sources:
        raise InvalidInputError("unserved demand needs sources: name them (--source)")
    if minimize != "unserved" and demand is not None:
        raise InvalidInputError("the demand matters only with minimize='unserved'")
    return Objective(minimize == "unserved", demand, rel_error)


def _offered(
    network: Network, given: Any, max_distance: float | None, nearest: int | None, hardens: bool
) -> Candidates:
    if (max_distance, nearest) != (None, None):
        if given is not None:
            raise InvalidInputError("give either candidates, or a distance to choose them by")
        given = nearby_links(network.graph, max_distance, nearest)
    return Candidates.checked(network, [] if given is None and hardens else given)


def _length_name(offered: Candidates) -> str:
    return "length_km" if "length_km" in offered.links[0].data else "map_distance"


def _suits_one_pass(network: Network) -> bool:
    """A topology does not tell a node that is given as failed from one that lacks links."""
    has_given_nodes = any(GIVEN in data for data in network.graph.nodes.values())
    is_plain = (
        isinstance(structure := structure_of(network), Topology) and structure.plainly_monotone
    )
    return is_plain and not (network.shared_risks or has_given_nodes)


def _allowance(
    add: int | None,
    candidates: int,
    prices: list[Fraction] | None,
    budget: float | None,
    advice: str,
) -> Allowance:
    """`advice` ends the message if there are too few candidates."""
    if add is None:
        add = 1 if budget is None else candidates
    add = checked_count(add, "add")
    if budget is None and add > candidates:
        raise InvalidInputError(
            f"cannot add {counted(add, 'link')} from {counted(candidates, 'candidate')}; {advice}"
        )
    amounts = [Fraction(0) if budget is None else amount(budget, "the budget"), *(prices or [])]
    (limit, *whole), _ = over_common_denominator(amounts)
    costs = np.array(whole or [0] * candidates, object)
    return Allowance(add, costs, None if budget is None else limit)


def _additions(
    offered: Candidates,
    existing: Probabilities,
    added: Probabilities,
    hardenings: list[Hardening],
    objective: Objective,
) -> Additions:
    parts = [part for part in (existing, added) if len(part.p)]
    backups = [each.q / existing.q[each.component, 0] for each in hardenings]
    exact = all(part.exact for part in parts) and all(isinstance(q, Fraction) for q in backups)
    exact &= bool(parts) and not objective.unserved and objective.rel_error is None
    kind = object if exact else np.float64
    p = np.array([*existing.p[:, 0], *added.p[:, 0], *(1 - q for q in backups)], kind)
    q = np.array([*existing.q[:, 0], *added.q[:, 0], *backups], kind)
    ends = np.concatenate([offered.ends(), np.zeros((len(hardenings), 2), np.int32)])
    two_way = not offered.network.graph.is_directed()
    return Additions(cast(Topology, structure_of(offered.network)), ends, p, q, two_way)


def _upgrades(
    additions: Additions,
    offered: Candidates,
    hardenings: list[Hardening],
    objective: Objective,
    effort: float,
) -> Upgrades:
    network, ends, p, q = additions.network, additions.ends, additions.p, additions.q
    system = with_probabilities(offered.network, p[: network.size], q[: network.size])
    links = [_with_probability(offered, additions, index) for index in range(len(offered.links))]
    return Upgrades(
        network, ends, p, q, additions.two_way, system, links, hardenings, objective, effort
    )


def _outcomes(additions: Additions, chosen: Chosen) -> Sequence[Any]:
    """The unreliability and the reliability, whatever was minimised."""
    if isinstance(additions, Upgrades):
        if not additions.objective.unserved:
            return additions.value(chosen)[:2]
        return replace(additions.objective, unserved=False).measure(additions.upgraded(chosen))[:2]
    if additions.p.dtype != object:
        return list(additions.outcomes(chosen)[0].tolist())
    reliability, _ = additions.exact_reliability(chosen)
    return 1 - reliability, reliability


def _unserved(additions: Additions, chosen: Chosen) -> float | None:
    if isinstance(additions, Upgrades) and additions.objective.unserved:
        share, _, total = additions.value(chosen)
        return float(share * total)
    return None


def _with_probability(offered: Candidates, additions: Additions, index: int) -> Candidate:
    link, place = offered.links[index], additions.network.size + index
    if offered.network.failing == "nodes":
        return link
    p, q = additions.p.item(place), additions.q.item(place)
    return link._replace(data={**link.data, "p": p, "q": q})


def _plain(total: Fraction) -> int | float:
    return total.numerator if total.denominator == 1 else float(total)
