"""The links of an undirected graph that work in one direction only."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

from netrel.errors import InvalidInputError
from netrel.systems.components import did_you_mean
from netrel.systems.probabilities import is_missing
from netrel.systems.shared_risks import Graph, links_of

Arc: TypeAlias = tuple[Hashable, ...]  # from, to, and in a multigraph the key
GivenArcs: TypeAlias = Iterable[Iterable[Hashable]] | str | None


def checked_one_way(graph: Graph, given: GivenArcs) -> tuple[Arc, ...]:
    if given is None:
        return ()
    if isinstance(given, str):
        arcs = _from_attribute(graph, given)
    elif isinstance(given, Iterable):
        arcs = [_named_link(graph, arc) for arc in given]
    else:
        raise InvalidInputError(
            f"one_way takes links such as [('a', 'b')], or the name of an attribute, not {given!r}"
        )
    if arcs and graph.is_directed():
        raise InvalidInputError(
            "one_way is for an undirected graph, but each link of this one has a direction "
            "already: make it undirected first (--undirected, or nr.to_undirected)"
        )
    distinct = dict.fromkeys(arcs)
    for tail, head, *key in distinct:
        if tail != head and (head, tail, *key) in distinct:
            raise InvalidInputError(
                f"one_way has the link {tail}-{head} in both directions: leave it out if it works "
                "both ways"
            )
    return tuple(distinct)


def backwards(arc: Arc) -> Arc:
    return arc[1], arc[0], *arc[2:]


def _named_link(graph: Any, given: Any) -> Arc:
    """The key of a link without a parallel one may be left out."""
    arc = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
    if not (2 <= len(arc) <= 2 + graph.is_multigraph() and all(node in graph for node in arc[:2])):
        arc = ()
    if not (arc and graph.has_edge(*arc)):
        raise InvalidInputError(
            f"one_way lists {given!r}, which is no link of the network: it takes links as "
            "(from, to), such as [('a', 'b')]"
        )
    if len(arc) == 3 or not graph.is_multigraph():
        return arc
    if len(keys := list(graph[arc[0]][arc[1]])) > 1:
        raise InvalidInputError(
            f"one_way lists {given!r}, which could be any of the parallel links with the keys "
            f"{keys}: add the key"
        )
    return *arc, keys[0]


def _from_attribute(graph: Graph, attribute: str) -> list[Arc]:
    links, arcs = links_of(graph), []
    if attribute not in (known := set().union(*(link[-1] for link in links))):
        raise InvalidInputError(
            f"no link has the attribute {attribute!r} that should hold the node at which a one-way "
            f"link starts{did_you_mean(attribute, known)}"
        )
    for *link, data in links:
        if (start := data.get(attribute)) in link[:2] and not isinstance(start, bool):
            arcs.append(tuple(link) if start == link[0] else backwards(tuple(link)))
        elif not (is_missing(start) or start == ""):
            raise InvalidInputError(
                f"{attribute} of the link {link[0]}-{link[1]} is {start!r}, but it must be the "
                "node at which the link starts, or empty if the link works both ways"
            )
    return arcs
