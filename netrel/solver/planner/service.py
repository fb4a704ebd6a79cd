"""For every node, the probability of being down or cut off from one source."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from netrel.core.joins.tree import JoinTree
from netrel.core.model.opposite_arcs import Numbers
from netrel.core.model.pieces import piece_labels
from netrel.core.passes.exact import exact_birnbaum
from netrel.core.passes.options import failure_by_option, importance_for_options
from netrel.engines.decomposition.search import TreeSearch
from netrel.solver.planner.choice import planner_for
from netrel.solver.planner.networks import LONGEST_SEARCH
from netrel.solver.planner.nodes import (
    built,
    improved,
    option_search,
    swept_for_one_choice,
    topology_of,
)
from netrel.solver.planner.planner import Planner
from netrel.support import seconds_left
from netrel.support.arrays import Flags, Floats
from netrel.support.caching import cached_property

_SECONDS_FOR_A_PAIR = 4e-8
_SURELY_QUICK = 0.05  # seconds


class Service:
    """Each of the first `node_count` nodes is an option, and the chosen one is a second terminal.

    `p` and `q` have one entry for each component. A directed network with shared risks has no
    tree, since only a BDD takes it, and is solved node by node.
    """

    def __init__(self, planner: Planner, source: int, node_count: int) -> None:
        terminals = np.array([source], np.int32)
        self.network = replace(topology_of(planner), terminals=terminals, survivors_only=False)
        self._planner, self._key = planner, ("supply", source)
        self._nodes = np.arange(node_count, dtype=np.int32)

    @cached_property
    def search(self) -> TreeSearch:
        """For undirected networks only."""
        return option_search(self.network, self._nodes, 1, linked=False)

    def forecasts(self) -> Iterator[float]:
        """As `Planner.forecasts`."""
        if self.network.directed or self._planner.has_kept(self._key):
            return
        if (guess := _SECONDS_FOR_A_PAIR * self.search.cost) > _SURELY_QUICK:
            yield min(guess, LONGEST_SEARCH, seconds_left() / 4)
            yield _SECONDS_FOR_A_PAIR * improved(self.search)

    def whole_tree(self) -> JoinTree | None:
        if not self.network.directed:
            return self._planner.keep(self._key, lambda: built(self.search))
        if self.network.risks:
            return None
        return self._planner.keep(
            self._key, lambda: swept_for_one_choice(self.network, self._nodes)
        )

    def surely_served(self, q: Floats) -> Flags:
        """The nodes of an undirected network that perfect components join to the source."""
        usable, is_up = self.network.in_service(q == 0)
        pieces = piece_labels(self.network.ends[usable], self.network.node_count)
        return np.asarray(is_up & (pieces == pieces[self.network.terminals[0]]))[self._nodes]

    def failures(self, tree: JoinTree | None, p: Numbers, q: Numbers) -> Numbers:
        if tree is None:
            return np.array([_failure(planner, p, q) for planner in self._one_by_one()])
        if p.dtype == object:  # only a chosen option has an outside value
            return -_exact_differences(tree, p, q, np.zeros(len(self._nodes), int))[len(p) :]
        return failure_by_option(tree, p, q)

    def importance(self, tree: JoinTree | None, p: Numbers, q: Numbers, demand: Numbers) -> Numbers:
        """The derivative of the expected unserved demand by each q."""
        exact = p.dtype == object
        if tree is None:
            each = [
                one.exact_birnbaum(q) if exact else one.birnbaum(p, q).importance
                for one in self._one_by_one()
            ]
            return np.asarray(demand @ np.array(each))
        if exact:
            return _exact_differences(tree, p, q, demand)[: len(p)]
        return importance_for_options(tree, p, q, demand)

    def _one_by_one(self) -> Iterator[Planner]:
        source = int(self.network.terminals[0])
        for node in self._nodes.tolist():
            terminals = np.array(list(dict.fromkeys([source, node])), np.int32)
            yield planner_for(replace(self.network, terminals=terminals))


def _exact_differences(tree: JoinTree, p: Numbers, q: Numbers, chosen: Numbers) -> Numbers:
    up = np.array([*p, *map(Fraction, chosen.tolist())], object)
    down = np.array([*q, *[Fraction(1)] * len(chosen)], object)
    return exact_birnbaum(tree, down, up)


def _failure(planner: Planner, p: Numbers, q: Numbers) -> float | Fraction:
    if p.dtype == object:
        return 1 - planner.exact_reliability(p)
    return float(planner.outcomes(p[:, None], q[:, None])[1][0])
