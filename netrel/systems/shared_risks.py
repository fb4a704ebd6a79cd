"""Shared risks as users give them, turned into the links and nodes that each one takes down."""

import re
from collections.abc import Hashable, Iterable, Mapping
from itertools import count, repeat
from typing import Any, TypeAlias

import networkx as nx

from netrel.errors import InvalidInputError
from netrel.systems.components import did_you_mean
from netrel.systems.headings import is_risk_heading
from netrel.systems.probabilities import has_failure_data, is_missing

Graph: TypeAlias = "nx.Graph[Any]"
Risks: TypeAlias = Mapping[Hashable, tuple[Hashable, ...]]
GivenRisks: TypeAlias = Mapping[Any, Iterable[Hashable]] | str | None

RISK_DATA = "risk_data"  # a graph's attribute: {risk: its attributes, such as q or mttf}

_OR_LEAVE = "or leave the risks out with --no-shared-risks (shared_risks={})"


def links_of(graph: Graph) -> list[tuple[Any, ...]]:
    """Each link as ``(u, v, attributes)``, or as ``(u, v, key, attributes)`` in a multigraph."""
    # NetworkX's edge views give the same, but take longer than a small network's whole signature.
    place = dict(zip(graph, repeat(0) if graph.is_directed() else count(), strict=False))
    if graph.is_multigraph():
        return [
            (u, v, key, data)
            for u, onward in graph.adjacency()
            for v, keyed in onward.items()
            if place[v] >= place[u]
            for key, data in keyed.items()
        ]
    pairs = graph.adjacency()
    return [
        (u, v, data) for u, onward in pairs for v, data in onward.items() if place[v] >= place[u]
    ]


def checked_risks(graph: Graph, given: GivenRisks, attributes: Iterable[str]) -> Risks:
    """The members of each risk. A link is spelled as the graph lists it.

    With nothing given, one of the graph's `attributes` such as "srlg" is used.
    """
    if given is None:
        if (attribute := attribute_of_risks(attributes)) is None:
            return {}
        require_risk_data(graph, attribute, risks := _from_attribute(graph, attribute))
        return risks
    if isinstance(given, str):
        return _from_attribute(graph, given)
    if not hasattr(given, "items"):
        raise InvalidInputError(
            "shared_risks takes a mapping such as {'duct': [('a', 'b'), ('a', 'c')]}, "
            f"or the name of an attribute, not {given!r}"
        )
    spellings = _spellings(graph) if len(given) else {}
    return {name: _members(graph, spellings, name, members) for name, members in given.items()}


def risk_attributes(graph: Graph, risk: Hashable) -> Mapping[str, Any]:
    data = graph.graph.get(RISK_DATA, {})
    found = data.get(risk, {}) if isinstance(data, Mapping) else None
    if not isinstance(found, Mapping):
        raise InvalidInputError(
            f"the graph's attribute {RISK_DATA!r} must look like {{{risk!r}: {{'q': 0.001}}}}"
        )
    return found


def holders_of(graph: Graph) -> list[tuple[Hashable, dict[str, Any]]]:
    """The links and nodes that have attributes, each with them."""
    links = [(link[:-1], link[-1]) for link in links_of(graph) if link[-1]]
    return links + [(node, data) for node, data in graph.nodes(data=True) if data]


def attribute_names(graph: Graph) -> set[str]:
    """Those that any link or node has."""
    links: list[Any] = [data for _, onward in graph.adjacency() for data in onward.values()]
    if graph.is_multigraph():
        links = [data for keyed in links for data in keyed.values()]
    return set().union(*links, *(data for _, data in graph.nodes(data=True)))


def attribute_of_risks(names: Iterable[str]) -> str | None:
    """The attribute whose name says that it lists shared risks, if there is one."""
    found = sorted(name for name in names if is_risk_heading(str(name)))
    if len(found) > 1:
        raise InvalidInputError(
            f"{' and '.join(map(repr, found))} each name shared risks: list them all in one "
            f"column, choose one with --shared-risks NAME (shared_risks=NAME), {_OR_LEAVE}"
        )
    return found[0] if found else None


def require_risk_data(graph: Graph, attribute: str, risks: Iterable[Hashable]) -> None:
    """Risks that nobody asked for are components only if the data say how they fail."""
    for risk in risks:
        if not has_failure_data(risk_attributes(graph, risk)):
            raise InvalidInputError(
                f"the column {attribute!r} names the shared risk {risk!r}, which has no "
                "probability: give it one in a table with the columns risk and q (--data), make "
                f"the risks components like the others with --shared-risks {attribute!r} "
                f"(shared_risks={attribute!r}), {_OR_LEAVE}"
            )


def _from_attribute(graph: Graph, attribute: str) -> Risks:
    if attribute not in (known := attribute_names(graph)):
        raise InvalidInputError(
            f"no link or node has the attribute {attribute!r} that should list its shared risks"
            f"{did_you_mean(attribute, known)}"
        )
    risks: dict[Hashable, dict[Hashable, None]] = {}
    for member, data in holders_of(graph):
        for name in risks_listed(data.get(attribute)):
            risks.setdefault(name, {})[member] = None
    return {name: tuple(members) for name, members in risks.items()}


def risks_listed(value: Any) -> list[Hashable]:
    """The names in a list, or in a cell of a table. An empty cell may be None or NaN."""
    if isinstance(value, str):
        return [name for part in re.split("[;,|]", value) if (name := part.strip())]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, Iterable):
        return [tuple(name) if isinstance(name, list) else name for name in value]
    return [] if is_missing(value) else [value]


def _spellings(graph: Graph) -> dict[Hashable, list[Hashable]]:
    """What each name can mean. The key of a link without a parallel one may be left out."""
    meanings: dict[Hashable, list[Hashable]] = {node: [node] for node in graph}
    for *link, _ in links_of(graph):
        tail, head, *key = link
        pairs = {(tail, head)} if graph.is_directed() else {(tail, head), (head, tail)}
        for name in pairs | {(*pair, *key) for pair in pairs}:
            meanings.setdefault(name, []).append(tuple(link))
    return meanings


def _members(
    graph: Graph, spellings: Mapping[Hashable, list[Hashable]], risk: Hashable, given: Any
) -> tuple[Hashable, ...]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InvalidInputError(
            f"the shared risk {risk!r} takes a list of links and nodes: write [{given!r}]"
        )
    members: dict[Hashable, None] = {}
    for member in sorted(given, key=repr) if isinstance(given, set | frozenset) else given:
        name = tuple(member) if isinstance(member, list) else member
        meanings = spellings.get(name, []) if isinstance(name, Hashable) else []
        if not meanings:
            raise InvalidInputError(
                f"the shared risk {risk!r} has the member {member!r}, which is no link or node "
                f"of the network{did_you_mean(name, spellings)}"
            )
        if len(meanings) > 1:
            problem = (
                "names both a node and a link: rename the node"
                if name in graph
                else f"could be any of the parallel links {meanings}: add the key"
            )
            raise InvalidInputError(f"the member {member!r} of the shared risk {risk!r} {problem}")
        members[meanings[0]] = None
    return tuple(members)
