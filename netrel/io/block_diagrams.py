"""A reliability block diagram as a directed graph, with an arc from each block to each part.

A block has the attribute ``block``. Every other node is a component.
"""

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeAlias

import networkx as nx
import numpy as np

from netrel.core.model.circuit import AtLeast, Gate, Parity, Part
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import Dual, Structure
from netrel.core.model.topology import SharedRisk, Topology
from netrel.errors import FormatError
from netrel.io.numbers import number_or_text
from netrel.support.arrays import Indices
from netrel.systems.block_gates import block_gates, block_kind, formula_of
from netrel.systems.blocks import Blocks
from netrel.systems.components import ComponentIndex
from netrel.systems.fault_tree import FaultTree
from netrel.systems.system import System, components_of, structure_of
from netrel.systems.time_units import settle_time_unit
from netrel.systems.tree_gates import inputs_first

Diagram: TypeAlias = "nx.MultiDiGraph[Hashable]"

BLOCK = "block"

_OWN_BLOCK = "component_block"  # for a component that has an attribute named "block" itself
_KINDS = ("series", "parallel", "k_out_of_n", "network", "always", "never", "even", "odd")


def diagram_of(system: System) -> tuple[Diagram, str]:
    """The graph, and the block that is the whole system."""
    gates = block_gates(structure_of(system))
    graph, names = _wired(components_of(system), gates)
    for data in graph.nodes.values():
        if BLOCK in data:
            data[_OWN_BLOCK] = data.pop(BLOCK)
    for name, gate in zip(names, gates, strict=True):
        kind, needed = block_kind(gate)
        graph.nodes[name].update({BLOCK: kind} | ({} if needed is None else {"k": needed}))
        if isinstance(gate, Part):
            graph.nodes[name]["network"] = _network_text(gate.structure)
    return graph, names[-1]


def as_fault_tree(system: System) -> FaultTree:
    """The tree whose top event is the failure of the system."""
    gates = block_gates(structure_of(system))
    wired, names = _wired(components_of(system), gates)
    graph: nx.DiGraph[Hashable] = nx.DiGraph()
    graph.add_nodes_from(wired.nodes.items())
    for name, gate in zip(names, gates, strict=True):
        if isinstance(gate, Part):
            raise FormatError(
                "Open-PSA cannot hold a network inside a block diagram: write .json or .graphml"
            )
        for _, part, repeat in wired.out_edges(name, keys=True):
            if repeat:  # a graph holds an arc once
                graph.add_node(again := f"{name}/{part}/{repeat}", gate="null")
                graph.add_edge(again, part)
            graph.add_edge(name, again if repeat else part)
        graph.nodes[name].update(_tree_gate(gate))
    if unused := set(graph) - nx.descendants(graph, names[-1]) - set(names):
        raise FormatError(
            f"a fault tree cannot hold {min(map(str, unused))!r}, which is in no block: write "
            ".json or .graphml"
        )
    return FaultTree(graph, names[-1])


def blocks_of(graph: Diagram, top: Hashable | None) -> Blocks:
    """With no `top`, the system is the one block that no other block uses."""
    events = [node for node, data in graph.nodes.items() if BLOCK not in data]
    for node in filter(graph.succ.__getitem__, events):
        raise FormatError(f"{node!r} has parts, so it needs the attribute {BLOCK}, such as series")
    tops = [node for node in graph if BLOCK in graph.nodes[node] and not graph.pred[node]]
    if top is None and len(tops) != 1:
        raise FormatError(f"{len(tops)} blocks could be the whole system: choose one with --top")
    signals = {node: index for index, node in enumerate(events)}
    if (top := tops[0] if top is None else top) in signals:
        raise FormatError(f"{top!r} is a component, not a block")
    gates: list[Gate] = []
    for node in inputs_first(graph, [top]):
        if node not in signals:
            arcs = sorted(graph.out_edges(node, data=True), key=lambda arc: _position(arc[2]))
            gates.append(_gate(node, graph.nodes[node], tuple(signals[arc[1]] for arc in arcs)))
            signals[node] = len(signals)
    attributes = [
        {BLOCK if key == _OWN_BLOCK else key: value for key, value in graph.nodes[node].items()}
        for node in events
    ]
    settle_time_unit(attributes)
    components = ComponentIndex.of_kind("component", events, attributes)
    return Blocks(components, gates, formula_of(components, gates))


