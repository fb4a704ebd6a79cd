"""The cut sets of one or two components in a directed network.

Each arc becomes a node in its own middle. An arc is a cut if that node *dominates* a terminal: it
lies on every path from the source. Dominators are found as by Cooper, Harvey and Kennedy (2001),
once for the whole network and once without each component of a spanning tree.
"""

from collections.abc import Iterator

import numpy as np

from netrel.core.model.arcs import Arcs, grouped
from netrel.core.model.topology import Topology
from netrel.engines.smallcuts.network_cuts import Groups
from netrel.support import Task
from netrel.support.arrays import Flags, Indices
from netrel.support.caching import cached_property
from netrel.support.jit import portable_kernel


class DirectedCuts:
    """Answers as `NetworkCuts` does, for a network that works and has no shared risks."""

    has_few_products = True

    def __init__(self, network: Topology) -> None:
        arcs, self.size_limit = Arcs(network), network.size
        middles = arcs.nodes + np.arange(len(arcs.tails), dtype=np.int32)
        tails, heads = np.append(arcs.tails, middles), np.append(middles, arcs.heads)
        self._owner = np.append(np.full(arcs.nodes, arcs.size), arcs.components)
        out_starts, outgoing = grouped(tails, len(self._owner))
        in_starts, incoming = grouped(heads, len(self._owner))
        self._graph = out_starts, heads[outgoing], in_starts, tails[incoming]
        self._ends = arcs.source, arcs.targets

    def some_large_size(self) -> int:
        return 0

    def count(self, size: int) -> int:
        return sum(len(groups[-1]) for groups in self.products(size))

    def products(self, size: int) -> Iterator[Groups]:
        if size == 2:
            yield from self._pairs
        elif size == 1 and (singles := self._without(-1)[0]):
            yield [sorted(singles)]

    @cached_property
    def _pairs(self) -> list[Groups]:
        singles, tree = self._without(-1)
        found: list[Groups] = []
        done = set(singles)
        with Task("listing the cuts", len(tree - singles)) as task:
            for first in task.over(sorted(tree - singles)):
                if seconds := sorted(self._without(first)[0] - done):
                    found.append([[first], seconds])
                done.add(first)
        return found

    def _without(self, failed: int) -> tuple[set[int], set[int]]:
        """The components that are then critical, and those of a spanning tree."""
        critical, in_tree = _dominate(*self._graph, self._owner == failed, *self._ends)
        perfect = {self.size_limit}
        return (
            set(self._owner[critical].tolist()) - perfect,
            set(self._owner[in_tree].tolist()) - perfect if failed < 0 else set(),
        )


@portable_kernel
def _dominate(
    out_starts: Indices,
    onward: Indices,
    in_starts: Indices,
    back: Indices,
    is_down: Flags,
    source: int,
    targets: Indices,
) -> tuple[Flags, Flags]:
    """Which nodes dominate a target, and which have a child in a breadth-first tree."""
    count = len(is_down)
    order, rank, has_child = (
        np.empty(count, np.int32),
        np.full(count, -1),
        np.zeros(count, np.bool_),
    )
    order[0], rank[source], done, reached = source, 0, 0, 1
    while done < reached:
        node, done = order[done], done + 1
        for arc in range(out_starts[node], out_starts[node + 1]):
            child = onward[arc]
            if rank[child] < 0 and not is_down[child]:
                order[reached], rank[child], has_child[node] = child, reached, True
                reached += 1
    above, changed = np.full(reached, -1), True  # the rank of each rank's nearest dominator
    above[0] = 0
    while changed:
        changed = False
        for place in range(1, reached):
            common = -1
            for arc in range(in_starts[order[place]], in_starts[order[place] + 1]):
                other = rank[back[arc]]
                if other >= 0 and above[other] >= 0:
                    common = other if common < 0 else common
                    while common != other:
                        common, other = above[max(common, other)], min(common, other)
            changed |= above[place] != common
            above[place] = common
    critical = np.zeros(count, np.bool_)
    critical[targets] = True
    for place in range(reached - 1, 0, -1):
        critical[order[above[place]]] |= critical[order[place]]
    return critical, has_child
