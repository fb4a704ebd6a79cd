"""For every node, the probability of being down or cut off from one source."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from netrel.core.joins.layers import with_choices
from netrel.core.joins.tree import JoinTree
from netrel.core.model.opposite_arcs import Numbers
from netrel.core.passes.exact import exact_birnbaum
from netrel.core.passes.options import failure_by_option, importance_for_options
from netrel.engines.decomposition.search import TreeSearch
from netrel.engines.frontier.spokes import SpokedSweep
from netrel.solver.planner.networks import LONGEST_SEARCH
from netrel.solver.planner.nodes import (
    built,
    improved,
    is_cheaper,
    option_search,
    sweep_for_one_choice,
    sweep_may_pay,
    topology_of,
)
from netrel.solver.planner.planner import Planner
from netrel.support import memory_limit, seconds_left
from netrel.support.arrays import Flags, Floats
from netrel.support.caching import cached_property

_SECONDS_FOR_A_PAIR = 4e-8
_BYTES_FOR_A_PAIR = 5
_SURELY_QUICK = 0.05  # seconds


class Service:
    """Each of the first `node_count` nodes is an option, and the chosen one is a second terminal.

    `p` and `q` have one entry for each component.
    """

    def __init__(self, planner: Planner, source: int, node_count: int) -> None:
        terminals = np.array([source], np.int32)
        self.network = topology_of(planner).connecting(terminals)
        self._planner, self._key = planner, ("supply", source)
        self._nodes = np.arange(node_count, dtype=np.int32)

    @cached_property
    def search(self) -> TreeSearch:
        return option_search(self.network, self._nodes, 1)

    @cached_property
    def _better_sweep(self) -> SpokedSweep | None:
        if not sweep_may_pay(self.network, self.search):
            return None
        sweep = sweep_for_one_choice(self.network, self._nodes)
        return sweep if is_cheaper(sweep, self.search) else None

    def forecasts(self) -> Iterator[float]:
        """As `Planner.forecasts`."""
        if self._planner.has_kept(self._key):
            return
        if (guess := _SECONDS_FOR_A_PAIR * self.search.cost) > _SURELY_QUICK:
            yield min(guess, LONGEST_SEARCH, seconds_left() / 4)
            sweep = self._better_sweep
            pairs = sweep.states if sweep else improved(self.search)
            fits = _BYTES_FOR_A_PAIR * pairs < memory_limit()
            yield _SECONDS_FOR_A_PAIR * pairs if fits else math.inf

    def whole_tree(self) -> JoinTree:
        return self._planner.keep(self._key, self._compile)

    def _compile(self) -> JoinTree:
        if (sweep := self._better_sweep) is None:
            return built(self.search)
        size = self.network.size
        return with_choices(sweep.diagram(), size + len(self._nodes), size, 1)

    def surely_served(self, q: Floats) -> Flags:
        """The nodes that the source reaches through perfect components."""
        usable, is_up = self.network.in_service(q == 0)
        reached = self.network.reached(self.network.terminals.tolist(), usable)
        return np.asarray(is_up & reached)[self._nodes]

    def failures(self, tree: JoinTree, p: Numbers, q: Numbers) -> Numbers:
        if p.dtype == object:  # only a chosen option has an outside value
            return -_exact_differences(tree, p, q, np.zeros(len(self._nodes), int))[len(p) :]
        return failure_by_option(tree, p, q)

    def importance(self, tree: JoinTree, p: Numbers, q: Numbers, demand: Numbers) -> Numbers:
        """The derivative of the expected unserved demand by each q."""
        if p.dtype == object:
            return _exact_differences(tree, p, q, demand)[: len(p)]
        return importance_for_options(tree, p, q, demand)


def _exact_differences(tree: JoinTree, p: Numbers, q: Numbers, chosen: Numbers) -> Numbers:
    up = np.array([*p, *map(Fraction, chosen.tolist())], object)
    down = np.array([*q, *[Fraction(1)] * len(chosen)], object)
    return exact_birnbaum(tree, down, up)
