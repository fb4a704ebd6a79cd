"""Arcs in opposite directions that stand for one link, such as the halves of a two-way street."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from netrel.errors import InvalidInputError, notice
from netrel.support.arguments import is_number
from netrel.systems.components import differ
from netrel.systems.headings import TIME_UNIT

Arc = tuple[Hashable, Hashable, dict[str, Any]]

_OF_ONE_DIRECTION = ("key", "id", "reversed", "geometry")  # a link keeps those of its first arc
_MUST_AGREE = ("p", "q", "mttf", "mttr", TIME_UNIT)
_CHANCE_PAIRS = 0.75  # a larger share of links with an opposite shows how the list was made
_CHOOSE = (
    "use --merge-opposite if each pair is one link, or --keep-opposite if it is two parallel links "
    "(merge_opposite=True or False in Python)"
)


def to_undirected(graph: "nx.Graph[Any]", *, merge_opposite: bool | None = None) -> "nx.Graph[Any]":
    """A copy of a directed graph in which every link works both ways.

    The two arcs of a two-way street from OSMnx (the same ``osmid``, and ``oneway`` false) become
    one link. For other opposite arcs you choose between one link and a parallel pair. NetworkX's
    own method merges any two arcs that share a key, and keeps the attributes of only one.

    Parameters
    ----------
    graph
        Any NetworkX graph. One that is undirected is only copied.
    merge_opposite
        True makes one link of every pair of opposite arcs, and False keeps them as parallel links.

    Returns
    -------
    networkx.Graph
        A multigraph if `graph` is one, or if some links are parallel.

    Raises
    ------
    InvalidInputError
        If two arcs that become one link differ in ``p``, ``q``, ``mttf`` or ``mttr``; or if
        an arc has an opposite, and ``merge_opposite`` is not given.

    Examples
    --------
    >>> arcs = nx.DiGraph(["ab", "ba", "bc", "cb"])
    >>> nr.Network(nr.to_undirected(arcs, merge_opposite=True)).components
    (('a', 'b'), ('b', 'c'))
    """
    if not isinstance(graph, nx.Graph):
        raise InvalidInputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    if not graph.is_directed():
        return graph.copy()
    directed: Any = graph if graph.is_multigraph() else nx.MultiDiGraph(graph)
    arcs = list(directed.edges(keys=True, data=True))
    links = as_links([(u, v, data) for u, v, _, data in arcs], merge_opposite)
    result: Any = nx.MultiGraph()
    result.graph.update(graph.graph)
    result.add_nodes_from(graph.nodes(data=True))
    for index, (u, v, attributes) in links.items():
        key = None if result.has_edge(u, v, arcs[index][2]) else arcs[index][2]
        result.edges[u, v, result.add_edge(u, v, key)].update(attributes)
    simple: nx.Graph[Any] = nx.Graph(result)
    return result if graph.is_multigraph() or simple.size() < len(links) else simple


def as_links(
    arcs: Sequence[Arc], merge_opposite: bool | None, undirected: Collection[int] = ()
) -> dict[int, Arc]:
    """The links that the arcs stand for, each under the index of its first arc.

    `undirected` holds the indices of those that are whole links already.
    """
    free = {index: arc for index, arc in enumerate(arcs) if index not in undirected}
    partners = _take_streets(free)
    if streets := set(partners):
        notice(f"the two arcs of each two-way street are one link (streets: {len(streets):,})")
    free = {index: arc for index, arc in free.items() if arc[0] != arc[1]}
    if merge_opposite is None:
        refuse_both_directions(free.values(), len(arcs))
    others = _take_pairs(free, _description) if merge_opposite else {}
    others |= _take_pairs(free, lambda _: ())
    if merge_opposite:
        partners |= others
        if free:
            notice(f"arcs with no opposite ({len(free):,}) now work both ways too")
    elif merge_opposite is None and (pairs := [i for i in others if "osmid" not in arcs[i][2]]):
        u, v, _ = arcs[pairs[0]]  # two one-way streets are known to be two
        raise InvalidInputError(f"{u}->{v} has an opposite arc (pairs: {len(pairs):,}): {_CHOOSE}")
    links = dict(enumerate(arcs))
    lost: set[str] = set()
    for first, second in partners.items():
        u, v, one = links[first]
        other = links.pop(second)[2]
        _check_agreement(f"{u}->{v} and {v}->{u}", one, other)
        differing = _differing(one, other, numbers_only=first in streets)
        lost |= differing
        links[first] = u, v, {k: value for k, value in (other | one).items() if k not in differing}
    if lost:
        notice(
            "where the two directions of a link differ in an attribute, the link is left without "
            f"it: {', '.join(sorted(map(str, lost)))}"
        )
    return links


def refuse_both_directions(arcs: Iterable[Sequence[Any]], links: int) -> None:
    """Read as parallel links, a list with each link once each way is far too reliable."""
    counts = Counter((arc[0], arc[1]) for arc in arcs)
    links -= sum(count for (u, v), count in counts.items() if u == v)
    paired = sum(
        min(n, counts[v, u]) for (u, v), n in counts.items() if u != v and (v, u) in counts
    )
    if paired > _CHANCE_PAIRS * links:
        raise InvalidInputError(
            f"{'every' if paired == links else 'nearly every'} link is listed in both directions: "
            + _CHOOSE
        )


def count_two_way_streets(arcs: Iterable[Arc]) -> int:
    return len(_take_streets(dict(enumerate(arcs))))


def _take_streets(free: dict[int, Arc]) -> dict[int, int]:
    """One way may join the same two crossings twice, so equal lengths are paired first."""
    if not any("osmid" in arc[2] for arc in free.values()):
        return {}
    return _take_pairs(free, _street_and_length) | _take_pairs(free, _street)


def _take_pairs(
    free: dict[int, Arc], identify: Callable[[Mapping[str, Any]], Hashable | None]
) -> dict[int, int]:
    """Remove the opposite arcs that have the same identity, and give each first one's partner."""
    waiting: dict[Hashable, list[int]] = {}
    partners = {}
    for index, (u, v, attributes) in list(free.items()):
        if (identity := identify(attributes)) is None:
            continue
        if opposite := waiting.get((v, u, identity)):
            partners[first := opposite.pop(0)] = index
            del free[first], free[index]
        else:
            waiting.setdefault((u, v, identity), []).append(index)
    return partners


