"""For every node, the probability of being down or cut off from the first terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.joins.tree import JoinTree
from netrel.core.model.topology import Topology
from netrel.core.passes.exact import exact_birnbaum
from netrel.core.passes.options import (
    enclose_by_option,
    failure_by_option,
    importance_for_options,
    pruned_importance,
)
from netrel.engines.decomposition.pruning import Pruning
from netrel.errors import TooLargeError
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.nodes import option_search, tree_for_one_choice
from netrel.solver.planner.planner import Planner
from netrel.support import memory_limit
from netrel.support.arrays import Floats

Numbers = NDArray[Any]  # floats, or Fractions for an exact answer


class Service:
    """Each of the first `node_count` nodes is an option, and the chosen one is a second terminal.

    `p` and `q` have one entry for each component.
    """

    def __init__(self, network: Topology, node_count: int) -> None:
        self._network = replace(network, terminals=network.terminals[:1], survivors_only=False)
        self.node_count = node_count
        self._nodes = np.arange(node_count, dtype=np.int32)
        self._has_a_tree = not (network.directed and network.risks)
        self._tree: JoinTree | None = None
        self._is_pruned = False

    def unreliability(self, p: Numbers, q: Numbers) -> Numbers:
        if not self._has_a_tree:
            return np.array([_failure(planner, p, q) for planner in self._one_by_one()])
        if p.dtype == object:  # only a chosen option has an outside value
            return -self._exact_differences(p, q, [0] * self.node_count)[len(p) :]
        return failure_by_option(self._whole_tree(), p, q)

    def enclosures(
        self, p: Floats, q: Floats, rel_error: float, abs_error: float
    ) -> Iterator[tuple[Floats, Floats]]:
        """Ever tighter proved bounds for each node, until they are as close as was asked."""
        if not self._has_a_tree:
            bounds = [list(planner.enclosures(p, q))[-1] for planner in self._one_by_one()]
            yield tuple(np.array(bounds).T)
        elif self._network.directed:
            yield enclose_by_option(self._whole_tree(), p, q, None)
        else:
            yield from self._by_pruning(p, q, rel_error, abs_error)

    def importance(self, p: Numbers, q: Numbers, demand: Sequence[float]) -> Numbers:
        """The derivative of the expected unserved demand by each q; after pruning, an estimate."""
        exact = p.dtype == object
        if not self._has_a_tree:
            amounts = (
                np.array(list(map(Fraction, demand)), object) if exact else np.array(demand, float)
            )
            each = [
                one.exact_birnbaum(q) if exact else one.birnbaum(p, q).importance
                for one in self._one_by_one()
            ]
            return np.asarray(amounts @ np.array(each))
        if exact:
            return self._exact_differences(p, q, demand)[: len(p)]
        if not any(demand):
            return np.zeros(len(p))
        weigh = pruned_importance if self._is_pruned else importance_for_options
        return weigh(self._whole_tree(), p, q, np.array(demand, float))

    def _by_pruning(
        self, p: Floats, q: Floats, rel_error: float, abs_error: float
    ) -> Iterator[tuple[Floats, Floats]]:
        pruning = Pruning(option_search(self._network, self._nodes, 1, linked=False), p, q)
        lower, upper = np.zeros(self.node_count), np.ones(self.node_count)
        while True:
            masses, tree = pruning.run(most_kept=memory_limit() / 3)
            if tree is None:
                raise TooLargeError("the pruned joins no longer fit the memory limit")
            finest = min(abs_error or 1, masses.dropped) if masses.dropped else None
            found = enclose_by_option(tree, p, q, finest)
            lower, upper = np.maximum(lower, found.lower), np.minimum(upper, found.upper)
            self._tree, self._is_pruned = tree, finest is not None
            yield lower, upper
            allowed = np.maximum(rel_error * lower, abs_error)
            wide = upper - lower > allowed
            if not wide.any() or not pruning.tighten((allowed[wide] / (upper - lower)[wide]).min()):
                return

    def _whole_tree(self) -> JoinTree:
        if self._tree is None:
            self._tree = tree_for_one_choice(self._network, self._nodes)
        return self._tree

    def _exact_differences(self, p: Numbers, q: Numbers, chosen: Sequence[float]) -> Numbers:
        up = np.array([*p, *map(Fraction, chosen)], object)
        down = np.array([*q, *[Fraction(1)] * self.node_count], object)
        return exact_birnbaum(self._whole_tree(), down, up)

    def _one_by_one(self) -> Iterator[Planner]:
        """Only a BDD takes a directed network with shared risks, and it has no options."""
        source = int(self._network.terminals[0])
        for node in range(self.node_count):
            terminals = np.array(list(dict.fromkeys([source, node])), np.int32)
            yield planner_for(replace(self._network, terminals=terminals))


def _failure(planner: Planner, p: Numbers, q: Numbers) -> float | Fraction:
    if p.dtype == object:
        return 1 - planner.exact_reliability(p)
    return float(planner.outcomes(p[:, None], q[:, None])[1][0])
