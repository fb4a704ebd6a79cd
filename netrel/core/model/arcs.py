"""Any network as arcs alone: a link that works both ways is two, and a node that fails is one."""

import numpy as np
from numpy.typing import NDArray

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

        tails, heads, links = topology.arcs().T
        self.tails = np.append(way_out[tails], fragile).astype(np.int32)
        self.heads = np.append(heads, way_out[fragile]).astype(np.int32)
        owners = topology.link_component[links], topology.node_component[fragile]
        self.components = np.concatenate(owners)
        self.components[self.components == PERFECT] = self.size
        self.source = int(topology.terminals[0])
        self.targets = way_out[topology.terminals[1:]].astype(np.int32)

    def as_network(self) -> Topology:
        """A directed network with perfect nodes."""
        links = np.where(self.components < self.size, self.components, PERFECT).astype(np.int32)
        ends, nodes = np.column_stack([self.tails, self.heads]), np.full(self.nodes, PERFECT)
        terminals = np.array([self.source, *self.targets], np.int32)
        return Topology(ends, links, nodes.astype(np.int32), terminals, True, self.size)


def grouped(keys: NDArray[np.integer], count: int) -> tuple[Indices, Indices]:
    """`starts` and `members`: key k is at the positions ``members[starts[k]:starts[k + 1]]``."""
    members = np.argsort(keys, kind="stable")
    starts = np.searchsorted(keys[members], np.arange(count + 1))
    return starts.astype(np.int32), members.astype(np.int32)