def _street(attributes: Mapping[str, Any]) -> Hashable | None:
    """A simplified street has a list of ids, in any order, which a file holds as text."""
    one_way = str(attributes.get("oneway")).strip().lower()
    if "osmid" not in attributes or one_way not in ("false", "0", "0.0", "no"):
        return None
    return frozenset(re.findall(r"[\w.]+", str(attributes["osmid"])))


def _street_and_length(attributes: Mapping[str, Any]) -> Hashable | None:
    try:
        return (street := _street(attributes)) and (street, round(float(attributes["length"]), 2))
    except (KeyError, TypeError, ValueError):
        return None


def _description(attributes: Mapping[str, Any]) -> Hashable:
    return frozenset((k, str(v)) for k, v in attributes.items() if k not in _OF_ONE_DIRECTION)


def _check_agreement(arcs: str, one: Mapping[str, Any], other: Mapping[str, Any]) -> None:
    for a, b in (*zip(_MUST_AGREE, _MUST_AGREE, strict=True), ("p", "q"), ("q", "p")):
        x, y = one.get(a), other.get(b)
        if x is None or y is None or not (a == b or (is_number(x) and is_number(y))):
            continue
        if not (_same(x, y) if a == b else _same(x + y, 1)):
            raise InvalidInputError(
                f"the arcs {arcs} would be one link, but one has {a} = {x} and the other "
                f"{b} = {y}: give both the same value"
            )


def _differing(one: Mapping[str, Any], other: Mapping[str, Any], numbers_only: bool) -> set[str]:
    return {
        name
        for name in one.keys() & other.keys()
        if name not in _OF_ONE_DIRECTION
        and (not numbers_only or is_number(one[name]))
        and not _same(one[name], other[name])
    }


def _same(x: Any, y: Any) -> bool:
    if is_number(x) and is_number(y):
        return math.isclose(x, y, rel_tol=1e-12) or (math.isnan(x) and math.isnan(y))
    return not differ(x, y)
