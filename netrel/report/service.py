"""What a report finds out about a network's nodes, and about the link to build next."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations
from typing import Any, cast

import networkx as nx
import numpy as np

from netrel.core.model.topology import Topology
from netrel.design.links.candidates import Candidates
from netrel.design.links.choice import improve
from netrel.design.links.detours import detours, remote_nodes
from netrel.design.links.front import Front, pareto_front
from netrel.design.links.improvement import Improvement
from netrel.design.links.nearby import nearby_links
from netrel.design.links.upgrades import with_probabilities
from netrel.errors import InvalidInputError
from netrel.report.downtime import failures_a_year
from netrel.report.missing import Missing, finding
from netrel.report.study import REL_ERROR, Study
from netrel.support.arrays import Floats
from netrel.systems.components import is_by_component
from netrel.systems.evaluation import Evaluation
from netrel.systems.geography import Places
from netrel.systems.network import Network, definition_of, for_supply, graph_of
from netrel.systems.network_values import FAILURE_RATE, REPAIR_TIME
from netrel.systems.probabilities import Probabilities, resolve
from netrel.systems.supply import Supply, supply, unserved_limits
from netrel.systems.system import components_of, structure_of

_NEAREST = 5
_MOST_NODES_FOR_ALL_LINKS = 60
_REMOTE_NODES = 12
_MOST_COMPONENTS_FOR_A_SEARCH = 2000
_EFFORT = 0.25
_LINKS_IN_A_BUDGET = 10  # by default it buys so many of the dearest


@dataclass(frozen=True)
class NodeService:
    """`hub` stands in for the sources of a network that has none."""

    network: Network  # with its sources or its hub
    hub: Hashable | None
    unavailability: Mapping[Hashable, float]  # of the nodes that are to be served
    demand: Mapping[Hashable, float]
    unserved: float
    outcome: Evaluation  # with the share of the demand that is unserved as the unreliability
    losses: Floats  # for each component: the unserved demand that a perfect one would remove
    outages: float | None  # in a year, of the average unit of demand
    rough: Mapping[Hashable, tuple[float, float]]  # the bounds that stayed far apart

    @property
    def customers(self) -> Mapping[Hashable, float]:
        """The unavailability of the nodes that have a demand; of all nodes, if none has."""
        with_demand = {n: share for n, share in self.unavailability.items() if self.demand.get(n)}
        return with_demand if with_demand and self.hub is None else self.unavailability


def service_of(study: Study) -> NodeService | Missing | None:
    """None if the figure for the whole system is all that there is to say."""
    network = study.system
    if not isinstance(network, Network) or study.probabilities is None:
        return None
    if not network.sources and len(network.terminals or graph_of(network)) < 3:
        return None
    has_capacity = definition_of(network).capacity is not None
    if has_capacity or not (study.is_by_connectivity or network.sources):
        return None
    if isinstance(prepared := finding(partial(_with_a_source, study, network)), Missing):
        return prepared
    served, hub, given = prepared
    found = study.best(lambda: supply(served, graph_of(served), given, None, study.goal, None))
    if isinstance(found, Missing):
        return found
    return finding(partial(_service, study, served, hub, found))


def _with_a_source(study: Study, network: Network) -> tuple[Network, Hashable, Probabilities]:
    """With the hub that stands in for sources, or None."""
    served, hub = with_probabilities(network, study.p, study.q), None
    if not network.sources:
        hub = network.terminals[0] if network.terminals else _best_connected(network)
        served = for_supply(
            served,
            terminals=network.terminals and network.terminals[1:],
            sources=(hub,),
            sources_fail=components_of(network).find(hub) is not None,
        )
    return served, hub, resolve(components_of(served))


def _service(study: Study, network: Network, hub: Hashable | None, supply: Supply) -> NodeService:
    nodes = definition_of(network).served(graph_of(network))
    importance = np.array([supply.importance[name] for name in study.components.names], float)
    known, total = failures_a_year(study.components, study.q), sum(supply.demand.values())
    limits = {node: (float(supply.lower[node]), float(supply.upper[node])) for node in nodes}
    mean = float(supply.expected_unserved) / (total or 1)
    lower, upper = (float(end) / (total or 1) for end in unserved_limits(supply))
    importance = np.nan_to_num(importance)
    return NodeService(
        network,
        hub,
        {node: float(supply.unreliability[node]) for node in nodes},
        supply.demand,
        float(supply.expected_unserved),
        Evaluation(supply.method, mean, 1 - mean, lower, upper),
        study.q * importance,
        float(importance @ known.per_year / total) if known and total else None,
        {n: (a, b) for n, (a, b) in limits.items() if b - a > 2 * REL_ERROR * max(a, mean)},
    )


def _best_connected(network: Network) -> Hashable:
    graph: Any = nx.Graph(network.graph.edges())
    graph.add_nodes_from(network.graph)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    cores = nx.core_number(graph)
    return cast(Hashable, max(network.graph, key=lambda node: (cores[node], len(graph[node]))))


@dataclass(frozen=True)
class NextLink:
    result: Improvement
    offers: str  # which links were considered
    assumption: str  # about a new link's probability
    all_tried: bool


def next_link(study: Study, service: NodeService | Missing | None) -> NextLink | Missing | None:
    """The link that removes the most unserved demand, or without sources the most downtime."""
    network = study.system
    if not (isinstance(network, Network) and study.probabilities and study.is_by_connectivity):
        return None
    terms: dict[str, Any] = _search_terms(study)
    if network.sources:
        if not isinstance(service, NodeService):
            return service
        losses, terms["minimize"] = service.losses, "unserved"
    elif isinstance(measures := study.importance, Missing):
        return measures
    else:
        losses = study.q * np.array(list(measures["Birnbaum"].values()), float)
    offered, offers = _offers(network, losses)
    if not losses.any() or offered == {"candidates": []}:
        return None
    new, assumption = _new_probability(study, network, "nearest" in offered)
    if is_large := len(study.components) > _MOST_COMPONENTS_FOR_A_SEARCH:
        offered = _shortlist(network, offered, losses)
        offers = f"the two most promising of the {offers}"
    result = finding(partial(improve, network, **study.given, **new, **offered, **terms), shares=2)
    if isinstance(result, Missing):
        return result
    return NextLink(result, offers, assumption, not is_large)


def front_for(study: Study, offers: Mapping[str, Any]) -> Front | Missing | None:
    """`offers` holds the user's ``candidates``, and perhaps a ``budget``."""
    if not offers:
        return None
    if not isinstance(network := study.system, Network) or study.probabilities is None:
        raise InvalidInputError("candidates are for a network whose components have probabilities")
    terms = {**_search_terms(study), **study.given, **offers}
    terms["minimize"] = "unserved" if network.sources else "unreliability"
    if terms.get("budget") is None:
        costs = Candidates.checked(network, offers["candidates"]).costs("cost")
        terms["budget"] = sum(sorted(costs)[-_LINKS_IN_A_BUDGET:])
    return finding(partial(pareto_front, network, **terms), shares=2)


