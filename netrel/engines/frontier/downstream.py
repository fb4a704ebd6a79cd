"""An acyclic network as a circuit: each node comes after all that feed it.

Whether a node is reached is then settled as it enters, so a state has just one bit for each node of
the frontier. A network with few cycles is taken in the order of its strongly connected components.
"""

from typing import Any

import networkx as nx
import numpy as np

from netrel.core.model.directed import strong_pieces
from netrel.core.model.graph import IndexedGraph
from netrel.engines.frontier.estimate import WIDEST
from netrel.support.arrays import Floats, Indices

_FEW_IN_CYCLES = 0.5  # of the arcs
_GROWTH_FROM_CYCLES = 2.0  # beside the bit of each node, if all arcs were in them


class Downstream:
    def __init__(self, ends: Indices, piece: Indices, in_cycles: float) -> None:
        self._ends, self._piece = ends, piece
        self._growth = 2 + _GROWTH_FROM_CYCLES * in_cycles
        self._pieces: Any = nx.empty_graph(len(piece), nx.DiGraph)
        self._pieces.add_edges_from((u, v) for u, v in piece[ends].tolist() if u != v)

    @classmethod
    def if_mostly_acyclic(cls, network: IndexedGraph) -> "Downstream | None":
        if not (network.directed and len(network.ends)):
            return None
        piece = strong_pieces(network.ends, network.node_count)
        in_cycles = float(np.equal(*piece[network.ends].T).mean())
        return cls(network.ends, piece, in_cycles) if in_cycles < _FEW_IN_CYCLES else None

    def order(self, nodes: Indices) -> tuple[Indices, Floats]:
        """The links, and the states after each. Where the arcs leave a choice, `nodes` decide."""
        wish = np.argsort(nodes)
        turn = np.argsort([*nx.lexicographical_topological_sort(self._pieces, wish.item)])
        place = np.argsort(np.lexsort((wish, turn[self._piece])))
        links = np.lexsort(np.sort(place[self._ends]).T).astype(np.int32)
        steps = np.arange(len(links))[:, None]
        first, last = np.full(len(nodes), len(links)), np.zeros(len(nodes), int)
        np.minimum.at(first, self._ends[links], steps)
        np.maximum.at(last, self._ends[links], steps)
        width = np.cumsum(np.bincount(first, minlength=len(links)) - np.bincount(last))
        return links, self._growth ** np.minimum(width, WIDEST)
