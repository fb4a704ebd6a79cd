"""A network in words."""

from collections.abc import Hashable, Sequence

import networkx as nx

from netrel.support.markup import counted
from netrel.systems.components import ComponentIndex
from netrel.systems.network_definition import Definition
from netrel.systems.one_way import backwards
from netrel.systems.shared_risks import Graph

_NAMES_SHOWN = 4


def summary(graph: Graph, links: int, definition: Definition, components: ComponentIndex) -> str:
    kind = "directed link" if graph.is_directed() else "link"
    one_way = f" ({len(definition.one_way):,} one-way)" if definition.one_way else ""
    clauses = [
        f"{counted(len(graph), 'node')} and {counted(links, kind)}{one_way}",
        _goal(graph, definition) + _conditions(definition),
        _what_fails(graph, definition, components),
    ]
    return "; ".join(clauses + ["some states are given"] * bool(components.fixed))


def why_apart(graph: Graph, definition: Definition) -> str | None:
    """Which nodes the graph itself fails to join, if there are any."""
    if definition.weighs_demand:
        return "too little of the demand is served even when every component works"
    if starts := definition.sources or (definition.terminals or ())[:1]:
        if definition.one_way:
            graph = graph.to_directed()
            graph.remove_edges_from(map(backwards, definition.one_way))  # type: ignore[arg-type]
        reached = {node for layer in nx.bfs_layers(graph, list(starts)) for node in layer}
        lost = [node for node in definition.served(graph) if node not in reached]
        start = starts[0] if len(starts) == 1 else "any source"
        return f"no path leads from {start} to {_some(lost)}" if lost else None
    pieces = sorted(nx.connected_components(graph), key=len, reverse=True)
    if len(pieces) == 1:
        return None
    named = [
        f"{counted(len(piece), 'node')} ({_some(sorted(piece, key=str))})"
        for piece in pieces[:_NAMES_SHOWN]
    ]
    return (
        f"the network is in {len(pieces)} pieces even when every link works: "
        f"{'; '.join(named)}{'; ...' if len(pieces) > _NAMES_SHOWN else ''}. To analyse the "
        "largest alone, use --largest-component (largest_component=True in nr.read)"
    )


def _goal(graph: Graph, definition: Definition) -> str:
    terminals, sources, share = definition.terminals, definition.sources, definition.min_share
    served = ("every node" if sources else "all nodes") if terminals is None else _some(terminals)
    if definition.weighs_demand:
        served = "the demand" + ("" if terminals is None else f" of {served}")
        served = f"{100 * float(share):.10g}% of {served}" if share else served
    if definition.counts_survivors:
        served = (
            f"the survivors among {_some(terminals)}" if terminals else "the nodes that survive"
        )
    if sources:
        start = sources[0] if len(sources) == 1 else f"one of {len(sources):,} sources"
        return (
            f"{served} must be {'served' if definition.weighs_demand else 'reached'} from {start}"
        )
    if terminals and (graph.is_directed() or definition.one_way):
        return f"{terminals[0]} must reach {_some(terminals[1:])}"
    return f"{served} must stay connected"


def _conditions(definition: Definition) -> str:
    if definition.max_hops:
        return f" within {counted(definition.max_hops, 'hop')}"
    if definition.max_length is not None:
        return f" within {float(definition.max_length):g} km"
    return "" if definition.capacity is None else " within the capacities"


def _what_fails(graph: Graph, definition: Definition, components: ComponentIndex) -> str:
    kinds, nodes = components.kinds, set(definition.failing_nodes(graph))
    failing, too = ["links"] * ("link" in kinds or "arc" in kinds), []
    sources = nodes.intersection(definition.sources or ())
    if "node" in kinds and nodes == sources:
        failing.append("sources")
    elif "node" in kinds:
        is_all = definition.failing or len(nodes) == len(graph)
        failing.append("nodes" if is_all else f"{len(nodes):,} of the nodes")
        terminals = definition.terminals_fail or nodes.intersection(definition.terminals or ())
        too += ["terminals"] * bool(terminals) + ["sources"] * bool(sources)
    if "risk" in kinds:
        failing.append(counted(kinds.count("risk"), "shared risk"))
    verb = "fails" if failing == ["1 shared risk"] else "fail"
    text = f"{_some(failing)} {verb}" if failing else "nothing can fail"
    if too:
        return f"{text}, {_some(too)} too"
    if definition.failing in ("nodes", "both") and not nodes:
        roles = "a terminal or a source" if definition.sources else "a terminal"
        return f"{text} (no node can fail, because each is {roles})"
    return text


def _some(names: Sequence[Hashable]) -> str:
    shown = [str(name) for name in names[:_NAMES_SHOWN]]
    if len(names) > _NAMES_SHOWN:
        shown.append(f"{len(names) - _NAMES_SHOWN:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
