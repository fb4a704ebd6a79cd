"""From a draft to a NetworkX graph: named nodes, keys for parallel links, checked values."""

from collections.abc import Iterable, Iterator
from typing import Any

import networkx as nx

from netrel.errors import FormatError, notice
from netrel.io.attributes import adopt_spellings, settle, settle_if_valid
from netrel.io.draft import PREFIX, Attributes, Draft
from netrel.io.names import Names

_GATES = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality")


def is_tree(draft: Draft) -> bool:
    kinds = (attributes["gate"] for attributes in draft.nodes.values() if "gate" in attributes)
    return any(str(kind).strip().lower() in (*_GATES, "constant", "null") for kind in kinds)


def assemble(
    draft: Draft, names: Names, *, directed: bool, nodes_fail: bool, links_fail: bool
) -> Any:
    """The graph: a multigraph only if there are parallel links. The draft is used up."""
    if not draft.ours:
        adopt_spellings(list(draft.nodes.values()))
        adopt_spellings([link.attributes for link in draft.links])
    nodes = [(names.by_id[node], attributes) for node, attributes in draft.nodes.items()]
    for name, attributes in nodes:
        if nodes_fail:
            settle(attributes, f"the node {name}")
        else:
            settle_if_valid(attributes)
    links = list(_named_links(draft, names, "->" if directed else "-", links_fail))
    pairs = {(u, v) if directed or u < v else (v, u) for u, v, _ in links}
    parallel = len(pairs) < len(links)
    del pairs

    graph: Any = ((nx.Graph, nx.DiGraph), (nx.MultiGraph, nx.MultiDiGraph))[parallel][directed]()
    ours = draft.ours
    graph.graph.update({k: v for k, v in draft.attributes.items() if not k.startswith(PREFIX)})
    graph.add_nodes_from((name, _restored(data) if ours else data) for name, data in nodes)
    for u, v, attributes in links:
        key = attributes.pop("key", None)
        data = _restored(attributes) if ours else attributes
        if parallel:
            usable = type(key) in (int, str) and not graph.has_edge(u, v, key)
            key = graph.add_edge(u, v, key if usable else None)
            graph.get_edge_data(u, v, key).update(data)
        else:
            graph.add_edge(u, v)
            graph.get_edge_data(u, v).update(data)
    return graph


def keep_largest_piece(graph: Any, terminals: Iterable[str]) -> None:
    """Remove all but the piece with the most nodes; among equals, the most links."""
    find = nx.weakly_connected_components if graph.is_directed() else nx.connected_components
    pieces = sorted(
        find(graph),
        key=lambda piece: (
            -len(piece),
            -sum(links for _, links in graph.degree(piece)),
            min(piece),
        ),
    )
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


def _named_links(
    draft: Draft, names: Names, dash: str, links_fail: bool
) -> Iterator[tuple[str, str, Attributes]]:
    for source, target, attributes, line in draft.links:
        try:
            u, v = names.by_id[source], names.by_id[target]
        except KeyError as error:
            reason = f"a link ends at {error.args[0]!r}, but no node has that id"
            raise FormatError(reason, line=line) from None
        try:
            if attributes and links_fail:
                settle(attributes, f"the link {u}{dash}{v}")
            else:
                settle_if_valid(attributes)
        except FormatError as error:
            raise FormatError(error.reason, line=line) from None
        yield u, v, attributes
    draft.links.clear()


def _restored(attributes: Attributes) -> Attributes:
    """Our writers put the prefix on an attribute whose name the formats use, such as "label"."""
    return {name.removeprefix(PREFIX): value for name, value in attributes.items()}
