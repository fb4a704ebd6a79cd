"""The served demand is that of the nodes which are reached, perhaps within a distance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.criteria.criterion import States
from netrel.core.criteria.service import ALL_CHANGED, Model, begin, conclude
from netrel.core.criteria.trees import BROKEN, TreeCriterion, carry, forget, mended, search
from netrel.core.model.topology import Topology
from netrel.support.arrays import Indices
from netrel.support.jit import helper


@helper
def _solve(
    model: Model, states: States, depth: int, failed: Indices, witness: Indices, count: int
) -> tuple[int, int]:
    needed = begin(model, depth, failed)
    changed = mended(model, states, depth, failed)
    if changed == BROKEN:
        forget(model)
        most = first = last = reached = 0
        for root in model.starts:
            before = reached
            served, reached = search(model, states, depth, root, needed, before)
            if served > most:
                most, first, last = served, before, reached
            if most >= needed:
                break
        model.carried[depth, :], model.served[depth], changed = 0, most, ALL_CHANGED
        carry(model, depth, first, last)
    return conclude(model, states, depth, needed, changed, witness, count)


class Reach(TreeCriterion):
    """From the first terminal."""

    solve = _solve


class LargestPiece(Reach):
    """The connected piece with the most demand is served. It is for undirected networks."""

    def _starts(self) -> NDArray[Any]:
        return np.flatnonzero(self.demand)


def connectivity_of(network: Topology) -> Reach:
    """The same function of the same components, as a criterion."""
    demand = np.isin(np.arange(network.node_count), network.terminals).astype(np.int64)
    kind = Reach if network.plainly_monotone else LargestPiece
    return kind(network, demand, max(len(network.terminals), 1), survivors=kind is not Reach)
