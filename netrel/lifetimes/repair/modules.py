"""The independent modules of a system that are in series: it works while all of them do."""

from collections.abc import Iterator
from dataclasses import replace

import networkx as nx
import numpy as np

from netrel.core.model.circuit import AtLeast, Circuit, Part
from netrel.core.model.gates import is_or
from netrel.core.model.graph import PERFECT
from netrel.core.model.structure import FREE, UP, Structure
from netrel.core.model.topology import Topology
from netrel.support import check_time
from netrel.support.arrays import Indices

Module = tuple[Structure, Indices]  # and which components of the whole its own are


def series_modules(structure: Structure, components: Indices) -> Iterator[Module]:
    """Of a structure that works when new. A component that cannot matter may be left out."""
    if isinstance(structure, Circuit) and structure.plainly_monotone:
        for inner, own in _of_gates(structure):
            [gate, *others] = inner.gates
            if isinstance(gate, Part) and not others and len(gate.inputs) == inner.size:
                yield from series_modules(gate.structure, components[own[list(gate.inputs)]])
            else:
                yield inner, components[own]
    elif isinstance(structure, Topology) and _splits_at_nodes(structure):
        for own in _biconnected_components(structure):
            check_time("splitting the network")
            states = np.full(structure.size, UP, np.int8)
            states[own] = FREE
            yield structure.given(states), components[own]
    else:
        yield structure, components


def _splits_at_nodes(network: Topology) -> bool:
    return not (network.directed or network.risks or (network.node_component != PERFECT).any())


def _biconnected_components(network: Topology) -> Iterator[Indices]:
    graph: nx.Graph[int] = nx.Graph()
    for (u, v), index in zip(network.ends.tolist(), network.link_component.tolist(), strict=True):
        if u != v:
            graph.add_edge(u, v)
            graph[u][v].setdefault("components", []).extend([] if index == PERFECT else [index])
    for links in nx.biconnected_component_edges(graph):
        if own := sorted(index for u, v in links for index in graph[u][v]["components"]):
            yield np.array(own)


def _of_gates(circuit: Circuit) -> Iterator[tuple[Circuit, Indices]]:
    """Group the inputs of the ORs at the top by the signals that they share."""
    size, causes, seen = circuit.size, [], set()
    pending = [size + len(circuit.gates) - 1]
    for signal in pending:
        if signal in seen:
            continue
        seen.add(signal)
        if signal >= size and is_or(circuit.gates[signal - size]):
            pending += circuit.gates[signal - size].inputs
        else:
            causes.append(signal)
    wires: nx.Graph[int] = nx.empty_graph(causes)
    for signal, gate in reversed(list(enumerate(circuit.gates, size))):
        if signal in wires:
            wires.add_edges_from((signal, source) for source in gate.inputs)
    tops = set(causes)
    for piece in nx.connected_components(wires):
        number = {signal: place for place, signal in enumerate(sorted(piece))}
        own = [signal for signal in number if signal < size]
        gates = [circuit.gates[signal - size] for signal in number if signal >= size]
        gates = [replace(gate, inputs=tuple(number[x] for x in gate.inputs)) for gate in gates]
        outputs = sorted(number[signal] for signal in piece & tops)
        if len(outputs) > 1 or not gates:
            gates.append(AtLeast(1, tuple(outputs)))
        yield Circuit(len(own), tuple(gates)), np.array(own, np.int32)
