"""Graphs from OSMnx, WNTR and pandapower, with the meaning that those packages give them."""

from collections.abc import Collection, Sequence
from typing import Any

import networkx as nx

from netrel.errors import InvalidInputError, notice
from netrel.systems.components import differ
from netrel.systems.headings import DEMAND, DEMAND_UNIT, demand_unit, is_demand
from netrel.systems.network_definition import GIVEN
from netrel.systems.opposite_arcs import count_two_way_streets
from netrel.systems.probabilities import FAILURE_DATA, is_missing
from netrel.systems.shared_risks import RISK_DATA, Risks, links_of

LENGTH_KM = "length_km"

_WNTR_NODES = ("Junction", "Reservoir", "Tank")
_WNTR_LINKS = ("Pipe", "Pump", "Valve")


def as_meant(graph: "nx.Graph[Any]") -> "nx.Graph[Any]":
    """`graph` itself, unless its arcs only record how pipes were drawn."""
    if not graph.is_directed():
        return graph
    if streets := count_two_way_streets(graph.edges(data=True)):
        notice(
            f"the two arcs of a two-way street fail apart (streets: {streets:,}); to make each "
            "street one component, use --undirected, or nr.to_undirected(graph) in Python"
        )
    if not _is_from_wntr(graph):
        return graph
    notice("WNTR's arcs only record how the links were drawn, so every link works both ways")
    return graph.to_undirected()  # no two links share a key, which is the link's name


def adopt_demand(graph: "nx.Graph[Any]", ignored: Collection[str] = ()) -> None:
    """Read an attribute such as "Demand (MW)" as the demand, unless one has exactly that name."""
    nodes = [data for _, data in graph.nodes(data=True)]
    headings = set().union(*nodes).difference(ignored)
    if DEMAND in headings or len(found := list(filter(is_demand, headings))) != 1:
        return
    for data in nodes:
        if not is_missing(data.get(found[0])):
            data[DEMAND] = data[found[0]]
    if unit := demand_unit(found[0]):
        graph.graph[DEMAND_UNIT] = unit


def add_lengths(graph: "nx.Graph[Any]") -> None:
    """OSMnx gives a street's length in metres, and pandapower a line's in km as its weight."""
    for *link, data in (link for link in links_of(graph) if link[-1]):
        if "osmid" in data and "length" in data:
            length, per_km = data["length"], 1000
        elif "path" in data and "weight" in data and _pandapower_key(link, data)[:1] == ("line",):
            length, per_km = data["weight"], 1
        else:
            continue
        try:
            data.setdefault(LENGTH_KM, float(length) / per_km)
        except (TypeError, ValueError):
            continue


def with_whole_transformers(graph: "nx.Graph[Any]", risks: Risks) -> Risks:
    """pandapower draws a three-winding transformer as a triangle whose links share one key.

    Those links never fail apart, so they are given as working, and the key names a shared risk
    that takes over their attributes. `graph` is changed.
    """
    windings: dict[tuple[Any, ...], list[tuple[Any, ...]]] = {}
    for link in links_of(graph):
        key = _pandapower_key(link[:-1], link[-1])
        if key[:1] == ("trafo3w",) and GIVEN not in link[-1]:
            windings.setdefault(key, []).append(link)
    found = dict(risks)
    for key, links in windings.items():
        if len(links) == 1:  # the switch of one winding is open
            continue
        data = graph.graph.setdefault(RISK_DATA, {}).setdefault(key, {})
        for *_, attributes in links:
            for name, value in attributes.items():
                if differ(data.setdefault(name, value), value) and name in FAILURE_DATA:
                    raise InvalidInputError(
                        f"the three links of the transformer {key} are one component, but they "
                        f"differ in {name}: give them the same value"
                    )
            attributes[GIVEN] = "working"
        found[key] = tuple(link[:-1] for link in links)
    return found


def _pandapower_key(link: Sequence[Any], data: dict[str, Any]) -> tuple[Any, ...]:
    key = link[2] if len(link) > 2 else data.get("key")
    return key if isinstance(key, tuple) else ()


def _is_from_wntr(graph: "nx.Graph[Any]") -> bool:
    if not graph.is_multigraph():
        return False
    links: Any = graph.edges
    return (
        all(str(data.get("type")) in _WNTR_NODES for data in graph.nodes.values())
        and all(str(data.get("type")) in _WNTR_LINKS for data in links.values())
        and len({key for _, _, key in links}) == len(links)
    )
