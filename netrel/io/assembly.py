"""From a draft to a NetworkX graph: named nodes, keys for parallel links, checked values."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import networkx as nx

from netrel.errors import FormatError, notice
from netrel.io.attributes import adopt_spellings, parse_values, parse_values_if_valid
from netrel.io.draft import ONE_WAY_KEY, PREFIX, RISKS_KEY, Attributes, Draft
from netrel.io.names import Names
from netrel.support.markup import counted
from netrel.systems.headings import plain_word
from netrel.systems.network_definition import GIVEN, IF_NOT_FAILURE_DATA, with_loads
from netrel.systems.opposite_arcs import as_links, refuse_both_directions

NamedLink = tuple[Any, Any, Attributes]

_ID = re.compile(r"(?:link|edge|line|cable|circuit|branch|asset|pipe|span)?u?id|key")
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
        adopt_spellings([link.attributes for link in draft.links])
    nodes = {names.by_id[node]: attributes for node, attributes in draft.nodes.items()}
    loads = with_loads({name: data for name, data in nodes.items() if data})
    for name, attributes in nodes.items():
        if attributes:
            fails = verdicts[name] if verdicts else False
            _parse_node(name, attributes, bool(fails) if name in loads else fails)
    links = list(_named_links(draft, names, "->" if directed else "-", links_fail))
    if merge_opposite or (draft.directed and not directed):
        links = list(as_links(links, merge_opposite, draft.undirected).values())
    elif merge_opposite is None and not (directed or draft.directions or draft.sources):
        refuse_both_directions(links, len(links))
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


def drop_repeats(draft: Draft, headings: Iterable[str]) -> None:
    """A link whose id, ends and data all equal another's is that link, listed again."""
    if not (ids := sorted(name for name in headings if _ID.fullmatch(plain_word(name)))):
        return
    if len({str(link.attributes.get(ids[0])) for link in draft.links}) == len(draft.links):
        return
    seen: dict[object, list[Attributes]] = {}
    repeats = {}
    for index, (u, v, attributes, _) in enumerate(draft.links):
        own = tuple(str(attributes[name]) for name in ids if name in attributes)
        # Keys are counted for each direction apart.
        is_arc = draft.directed or "key" in attributes
        alike = seen.setdefault((own, (u, v) if is_arc else frozenset((u, v))), [])
        if own and attributes in alike:
            repeats[index] = own[0]
        elif own:
            alike.append(attributes)
    if repeats:
        notice(
            f"{counted(len(repeats), 'link')} such as {next(iter(repeats.values()))} "
            f"{'are' if len(repeats) > 1 else 'is'} listed again with the same id, ends and data, "
            "and counted once: parallel links need different ids"
        )
        draft.drop_links(repeats)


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


def _named_links(draft: Draft, names: Names, dash: str, links_fail: bool) -> Iterator[NamedLink]:
    for source, target, attributes, line in draft.links:
        try:
            u, v = names.of_id(source), names.of_id(target)
        except KeyError as error:
            reason = f"a link ends at {error.args[0]!r}, but no node has that id"
            raise FormatError(reason, line=line) from None
        try:
            if attributes and links_fail:
                parse_values(attributes, f"the link {u}{dash}{v}")
            else:
                parse_values_if_valid(attributes)
        except FormatError as error:
            raise FormatError(error.reason, line=line) from None
        yield u, v, attributes
    draft.links.clear()


def _restored(attributes: Attributes) -> Attributes:
    """Our writers put the prefix on an attribute whose name the formats use, such as "label"."""
    return {
        name if name in (GIVEN, RISKS_KEY, ONE_WAY_KEY) else name.removeprefix(PREFIX): value
        for name, value in attributes.items()
    }
