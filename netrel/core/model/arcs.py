"""Any network as arcs alone: a link that works both ways is two, and a node that fails is one."""

import numpy as np

from netrel.core.model.graph import PERFECT
from netrel.core.model.topology import Topology
from netrel.support.arrays import Indices


class Arcs:
    """It works while `source` reaches every target. An arc of component `size` never fails."""

    def __init__(self, topology: Topology) -> None:
        self.size = topology.size
        fragile = np.flatnonzero(topology.node_component != PERFECT)
        self.nodes = topology.node_count + len(fragile)
        self.way_out = way_out = np.arange(topology.node_count)
        way_out[fragile] = np.arange(topology.node_count, self.nodes)

        ends, links = topology.ends, topology.link_component
        if not topology.directed:
            ends, links = np.concatenate([ends, ends[:, ::-1]]), np.tile(links, 2)
        self.tails = np.concatenate([way_out[ends[:, 0]], fragile]).astype(np.int32)
        self.heads = np.concatenate([ends[:, 1], way_out[fragile]]).astype(np.int32)
        self.components = np.concatenate([links, topology.node_component[fragile]])
        self.components[self.components == PERFECT] = self.size
        self.source = int(topology.terminals[0])
        self.targets = way_out[topology.terminals[1:]].astype(np.int32)

    def as_network(self) -> Topology:
        """A directed network with perfect nodes."""
        links = np.where(self.components < self.size, self.components, PERFECT).astype(np.int32)
        ends, nodes = np.column_stack([self.tails, self.heads]), np.full(self.nodes, PERFECT)
        terminals = np.array([self.source, *self.targets], np.int32)
        return Topology(ends, links, nodes.astype(np.int32), terminals, True, self.size)


def grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """`starts` and `members`: key k is at the positions ``members[starts[k]:starts[k + 1]]``."""
    members = np.argsort(keys, kind="stable")
    starts = np.searchsorted(keys[members], np.arange(count + 1))
    return starts.astype(np.int32), members.astype(np.int32)
