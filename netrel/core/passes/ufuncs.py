"""A rule made of two NumPy ufuncs, for a question that needs no kernel of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netrel.core.joins.tree import JoinTree
from netrel.core.passes.drivers import Array, Semiring, upward
from netrel.support import Task, require_memory
from netrel.support.arrays import Indices

_WORK = "measuring the compiled form"


class Ufuncs(Semiring):
    """`weights` has a row for each component, with the values of `DOWN` and `UP`."""

    def __init__(self, add: Any, multiply: Any, units: Sequence[Any], weights: Array) -> None:
        """`units` are the zero of `add` and the one of `multiply`."""
        self._add, self._multiply, self._weights = add, multiply, weights
        self._units = np.array(units, weights.dtype)

    def one(self) -> Array:
        return self._units[1:]

    def leaf(self, component: int) -> Array:
        return np.asarray(self._weights[component])

    def zeros(self, states: int) -> Array:
        return self._units[:1].repeat(states)

    def add_products(
        self, target: Array, t: Indices, x: Array, i: Indices, y: Array, j: Indices
    ) -> None:
        self._add.at(target, t, self._multiply(x.take(i), y.take(j)))

    def outcomes(self, tree: JoinTree) -> Array:
        require_memory(tree.nbytes + 24 * tree.width, _WORK)
        with Task(_WORK, tree.pair_count) as task:
            return upward(tree.size, tree.joins, self, task)