def _search_terms(study: Study) -> dict[str, Any]:
    return {"effort": _EFFORT, "method": study.goal.method, "rel_error": study.rel_error, "rng": 0}


def _shortlist(network: Network, offered: dict[str, Any], losses: Floats) -> dict[str, Any]:
    """In a large network, each trial takes seconds."""
    links = offered.get("candidates") or nearby_links(network.graph, None, offered["nearest"])
    pairs = Candidates.checked(network, links).ends()
    promise = detours(cast(Topology, structure_of(network)), losses, pairs)
    return {"candidates": [links[index] for index in np.argsort(-promise, kind="stable")[:2]]}


def _offers(network: Network, losses: Floats) -> tuple[dict[str, Any], str]:
    graph, nodes = network.graph, list(network.graph)
    pairs = permutations if graph.is_directed() else combinations
    if Places.of(graph).cover(nodes) and any(True for _ in nx.non_edges(graph)):
        text = f"links from each node to the {_NEAREST} nearest nodes that it has no link to"
        return {"nearest": _NEAREST}, text
    text = "all missing links, of any length"
    if len(nodes) > _MOST_NODES_FOR_ALL_LINKS:
        remote = remote_nodes(cast(Topology, structure_of(network)), losses, _REMOTE_NODES)
        nodes = [nodes[i] if i < len(nodes) else (network.sources or ())[0] for i in remote]
        text = "links among the nodes that depend most on single components, of any length"
    missing = [pair for pair in pairs(dict.fromkeys(nodes), 2) if not graph.has_edge(*pair)]
    return {"candidates": missing}, text


def _new_probability(
    study: Study, network: Network, by_distance: bool
) -> tuple[dict[str, Any], str]:
    if network.failing == "nodes":
        return {}, "Like the other links, it never fails."
    if study.given and not any(map(is_by_component, study.given.values())):
        return {}, "It is assumed to be as reliable as the other components."
    follows = {FAILURE_RATE, REPAIR_TIME} <= network.graph.graph.keys() and not study.given
    if follows and by_distance and Places.of(network.graph).in_km:
        return {}, "It has the same failure rate per km, and the same repair time, as the others."
    links = [kind in ("link", "arc") for kind in study.components.kinds]
    q = float(np.median(study.q[links] if any(links) else study.q))
    return {"new_q": q}, f"It is assumed to be as reliable as the median link, with q = {q:.3g}."
