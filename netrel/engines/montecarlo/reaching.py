"""Networks with one-way links or failing nodes: each repair lets a flood from the source go on."""

import numpy as np

from netrel.core.model.arcs import Arcs, grouped
from netrel.core.model.topology import Topology
from netrel.engines.montecarlo.evaluator import Flags, Ints
from netrel.engines.montecarlo.flooding import Flooding
from netrel.support.jit import kernel


class Reaching(Flooding):
    """Each node is flooded once, so a permutation takes linear time."""

    def __init__(self, topology: Topology) -> None:
        arcs = Arcs(topology)
        super().__init__(topology)
        self.effort = self.size + len(arcs.tails)
        self._arcs = np.stack([arcs.tails, arcs.heads, arcs.components], axis=1)
        self._leaving = grouped(arcs.tails, arcs.nodes)
        self._owned = grouped(arcs.components, self.size)
        self._source = arcs.source
        self._is_target = np.isin(np.arange(arcs.nodes), arcs.targets)

    def critical_indices(self, permutations: Ints) -> Ints:
        permutations = np.ascontiguousarray(permutations)
        return _flood(
            permutations, self._arcs, self._leaving, self._owned, self._source, self._is_target
        )


@kernel
def _flood(
    permutations: Ints,
    arcs: Ints,
    leaving: tuple[Ints, Ints],
    owned: tuple[Ints, Ints],
    source: int,
    is_target: Flags,
) -> Ints:
    samples, size = permutations.shape
    critical = np.empty(samples, np.int32)
    up = np.empty(size + 1, np.bool_)
    reached = np.empty(len(is_target), np.bool_)
    pending = np.empty(len(is_target), np.int32)
    for sample in range(samples):
        up[:], reached[:] = False, False
        up[size], reached[source], pending[0] = True, True, source
        waiting, missing, repairs = 1, is_target.sum(), 0
        while missing and (waiting or repairs < size):
            if waiting:  # look along the arcs of a node that the flood has reached
                waiting -= 1
                starts, members = leaving
                key = pending[waiting]
            else:  # or along those of the next component to be repaired
                starts, members = owned
                key = permutations[sample, repairs]
                up[key] = True
                repairs += 1
            for position in range(starts[key], starts[key + 1]):
                arc = members[position]
                head = arcs[arc, 1]
                if reached[arcs[arc, 0]] & up[arcs[arc, 2]] & (not reached[head]):
                    reached[head], pending[waiting] = True, head
                    waiting += 1
                    missing -= is_target[head]
        critical[sample] = size + 1 if missing else repairs
    return critical
