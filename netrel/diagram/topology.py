"""A network as arrays: the structure that works while its first terminal reaches the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from netrel.diagram.layers import DOWN, Diagram
from netrel.diagram.structure import FREE, Structure

PERFECT = -1  # in place of a component: a link or node that never fails


@dataclass(eq=False)
class Topology(Structure):
    """Nodes are 0 to ``len(node_component) - 1``. Self-loops and parallel links may occur.

    A component belongs to at most one link or node; one that belongs to none is irrelevant.
    """

    size: int
    ends: NDArray[np.int32]  # (links, 2): tail and head
    link_component: NDArray[np.int32]
    node_component: NDArray[np.int32]
    terminals: NDArray[np.int32]  # distinct; every node of an all-terminal network
    directed: bool

    def works(self, up: NDArray[np.bool_]) -> bool:
        is_up = np.append(up, True)  # so that PERFECT indexes a component that is up
        node_up = is_up[self.node_component]
        neighbours: list[list[int]] = [[] for _ in node_up]
        usable = is_up[self.link_component] & node_up[self.ends].all(axis=1)
        for tail, head in self.ends[usable].tolist():
            neighbours[tail].append(head)
            if not self.directed:
                neighbours[head].append(tail)
        pending = [int(self.terminals[0])]
        reached = set(pending)
        while pending:
            for node in neighbours[pending.pop()]:
                if node not in reached:
                    reached.add(node)
                    pending.append(node)
        return reached.issuperset(self.terminals.tolist())

    def given(self, states: NDArray[np.int8]) -> "Topology":
        free = states == FREE
        renumbered = np.append(np.where(free, np.cumsum(free) - 1, PERFECT), PERFECT)
        is_down = np.append(states == DOWN, False)
        lost = is_down[self.link_component] | is_down[self.node_component][self.ends].any(axis=1)
        return Topology(
            int(free.sum()),
            self.ends[~lost],
            renumbered[self.link_component[~lost]].astype(np.int32),
            renumbered[self.node_component].astype(np.int32),
            self.terminals,
            self.directed,
        )

    def compile(self) -> Diagram:
        raise NotImplementedError
