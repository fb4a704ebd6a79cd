"""What a network must do and what in it can fail: checked, and then put on indices."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from netrel.core.criteria.criterion import States
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import DOWN, FREE, UP
from netrel.core.model.topology import SharedRisk, Topology
from netrel.errors import InvalidInputError
from netrel.support.arguments import is_number
from netrel.support.arrays import Indices, Longs
from netrel.systems.components import ComponentIndex, Kind, did_you_mean
from netrel.systems.graph_copy import check_time_if_huge
from netrel.systems.headings import LINK_IDS, tells_of_failures
from netrel.systems.one_way import Arc, backwards
from netrel.systems.probabilities import FAILURE_DATA, has_failure_data, has_probability, resolve
from netrel.systems.shared_risks import Graph, Risks, links_of, risk_attributes

Failing = Literal["edges", "nodes", "both"]
Nodes = tuple[Hashable, ...]

GIVEN = "netrel_given"  # the attribute of a link, node or risk whose state is known
STATES = {"working": UP, "failed": DOWN}  # its values
IF_NOT_FAILURE_DATA = (
    "if the nodes' attributes are not failure data, keep the nodes perfect with --failing edges "
    "(failing='edges')"
)


@dataclass(frozen=True)
class Definition:
    """The arguments of `Network` after the graph, under the same names."""

    terminals: Nodes | None
    failing: Failing | None  # here and below, None means that the nodes' own data decide
    terminals_fail: bool | None
    sources: Nodes | None
    sources_fail: bool | None
    shared_risks: Risks
    one_way: tuple[Arc, ...] = ()
    survivors: bool = False
    min_share: float | None = None
    capacity: float | str | None = None  # a mapping has become an attribute, as the demand has
    max_hops: int | None = None
    max_length: float | None = None

    @property
    def counts_survivors(self) -> bool:
        """Whether the terminals that are down need not be served."""
        is_open = self.terminals is None and self.sources is None and self.min_share is None
        nodes_fail = self.failing in ("nodes", "both")
        return self.survivors or (is_open and nodes_fail and not self.terminals_fail)

    @property
    def has_limit(self) -> bool:
        return (self.max_hops, self.max_length) != (None, None)

    @property
    def weighs_demand(self) -> bool:
        return (self.min_share, self.capacity) != (None, None)

    def check(self, graph: Graph) -> None:
        if self.failing not in (None, *get_args(Failing)):
            raise InvalidInputError(
                f"failing must be 'edges', 'nodes' or 'both', not {self.failing!r}"
            )
        if self.sources == ():
            raise InvalidInputError("give at least one source, or none to connect the terminals")
        if self.sources and self.terminals == ():
            raise InvalidInputError("give at least one terminal, or none to serve all nodes")
        if not self.sources and self.terminals is not None and len(self.terminals) < 2:
            raise InvalidInputError("give at least two terminals, or none to connect all nodes")
        if self.terminals is None and self.sources is None and graph.is_directed():
            raise InvalidInputError(
                "a directed graph needs terminals, the first of which must reach the others, or "
                "sources; if its links work both ways, make it undirected (--undirected)"
            )
        if self.terminals is None and self.sources is None and self.one_way:
            raise InvalidInputError(
                "a network with one-way links needs terminals, the first of which must reach the "
                "others, or sources; to let all links work both ways, use --undirected (one_way=[])"
            )
        if self.terminals_fail and self.failing == "edges":
            raise InvalidInputError("terminals can fail only if failing is 'nodes' or 'both'")
        if self.sources_fail and not self.sources:
            raise InvalidInputError("sources can fail only if there are any: name them (--source)")
        decided = self._decided_by_data(graph)
        if unasked := [node for node in decided if has_probability(graph.nodes[node])]:
            try:
                resolve(ComponentIndex.of_kind("node", unasked, [graph.nodes[n] for n in unasked]))
            except InvalidInputError as error:
                raise InvalidInputError(f"{error}; {IF_NOT_FAILURE_DATA}") from None

    def served(self, graph: Graph) -> Nodes:
        """The terminals, named or not."""
        if self.terminals is not None:
            return self.terminals
        sources = set(self.sources or ())
        return tuple(node for node in graph if node not in sources)

    def verdicts(self, nodes: Iterable[Hashable]) -> dict[Hashable, bool | None]:
        """Whether each node fails; None where that depends on whether it has failure data."""
        terminal, source = self.survivors or self.terminals_fail, self.sources_fail
        others = True if self.failing else terminal if self.terminals is None else None
        if self.failing == "edges":
            terminal, source, others = False, bool(source), False
        roles = dict.fromkeys(self.terminals or (), terminal)
        roles |= dict.fromkeys(self.sources or (), source)
        return {node: roles.get(node, others) for node in nodes}

    def failing_nodes(self, graph: Graph) -> list[Hashable]:
        decided = set(self._decided_by_data(graph))
        if not (
            decided or self.failing or self.terminals_fail or self.sources_fail or self.survivors
        ):
            return []
        return [node for node, fails in self.verdicts(graph).items() if fails or node in decided]

    def passed_over(self, graph: Graph) -> dict[str, Hashable]:
        """The possible probabilities of the nodes that are perfect only for lack of failure data.

        Failure data under another name, such as MTBF, are refused.
        """
        nodes = {n: data for n, data in graph.nodes(data=True) if data}
        telling = {name for name in set().union(*nodes.values()) if tells_of_failures(str(name))}
        found: dict[str, Hashable] = {}
        for node, fails in self.verdicts(nodes).items():
            if fails is not None or has_failure_data(data := nodes[node]):
                continue
            for name, value in data.items():
                if name in telling and str(value)[:1].isdigit():
                    raise InvalidInputError(
                        f"the node {node} has {name!r}, which is not read as failure data: rename "
                        f"it, or give --column MEANING={name!r}, where MEANING is p, q, mttf, mttr "
                        "or failures_per_year; " + IF_NOT_FAILURE_DATA
                    )
                if name not in found and is_number(value) and 0 <= value <= 1:
                    found[name] = node
        return found

    def _decided_by_data(self, graph: Graph) -> list[Hashable]:
        """The nodes that fail only because they have failure data."""
        nodes = {n: data for n, data in graph.nodes(data=True) if data and has_failure_data(data)}
        if not nodes:
            return []
        loads = with_loads(nodes)
        return [n for n, fails in self.verdicts(nodes).items() if fails is None and n not in loads]


def with_loads(nodes: Mapping[Any, Mapping[str, Any]]) -> set[Hashable]:
    """The nodes whose p and q are active and reactive power, as values such as 120 and 35 show."""
    powers = {}
    for node, data in nodes.items():
        if data.keys() & FAILURE_DATA == {"p", "q"}:
            with suppress(TypeError, ValueError):
                p, q = float(data["p"]), float(data["q"])
                if not (math.isclose(p + q, 1) or math.isclose(p + q, 100)):
                    powers[node] = p, q
    is_plain = any(min(pair) < 0 or max(pair) > 1 for pair in powers.values())
    return set(powers) if is_plain else set()


def checked_nodes(graph: Graph, given: Iterable[Hashable] | None, role: str) -> Nodes | None:
    """`role` is "terminal" or "source"."""
    if given is None:
        return None
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InvalidInputError(f"{role}s must be a list of nodes, not {given!r}")
    listed = tuple(given)
    for node in listed:
        if node not in graph:
            raise InvalidInputError(f"unknown {role} {node!r}{did_you_mean(node, graph)}")
    if len(set(listed)) < len(listed):
        raise InvalidInputError(
            f"the {role} {Counter(listed).most_common(1)[0][0]!r} is given twice"
        )
    return listed


class Lowered(NamedTuple):
    components: ComponentIndex  # those whose state is not known
    network: Topology  # plain connectivity, on all the components
    rows: Longs  # for each link of the network, its place among the graph's links and the sources
    known: States | None


def lower(graph: Graph, definition: Definition) -> Lowered:
    """Components are the links, then the nodes, then the risks, each in their own order.

    Node i is the graph's node i. Sources hang on one more node, by perfect links after the graph's
    own, and that node is the first terminal. With one-way links, the ways back come last.
    """
    links, risks = links_of(graph), definition.shared_risks
    failing_links = [] if definition.failing == "nodes" else links
    failing_nodes = definition.failing_nodes(graph)
    components = _components(graph, failing_links, failing_nodes, list(risks))
    components = replace(
        components,
        id_attribute=graph.graph.get(LINK_IDS, ""),
        passed_over=definition.passed_over(graph),
    )
    check_time_if_huge(graph)

    number = {node: index for index, node in enumerate(graph)}
    ends = [number[end] for link in links for end in link[:2]]
    terminals = [number[node] for node in definition.served(graph)]
    check_time_if_huge(graph)
    hub = [len(number)] if definition.sources else []
    for source in definition.sources or ():
        ends += [*hub, number[source]]
    link_component = np.full(len(ends) // 2, PERFECT, np.int32)
    link_component[: len(failing_links)] = np.arange(len(failing_links))
    node_component = np.full(len(number) + len(hub), PERFECT, np.int32)
    first_risk = len(components) - len(risks)
    if failing_nodes:
        node_component[[number[n] for n in failing_nodes]] = range(len(failing_links), first_risk)
    link_number = {link[:-1]: index for index, link in enumerate(links)} if risks else {}
    topology = Topology(
        _indices(ends).reshape(-1, 2),
        link_component,
        node_component,
        _indices(hub + terminals),
        graph.is_directed(),
        len(components),
        tuple(
            SharedRisk(
                component,
                _indices([link_number[member] for member in members if member in link_number]),
                _indices([number[member] for member in members if member not in link_number]),
            )
            for component, members in enumerate(risks.values(), first_risk)
        ),
    )
    rows = np.arange(len(topology.ends))
    if arcs := set(definition.one_way):
        forth = np.array([backwards(link[:-1]) not in arcs for link in links])
        back = np.array([link[:-1] not in arcs and link[0] != link[1] for link in links])
        topology.ends[np.flatnonzero(~forth)] = topology.ends[np.flatnonzero(~forth), ::-1]
        topology = topology.with_ways_back(both_ways := np.flatnonzero(forth & back))
        rows = np.append(rows, both_ways)
    known = _known_states(components)
    if known is not None:
        components = components.without(np.flatnonzero(known != FREE).tolist())
    return Lowered(components, topology, rows, known)


def _components(
    graph: Graph, links: Sequence[tuple[Any, ...]], nodes: list[Hashable], risks: list[Hashable]
) -> ComponentIndex:
    kinds: list[Kind] = ["arc" if graph.is_directed() else "link"] * len(links)
    for node in nodes if links else ():
        if _names_a_link(graph, node):
            raise InvalidInputError(f"{node!r} names both a node and a link: rename the node")
    for risk in risks:
        if (links and _names_a_link(graph, risk)) or (risk in graph and risk in nodes):
            raise InvalidInputError(
                f"{risk!r} names both a shared risk and a link or node: rename the risk"
            )
    kinds += ["node"] * len(nodes)
    kinds += ["risk"] * len(risks)
    attributes = [
        *(link[-1] for link in links),
        *(graph.nodes[node] for node in nodes),
        *(risk_attributes(graph, risk) for risk in risks),
    ]
    names = (*(link[:-1] for link in links), *nodes, *risks)
    return ComponentIndex(names, tuple(kinds), tuple(attributes))


def _names_a_link(graph: Graph, name: Hashable) -> bool:
    length = 3 if graph.is_multigraph() else 2
    return isinstance(name, tuple) and len(name) == length and graph.has_edge(*name)


def _known_states(components: ComponentIndex) -> States | None:
    known = [index for index, data in enumerate(components.attributes) if GIVEN in data]
    if not known:
        return None
    states = np.full(len(components), FREE, np.int8)
    for index in known:
        if (state := components.attributes[index][GIVEN]) not in STATES:
            raise InvalidInputError(
                f"{GIVEN} of {components.describe(index)} must be 'working' or 'failed', "
                f"not {state!r}"
            )
        states[index] = STATES[state]
    return states


def _indices(numbers: Sequence[int]) -> Indices:
    return np.array(numbers, np.int32)
