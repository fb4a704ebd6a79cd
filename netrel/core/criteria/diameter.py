"""A node is served while all the others that have a demand are within a distance of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.criteria.criterion import States
from netrel.core.criteria.service import ALL_CHANGED, Model, begin, conclude
from netrel.core.criteria.trees import TreeCriterion, carry, forget, search
from netrel.support.arrays import Indices
from netrel.support.jit import helper


@helper
def _solve(
    model: Model, states: States, depth: int, failed: Indices, witness: Indices, count: int
) -> tuple[int, int]:
    needed = begin(model, depth, failed)
    model.carried[depth, :], model.served[depth] = 0, 0
    for root in model.starts:
        is_last = 0 < model.served[depth] == needed - model.demand[root]
        if is_last and not model.survivors:  # all the others have reached it
            model.served[depth] = needed
            break
        forget(model)
        served, reached = search(model, states, depth, root, needed, 0)
        if served >= needed > 0:
            model.served[depth] += model.demand[root]
            carry(model, depth, 0, reached)
        elif served and not model.measures:
            break
    return conclude(model, states, depth, needed, ALL_CHANGED, witness, count)


class Diameter(TreeCriterion):
    """It is for undirected networks, and needs all the demand."""

    solve = _solve

    @property
    def effort(self) -> int:
        return super().effort * max(len(self._starts()), 1)  # a search from each

    def _starts(self) -> NDArray[Any]:
        return np.flatnonzero(self.demand)