def _wired(components: ComponentIndex, gates: Sequence[Gate]) -> tuple[Diagram, list[str]]:
    """The components with their attributes, and the arcs; and a free name for each block."""
    graph: Diagram = nx.MultiDiGraph()
    names = [components.label(index) for index in range(len(components))]
    for name, data in zip(names, components.attributes, strict=True):
        if name in graph:
            raise FormatError(f"names are written as text, so two components would be {name!r}")
        graph.add_nodes_from([(name, dict(data))])
    for number, gate in enumerate(gates, 1):
        name = "system" if number == len(gates) else f"{block_kind(gate)[0]}-{number}"
        while name in graph:
            name += "_"
        graph.add_node(name)
        names.append(name)
        for position, source in enumerate(gate.inputs):
            graph.add_edge(name, names[source], position=position)
    return graph, names[len(components) :]


def _tree_gate(gate: AtLeast | Parity) -> dict[str, object]:
    count = len(gate.inputs)
    if isinstance(gate, Parity):
        if gate.negated and count % 2:
            return {"gate": "not"} if count == 1 else _refuse_block()
        return {"gate": "iff" if gate.negated else "xor"}
    if 0 < gate.k <= count:
        return {"gate": "atleast", "k": gate.k}
    if not count:
        return {"gate": "constant", "value": gate.k == 0}
    return {"gate": "cardinality", "min": 0, "max": count} if gate.k == 0 else _refuse_block()


def _refuse_block() -> dict[str, object]:
    raise FormatError("a block has no matching gate in Open-PSA: write .json or .graphml")


def _position(arc: Mapping[str, object]) -> float:
    position = number_or_text(str(arc.get("position", 0)))
    if isinstance(position, str):
        raise FormatError(f"the position of a part must be a number, not {position!r}")
    return position


def _gate(name: Hashable, data: Mapping[str, object], parts: tuple[int, ...]) -> Gate:
    kind, count = str(data[BLOCK]).strip().lower(), len(parts)
    if kind not in _KINDS:
        raise FormatError(f"the block {name!r} is {kind!r}: use one of {', '.join(_KINDS)}")
    if kind in ("always", "never"):
        return AtLeast(count + 1 if kind == "always" else 0, parts)
    if kind == "network":
        try:
            return Part(_network(str(data["network"]), count), parts)
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            raise FormatError(f"the network of the block {name!r} is damaged") from None
    if not parts:
        raise FormatError(f"the block {name!r} has no parts")
    if kind in ("even", "odd"):
        return Parity(parts, negated=kind == "odd")
    needed = {"series": count, "parallel": 1}.get(kind) or number_or_text(str(data.get("k")))
    if needed not in range(1, count + 1):
        raise FormatError(
            f"the block {name!r} needs k, the number of its parts that must work, from 1 to {count}"
        )
    return AtLeast(count - int(needed) + 1, parts)


def _network_text(structure: Structure) -> str:
    """Nodes are numbered. A link or a node has the position of its part, or -1 if perfect."""
    network = structure.inner if isinstance(structure, Dual) else structure
    if not isinstance(network, Topology):
        raise FormatError(
            "a block diagram in a file cannot hold a function, or a network with max_hops, "
            "max_length, min_share, capacity, or survivors and sources: pickle the system"
        )
    return json.dumps(
        {
            "links": network.ends.tolist(),
            "link_parts": network.link_component.tolist(),
            "node_parts": network.node_component.tolist(),
            "terminals": network.terminals.tolist(),
            "risks": [[int(part), a.tolist(), b.tolist()] for part, a, b in network.risks],
            "directed": bool(network.directed),
            "survivors_only": bool(network.survivors_only),
            "dual": network is not structure,
        }
    )


def _network(text: str, parts: int) -> Structure:
    def indices(values: object, limit: int, least: int = 0) -> Indices:
        array = np.array(values)
        if array.size and (array.dtype.kind != "i" or array.min() < least or array.max() >= limit):
            raise ValueError
        return array.astype(np.int32).ravel()

    data = json.loads(text)
    links, nodes = (indices(data[key], parts, PERFECT) for key in ("link_parts", "node_parts"))
    risks = tuple(
        SharedRisk(int(indices(part, parts).item()), indices(a, len(links)), indices(b, len(nodes)))
        for part, a, b in data["risks"]
    )
    terminals = indices(data["terminals"], len(nodes))
    ends = indices(data["links"], len(nodes)).reshape(len(links), 2)
    directed, survivors_only = bool(data["directed"]), bool(data["survivors_only"])
    network = Topology(ends, links, nodes, terminals, directed, parts, risks, survivors_only)
    owners = [*links[network.whole_links()[0]], *nodes, *(risk.component for risk in risks)]
    used = [owner for owner in owners if owner != PERFECT]
    if len(set(used)) < len(used) or len(set(terminals)) < len(terminals):
        raise ValueError
    return network.dual() if data["dual"] else network
