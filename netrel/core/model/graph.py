"""A network as arrays."""

from dataclasses import dataclass

import numpy as np

from netrel.support.arrays import Indices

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
