"""From a draft to a NetworkX graph: named nodes, keys for parallel links, checked values."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import networkx as nx

from netrel.errors import FormatError, notice
from netrel.io.attributes import adopt_spellings, parse_values, parse_values_if_valid
from netrel.io.draft import ONE_WAY_KEY, PREFIX, RISKS_KEY, Attributes, Draft
from netrel.io.names import Names
from netrel.systems.network_definition import GIVEN, IF_NOT_FAILURE_DATA, with_loads
from netrel.systems.opposite_arcs import as_links, refuse_both_directions

NamedLink = tuple[Any, Any, Attributes]

_GATES = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")


def is_tree(draft: Draft) -> bool:
    """Whether the graph is a fault tree, which its nodes' attribute "gate" shows."""
    kinds = (attributes["gate"] for attributes in draft.nodes.values() if "gate" in attributes)
    return any(str(kind).strip().lower() in (*_GATES, "constant", "null") for kind in kinds)


def assemble(
    draft: Draft,
    names: Names,
    *,
    directed: bool,
    links_fail: bool,
    verdicts: Mapping[Any, bool | None] | None = None,
    merge_opposite: bool | None = None,
) -> Any:
    """The graph: a multigraph only if there are parallel links. The draft is used up.

    `verdicts` says whether each node fails, or with None that its data decide. By default, none.
    """
    if not draft.ours:
        adopt_spellings(list(draft.nodes.values()), strict=True)
        adopt_spellings(draft.link_attributes)
    nodes = {names.by_id[node]: attributes for node, attributes in draft.nodes.items()}
    loads = with_loads({name: data for name, data in nodes.items() if data})
    for name, attributes in nodes.items():
        if attributes:
            fails = verdicts[name] if verdicts else False
            _parse_node(name, attributes, bool(fails) if name in loads else fails)
    links = list(_named_links(draft, names, "->" if directed else "-", links_fail))
    if merge_opposite or (not directed and draft.directed):
        whole = {index for index, link in enumerate(draft.links) if link.directed is False}
        links = list(as_links(links, merge_opposite, whole).values())
    elif merge_opposite is None and not (directed or draft.sources or draft.directions):
        refuse_both_directions(links, len(links))
    draft.links.clear()
    keys = [attributes.pop("key", None) for _, _, attributes in links]
    if draft.ours:
        nodes = {name: _restored(attributes) for name, attributes in nodes.items()}
        links = [(u, v, _restored(attributes)) for u, v, attributes in links]
    graph = simple_graph(nodes, links, directed) or _multigraph(nodes, links, keys, directed)
    graph.graph.update({k: v for k, v in draft.attributes.items() if not k.startswith(PREFIX)})
    return graph


def _parse_node(name: str, attributes: Attributes, fails: bool | None) -> None:
    if fails is False:
        parse_values_if_valid(attributes)
        return
    try:
        parse_values(attributes, f"the node {name}")
    except FormatError as error:
        raise FormatError(error.reason + ("" if fails else f"; {IF_NOT_FAILURE_DATA}")) from None


def simple_graph(nodes: dict[str, Attributes], links: list[NamedLink], directed: bool) -> Any:
    """The graph, or None if some links are parallel. It takes over the dicts of attributes.

    Filling NetworkX's dicts directly is three times as fast as `add_edge`.
    """
    onward: dict[str, dict[str, Attributes]] = {name: {} for name in nodes}
    backward = {name: {} for name in nodes} if directed else onward
    for u, v, attributes in links:
        if v in onward[u]:
            return None
        onward[u][v] = backward[v][u] = attributes
    graph: Any = nx.DiGraph() if directed else nx.Graph()
    graph._node, graph._adj = nodes, onward
    if directed:
        graph._pred = backward
    return graph


def _multigraph(
    nodes: dict[str, Attributes], links: list[NamedLink], keys: list[Any], directed: bool
) -> Any:
    """A link keeps the key that the file gives it, unless a parallel one has it already."""
    graph: Any = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(nodes.items())
    for (u, v, attributes), key in zip(links, keys, strict=True):
        usable = type(key) in (int, str) and not graph.has_edge(u, v, key)
        graph.get_edge_data(u, v, graph.add_edge(u, v, key if usable else None)).update(attributes)
    return graph


def keep_largest_piece(graph: Any, terminals: Iterable[str]) -> None:
    """Remove all but the piece with the most nodes; among equals, the most links."""

    def rank(piece: set[str]) -> tuple[int, int, str]:
        return -len(piece), -sum(links for _, links in graph.degree(piece)), min(piece)

    find = nx.weakly_connected_components if graph.is_directed() else nx.connected_components
    pieces = sorted(find(graph), key=rank)
    if len(pieces) < 2:
        return
    for terminal in terminals:
        if terminal not in pieces[0]:
            raise FormatError(f"the terminal {terminal!r} is not in the network's largest piece")
    tie = len(pieces[1]) == len(pieces[0])
    notice(
        f"kept the largest of {len(pieces)} pieces: {len(pieces[0])} of {len(graph)} nodes"
        + (f" (the one with {min(pieces[0])!r}; another has as many)" if tie else "")
    )
    graph.remove_nodes_from(node for piece in pieces[1:] for node in piece)


def _named_links(draft: Draft, names: Names, dash: str, links_fail: bool) -> Iterator[NamedLink]:
    for link in draft.links:
        try:
            u, v = names.of_id(link.source), names.of_id(link.target)
        except KeyError as error:
            reason = f"a link ends at {error.args[0]!r}, but no node has that id"
            raise FormatError(reason, line=link.line) from None
        try:
            if link.attributes and links_fail:
                parse_values(link.attributes, f"the link {u}{dash}{v}")
            else:
                parse_values_if_valid(link.attributes)
        except FormatError as error:
            raise FormatError(error.reason, line=link.line) from None
        yield u, v, link.attributes


def _restored(attributes: Attributes) -> Attributes:
    """Our writers put the prefix on an attribute whose name the formats use, such as "label"."""
    return {
        name if name in (GIVEN, RISKS_KEY, ONE_WAY_KEY) else name.removeprefix(PREFIX): value
        for name, value in attributes.items()
    }
