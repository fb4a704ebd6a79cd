"""Simpler arcs for a directed network, with which it works in just the same states."""

from dataclasses import replace

import networkx as nx
import numpy as np

from netrel.core.model.pieces import contracted
from netrel.core.model.topology import Topology
from netrel.support.arrays import Flags, Indices


def with_simpler_arcs(network: Topology) -> Topology:
    """Components keep their numbers. The result may be undirected."""
    network = contracted(network)[0]
    if len(network.terminals) < 2:
        return network
    network = _fed_from_the_source(network.with_links(_on_a_walk(network)))
    network = network.with_links(_on_a_walk(network))
    rows, two_way = network.whole_links()
    if (two_way | _is_one_way_in_name(network)[rows]).all():
        return replace(network.with_links(np.isin(range(len(network.ends)), rows)), directed=False)
    return network


def _is_one_way_in_name(network: Topology) -> Flags:
    """The arcs whose way back would be of no use: from the source, or to the only target."""
    tails, heads = network.ends.T
    targets = network.terminals[1 : 2 if len(network.terminals) == 2 else 1]
    return np.isin(tails, network.terminals[:1]) | np.isin(heads, targets)


def strong_pieces(arcs: Indices, node_count: int) -> Indices:
    """For each node, the lowest node of its strongly connected component."""
    piece = np.arange(node_count, dtype=np.int32)
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_edges_from(arcs.tolist())
    for members in nx.strongly_connected_components(graph):
        piece[list(members)] = min(members)
    return piece


def _on_a_walk(network: Topology) -> Flags:
    """The arcs that lie on a walk from the source to a terminal, which never returns to it."""
    (tails, heads), (source, *targets) = network.ends.T, network.terminals.tolist()
    kept = (
        (tails != heads) & (heads != source) & (tails != (targets[0] if len(targets) == 1 else -1))
    )
    onward, back = network.reached([source], kept), network.reached(targets, kept, backwards=True)
    return np.asarray(kept & onward[tails] & back[heads])


def _fed_from_the_source(network: Topology) -> Topology:
    """An arc that leaves a terminal, and lies on no cycle, may as well leave the source.

    That terminal must be reached anyway, and its own paths cannot use the arc. Where all nodes are
    terminals, the strongly connected components then meet only at the source, so that the
    reliability is a product over them. An acyclic network becomes a star.
    """
    tails, heads = network.ends.T
    if len(network.terminals) == 2:
        return network
    piece = strong_pieces(network.ends, network.node_count)
    moves = np.isin(tails, network.terminals) & (piece[tails] != piece[heads])
    tails = np.where(moves, network.terminals[0], tails)
    return replace(network, ends=np.column_stack([tails, heads]))
