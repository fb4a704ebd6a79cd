"""A network as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netrel.support.arrays import Flags, Indices

PERFECT = -1  # in place of a component: a link or node that never fails


@dataclass(eq=False)
class IndexedGraph:
    """It works while its first terminal reaches the others. Loops and parallel links may occur.

    A component belongs to at most one link or node. If it is `directed`, each row of `ends` is an
    arc, and a link that works both ways is two opposite arcs of the same component.
    """

    ends: Indices  # (links, 2): tail and head
    link_component: Indices
    node_component: Indices
    terminals: Indices  # distinct; every node of an all-terminal network
    directed: bool

    @property
    def node_count(self) -> int:
        return len(self.node_component)

    @property
    def components(self) -> list[int]:
        """Those that belong to a link or a node."""
        both = np.concatenate([self.link_component, self.node_component])
        return list(both[both != PERFECT].tolist())

    def arcs(self) -> Indices:
        """Rows of tail, head and link. Undirected links follow once more, the other way round."""
        arcs = np.column_stack([self.ends, np.arange(len(self.ends), dtype=np.int32)])
        return arcs if self.directed else np.concatenate([arcs, arcs[:, [1, 0, 2]]])

    def part(self, links: Indices | list[int], terminals: ArrayLike) -> "IndexedGraph":
        """Only these links and their nodes, which get new numbers. Components keep theirs."""
        nodes = np.unique(self.ends[links])
        return IndexedGraph(
            np.searchsorted(nodes, self.ends[links]).astype(np.int32),
            self.link_component[links],
            self.node_component[nodes],
            np.searchsorted(nodes, terminals).astype(np.int32),
            self.directed,
        )

    def reached(self, starts: Sequence[int], usable: Flags, backwards: bool = False) -> Flags:
        """The nodes to which the `usable` links lead from `starts`, or else from which they do."""
        onward: list[list[int]] = [[] for _ in range(self.node_count)]
        for tail, head in self.ends[usable, :: -1 if backwards else 1].tolist():
            onward[tail].append(head)
            if not self.directed:
                onward[head].append(tail)
        is_reached, pending = [False] * self.node_count, list(starts)
        for node in pending:
            if not is_reached[node]:
                is_reached[node] = True
                pending += onward[node]
        return np.array(is_reached, bool)
