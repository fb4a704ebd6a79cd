"""Networks in which only the terminals that survive must be connected, one state at a time."""

import numpy as np

from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.arcs import grouped
from netrel.engines.montecarlo.evaluator import Evaluator, Flags, Ints, by_bisection
from netrel.support.jit import kernel


class Survivors(Evaluator):
    """A search from the first terminal that is up must meet all the others that are."""

    plainly_monotone = False

    def __init__(self, topology: Topology) -> None:
        self.size = topology.size
        self.effort = self.size + topology.node_count + 2 * len(topology.ends)
        self._starts, arcs = grouped(topology.ends.T.ravel(), topology.node_count)
        self._heads = topology.ends.T[::-1].ravel()[arcs]
        self._arc_component = np.tile(topology.link_component, 2)[arcs]
        self._node_component = topology.node_component
        self._terminals = topology.terminals

    def critical_indices(self, permutations: Ints) -> Ints:
        return by_bisection(self, permutations)

    def works(self, up: Flags) -> Flags:
        padded = np.ones((len(up), self.size + 1), bool)  # PERFECT indexes the last column
        padded[:, :-1] = up
        graph = self._starts, self._heads, self._arc_component, self._node_component
        return _together(padded, graph, self._terminals)


@kernel
def _together(states: Flags, graph: tuple[Ints, Ints, Ints, Ints], terminals: Ints) -> Flags:
    starts, heads, arc_component, node_component = graph
    works = np.empty(len(states), np.bool_)
    waiting = np.empty(len(node_component), np.bool_)  # up, and not met yet
    pending = np.empty(len(node_component), np.int32)
    for sample in range(len(states)):
        up, searches = states[sample], 0
        for node in range(len(waiting)):
            waiting[node] = up[node_component[node]]
        for terminal in terminals:
            if not waiting[terminal]:
                continue
            searches += 1
            waiting[terminal], pending[0], count = False, terminal, 1
            while count:
                count -= 1
                node = pending[count]
                for arc in range(starts[node], starts[node + 1]):
                    if waiting[heads[arc]] and up[arc_component[arc]]:
                        waiting[heads[arc]], pending[count] = False, heads[arc]
                        count += 1
        works[sample] = searches == 1
    return works
