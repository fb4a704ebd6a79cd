"""Any network, in many states at once: a flood spreads from its source, on machine words."""

import numpy as np

from netrel.core.model.arcs import grouped
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.evaluator import Evaluator, Ints
from netrel.engines.montecarlo.words import ALL, LANES
from netrel.support.arrays import Words
from netrel.support.jit import kernel


class Flooding(Evaluator):
    """Where only the survivors count, the source is the first terminal that is up."""

    lanes = LANES

    def __init__(self, topology: Topology) -> None:
        self.network, self.size = topology, topology.size
        self.plainly_monotone = topology.plainly_monotone
        arcs = topology.arcs()
        starts, order = grouped(arcs[:, 0], topology.node_count)
        self._graph = starts, arcs[order, 1], arcs[order, 2]
        self.effort = self.size + topology.node_count + len(arcs)

    def fails(self, down: Words) -> Words:
        link_up, node_up = self._in_service(down)
        terminals, touched = self.network.terminals, np.zeros_like(node_up)
        up = node_up[terminals]
        touched[terminals[:1]] = up[:1]
        if not self.network.criterion.needs_every_terminal:
            touched[terminals[1:]] = up[1:] & ~np.bitwise_or.accumulate(up[:-1])
        _spread(self._graph, link_up, node_up, touched)
        missed = self._missed(up, touched[terminals])
        return np.asarray(np.bitwise_or.reduce(missed) | ~np.bitwise_or.reduce(up))

    def cut_off(self, down: Words, starts: Words | int) -> Words:
        """For each node, where it is down or out of reach: of one node, or of each lane's own."""
        link_up, node_up = self._in_service(down)
        touched = np.zeros_like(node_up)
        if isinstance(starts, int):
            touched[starts] = ALL
        else:
            touched[: len(starts)] = starts
        _spread(self._graph, link_up, node_up, touched)
        return ~(touched & node_up)

    def _missed(self, up: Words, touched: Words) -> Words:
        return ~(up & touched) if self.network.criterion.needs_every_terminal else up & ~touched

    def _in_service(self, down: Words) -> tuple[Words, Words]:
        up = np.pad(~down, [(0, 1), (0, 0)], constant_values=ALL)  # PERFECT indexes the last row
        link_up, node_up = up[self.network.link_component], up[self.network.node_component]
        for component, links, nodes in self.network.risks:
            link_up[links] &= up[component]
            node_up[nodes] &= up[component]
        return link_up, node_up


class Dominating(Flooding):
    """The survivors are connected, and each terminal that is down would join them if repaired.

    That is monotone, and it fails whenever the survivors are apart, but not much more often.
    """

    def _missed(self, up: Words, touched: Words) -> Words:
        return ~touched


@kernel
def _spread(graph: tuple[Ints, Ints, Ints], link_up: Words, node_up: Words, touched: Words) -> None:
    """A node is `touched` if the flood comes as far as it. It passes the flood on if it is up."""
    starts, heads, links = graph
    nodes, columns = touched.shape
    queue, is_queued = np.empty(nodes + 1, np.int32), np.zeros(nodes, np.bool_)
    first = last = 0
    for node in range(nodes):
        if touched[node].any():
            queue[last], is_queued[node], last = node, True, last + 1
    flood = np.empty(columns, np.uint64)
    while first != last:
        node, first = queue[first], (first + 1) % len(queue)
        is_queued[node] = False
        for column in range(columns):
            flood[column] = touched[node, column] & node_up[node, column]
        for arc in range(starts[node], starts[node + 1]):
            head, news = heads[arc], np.uint64(0)
            there, passable = touched[head], link_up[links[arc]]
            for column in range(columns):
                new = flood[column] & passable[column] & ~there[column]
                there[column] |= new
                news |= new
            if news and not is_queued[head]:
                queue[last], is_queued[head], last = head, True, (last + 1) % len(queue)
